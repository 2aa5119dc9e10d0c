"""Service calls with a timeout."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.client import Client
from rclpy.task import Future

_ANSWER_WITHIN = 2.0  # s


class Calls:
    """Sends a round of requests to one service. Only one round is under way at a time."""

    def __init__(self) -> None:
        self._round: tuple[Client, list[Future], Callable[[list[Any]], None]] | None = None
        self._deadline = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether a round is under way."""
        return self._round is not None

    def send(
        self, client: Client, requests: Sequence[Any], then: Callable[[list[Any]], None]
    ) -> None:
        """Send the requests. `then` gets all the answers, or an empty list if any times out."""
        futures = [client.call_async(request) for request in requests]
        self._round, self._deadline = (client, futures, then), time.monotonic() + _ANSWER_WITHIN
        for future in futures:
            future.add_done_callback(lambda _: self.tick())

    def tick(self) -> None:
        """End the round if it is answered or overdue."""
        if self._round is None:
            return
        client, futures, then = self._round
        if all(future.done() for future in futures):
            self._round = None
            then([future.result() for future in futures])
        elif time.monotonic() > self._deadline:
            self._round = None
            for future in futures:
                client.remove_pending_request(future)
            then([])
