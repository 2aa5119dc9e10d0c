"""Typed options: each knows its default, its rule, and how to read what people type."""

from __future__ import annotations

import dataclasses
import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from gfrls_ros.samples import MAX_MAGNITUDE, MAX_PARAMETERS
from gfrls_ros.spelling import nearest

# ROS parameters cannot be empty, so these words stand for "not given".
UNSET_WORDS = ("", "unset", "auto", "null", "~", "[]")
Numbers = float | tuple[float, ...]


class SettingError(ValueError):
    """A setting breaks its rule. The text gives the name, the value and the rule."""


def refuse(name: str, value: Any, rule: str) -> SettingError:
    """Build the error for a value that breaks its rule."""
    shown = repr(list(value) if isinstance(value, tuple) else value)
    if len(shown) > 120:
        shown = shown[:117] + "..."
    return SettingError(f"{name} = {shown} is refused: it must be {rule}")


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a question that offers the nearest known word, or nothing."""
    match = nearest(word, known, cutoff=0.5)
    return f"; did you mean {match}?" if match else ""


def _as_float(value: Any) -> float:
    """Read a number, also from text such as 1e-3. Anything else gives NaN, which no rule takes."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real | str):
        return math.nan
    try:
        return (
            float(value.replace("−", "-").replace(".inf", "inf"))
            if isinstance(value, str)
            else float(value)
        )
    except (ValueError, OverflowError):
        return math.nan


def _is_list(value: Any) -> bool:
    return (
        hasattr(value, "__len__")
        and not isinstance(value, str | bytes | dict)
        and (getattr(value, "ndim", 1) > 0)
    )


class Kind:
    """A type of value together with its rule."""

    label: ClassVar[str]

    @property
    def rule(self) -> str:
        """The words that complete "it must be" in an error message."""
        raise NotImplementedError

    def read(self, name: str, value: Any) -> Any:
        """Return the value in its one stored form, or raise SettingError."""
        raise NotImplementedError


@dataclass(frozen=True)
class Number(Kind):
    """A real number in an interval, whose ends are open where `ends` has a round bracket."""

    label = "number"
    low: float = 0.0
    high: float = MAX_MAGNITUDE
    ends: str = "[]"

    @property
    def rule(self) -> str:
        if self.high < MAX_MAGNITUDE:
            return f"a number in {self.ends[0]}{self.low:g}, {self.high:g}{self.ends[1]}"
        if self.low <= -MAX_MAGNITUDE:
            return "a finite number"
        return f"a finite number {'>' if self.ends[0] == '(' else '>='} {self.low:g}"

    def allows(self, number: float) -> bool:
        """Whether the number is in the interval. NaN is not."""
        above = number > self.low if self.ends[0] == "(" else number >= self.low
        return above and (number < self.high if self.ends[1] == ")" else number <= self.high)

    def read(self, name: str, value: Any) -> float:
        number = _as_float(value)
        if not self.allows(number):
            raise refuse(name, value, self.rule)
        return number


@dataclass(frozen=True)
class Integer(Kind):
    """A whole number in a closed interval."""

    label = "integer"
    low: int
    high: int

    @property
    def rule(self) -> str:
        return f"a whole number from {self.low} to {self.high}"

    def read(self, name: str, value: Any) -> int:
        number = _as_float(value)
        if not (self.low <= number <= self.high and number.is_integer()):
            raise refuse(name, value, self.rule)
        return int(number)


@dataclass(frozen=True)
class NumberList(Kind):
    """One number or several. Nested lists are a matrix, stored row by row."""

    label = "numbers"
    each: Number
    meaning: str = ""

    @property
    def rule(self) -> str:
        return self.meaning or f"{self.each.rule}, or a list of those with one for each parameter"

    def read(self, name: str, value: Any) -> Numbers:
        entries = list(value) if _is_list(value) else [value]
        if entries and all(_is_list(row) and len(row) == len(entries) for row in entries):
            entries = [entry for row in entries for entry in row]
        if len(entries) > MAX_PARAMETERS**2:
            raise refuse(name, f"{len(entries)} numbers", f"at most {MAX_PARAMETERS**2} numbers")
        read = tuple(_as_float(entry) for entry in entries)
        if not read or not all(map(self.each.allows, read)):
            raise refuse(name, value, self.rule)
        return read[0] if len(read) == 1 else read


class RangeWithStart(NumberList):
    """Three numbers [low, start, high], with low ≤ start ≤ high and low < high."""

    def read(self, name: str, value: Any) -> Numbers:
        read = super().read(name, value)
        if not (isinstance(read, tuple) and len(read) == 3):
            raise refuse(name, value, self.rule)
        if not (read[0] <= read[1] <= read[2] and read[0] < read[2]):
            raise refuse(name, value, self.rule)
        return read


@dataclass(frozen=True)
class Text(Kind):
    """A string, or one of `choices` if any are given."""

    label = "text"
    choices: tuple[str, ...] = ()

    @property
    def rule(self) -> str:
        return f"one of {', '.join(self.choices)}" if self.choices else "text"

    def read(self, name: str, value: Any) -> str:
        if isinstance(value, bool):
            raise refuse(
                name,
                value,
                f"{self.rule}. YAML reads y, n, yes, no, on and off as "
                "true or false: put the word in quotes",
            )
        if not isinstance(value, str):
            raise refuse(name, value, self.rule)
        text = value.strip().lower() if self.choices else value.strip()
        if self.choices and text not in self.choices:
            raise refuse(name, value, self.rule + suggest(text, self.choices))
        return text


class TextList(Kind):
    """One string or several."""

    label = "texts"

    @property
    def rule(self) -> str:
        return "a list of texts"

    def read(self, name: str, value: Any) -> tuple[str, ...]:
        return tuple(Text().read(name, entry) for entry in (value if _is_list(value) else [value]))


class NumberOrName(Kind):
    """A number, or else a name. A name that looks like a number is written in double quotes."""

    label = "number or text"

    @property
    def rule(self) -> str:
        return "a finite number, or the name of a joint or a frame"

    def read(self, name: str, value: Any) -> float | str:
        number = _as_float(value)
        if FINITE.allows(number):
            return number
        if not isinstance(value, str) or re.fullmatch(r"(?i)\s*[-+]?\.?(nan|inf)\s*", value):
            raise refuse(name, value, self.rule)
        return value.strip()


class Flag(Kind):
    """True or false."""

    label = "flag"

    @property
    def rule(self) -> str:
        return "true or false"

    def read(self, name: str, value: Any) -> bool:
        if isinstance(value, str) and value.lower() in ("true", "false"):
            return value.lower() == "true"
        if not isinstance(value, bool | np.bool_):
            raise refuse(name, value, self.rule)
        return bool(value)


FINITE = Number(-MAX_MAGNITUDE)
POSITIVE = Number(ends="(]")
NOT_NEGATIVE = Number()
FACTOR = Number(0, 1, "(]")
_SHAPES = "a scalar, a diagonal or a full row-major matrix"
DEFINITE = NumberList(FINITE, f"symmetric and positive definite, as {_SHAPES}")
SEMIDEFINITE = NumberList(FINITE, f"symmetric and positive semidefinite, as {_SHAPES}")
SYMMETRIC = NumberList(FINITE, f"symmetric and finite, as {_SHAPES}")


@dataclass(frozen=True)
class Option:
    """One row of the table of settings."""

    default: Any
    kind: Kind
    description: str
    unit: str = ""
    live: bool = True

    def read(self, name: str, value: Any) -> Any:
        """Return the stored form of a value. An empty one means the default."""
        if value is None or (_is_list(value) and len(value) == 0):
            return self.default
        if isinstance(value, str) and value.strip().lower() in UNSET_WORDS:
            return self.default
        return self.kind.read(name, value)


def option(default: Any, kind: Kind, description: str, *, unit: str = "", live: bool = True) -> Any:
    """Declare a dataclass field that is also a setting."""
    declared = Option(default, kind, description, unit, live)
    return dataclasses.field(default=default, metadata={"option": declared})


@dataclass(frozen=True)
class Options:
    """A frozen group of options, each read and checked when the group is made."""

    prefix: ClassVar[str]

    @classmethod
    def options(cls) -> dict[str, Option]:
        """The group's options by keyword."""
        return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}

    def __post_init__(self) -> None:
        for key, declared in self.options().items():
            object.__setattr__(self, key, declared.read(f"{self.prefix}.{key}", getattr(self, key)))
