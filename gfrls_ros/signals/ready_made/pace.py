"""How many messages may be missing, where the transport does not number them."""

from __future__ import annotations

import math
from collections import deque

_REMEMBERED = 64
_REVIEW_EVERY = 8
# A reader that is late by less than this many periods, or nanoseconds, has no backlog.
_BACKLOG_PERIODS, _LEAST_BACKLOG = 3, 1e5
_CLOCK_DRIFT = 2e-4  # the largest drift assumed between the publisher's clock and the reader's


class Pace:
    """The period of a publisher, from its times of sending. All times are in nanoseconds.

    Losses only lengthen intervals, so the period is one of the shortest. It may grow only while
    the reader keeps up, because an overload thins the whole stream.
    """

    def __init__(self) -> None:
        self.period = math.inf
        self._intervals = deque[int](maxlen=_REMEMBERED)
        self._last_sent: int | None = None
        self._count = 0
        self._least_delay = self._recent_delay = math.inf

    def follow(self, sent: int, arrived: int) -> None:
        """Take a message."""
        last, self._last_sent = self._last_sent, sent
        if last is None or sent <= last:
            return
        interval, delay = sent - last, arrived - sent
        self._intervals.append(interval)
        self._least_delay = min(self._least_delay + _CLOCK_DRIFT * interval, delay)
        self._recent_delay = min(self._recent_delay, delay)
        self._count += 1
        if self._count < _REVIEW_EVERY or self._count % _REVIEW_EVERY == 0:
            self._review()

    def room(self, interval: int) -> int:
        """How many messages fit inside an interval between two others."""
        return max(round(interval / self.period) - 1, 0)

    def _review(self) -> None:
        short = sorted(self._intervals)[len(self._intervals) // 10]
        backlog = self._recent_delay - self._least_delay
        if short < self.period or backlog < max(_BACKLOG_PERIODS * self.period, _LEAST_BACKLOG):
            self.period = short
        self._recent_delay = math.inf
