"""Turn one input's serialized messages into stamps and numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.logs.bags.layout import Group, LayoutSorter
from gfrls_ros.logs.blocks import Part
from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.stamps import to_nanoseconds, unit_scale
from gfrls_ros.samples import Nanoseconds
from gfrls_ros.signals.inputs import ByName, Field, Input, parse_time
from gfrls_ros.signals.timing.access import locate
from gfrls_ros.signals.timing.counters import REMEMBERED_STEPS
from gfrls_ros.signals.timing.fields import FieldReader, MissingField

# After this many messages of a batch, FieldReader has shown which stamp it takes.
_LEAD = 2
_FEWEST_TO_GATHER = 16
_USUAL_STAMPS = [(Field(steps), "") for steps in (("header", "stamp"), ("timestamp",), ("stamp",))]


class InputDecoder:
    """Reads what FieldReader would, but takes messages of equal layout together as raw bytes."""

    def __init__(self, source: Input, fields: Sequence[Field], message_type: MessageType) -> None:
        _check_against_type(source, fields, message_type)
        self.reader = FieldReader(source, fields)
        self.undecodable = 0
        self._input, self._fields, self.type = source, fields, message_type
        self._sorter = LayoutSorter(message_type)
        self._stamp_fields = [] if source.time == "receive" else _USUAL_STAMPS
        if source.time not in ("auto", "header", "receive"):
            self._stamp_fields = [parse_time(source)]
        elif self._stamp_fields and self.reader.frames and not message_type.has_header:
            self._stamp_fields = [(Field((*self.reader.frames[0].steps, "header", "stamp")), "")]
        self._may_wrap = source.time not in ("auto", "header", "receive")

    def decode(
        self, places: NDArray[np.int64], received: Nanoseconds, messages: list[bytes]
    ) -> Part:
        """Read the input's next messages."""
        if self.reader.frames:
            own = np.flatnonzero(~self._are_for_others(messages))
            places, received, messages = places[own], received[own], [messages[k] for k in own]
        part = Part(places, received, received.copy(), np.zeros((len(places), len(self._fields))))
        groups = self._sorter.sort(messages) if len(messages) >= _FEWEST_TO_GATHER else None
        done = 0
        if groups:
            # A message that lacks a field gives no stamp, so go on until one is complete.
            while done < len(messages) and (done < _LEAD or done - 1 in part.missing):
                self._decode_one(part, done, messages[done])
                done += 1
            with np.errstate(invalid="ignore"):  # a signalling NaN stays a NaN
                if self._gather(part, groups, done):
                    # The reader must see the last stamps, to detect a wrap just after them.
                    done = max(done, len(messages) - (REMEMBERED_STEPS + 1) * self._may_wrap)
        for row in range(done, len(messages)):
            self._decode_one(part, row, messages[row])
        return part

    def _are_for_others(self, messages: list[bytes]) -> NDArray[np.bool_]:
        others = np.zeros(len(messages), bool)
        if groups := self._sorter.sort(messages):
            for group in groups:
                others[group.rows] = self.reader.is_for_others(group.layout.probe)
        else:
            others[:] = [self.reader.is_for_others(self.type.decode(data)) for data in messages]
        return others

    def _decode_one(self, part: Part, row: int, data: bytes) -> None:
        message = self.type.decode(data)
        if message is None:
            self.undecodable += 1
            part.missing[row] = (
                f"Input '{self._input.name}' ({self._input.topic}): a message cannot be "
                f"decoded. {self.type.advice}"
            )
            return
        try:
            part.stamps[row], part.values[row] = self.reader.read(message, int(part.received[row]))
        except MissingField as error:
            part.missing[row] = str(error)

    def _gather(self, part: Part, groups: list[Group], done: int) -> bool:
        stamps = self._gather_stamps(part, groups, done - 1)
        if stamps is None:
            return False
        part.stamps[done:] = stamps[done:]
        for group in groups:
            try:
                offsets = self.reader.values(group.layout.probe)
            except MissingField as error:
                part.missing.update(dict.fromkeys(group.rows.tolist(), str(error)))
                part.stamps[group.rows] = part.received[group.rows]
                continue
            for index, offset in enumerate(offsets):
                part.values[group.rows, index] = (
                    offset if math.isnan(offset) else group.layout.column(group.matrix, int(offset))
                )
        return True

    def _gather_stamps(self, part: Part, groups: list[Group], known: int) -> Nanoseconds | None:
        """Return the one column of stamps that agrees with FieldReader on row `known`."""
        columns = []
        for field, unit in self._stamp_fields:
            if not hasattr(groups[0].layout.probe, str(field.steps[0])):
                continue
            column = np.empty_like(part.received)
            for group in groups:
                if (stamps := _stamp_column(group, field, unit)) is None:
                    return None
                column[group.rows] = stamps
            if column.any() and not column.all():
                return None  # What a zero means depends on the stamps before it.
            if self._may_wrap and (np.diff(column) < 0).any():
                return None
            columns.append(column if column.any() else part.received)
        fitting = [each for each in columns or [part.received] if each[known] == part.stamps[known]]
        if fitting and all(np.array_equal(fitting[0], other) for other in fitting[1:]):
            return fitting[0]
        return None


def _stamp_column(group: Group, field: Field, unit: str) -> Nanoseconds | None:
    layout, matrix = group.layout, group.matrix
    try:
        place = locate(layout.probe, field)(layout.probe)
    except MissingField:
        return None
    if hasattr(place, "nanosec"):
        seconds = to_nanoseconds(layout.column(matrix, place.sec).astype(np.int64), 10**9)
        nanoseconds = layout.column(matrix, place.nanosec).astype(np.int64)
        return None if seconds is None else seconds + nanoseconds
    if not isinstance(place, np.integer):
        return None
    values = layout.column(matrix, int(place))
    return to_nanoseconds(values, unit_scale(unit, values.dtype.kind != "f"))


def _check_against_type(source: Input, fields: Sequence[Field], message_type: MessageType) -> None:
    """Raise SourceError for a field that the type cannot have, by reading a full prototype."""
    source = replace(source, partial=False)
    trials = [(replace(source, time="receive"), [field], field) for field in fields]
    if source.time != "receive":
        is_named = source.time not in ("auto", "header")
        frame = FieldReader(source, fields).frames[:1]
        wanted = [each for each in fields if frame and each.steps[:2] == frame[0].steps][:1]
        trials.append((source, wanted, parse_time(source)[0] if is_named else Field(())))
    for trial, wanted, field in trials:
        steps = [step for each in (field, *wanted) for step in each.steps]
        # Four is the length of a quaternion, whose elements have names.
        length = max([4, *(abs(step) + 1 for step in steps if isinstance(step, int))])
        names = [step.name for step in steps if isinstance(step, ByName)]
        try:
            FieldReader(trial, wanted).read(message_type.prototype(length, names or [""]), 0)
        except MissingField as error:
            raise SourceError(f"{error} The type is {message_type.name}.") from None
