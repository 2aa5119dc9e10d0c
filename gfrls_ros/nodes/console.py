"""Lines for those who watch a node's console and not its diagnostics."""

from __future__ import annotations

import re
import time
from collections import deque
from typing import Any

_NUMBER = re.compile(r"(?<![\w\[.])[-+]?\d[\d.,]*(?:e[-+]?\d+)?")
_WINDOW, _REPEATS = 10.0, 5  # a cause is logged at most _REPEATS times in _WINDOW seconds


class Console:
    """Logs changes of state. A cause that has just been logged several times is held back."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._said: dict[str, str] = {}  # the last cause, by subject
        self._held: dict[str, tuple[str, bool]] = {}
        self._recent = deque[tuple[float, str]]()

    def state(self, subject: str, text: str, warn: bool = False) -> None:
        """Log a subject's state, unless it differs from the last line only in its numbers."""
        cause = _NUMBER.sub("", text)
        self._held.pop(subject, None)
        if cause == self._said.get(subject, ""):
            return
        now = time.monotonic()
        while self._recent and now - self._recent[0][0] > _WINDOW:
            self._recent.popleft()
        if text and sum(earlier == cause for _, earlier in self._recent) >= _REPEATS:
            self._held[subject] = text, warn
            return
        self._said[subject] = cause
        if text:
            self._recent.append((now, cause))
            # rclpy ties a severity to each source line, so each needs its own call.
            if warn:
                self._logger.warning(text)
            else:
                self._logger.info(text)

    def event(self, text: str) -> None:
        """Say what has happened, even if it has happened before."""
        subject = _NUMBER.sub("", text)
        self._said.pop(subject, None)
        self.state(subject, text)

    def catch_up(self) -> None:
        """Say what was held back, so that the last line on each subject is true."""
        for subject, (text, warn) in list(self._held.items()):
            self.state(subject, text, warn)
