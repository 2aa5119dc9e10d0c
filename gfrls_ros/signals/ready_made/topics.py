"""Samples from ready-made arrays: `sample`, or `regressor` with `measurement`, and the optional
`weighting` and `forgetting_factor`."""

from __future__ import annotations

import math
from collections import Counter, deque
from dataclasses import dataclass, field
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from gfrls_ros.core import matrices
from gfrls_ros.core.options import DEFINITE, FACTOR, SettingError
from gfrls_ros.samples import MAX_ROWS, Break, Floats, SampleBlock, Status
from gfrls_ros.signals.equations.model import Model
from gfrls_ros.signals.inputs import InputReport, Timing
from gfrls_ros.signals.ready_made.pace import Pace
from gfrls_ros.signals.ready_made.pairing import Half, Pairer

HALVES = ("regressor", "measurement")
_PROBLEM_LASTS = 5e9  # ns
LEAST_GAP = 1.0  # s


class Delivery(NamedTuple):
    """What a live transport knows about a message, in nanoseconds."""

    sent: int
    arrived: int  # on a steady clock, which runs even while simulated time stands still
    sequence: int | None = None


class _Entry(NamedTuple):
    time: int
    values: Floats | None
    status: int
    breaks: int
    weighting: Floats | None
    factor: float
    missed: int


@dataclass
class _Topic:
    received: int = 0
    used: int = 0
    dropped: Counter[str] = field(default_factory=Counter)
    first_stamp: int = 0
    last_stamp: int | None = None
    sequence: int | None = None
    pace: Pace = field(default_factory=Pace)  # known only on a live transport that does not count
    shared_until: int = 0  # sequence numbers mean nothing while several publishers interleave
    problems: dict[Status, tuple[float, str]] = field(default_factory=dict)


class ReadyMade:
    """Collects messages with `push`, and hands them on in blocks with `drain`. Reads no clock."""

    def __init__(self, parameters: int, timing: Timing, topics: dict[str, str]) -> None:
        self._n, self._timing, self._names = parameters, timing, topics
        self._topics = {name: _Topic() for name in topics}
        self._widths = {"sample": parameters + 1, "regressor": parameters, "measurement": 1}
        self._pairer = Pairer(timing.max_wait)
        self._entries: list[_Entry] = []
        # Recent (sent, value) of each, so that a pair that waited gets the one meant for it.
        self._side: dict[str, deque[tuple[int, Any]]] = {
            name: deque(maxlen=256) for name in ("weighting", "forgetting_factor")
        }
        self._last_stamp: int | None = None
        self._last_sent: int | None = None
        self._interval = math.inf
        self._breaks, self._now = 0, 0.0
        self._gaps = self._jumps = 0

    def adapt(self, model: Model, timing: Timing) -> None:
        """Change the limits."""
        self._timing, self._pairer.max_wait = timing, timing.max_wait

    def forget(self, name: str) -> None:
        """Drop the values received on `weighting` or `forgetting_factor`."""
        self._side[name].clear()

    def latest(self, name: str, sent: float = math.inf) -> Any:
        """The value of `weighting` or `forgetting_factor` at this time, or None."""
        if not (history := self._side[name]):
            return None
        for time, value in reversed(history):
            if time <= sent:
                return value
        return history[0][1] if len(history) == history.maxlen else None

    def push(self, name: str, stamp: int, data: Floats, delivery: Delivery | None = None) -> int:
        """Take a message. Return how many the transport lost just before it."""
        topic = self._topics[name]
        sent, self._now, sequence = delivery or (stamp, stamp, None)
        is_first, topic.last_stamp = topic.last_stamp is None, stamp
        if is_first:
            topic.first_stamp = stamp
        lost = self._count_lost(name, sequence)
        topic.received += 1
        if name in self._side:
            self._take_side(name, sent, data)
            return 0
        self._follow_time(stamp)
        if delivery and sequence is None:
            topic.pace.follow(sent, delivery.arrived)
        width = self._widths[name]
        if data.size % width or not 0 < data.size <= width * MAX_ROWS:
            self._drop(
                name,
                stamp,
                Status.WRONG_SHAPE,
                (
                    f"a message has {data.size} numbers, but needs 1 to {MAX_ROWS} rows of {width} "
                    f"for {self._n} parameters. Check the publisher and model.parameters"
                ),
            )
        elif name == "sample":
            topic.used += 1
            self._emit(stamp, sent, data, Status.USED, self._missed(topic, sent))
        else:
            missed = lost + (is_first and (sequence or 0) > 1)
            if topic.pace.period < math.inf:
                self._pairer.period = min(self._topics[each].pace.period for each in HALVES)
            self._pairer.add(
                HALVES.index(name), Half(data, stamp, sent, self._now, sequence, missed)
            )
            self.advance(self._now)
        return lost

    def advance(self, now: float) -> None:
        """Settle the pairs that have waited long enough by this time. Infinity settles all."""
        if math.isfinite(now):
            self._now = now
        for regressor, measurement in self._pairer.release(now):
            if regressor is None or measurement is None:
                name, other = HALVES if regressor else HALVES[::-1]
                half = regressor or measurement
                assert half is not None
                self._drop(
                    name,
                    half.stamp,
                    Status.UNPAIRED,
                    (
                        f"a message had no partner on {self._names[other]}. Publish the two "
                        f"within timing.max_wait, or as one message on {self._names['sample']}"
                    ),
                )
            else:
                self._join(regressor, measurement)

    def drain(self) -> list[SampleBlock]:
        """The samples since the last call, in blocks of one shape each."""
        entries, self._entries = self._entries, []
        blocks = []
        for _, group in groupby(entries, _shape):
            run = list(group)
            starts = [k for k, entry in enumerate(run) if entry.missed or not k]
            blocks += [self._block(run[a:b]) for a, b in pairwise([*starts, len(run)])]
        return blocks

    def release(self, now: float | None) -> list[SampleBlock]:
        """As a `SampleSource`."""
        if now is not None:
            self.advance(now)
        return self.drain()

    def report(self) -> list[InputReport]:
        """The state of each topic that has had a message."""
        waiting = dict(zip(HALVES, map(len, self._pairer.queues), strict=True))
        reports = []
        for name, topic in self._topics.items():
            if topic.last_stamp is not None:
                span = (topic.last_stamp - topic.first_stamp) * 1e-9
                reports.append(
                    InputReport(
                        name,
                        self._names[name],
                        topic.received,
                        topic.used,
                        waiting.get(name, 0),
                        dict(topic.dropped),
                        self._gaps,
                        self._jumps,
                        (topic.received - 1) / span if span > 0 else None,
                        topic.last_stamp,
                        problems=[
                            f"{self._names[name]}: {text}"
                            for time, text in topic.problems.values()
                            if self._now - time < _PROBLEM_LASTS
                        ],
                    )
                )
        return reports

    def _count_lost(self, name: str, sequence: int | None) -> int:
        topic = self._topics[name]
        last, topic.sequence = topic.sequence, sequence
        if sequence is None or last is None or sequence == last + 1:
            return 0
        if sequence <= last:
            topic.shared_until = topic.received + 100
        if topic.received < topic.shared_until:
            return 0
        lost = sequence - last - 1
        topic.received += lost
        self._count(
            name,
            Status.LOST,
            "messages are lost on the way. Publish more slowly, or set "
            "subscriptions.qos to reliable",
            lost,
        )
        return lost

    def _count(self, name: str, status: Status, problem: str, count: int = 1) -> None:
        self._topics[name].dropped[status.key] += count
        self._topics[name].problems[status] = (self._now, problem)

    def _drop(self, name: str, stamp: int, status: Status, problem: str) -> None:
        self._count(name, status, problem)
        self._emit(stamp, stamp, None, status)

    def _take_side(self, name: str, sent: int, data: Floats) -> None:
        try:
            if name == "weighting":
                matrices.check_definite(name, DEFINITE.read(name, data.tolist()), None)
                self._side[name].append((sent, data))
            else:
                value = data.item() if data.size == 1 else data.tolist()
                self._side[name].append((sent, FACTOR.read(name, value)))
            self._topics[name].used += 1
        except SettingError as error:
            status = Status.BAD_WEIGHTING if name == "weighting" else Status.INADMISSIBLE_FORGETTING
            self._count(name, status, f"{error}. The value before it stays")

    def _follow_time(self, stamp: int) -> None:
        interval = 0.0 if self._last_stamp is None else (stamp - self._last_stamp) * 1e-9
        if interval < -LEAST_GAP:
            self.advance(math.inf)
            self._pairer = Pairer(self._timing.max_wait)
            self._breaks, self._jumps = Break.JUMP_BACK, self._jumps + 1
        elif interval > (self._timing.max_gap or max(LEAST_GAP, 5 * self._interval)):
            self._breaks, self._gaps = self._breaks | Break.GAP, self._gaps + 1
        if interval > 0:  # the longest recent one, since the two of a pair come close together
            self._interval = max(interval, 0.8 * self._interval if self._interval < math.inf else 0)
        self._last_stamp = stamp

    def _join(self, regressor: Half, measurement: Half) -> None:
        stamp, rows = max(regressor.stamp, measurement.stamp), measurement.data.size
        if regressor.data.size != rows * self._n:
            problem = (
                f"a regressor of {regressor.data.size // self._n} rows came with a "
                f"measurement of {rows}. Publish one number for each row"
            )
            self._count("regressor", Status.WRONG_SHAPE, problem)
            self._drop("measurement", stamp, Status.WRONG_SHAPE, problem)
            return
        for name in HALVES:
            self._topics[name].used += 1
        if rows == 1:
            values = np.concatenate((regressor.data, measurement.data))
        else:
            values = np.column_stack((regressor.data.reshape(rows, -1), measurement.data)).ravel()
        missed = self._missed(self._topics["regressor"], regressor.sent)
        self._emit(stamp, max(regressor.sent, measurement.sent), values, Status.USED, missed)

    def _missed(self, topic: _Topic, sent: int) -> int:
        """How many samples may have gone by, uncounted, since the last whole one."""
        last, self._last_sent = self._last_sent, sent
        return 0 if last is None else topic.pace.room(sent - last)

    def _emit(
        self, stamp: int, sent: int, values: Floats | None, status: Status, missed: int = 0
    ) -> None:
        weighting, factor = self.latest("weighting", sent), self.latest("forgetting_factor", sent)
        self._entries.append(
            _Entry(stamp, values, status, self._breaks, weighting, factor or 0.0, missed)
        )
        self._breaks = 0

    def _block(self, entries: list[_Entry]) -> SampleBlock:
        times, values, statuses, breaks, weightings, factors, missed = zip(*entries, strict=True)
        shape = (len(entries), -1, self._n + 1)
        rows = (
            np.zeros((len(entries), self._n + 1)) if values[0] is None else np.array(values, float)
        )
        return SampleBlock(
            np.array(times, np.int64),
            rows.reshape(shape),
            np.array(statuses, np.uint8),
            np.array(breaks, np.uint8),
            None if weightings[0] is None else np.array(weightings, float),
            np.array(factors),
            missed=missed[0],
        )


def _shape(entry: _Entry) -> tuple[int, int]:
    return (
        0 if entry.values is None else entry.values.size,
        0 if entry.weighting is None else entry.weighting.size,
    )
