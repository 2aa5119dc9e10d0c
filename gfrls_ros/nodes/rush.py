"""Detect a rush of events, during which slow queries are made only now and then."""

from __future__ import annotations

import time

GAP = 0.002  # s: events this close together are a rush
_LOOK_EVERY = 0.02  # s


class Rush:
    """Allows skipping a query only in a rush, whose gaps are too short to discover a peer."""

    def __init__(self) -> None:
        self._last_event = self._last_look = 0.0

    def may_skip(self) -> bool:
        """Count an event, and return whether the last query's answer may be reused."""
        now, last = time.monotonic(), self._last_event
        self._last_event = now
        if now - last < GAP and now - self._last_look < _LOOK_EVERY:
            return True
        self._last_look = now
        return False
