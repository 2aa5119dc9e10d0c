"""Work that is done a little at a time, so that messages are served in between."""

from __future__ import annotations

from collections.abc import Iterator

from rclpy.clock import Clock
from rclpy.node import Node

_PAUSE = 0.004  # s


class BackgroundJob:
    """Runs one job, which yields wherever it may pause."""

    def __init__(self, node: Node, clock: Clock) -> None:
        self._job: Iterator[None] = iter(())
        self._timer = node.create_timer(_PAUSE, self._advance, clock=clock)
        self._timer.cancel()

    def start(self, job: Iterator[None]) -> None:
        """Run the previous job to its end, and start this one."""
        for _ in self._job:
            pass
        self._job = job
        self._timer.reset()
        self._advance()

    def _advance(self) -> None:
        try:
            next(self._job)
        except StopIteration:
            self._timer.cancel()
