"""Lines for those who watch a node's console and not its diagnostics."""

from __future__ import annotations

import re
import time
from collections import deque
from typing import Any

_NUMBER = re.compile(r"(?<![\w\[.])[-+]?\d[\d.,]*(?:e[-+]?\d+)?")
_WINDOW, _REPEATS = 10.0, 5  # one cause gets at most so many lines in so many seconds


class Console:
    """Says what changes. Only a cause that has just been given several times is held back."""

    def __init__(self, logger: Any) -> None:
        self._logger = logger
        self._said: dict[str, str] = {}  # the last cause, by subject
        self._held: dict[str, tuple[str, bool]] = {}
        self._recent = deque[tuple[float, str]]()

    def state(self, subject: str, text: str, warn: bool = False) -> None:
        """Say this of the subject, unless the last line on it differed in its numbers only."""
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
            # rclpy ties a severity to each line of source, so these must be two.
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
