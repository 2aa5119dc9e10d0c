"""Say what a log holds, and whose clock is off."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median_low

from gfrls_ros.logs.opening import open_source
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.source import TopicSummary
from gfrls_ros.spelling import listing

# Less than this can be the delay of a driver and the network.
TOLERATED_SKEW = 0.1
# A latched message is recorded long after its stamp, and says nothing about a clock.
_FEWEST_MESSAGES = 10
_NO_SIGNAL = ("rcl_interfaces/", "rosgraph_msgs/", "diagnostic_msgs/", "tf2_msgs/")


@dataclass(frozen=True)
class LogSummary:
    """What `gfrls inspect` prints. Times are nanoseconds, and None for a table without them."""

    path: str
    kind: str
    start_time: int | None
    end_time: int | None
    topics: tuple[TopicSummary, ...]
    warnings: tuple[str, ...]


def describe(path: str | Path, options: ReadOptions | None = None) -> LogSummary:
    """Describe a whole log. Of a bag, only the first few messages of each topic are read."""
    with open_source(path, replace(options or ReadOptions(), start=None, end=None)) as source:
        topics = source.summarize()
        for warning in _clock_warnings(topics):
            source.warn(warning)
        start = None if source.end_time is None else source.start_time
        return LogSummary(
            str(path), source.kind, start, source.end_time, tuple(topics), tuple(source.warnings)
        )


def _clock_warnings(topics: list[TopicSummary]) -> list[str]:
    signals = [
        topic
        for topic in topics
        if topic.fields
        and topic.count >= _FEWEST_MESSAGES
        and not topic.type.startswith(_NO_SIGNAL)
    ]
    skews = {topic.name: topic.skew for topic in signals if topic.skew is not None}
    if not skews:
        return []
    usual = median_low(skews.values())
    cure = "set 'time: receive' on every input."
    warnings = [
        f"The stamps of {name} are {_offset(skew - usual)} those of the other topics. "
        f"In a model that joins it with them, {cure}"
        for name, skew in skews.items()
        if abs(skew - usual) > TOLERATED_SKEW
    ]
    unstamped = [topic.name for topic in signals if topic.skew is None]
    if unstamped and abs(usual) > TOLERATED_SKEW:
        warnings.append(
            f"Most stamps are {_offset(usual)} the time of arrival, which is all the time there "
            f"is for {listing(unstamped)}. In a model that joins both kinds, {cure}"
        )
    return warnings


def _offset(seconds: float) -> str:
    return f"{abs(seconds):.2f} s {'ahead of' if seconds > 0 else 'behind'}"
