"""The time of a message, as its input's `time` setting selects it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from gfrls_ros.samples import MAX_STAMP
from gfrls_ros.signals.inputs import NANOSECONDS, Field, Input, parse_time
from gfrls_ros.signals.timing.access import Getter, MissingField, OtherFrames, locate
from gfrls_ros.signals.timing.counters import Unwrapper, ZeroStamps

_HEADER = Field(("header", "stamp"))


class StampReader:
    """Reads the stamps of one input's messages, in order."""

    def __init__(self, source: Input, transform: Field | None = None) -> None:
        """`transform`: the element whose header gives the stamp if the message has no header."""
        self._transform, self._unwrapper = transform, Unwrapper()
        self._input = source
        self._named = None if source.time in ("auto", "header", "receive") else parse_time(source)
        self._chosen = source.time == "receive"
        self._getter: Getter | None = None
        self._zeros = ZeroStamps()

    @property
    def note(self) -> str:
        """Why the time of arrival stands in for the stamps, or "" if it does not."""
        return self._zeros.is_replacing * (
            f"Input '{self._input.name}' has stamps that are always zero, so its time of arrival "
            "is used. Have the publisher fill them in for better alignment."
        )

    def read(self, message: Any, received: int) -> int:
        """Return the message's time in nanoseconds."""
        if not self._chosen:
            self._getter = self._choose(message)
            self._chosen = True
        if self._getter is None:
            return received
        try:
            stamp: int = self._getter(message)
        except (AttributeError, LookupError, TypeError, OtherFrames):
            self._getter = self._choose(message)
            stamp = self._getter(message) if self._getter else received
        if self._named:
            stamp = self._unwrapper.follow(stamp)
        if not -MAX_STAMP <= stamp <= MAX_STAMP:
            raise self._unusable(f"the stamp, {stamp / 1e9:.3g} s, is out of range")
        return self._zeros.follow(stamp, received)

    def _choose(self, message: Any) -> Getter | None:
        if self._named:
            return self._locate(message, *self._named)
        has_header = hasattr(getattr(message, "header", None), "stamp")
        if self._transform and not has_header:
            return self._locate(message, Field((*self._transform.steps, *_HEADER.steps)), "")
        if self._input.time == "header":
            if not has_header:
                raise self._unusable("the message has no header")
            return self._locate(message, _HEADER, "")
        header = self._locate(message, _HEADER, "") if has_header else None
        if header and header(message):
            return header
        for name in ("timestamp", "stamp"):
            if hasattr(message, name):
                other = self._locate(message, Field((name,)), "")
                if not header or other(message):
                    return other
        return header

    def _locate(self, message: Any, field: Field, unit: str) -> Getter:
        setting = f"inputs.{self._input.name}.time"
        try:
            getter = locate(message, field)
        except MissingField as error:
            raise MissingField(f"{setting} cannot be read: {error}") from None
        value = getter(message)
        if hasattr(value, "nanosec"):
            return lambda message: int((time := getter(message)).sec) * 10**9 + int(time.nanosec)
        if hasattr(value, "nsecs"):
            return lambda message: (time := getter(message)).secs * 10**9 + time.nsecs
        if isinstance(value, float | np.floating):
            return lambda message: self._scaled(float(getter(message)), NANOSECONDS[unit or "s"])
        if isinstance(value, bool) or not isinstance(value, int | np.integer):
            raise self._unusable(f"{field} is neither a time nor a number")
        if not unit and not str(field.steps[-1]).startswith("timestamp"):
            raise MissingField(
                f"{field} is an integer in an unknown unit. "
                f"Set {setting} to {field}:s, {field}:ms, {field}:us or {field}:ns."
            )
        scale = NANOSECONDS[unit or "us"]
        return lambda message: int(getter(message)) * scale

    def _scaled(self, value: float, scale: int) -> int:
        if not abs(value) < 1e30:
            raise self._unusable(f"the stamp is {value}")
        fraction, whole = math.modf(value)
        return int(whole) * scale + round(fraction * scale)

    def _unusable(self, reason: str) -> MissingField:
        return MissingField(
            f"{reason}. Set inputs.{self._input.name}.time to receive, or to the field that "
            "holds the time with its unit, such as timestamp:us."
        )
