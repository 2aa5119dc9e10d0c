"""The inputs of a model, the fields read from them, and blocks of their messages."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gfrls_ros import codes
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.spelling import listed

# The one input of a model that names none: its fields are the columns of a table.
TABLE = "table"
ALIGNMENTS = {"hold": codes.HOLD, "interpolate": codes.INTERPOLATE, "exact": codes.EXACT}
NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "µs": 10**3, "μs": 10**3, "ns": 1}
_PATH = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*|\[[0-9]{1,9}\])*")


@dataclass(frozen=True)
class Input:
    """The `inputs.<name>.*` settings."""

    name: str
    topic: str
    type: str = ""
    time: str = "auto"
    align: str = "hold"
    max_age: float | None = None
    qos: str = "best_effort"
    optional: bool = False
    min_rate: float = 0.0
    rate_advice: str = ""
    partial: bool = False  # if set, a field that a message lacks reads as NaN, without a fault


@dataclass(frozen=True)
class Timing:
    """The `timing.*` settings that alignment needs, in seconds. None: taken from the data."""

    max_wait: float = 0.1
    max_gap: float | None = None


@dataclass(frozen=True)
class ByName:
    """An array element, chosen by its entry in the message's list of names, as in a JointState."""

    name: str


@dataclass(frozen=True)
class Field:
    """A number in a message: attribute names, indices and names, from the outside in.

    A table's column is a single step, such as `("acc.z",)` or `("weight[g]",)`.
    """

    steps: tuple[str | int | ByName, ...]

    def __str__(self) -> str:
        text = ""
        for step in self.steps:
            if isinstance(step, ByName):
                text += f'["{step.name}"]'
            elif isinstance(step, int):
                text += f"[{step}]"
            else:
                text += f".{step}" if text else step
        return text


@dataclass(slots=True)
class MessageBlock:
    """K messages of any of the model's inputs, in the order in which they arrived."""

    source: NDArray[np.int32]  # (K,) index of the input
    received: Nanoseconds  # (K,) arrival time
    stamps: Nanoseconds  # (K,) the time that the input's `time` setting selects
    values: Floats  # (K, widest input): the input's fields in order; the rest is ignored
    # Row of the block -> what that message lacks, in words. Such a row's values mean nothing.
    missing: dict[int, str] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.source)


@dataclass(frozen=True)
class InputReport:
    """What became of one input's messages: received == used + sum(dropped) + waiting."""

    name: str
    topic: str
    received: int = 0
    used: int = 0
    waiting: int = 0
    dropped: dict[str, int] = field(default_factory=dict)  # by Status.key
    gaps: int = 0
    jumps: int = 0
    rate: float | None = None  # Hz, by the stamps
    last_received: int | None = None  # ns, on the arrival clock
    skew: float | None = None  # s by which this input's clock is ahead of the trigger's
    problems: list[str] = field(default_factory=list)  # present troubles, each with its cure
    still: tuple[str, ...] = ()  # the fields that have stopped changing
    wrong_scale: str = ""  # why its values seem to be in another unit, with the cure
    limits: tuple[tuple[str, float], ...] = ()  # each field that has been clipped, and where


def parse_time(source: Input) -> tuple[Field, str]:
    """Split a `time` setting that names a field into the field and its unit, which may be ""."""
    path, _, unit = (part.strip() for part in source.time.partition(":"))
    if not _PATH.fullmatch(path) or (unit and unit not in NANOSECONDS):
        raise ValueError(
            f"inputs.{source.name}.time is '{source.time}'. Use auto, header, receive, or a "
            "field with an optional unit (s, ms, us or ns), such as timestamp:us."
        )
    steps = re.findall(r"\w+", path)
    return Field(tuple(int(step) if step.isdecimal() else step for step in steps)), unit


def too_slow(source: Input, rate: float) -> str:
    """The rest of a sentence that starts with the name of an input that is below its `min_rate`."""
    cure = source.rate_advice.rstrip(".") or "Publish it faster"
    return f"comes at {rate:.3g} Hz, but the model needs {source.min_rate:g} Hz. {cure}."


def clipped(limits: Sequence[tuple[str, float]]) -> str:
    """The rest of a sentence that starts with the name of an input whose fields sit at limits."""
    places = listed([f"{field} sits at {limit:.4g}" for field, limit in limits])
    return (
        f"is clipped: {places} at times, and those samples are left out. Move more gently, or if "
        "that is a command which the machine really gets, write it inside held()."
    )
