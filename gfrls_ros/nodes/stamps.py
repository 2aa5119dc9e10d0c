"""A sample's time as a message's stamp."""

from __future__ import annotations

from typing import Any


def set_stamp(message: Any, nanoseconds: int) -> None:
    """Set a message's stamp, clamping the time to the range that a stamp can hold."""
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(min(max(nanoseconds, 0), (2**31 - 1) * 10**9), 10**9)
