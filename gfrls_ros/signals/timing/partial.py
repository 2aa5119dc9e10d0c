"""Read messages that may each hold only some of the named elements, as joints' messages do."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any

from gfrls_ros.signals.inputs import ByName, Field
from gfrls_ros.signals.timing.access import Getter, locate_number, name_list
from gfrls_ros.spelling import listing

_MOST_KEPT = 64


class PartialReader:
    """Reads two or more fields, with NaN for each named element that a message lacks.
    A field that is not a named element must be present."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields
        self._arrays = list(dict.fromkeys(str(f.steps[0]) for f in fields if element_name(f)))
        self._others = [field for field in fields if not element_name(field)]
        self._names_at: str | None = None
        # By the names and the arrays' lengths: where each field is among the message's numbers.
        self._places: dict[tuple, Getter] = {}
        self._names_seen: dict[str, None] = {}

    def values(self, message: Any) -> list[float]:
        """Return the fields' values, or raise MissingField."""
        self._names_at = self._names_at or name_list(message)
        numbers = [math.nan]
        for field in self._others:
            numbers.append(locate_number(message, field)(message))
        try:
            shape = [*getattr(message, self._names_at or "name")]
            for array in self._arrays:
                numbers.extend(getattr(message, array))
                shape.append(len(numbers))
            pick = self._places.get(key := tuple(shape)) or self._learn(key)
            return [*map(float, pick(numbers))]
        except (AttributeError, TypeError, ValueError):  # this says what the message lacks
            return [float(locate_number(message, field)(message)) for field in self._fields]

    def absent(self) -> str:
        """The words that follow the input's name if an element has never come, or else ""."""
        return absent_elements(self._fields, self._names_seen) if self._places else ""

    def _learn(self, shape: tuple) -> Getter:
        names, ends = shape[: -len(self._arrays)], shape[-len(self._arrays) :]
        starts, places = (1 + len(self._others), *ends), []
        for field in self._fields:
            if not (name := element_name(field)):
                places.append(1 + self._others.index(field))
                continue
            array = self._arrays.index(str(field.steps[0]))
            place = starts[array] + names.index(name) if name in names else math.inf
            places.append(int(place) if place < ends[array] else 0)
        if len(self._places) == _MOST_KEPT:
            wanted = map(element_name, self._fields)
            self._places = {}
            self._names_seen = {name: None for name in wanted if name in self._names_seen}
        self._places[shape] = itemgetter(*places)
        self._names_seen.update(dict.fromkeys(names))
        return self._places[shape]


def element_name(field: Field) -> str:
    """The name in a field such as `position["elbow"]`, or "" for one of another form."""
    steps = field.steps
    return steps[1].name if len(steps) == 2 and isinstance(steps[1], ByName) else ""


def absent_elements(fields: Sequence[Field], present: Iterable[str]) -> str:
    """A phrase that lists the `present` names if the fields need another, or else ""."""
    present = list(present)
    if set(map(element_name, fields)) <= {"", *present}:
        return ""
    return f"has the names {listing(present)}." if present else "has no names."
