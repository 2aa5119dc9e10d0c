"""Notices when two sources take turns on one input, such as a robot and a simulator.

rclpy does not say who sent a message. But each source numbers and stamps its messages in order, so
with two sources the sequence number or the stamp goes back again and again.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

# A step back is forgotten after this long and this many messages.
_RECENT_NS, _RECENT_MESSAGES = 2 * 10**9, 20
# With one publisher, such as a bag's player, a stamp must go back this far to count.
_FAR_NS = 10**8
_MOST_KINDS = 64


@dataclass(slots=True)
class _Order:
    """The order of the messages that hold the same fields."""

    number: int | None
    stamp: int
    count: int = 0
    # The message's count, arrival and stamp at the last step back.
    step_back: tuple[int, int, int] | None = None


class Rivals:
    """Watches one input for two sources. `has_several` says if its topic has several publishers."""

    def __init__(self, is_partial: bool, has_several: Callable[[], bool]) -> None:
        self._is_partial, self._has_several = is_partial, has_several
        self._orders: dict[tuple[bool, ...], _Order] = {}
        self._contested: _Order | None = None

    def follow(self, number: int | None, stamp: int, arrival: int, values: Sequence[float]) -> bool:
        """Take a message's sequence number, times and values. Return whether two sources speak."""
        # Publishers of different joints may share a topic, so each set is followed alone.
        kind = tuple(map(math.isnan, values)) if self._is_partial else ()
        if (order := self._orders.get(kind)) is None:
            if len(self._orders) < _MOST_KINDS and not (kind and all(kind)):
                self._orders[kind] = _Order(number, stamp)
            return self._contested is not None
        order.count += 1
        if (earlier := order.step_back) and _is_forgotten(earlier, order.count, arrival):
            earlier = order.step_back = None
            if self._contested is order:
                self._contested = None
        is_other = number is not None and order.number is not None and number <= order.number
        if is_other or (stamp < order.stamp and self._is_suspect(order.stamp - stamp, number)):
            # One step back is a handover, and a looped bag returns to the same stamp each time.
            if earlier and (is_other or stamp > earlier[2]):
                self._contested = order
            order.step_back = order.count, arrival, stamp
        order.number, order.stamp = number, stamp
        return self._contested is not None

    def _is_suspect(self, lateness: int, number: int | None) -> bool:
        return lateness > _FAR_NS or (number is None and self._has_several())


def _is_forgotten(step_back: tuple[int, int, int], count: int, arrival: int) -> bool:
    return count - step_back[0] > _RECENT_MESSAGES and arrival - step_back[1] > _RECENT_NS
