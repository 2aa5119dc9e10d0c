"""A preset that is being adapted to one log, with the reason for each change."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from gfrls_ros.analysis.answer.remedies import Remedy
from gfrls_ros.analysis.drafting.catalogue import Catalogue
from gfrls_ros.logs import Source
from gfrls_ros.logs.summary import TOLERATED_SKEW
from gfrls_ros.replay.feed import raw_samples
from gfrls_ros.samples import Floats, Status
from gfrls_ros.settings import Settings, read_file
from gfrls_ros.settings.table import CONSTANT_PREFIX
from gfrls_ros.spelling import listing, two_digits

_GATE_SIGMAS, _GATE_SHARE = 2.5, 0.01  # of the noise, and of the largest value


class Unsuitable(Exception):
    """Why a log cannot serve a preset."""


class Origin(Enum):
    """Where a value comes from."""

    LOG = "From the log"
    GUESS = "GUESS"
    USER = "SET THIS"


class Mark(NamedTuple):
    """The comment on one setting."""

    origin: Origin
    text: str


class Draft:
    """A preset's settings, as adapted to a log so far.

    values: the settings, by name.
    key: the names of the results that the preset exists to find.
    given: the settings that the user stated, for the presets that need them.
    mapped: the field that the user named for each role.
    """

    def __init__(
        self, preset: str, log: Source, catalogue: Catalogue, given: Mapping[str, str] | None = None
    ) -> None:
        self.preset, self.log, self.catalogue, self.given = preset, log, catalogue, given or {}
        self.mapped: Mapping[str, str] = {}
        self.keeps_memory = False  # if False, the memory is fitted to the log's length
        self.values = read_file(preset)
        self.marks: dict[str, Mark] = {}
        self.remedies: list[Remedy] = []
        self.key: Sequence[str] = self.values.get("model.parameters", ())

    def set(self, name: str, value: Any, origin: Origin, text: str) -> None:
        """Change a setting, and say why."""
        self.values[name], self.marks[name] = value, Mark(origin, text)

    def set_constant(self, name: str, value: Any, origin: Origin, text: str = "") -> None:
        """Change a constant. None keeps the preset's value."""
        name = CONSTANT_PREFIX + name
        self.set(name, self.values[name] if value is None else value, origin, text)

    def rewrite(self, old: str, new: str, origin: Origin, text: str) -> None:
        """Replace the text `old` by `new` in `model.signals`, and say why."""
        signals = tuple(each.replace(old, new) for each in self.values["model.signals"])
        earlier = self.marks.get("model.signals")
        if earlier and earlier.text != text:
            origin = earlier.origin if origin is Origin.LOG else origin
            text = f"{earlier.text} {text}"
        self.set("model.signals", signals, origin, text)

    def choose_topic(self, name: str, candidates: Sequence[str], lacking: str) -> str:
        """Set an input's topic to the candidate whose name is most like the preset's topic."""
        setting = f"inputs.{name}.topic"
        if not candidates:
            raise Unsuitable(f"no topic has {lacking}")
        usual = self.values[setting].rpartition("/")[2]

        def likeness(topic: str) -> tuple[bool, float]:
            return usual in topic.split("/"), SequenceMatcher(None, usual, topic).ratio()

        topic = max(candidates, key=likeness)
        # Keep the PX4 bridge's name: it works in the node, and finds the same topic in a log.
        is_bridged = self.values[setting].startswith("/fmu/") and topic.strip("/") == usual
        has_instances = f"{topic}/1" in candidates
        spelt = (self.values[setting] if is_bridged else topic) + "/0" * has_instances
        if others := [each for each in candidates if each != topic]:
            self.set(setting, spelt, Origin.GUESS, f"{listing(others)} would serve too.")
        else:
            self.set(setting, spelt, Origin.LOG, "")
        return topic

    def find_topic(self, name: str, *fields: str) -> str:
        """Give an input the topic that has these fields."""
        return self.choose_topic(name, self.catalogue.with_fields(*fields), " and ".join(fields))

    def take_inputs(self) -> dict[str, Any]:
        """Remove the preset's inputs, and return their settings."""
        names = [name for name in self.values if name.startswith("inputs.")]
        return {name: self.values.pop(name) for name in names}

    def set_gate(self, name: str, values: Floats, noise: float) -> None:
        """Set the constant of a gate just above a signal's noise."""
        least = max(_GATE_SIGMAS * noise, _GATE_SHARE * float(np.quantile(np.abs(values), 0.99)))
        self.set_constant(name, two_digits(least), Origin.LOG, f"The noise is about {noise:.2g}.")

    def align_clocks(self) -> None:
        """Time every input by its arrival, if their stamps are on different clocks."""
        names = [name.split(".")[1] for name in self.values if name.endswith(".topic")]
        topics = [self.catalogue.topics.get(self.values[f"inputs.{each}.topic"]) for each in names]
        skews = [(topic and topic.skew) or 0.0 for topic in topics] or [0.0]
        if (apart := max(skews) - min(skews)) > TOLERATED_SKEW:
            for name in names:
                text = f"The inputs' clocks are {apart:.2f} s apart, so they go by arrival."
                self.set(f"inputs.{name}.time", "receive", Origin.LOG, text * (name == names[0]))

    def series(self, expression: str, more: Mapping[str, Any] | None = None) -> Floats:
        """The values of an expression in the draft's signals, at each sample that has one."""
        kept = ("inputs.", CONSTANT_PREFIX, "model.signals")
        values = {name: value for name, value in self.values.items() if name.startswith(kept)}
        probe = {"model.parameters": ["probe_"], "model.equations": [f"{expression} = probe_"]}
        settings = Settings({**values, **probe, "model.derivatives": "backward", **(more or {})})
        blocks = raw_samples(self.log, settings)
        found = np.concatenate(
            [[], *(each.rows[each.status == Status.USED, 0, 1] for each in blocks)]
        )
        if len(found) < 3:
            why = " ".join(self.log.warnings[-1:])
            raise Unsuitable(f"{expression} has no values. {why}".rstrip(". "))
        return found

    def require_change(self, expression: str, what: str) -> Floats:
        """Return `series(expression)`, or raise Unsuitable if the signal is constant."""
        values = self.series(expression)
        if not np.ptp(values):
            raise Unsuitable(f"{what} is always {values[0] + 0:g}")
        return values


def noise_of(values: Floats) -> float:
    """Estimate the noise's standard deviation from the second differences that are not 0."""
    bends = np.abs(np.diff(values, 2))
    return float(np.quantile(bends[bends > 0], 0.9)) / 1.645 / math.sqrt(6) if bends.any() else 0.0
