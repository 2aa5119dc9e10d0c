"""Tell a rush of events, during which slow questions are asked only now and then."""

from __future__ import annotations

import time

GAP = 0.002  # s: events this close together are a rush
_LOOK_EVERY = 0.02  # s


class Rush:
    """Outside a rush, every event is a time to look. No peer can be discovered within a gap."""

    def __init__(self) -> None:
        self._last_event = self._last_look = 0.0

    def may_skip(self) -> bool:
        """Count an event, and say whether the last look still stands."""
        now, last = time.monotonic(), self._last_event
        self._last_event = now
        if now - last < GAP and now - self._last_look < _LOOK_EVERY:
            return True
        self._last_look = now
        return False
