"""Settings files in ROS's layout, presets by name, and NAME=VALUE assignments."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

from gfrls_ros.core.options import SettingError, Text, TextList, suggest
from gfrls_ros.settings import yaml_text
from gfrls_ros.settings.blocks import EVERY_NODE, KEY, Blocks, matches, read_blocks
from gfrls_ros.settings.settings import Settings, flatten
from gfrls_ros.settings.table import (
    CONSTANT,
    INPUT_TABLE,
    NAMED,
    SECTIONS,
    TABLE,
    find_option,
    is_ros_own,
    plain,
    read_values,
)
from gfrls_ros.spelling import listing, nearest

_PRESETS = Path(__file__).resolve().parents[1] / "presets"  # in a checkout, a link to config/
DEFAULT_NODE = "/gfrls"
_log = logging.getLogger(__name__)


class OtherNodesError(SettingError):
    """A file has this package's settings, but only for nodes of other names."""


def preset_names() -> list[str]:
    """The presets that ship with the package."""
    return sorted(path.stem for path in _PRESETS.glob("*.yaml"))


def find_file(name: str | os.PathLike[str]) -> Path:
    """The settings file at this path, or else the preset of this name."""
    path, presets = Path(name).expanduser(), preset_names()
    if path.exists() and not path.is_dir():
        return path
    if str(name) in presets:
        return _PRESETS / f"{name}.yaml"
    raise SettingError(
        f"{name} is neither a file nor a preset{suggest(path.stem, presets) or '.'}"
        f" The presets are {', '.join(presets)}"
    )


def read_file(name: str | os.PathLike[str], node: str | None = None) -> dict[str, Any]:
    """Return what a file or preset sets for the node with this full name, such as `/arm/gfrls`.

    Without a name it is `/gfrls`, unless the file's model is for one other node only.
    """
    path = find_file(name)
    blocks = read_blocks(path, SECTIONS)
    try:
        cure = "rename the node" if node else "choose the node with --node"
        node = node or _only_node(blocks)
        values = _values_for(node, blocks, str(path))
        ours = [pattern for pattern, block in blocks.items() if has_own_settings(block)]
        named = [pattern for pattern in ours if pattern != EVERY_NODE]
        if ours and not has_own_settings(values):
            raise OtherNodesError(_for_others(ours, node, cure))
        if not any(matches(pattern, node) for pattern in blocks):
            _log.warning("%s is not used: %s", path, _for_others(blocks, node, cure))
        elif named and not any(matches(pattern, node) for pattern in named):
            _log.warning("%s: some of %s", path, _for_others(named, node, cure))
        return {**read_values(values), **{k: v for k, v in values.items() if is_ros_own(k)}}
    except SettingError as error:
        raise type(error)(f"{path}: {error}") from None


def load_settings(
    name: str | os.PathLike[str], changes: Mapping[str, Any] | None = None, node: str | None = None
) -> Settings:
    """Load a file or preset, with some settings changed."""
    return Settings({**read_file(name, node), **flatten(changes or {})})


def parse_assignment(text: str) -> tuple[str, Any]:
    """Read `name=value` or `name:=value`, where the value is text or YAML as the setting needs."""
    name, equals, value = (part.strip() for part in text.partition("="))
    name = name.removesuffix(":")
    if not equals:
        raise SettingError(f"{text!r} sets nothing: write NAME=VALUE, as in forgetting.factor=0.99")
    if is_ros_own(name):
        return name, yaml_text.parse(value, name)
    row = find_option(name)
    is_text = isinstance(row.kind, Text | TextList) and not value.startswith(("[", "'", '"'))
    if not is_text and not (row is CONSTANT and not value.startswith("'")):
        value = yaml_text.parse(value, name)
    return name, read_values({name: value})[name]


def dump_yaml(settings: Settings, *, complete: bool = False) -> str:
    """Write a file that the node and the replay load: the chosen settings, or all of them."""
    nested: dict[str, Any] = {}
    for name, value in (settings if complete else settings.chosen()).items():
        *groups, key = name.split(".")
        place = nested
        for group in groups:
            place = place.setdefault(group, {})
        place[key] = plain(value)
    return yaml.dump(
        {EVERY_NODE: {KEY: nested}},
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        width=10_000,
    )


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> yaml.SequenceNode:
        is_short = all(not isinstance(entry, str) or entry.isidentifier() for entry in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_short)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # ROS's parser takes a bare y or n for a flag, though PyYAML does not.
        style = "'" if data.lower() in ("y", "n") else None
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)


def has_own_settings(block: Mapping[str, Any]) -> bool:
    """Whether any of these names is one that only this package has."""
    return any(
        (name in TABLE and "." in name) or _is_input(name) or name.startswith(tuple(NAMED))
        for name in block
    )


def without_foreign(block: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """Leave out what is set for all nodes but meant for others. A near miss of ours stays."""
    own = {name: value for name, value in block.items() if _is_meant_for_us(name)}
    if foreign := [name for name in block if name not in own]:
        hints = [
            f". If {name} is for the estimator, write {full}"
            for name in foreign
            for full in TABLE
            if full.endswith(f".{name}")
        ]
        _log.warning(
            "%s: ignored as other nodes' settings: %s%s", origin, listing(foreign), "".join(hints)
        )
    return own


def _is_meant_for_us(name: str) -> bool:
    group, dot, key = name.lower().partition(".")
    if is_ros_own(name) or name in TABLE:
        return True
    if dot and group in SECTIONS:
        # Many a planning group is called `arm` too.
        own = (each.removeprefix("arm.") for each in TABLE if each.startswith("arm."))
        return group != "arm" or bool(nearest(key, own, cutoff=0.85))
    if not dot:
        return bool(nearest(name, (each for each in TABLE if "." not in each), cutoff=0.9))
    # A misspelt group is known by the key under it.
    near = nearest(group, SECTIONS, cutoff=0.75)
    return group == "constants" or has_own_settings({f"{near}.{key}": None})


def _is_input(name: str) -> bool:
    parts = name.split(".")
    return len(parts) == 3 and parts[0] == "inputs" and parts[2] in INPUT_TABLE


def _values_for(node: str, blocks: Blocks, origin: str) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for pattern, block in blocks.items():
        if matches(pattern, node):
            values.update(without_foreign(block, origin) if "*" in pattern else block)
    return values


def _for_others(patterns: Iterable[str], node: str, cure: str) -> str:
    return (
        f"its settings are for {listing(patterns)}, but this node is {node}. "
        f"To use them, key them by '{EVERY_NODE}', or {cure}"
    )


def _only_node(blocks: Blocks) -> str:
    names = {
        pattern.replace("/**", "").replace("*", "gfrls") or DEFAULT_NODE: pattern
        for pattern, block in blocks.items()
        if has_own_settings(block) and pattern != EVERY_NODE
    }
    named = [name for name, pattern in names.items() if "*" not in pattern] or list(names)
    if len(named) > 1:
        raise SettingError(f"it has settings for {' and '.join(named)}. Choose one with --node")
    if not named:
        return DEFAULT_NODE
    # A node that is started without a name must not get other numbers than a replay does.
    shared, own = blocks.get(EVERY_NODE, {}), blocks[names[named[0]]]
    if has_own_settings(shared) and ("model.parameters" in shared or "model.parameters" not in own):
        return DEFAULT_NODE
    return named[0] + DEFAULT_NODE * names[named[0]].endswith("/**")
