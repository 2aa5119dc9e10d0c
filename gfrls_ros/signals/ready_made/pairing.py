"""Pair unstamped `regressor` and `measurement` messages by when they were sent.

Counting would be wrong for ever after one loss. Here a message without a partner is dropped, and
the ones after it are not touched.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import median
from typing import NamedTuple

from gfrls_ros.samples import Floats

REGRESSOR, MEASUREMENT = 0, 1
MAX_WAITING = 2000
_REMEMBERED = 48
_LEAST_VOTES = 3
_SETTLED = 12  # messages of each topic, before which a pair waits as long as it may
_LONGER_THAN_A_STALL = 2e6  # ns
_ROOM_FOR_LOSSES = 0.8  # of a period


class Half(NamedTuple):
    """One message. All times are in nanoseconds."""

    data: Floats
    stamp: int  # on the samples' time line
    sent: int  # on the publishers' clock
    arrived: int  # on the clock that waits are measured by
    sequence: int | None  # the publisher's count, where the transport gives it
    lost_before: int  # how many messages just before it may be missing


class Rhythm(NamedTuple):
    """What the recent times say about how the two topics are published."""

    leader: int | None = None  # the topic sent first; None if that varies or is not known
    period: float = 0.0  # 0 until it is known
    spaced: bool = False  # the two of a pair are much closer than one pair is to the next
    has_beat: bool = True  # the pairs keep to a clock that is too slow for a stall to mimic


def _rhythm(
    regressors: list[int], measurements: list[int], usual: int | None, is_sure: bool
) -> Rhythm:
    """`usual` is the leader so far, if there is one. It stays if it `is_sure`."""
    slots = [
        (i, time)
        for time in measurements
        if 0 < (i := bisect_right(regressors, time)) < len(regressors)
    ]
    if len(slots) < _LEAST_VOTES:
        return Rhythm()
    # Where each measurement falls between two regressors: near 0 if it follows its partner.
    places = [(time - regressors[i - 1]) / (regressors[i] - regressors[i - 1]) for i, time in slots]
    votes = [
        sum(place < 0.2 for place in places) / len(places),
        sum(place > 0.8 for place in places) / len(places),
    ]
    intervals = min(
        (sorted(b - a for a, b in pairwise(times)) for times in (regressors, measurements)),
        key=median,
    )
    period, quarter = median(intervals), len(intervals) // 4
    alternates = sum(b - a == 1 for (a, _), (b, _) in pairwise(slots)) >= 0.85 * (len(slots) - 1)
    if not alternates and min(votes) >= 0.1 and sum(votes) >= 0.7:
        return Rhythm(None, period, True, period >= _LONGER_THAN_A_STALL)
    # A busy publisher that is held up after each first message looks like one of the other order.
    # So a known order yields only to a stream that is too slow or too regular for that.
    regular = quarter >= 4 and intervals[-1 - quarter] - intervals[quarter] < 0.1 * period
    convincing = period >= _LONGER_THAN_A_STALL or (regular and period >= _LONGER_THAN_A_STALL / 4)
    convincing &= not is_sure
    leader = REGRESSOR if usual is None else usual
    if votes[1 - leader] >= 0.6 and votes[leader] < 0.1 and (usual is None or convincing):
        leader = 1 - leader
    # A loop that runs flat out has a usual interval too, but its longer ones miss the beat.
    on_beat = sum(
        abs(each / period - max(round(each / period), 1)) <= 0.1 for each in intervals if period
    )
    spaced = (sum(votes) if convincing else votes[leader]) >= 0.6
    has_beat = period >= _LONGER_THAN_A_STALL and on_beat >= 0.85 * len(intervals)
    return Rhythm(leader, period, spaced, has_beat)


def _unnumbered_rhythm(
    regressors: list[int], measurements: list[int], period: float, usual: int | None
) -> Rhythm:
    """Any message may be missing, so only two that lie close together say which comes first."""
    votes = [
        sum(
            time - before[i - 1] < 0.2 * period
            for time in after
            if (i := bisect_right(before, time))
        )
        for before, after in ((regressors, measurements), (measurements, regressors))
    ]
    if min(votes) >= max(_LEAST_VOTES - 1, 0.1 * sum(votes)):
        return Rhythm(None, period, True)
    leader = REGRESSOR if usual is None else usual
    if votes[1 - leader] > votes[leader]:
        leader = 1 - leader
    return Rhythm(leader, period)


class Pairer:
    """Yields (regressor, measurement), with None in place of a partner that never came."""

    def __init__(self, max_wait: float) -> None:
        self.max_wait = max_wait
        self.queues: tuple[deque[Half], deque[Half]] = (deque(), deque())
        self._times = (deque[int](maxlen=_REMEMBERED), deque[int](maxlen=_REMEMBERED))
        self._losses = deque[int](maxlen=2 * _REMEMBERED)
        self._rhythm = Rhythm()
        self._usual_leader: int | None = None
        self._offset: int | None = None  # between the two sequence numbers of the last pair
        self._count = self._last_drop = 0
        self._sequences, self._is_order_sure = [0, 0], False
        self._has_left_its_beat = self._has_skipped = False
        self.period = math.inf  # the publishers', in place of sequence numbers where there are none

    def add(self, topic: int, half: Half) -> None:
        """Queue a message."""
        self.queues[topic].append(half)
        self._times[topic].append(half.sent)
        self._losses.append(half.lost_before)
        self._count += 1
        if (half.sequence or 0) <= self._sequences[topic]:  # another publisher
            self._is_order_sure = False
        self._sequences[topic] = half.sequence or 0
        if self._usual_leader is None and half.sequence is not None:
            # Until the times say otherwise, take the two publishers to have started together.
            for other in islice(reversed(self.queues[1 - topic]), _REMEMBERED):
                if other.sequence == half.sequence:
                    self._usual_leader = topic if half.sent < other.sent else 1 - topic
        # Taking the rhythm is costly, and there is little news in it while every message pairs.
        is_calm = self._count - self._last_drop > 256
        if self._count % (256 if is_calm else 16) == 0 or len(self._times[topic]) <= _SETTLED:
            self._take_rhythm()

    def _take_rhythm(self) -> None:
        if self._is_thinned:
            # What gets through an overload has the reader's rhythm, not the publishers'.
            self._rhythm = self._rhythm._replace(leader=self._usual_leader)
            return
        regressors, measurements = (sorted(times) for times in self._times)
        if self.period < math.inf:
            rhythm = _unnumbered_rhythm(regressors, measurements, self.period, self._usual_leader)
        else:
            rhythm = _rhythm(regressors, measurements, self._usual_leader, self._is_order_sure)
        if not rhythm.period:  # one topic is read so far ahead that their times do not overlap
            return
        self._rhythm = rhythm
        if rhythm.leader is not None and self._is_settled:
            self._has_left_its_beat |= not rhythm.has_beat
            self._usual_leader = rhythm.leader
            # The times and the counts agree, so any other look is that of a busy computer.
            self._is_order_sure |= rhythm.spaced and self._offset == 0 and all(self._sequences)

    def release(self, now: float) -> Iterator[tuple[Half | None, Half | None]]:
        """Settle all that can be settled at this time."""
        regressors, measurements = self.queues
        wait = self.max_wait * 1e9
        while regressors and measurements:
            heads = regressors[0], measurements[0]
            first = self._rhythm.leader
            if first is None or heads[0].sent != heads[1].sent:
                first = int(heads[MEASUREMENT].sent < heads[REGRESSOR].sent)
            belong = self._belong(first, now - max(heads[0].arrived, heads[1].arrived) >= wait)
            if belong is None:
                break
            if belong:
                offset = _offset(*heads) or 0
                self._has_skipped |= self._offset not in (None, offset)
                self._offset = offset
                yield regressors.popleft(), measurements.popleft()
            else:
                yield self._drop(first)
        for topic, queue in enumerate(self.queues):
            # A partner may sit in a long transport queue, so allow it more than the wait.
            while len(queue) > MAX_WAITING or (
                queue and not self.queues[1 - topic] and now - queue[0].arrived > wait + 1e9
            ):
                yield self._drop(topic)

    @property
    def _is_settled(self) -> bool:
        regressors, measurements = self._times
        return self._rhythm.period > 0 and len(regressors) >= _SETTLED <= len(measurements)

    @property
    def _is_thinned(self) -> bool:
        return sum(self._losses) > _REMEMBERED // 2

    def _drop(self, topic: int) -> tuple[Half | None, Half | None]:
        half, self._last_drop = self.queues[topic].popleft(), self._count
        return (half, None) if topic == REGRESSOR else (None, half)

    def _belong(self, first: int, waited: bool) -> bool | None:
        """Whether the two oldest messages are a pair, `first` being the earlier. None: wait."""
        leader, period, spaced, has_beat = self._rhythm
        early, late = self.queues[first][0], self.queues[1 - first][0]
        rival = self.queues[first][1] if len(self.queues[first]) > 1 else None
        gap = late.sent - early.sent
        if gap > self.max_wait * 1e9 or (rival and rival.sent <= late.sent):
            return False
        if not (waited or self._is_settled):
            return None
        # With no count to tell otherwise, each of two that lie so far apart may have lost its own.
        if leader == 1 - first or gap >= _ROOM_FOR_LOSSES * self.period:
            return False
        is_short_burst = not period and len(self.queues[0]) == len(self.queues[1])
        if leader is None and rival and rival.sent - late.sent < gap and not is_short_burst:
            return False
        heads = self.queues[REGRESSOR][0], self.queues[MEASUREMENT][0]
        is_shifted = _offset(*heads) != self._offset
        if is_shifted and leader is None and self._offset is not None and self._is_thinned:
            return False
        if late.lost_before and is_shifted:
            # Its own partner may be lost too, unless the next message shows that none is.
            if rival:
                return not rival.lost_before
            return self._offset is None if waited else None
        if rival is None:
            return True if waited or gap < 0.4 * period else None
        if spaced and gap > 0.7 * period:
            # Either each topic skipped a message, or the publisher stalled between the two.
            # Of one that has been irregular, and has never skipped any, a stall is far likelier.
            periods = gap / period
            is_on_beat = has_beat and abs(periods - round(periods)) <= 0.3
            is_known_to_stall = self._has_left_its_beat and not self._has_skipped
            return late.sequence is not None and (is_known_to_stall or not is_on_beat)
        return True


def _offset(regressor: Half, measurement: Half) -> int | None:
    if regressor.sequence is None or measurement.sequence is None:
        return None
    return measurement.sequence - regressor.sequence
