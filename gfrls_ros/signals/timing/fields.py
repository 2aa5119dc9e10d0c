"""Read the stamp and the numbers that a model needs from messages of any type."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from gfrls_ros.signals.inputs import ByName, Field, Input
from gfrls_ros.signals.timing.access import (
    ARRAYS,
    NUMBERS,
    TRANSFORMS,
    Getter,
    MissingField,
    OtherElements,
    OtherFrames,
    Pins,
    frame_names,
    locate,
    locate_number,
    member_names,
    name_list,
)
from gfrls_ros.signals.timing.partial import PartialReader
from gfrls_ros.signals.timing.stamps import StampReader
from gfrls_ros.spelling import listing, suggestion

__all__ = ["FieldReader", "MissingField", "OtherFrames", "numeric_fields"]

_LONG_ARRAY = 16
_MOST_FRAMES = 1000
_SHOWN_OF_LONG_ARRAY = 4


class FieldReader:
    """Reads one input's messages, in order. A malformed `time` setting raises ValueError.

    An index into named elements, such as a JointState's, is pinned to the name that it first finds.
    earlier: the reader of the same input that this one replaces. Its pins carry over.
    """

    def __init__(
        self, input: Input, fields: Sequence[Field], earlier: FieldReader | None = None
    ) -> None:
        self._label = f"Input '{input.name}'" + (f" ({input.topic})" if input.topic else "")
        self._fields = tuple(fields)
        by_frame = (each.steps[:2] for each in fields if each.steps[:1] == (TRANSFORMS,))
        # The transforms that the fields lie in.
        self.frames = [Field(s) for s in dict.fromkeys(by_frame) if isinstance(s[-1], ByName)]
        self._stamps = StampReader(input, *self.frames[:1])
        self._other_frames: dict[str, None] | None = {}  # None once a wanted frame has come
        self._getters: list[Getter] | None = None
        self._pins: Pins = earlier._pins if earlier else {}
        self._sharing = ""
        self._partial = PartialReader(fields) if input.partial else None

    @property
    def note(self) -> str:
        """A note if arrival time replaces the stamps, or if the topic is shared; otherwise ""."""
        return f"{self._stamps.note} {self._sharing}".strip()

    @property
    def absent(self) -> str:
        """A sentence on a frame or a named element that has not come so far, or else ""."""
        names = self._partial.absent() if self._partial else ""
        return f"{self._label} {names}" if names else self.absent_frame

    @property
    def absent_frame(self) -> str:
        """A sentence if only the transforms of other frames have come so far, or else ""."""
        if not self._other_frames:
            return ""
        frame = next(step.name for step in self.frames[0].steps if isinstance(step, ByName))
        return (
            f"{self._label} has had no transform whose child_frame_id is '{frame}'. "
            + suggestion(frame, self._other_frames)
        )

    def is_for_others(self, message: Any) -> bool:
        """Whether a message has none of the wanted transforms, and so should be left out."""
        for frame in self.frames:
            try:
                locate(message, frame)
            except OtherFrames as error:
                if self._other_frames is not None and len(self._other_frames) < _MOST_FRAMES:
                    self._other_frames.update(dict.fromkeys(error.frames))
                continue
            except MissingField:
                pass  # `read` says what is wrong
            self._other_frames = None
            return False
        return bool(self.frames)

    def read(self, message: Any, received_ns: int) -> tuple[int, list[float]]:
        """Return the stamp in nanoseconds and the fields' values, or raise MissingField."""
        try:
            stamp = self._stamps.read(message, received_ns)
        except MissingField as error:
            if self.frames:
                self.values(message)  # a missing transform is the cause, not its stamp
            raise MissingField(f"{self._label}: {error}") from None
        return stamp, self.values(message)

    def values(self, message: Any) -> list[float]:
        """Return the fields' values alone, or raise MissingField."""
        if self._getters is not None:
            try:
                return [float(getter(message)) for getter in self._getters]
            except (AttributeError, LookupError, TypeError, ValueError):
                pass  # The careful walk below finds the cause.
        try:
            if self._partial:
                return self._partial.values(message)
            pins = dict(self._pins)  # only a message with all the fields may choose the elements
            self._getters = [locate_number(message, field, pins) for field in self._fields]
        except MissingField as error:
            if isinstance(error, OtherElements):
                self._sharing = f"{self._label}: {error}"
            if isinstance(error, OtherFrames):
                raise MissingField(
                    f"{self._label} reads {listing(map(str, self.frames))}, but {error} Give "
                    "each frame an input of its own."
                ) from None
            raise MissingField(f"{self._label}: {error}") from None
        self._pins = pins
        return [float(getter(message)) for getter in self._getters]


def numeric_fields(message: Any) -> list[Field]:
    """List a message's numbers as an equation spells them. Long arrays show their first few."""
    return [Field(steps) for steps in _walk(message, (), ())]


def _walk(value: Any, steps: tuple, names: Sequence[str]) -> Iterator[tuple]:
    if isinstance(value, NUMBERS) or (isinstance(value, bytes) and len(value) == 1):
        yield steps
    elif isinstance(value, ARRAYS):
        names = frame_names(value) or names
        if len(value) == len(names) == len(set(names)):
            keys: Sequence[ByName | int] = [ByName(name) for name in names]
        else:
            keys = range(len(value) if len(value) <= _LONG_ARRAY else _SHOWN_OF_LONG_ARRAY)
        for key, element in zip(keys, value, strict=False):
            yield from _walk(element, (*steps, key), ())
    else:
        if sibling := name_list(value):
            names = getattr(value, sibling)
        for member in member_names(value):
            # The stamp is the message's time, and a ROS 1 sequence number is no signal.
            if member != "header":
                yield from _walk(getattr(value, member), (*steps, member), names)
