"""The settings of `gfrls_apply`, read from the same kinds of file as the estimator's."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gfrls_ros.core.options import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    Flag,
    Number,
    Option,
    SettingError,
    Text,
    refuse,
    suggest,
)
from gfrls_ros.nodes.arguments import ParameterSource, assignment_for
from gfrls_ros.settings import find_file, yaml_text
from gfrls_ros.settings.blocks import matches, read_blocks
from gfrls_ros.settings.table import is_ros_own
from gfrls_ros.signals import EquationError
from gfrls_ros.signals.equations.formula import Formula
from gfrls_ros.spelling import listing, nearest

MAX_TARGETS = 64
PRESENT = "present"  # in a `value` expression, the target parameter's current value
_REQUIRED = ("node", "parameter", "value", "min", "max")
_SECONDS = Number(0, 1e6)
TABLE = {
    "estimator": Option("gfrls", Text(), "The estimator node", live=False),
    "automatic": Option(False, Flag(), "Write without being asked through ~/apply"),
    "max_age": Option(
        1.0, Number(0, 3600, "(]"), "An estimate that came longer ago is stale", "s", live=False
    ),
}
TARGET_TABLE = {
    key: Option(default, kind, description, unit, live=False)
    for key, default, kind, description, unit in (
        ("node", None, Text(), "The node to write to", ""),
        (
            "parameter",
            None,
            Text(),
            "Its parameter, or one element of an array, as in gains[2]",
            "",
        ),
        ("value", None, Text(), "An expression in the estimator's parameters and outputs", ""),
        ("min", None, FINITE, "A smaller value is not written", ""),
        ("max", None, FINITE, "A larger value is not written", ""),
        ("min_change", 0.0, NOT_NEGATIVE, "A smaller change is not written", ""),
        ("period", 1.0, Number(0.05, 1e6), "The least time between automatic writes", "s"),
        ("max_step", None, POSITIVE, "The largest change in one write. Unset: no limit", ""),
        ("dwell", 0.0, _SECONDS, "The value must have been trusted this long without a break", "s"),
        ("fallback", None, FINITE, "What to go back to in doubt. Unset: the last value stays", ""),
        ("fallback_after", 5.0, _SECONDS, "How long the doubt may last before that", "s"),
        ("resets_estimator", False, Flag(), "A change makes the estimator start again", ""),
    )
}


@dataclass(frozen=True)
class TargetSettings:
    """What may be written to one parameter."""

    name: str
    formula: Formula
    node: str
    parameter: str
    value: str
    min: float
    max: float
    min_change: float
    period: float
    max_step: float | None
    dwell: float
    fallback: float | None
    fallback_after: float
    resets_estimator: bool

    @property
    def place(self) -> tuple[str, int | None]:
        """The parameter's name, and the index if one element of it is meant."""
        element = re.fullmatch(r"(.*\S)\s*\[\s*([0-9]{1,9})\s*\]", self.parameter)
        return (element[1], int(element[2])) if element else (self.parameter, None)


def read_sources(sources: Sequence[ParameterSource], node: str) -> dict[str, Any]:
    """What the sources set for the node of this full name. A later one wins."""
    values: dict[str, Any] = {}
    elsewhere = []
    for is_file, text in sources:
        if not is_file:
            if (pair := assignment_for(node, text)) and _is_meant_for_us(pair[0]):
                name, value = pair
                is_plain = name.endswith(".value") and not value.startswith(("'", '"'))
                values[name] = value if is_plain else yaml_text.parse(value, name)
            continue
        for pattern, block in read_blocks(find_file(text), ["targets"]).items():
            if matches(pattern, node):
                is_shared = pattern.endswith("*")
                values |= {k: v for k, v in block.items() if not is_shared or _is_meant_for_us(k)}
            elif _target_names(block):
                elsewhere.append(pattern)
    if elsewhere and not _target_names(values):
        raise SettingError(
            f"the targets are for {listing(elsewhere)}, but this node is {node}. "
            f"Key them by '/**/{node.rpartition('/')[2]}', or rename the node"
        )
    return values


def find_option(name: str) -> Option:
    """The row of a setting, or a SettingError with the nearest valid name."""
    parts = name.split(".")
    if name in TABLE:
        return TABLE[name]
    if _is_of_a_target(name) and parts[2] in TARGET_TABLE:
        return TARGET_TABLE[parts[2]]
    target = parts[1] if len(parts) > 2 else "<name>"
    known = [*TABLE, *(f"targets.{target}.{key}" for key in TARGET_TABLE)]
    raise SettingError(
        f"there is no setting {name[:120]!r}{suggest(name, known) or '. See docs/apply.md'}"
    )


def complete(given: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting, checked by its own rule, with defaults filled in."""
    read = {k: find_option(k).read(k, value) for k, value in given.items() if not is_ros_own(k)}
    targets = _target_names(read)
    if not 0 < len(targets) <= MAX_TARGETS:
        raise SettingError(
            f"there are {len(targets)} targets, but 1 to {MAX_TARGETS} are needed. Give a file "
            "with targets.<name>.node, .parameter, .value, .min and .max"
        )
    names = [*TABLE, *(f"targets.{name}.{key}" for name in targets for key in TARGET_TABLE)]
    values = {name: read.get(name, find_option(name).default) for name in names}
    required = (f"targets.{name}.{key}" for name in targets for key in _REQUIRED)
    if missing := [name for name in required if values[name] is None]:
        raise SettingError(
            f"{listing(missing)} must be given. Each target needs node, parameter, value, min "
            "and max, since it may change a moving robot"
        )
    return values


def rules(values: Mapping[str, Any]) -> list[TargetSettings]:
    """Return each target's settings, from the result of `complete`."""
    found = []
    for name in _target_names(values):
        own = {key: values[f"targets.{name}.{key}"] for key in TARGET_TABLE}
        _check_together(f"targets.{name}", own)
        try:
            found.append(
                TargetSettings(name, Formula(f"targets.{name}.value", own["value"]), **own)
            )
        except EquationError as error:
            raise SettingError(str(error)) from None
    return found


def _check_together(target: str, own: Mapping[str, Any]) -> None:
    low, high, fallback = own["min"], own["max"], own["fallback"]
    if low > high:
        raise refuse(f"{target}.min", low, f"at most its max, {high:g}")
    if fallback is not None and not low <= fallback <= high:
        raise refuse(f"{target}.fallback", fallback, f"from its min, {low:g}, to its max, {high:g}")
    if fallback is None and own["fallback_after"] != TARGET_TABLE["fallback_after"].default:
        raise SettingError(
            f"{target}.fallback_after is given without {target}.fallback. Add the value to go "
            "back to"
        )


def _is_of_a_target(name: str) -> bool:
    return name.startswith("targets.") and name.count(".") == 2


def _target_names(values: Mapping[str, Any]) -> list[str]:
    return list(dict.fromkeys(name.split(".")[1] for name in values if _is_of_a_target(name)))


def _is_meant_for_us(name: str) -> bool:
    """Whether a name that is set for many nodes is one of ours, or a near miss."""
    if "." not in name:
        return is_ros_own(name) or nearest(name, TABLE, cutoff=0.9) is not None
    is_in_a_target = name.count(".") == 2 and nearest(name.partition(".")[0], ["targets"], 0.85)
    return is_ros_own(name) or bool(is_in_a_target)
