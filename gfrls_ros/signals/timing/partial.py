"""Read messages that may each hold only some of the named elements, as joints' messages do."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from gfrls_ros.signals.inputs import ByName, Field
from gfrls_ros.signals.timing.access import Getter, MissingField, locate_number, name_list
from gfrls_ros.spelling import listing

_MOST_KEPT = 64


class PartialReader:
    """Gives NaN for each element that a message lacks. Any other field must be there."""

    def __init__(self, fields: Sequence[Field]) -> None:
        self._fields = fields
        self._arrays = list(dict.fromkeys(str(f.steps[0]) for f in fields if element_name(f)))
        self._names_at: str | None = None
        self._getters: dict[tuple, list[Getter]] = {}
        self._names_seen: dict[str, None] = {}

    def values(self, message: Any) -> list[float]:
        """Raises MissingField."""
        self._names_at = self._names_at or name_list(message)
        try:
            names = getattr(message, self._names_at or "name")
            shape = (*names, *[len(getattr(message, array)) for array in self._arrays])
            if (getters := self._getters.get(shape)) is not None:
                return [float(getter(message)) for getter in getters]
        except (AttributeError, LookupError, TypeError, ValueError):
            return [float(locate_number(message, field)(message)) for field in self._fields]
        getters = [_getter(message, field, list(names)) for field in self._fields]
        if len(self._getters) == _MOST_KEPT:
            self._getters, self._names_seen = {}, dict.fromkeys(self._wanted_seen())
        self._getters[shape] = getters
        self._names_seen.update(dict.fromkeys(names))
        return [float(getter(message)) for getter in getters]

    def absent(self) -> str:
        """What follows the input's name, if some element has never come; or else ""."""
        return absent_elements(self._fields, self._names_seen) if self._getters else ""

    def _wanted_seen(self) -> list[str]:
        return [name for name in map(element_name, self._fields) if name in self._names_seen]


def element_name(field: Field) -> str:
    """The name in a field such as `position["elbow"]`, or "" for one of another form."""
    steps = field.steps
    return steps[1].name if len(steps) == 2 and isinstance(steps[1], ByName) else ""


def absent_elements(fields: Sequence[Field], present: Iterable[str]) -> str:
    """The names that are there, if one that the fields need is not; or else ""."""
    present = list(present)
    if set(map(element_name, fields)) <= {"", *present}:
        return ""
    return f"has the names {listing(present)}." if present else "has no names."


def _getter(message: Any, field: Field, names: list[str]) -> Getter:
    if not (name := element_name(field)):
        return locate_number(message, field)
    try:
        locate_number(message, field)
    except MissingField:
        return lambda _: math.nan
    array, index = str(field.steps[0]), names.index(name)
    return lambda message: getattr(message, array)[index]
