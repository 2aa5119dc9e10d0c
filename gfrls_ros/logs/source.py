"""What every kind of log offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gfrls_ros.logs.blanks import BlankFields
from gfrls_ros.logs.errors import SourceError, printable
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.samples import Floats
from gfrls_ros.signals.inputs import TABLE, Field, Input, MessageBlock
from gfrls_ros.signals.ready_made.messages import ArrayBlock
from gfrls_ros.spelling import listing, suggestion

LATEST = 2**63 - 1


@dataclass(frozen=True)
class Topic:
    """A topic of a log. A table has no count until it has been read."""

    name: str
    type: str
    count: int | None


@dataclass(frozen=True)
class TopicSummary:
    """A topic as `gfrls inspect` shows it."""

    name: str
    type: str
    count: int
    rate: float | None = None  # Hz
    skew: float | None = None  # stamp minus arrival in seconds; None without stamps
    fields: tuple[str, ...] = ()  # as an equation spells them, after the input's name
    problem: str = ""  # why the fields are not known


@dataclass(frozen=True)
class ParameterChange:
    """One recorded `/parameter_events` message."""

    time: int  # of arrival, in nanoseconds
    node: str
    changed: dict[str, Any]
    new: dict[str, Any]


class Source(ABC):
    """An open log. Times are nanoseconds, and `warnings` grows while it is read."""

    kind: str

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self.path = path
        self.options = options
        self.start_time = 0
        self.end_time: int | None = None
        self.topics: list[Topic] = []
        self.warnings: list[str] = []
        self.progress = 0.0
        self._resources = ExitStack()

    def __enter__(self) -> Source:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the files, and remove any temporary copy."""
        self._resources.close()

    def messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int = 4096
    ) -> Iterator[MessageBlock]:
        """Return the inputs' messages in order of arrival, at most `block_size` at a time."""
        if block_size < 1 or not inputs or len(inputs) != len(fields):
            raise ValueError("Give a list of fields for each input, and a block size of 1 or more.")
        return self._finished(self._messages(inputs, fields, block_size), inputs, fields)

    def arrays(self, topics: Sequence[str]) -> Iterator[tuple[int, int, Floats]]:
        """Return (index into `topics`, arrival, data) for those topics that the log has."""
        return iter(())

    def array_blocks(self, topics: Sequence[str]) -> Iterator[ArrayBlock]:
        """Return the same messages in blocks."""
        return (ArrayBlock.of([message]) for message in self.arrays(topics))

    def first_text(self, topic: str) -> str | None:
        """Return the first std_msgs/String on a topic, outside `start` and `end` too, or None."""
        return None

    def parameter_events(self) -> list[ParameterChange]:
        """Return the recorded parameter events, those outside `start` and `end` included."""
        return []

    def find_topic(self, name: str) -> str | None:
        """Return the log's name for a topic, or None if it has no such topic."""
        known = list(dict.fromkeys(topic.name for topic in self.topics))
        bare = name.lstrip("/")
        for spelling in (name, f"/{bare}", bare):
            if spelling in known:
                return spelling
        if name.startswith("/"):
            return None
        matches = [topic for topic in known if topic.endswith("/" + bare.removeprefix("~/"))]
        if len(matches) > 1:
            raise SourceError(
                f"Topic '{name}' could be any of {listing(matches)} in {self.path}. "
                "Give its full name."
            )
        if not matches:
            return None
        self.warn(f"Topic '{name}' is read from {matches[0]}.")
        return matches[0]

    def warn(self, message: str) -> None:
        """Add a warning, once."""
        if (message := printable(message)) not in self.warnings:
            self.warnings.append(message)

    @abstractmethod
    def summarize(self) -> list[TopicSummary]:
        """Describe every topic."""

    @abstractmethod
    def _messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int
    ) -> Iterator[MessageBlock]:
        """Check the inputs at once, and return the iterator that reads them."""

    def _finished(
        self,
        blocks: Iterator[MessageBlock],
        inputs: Sequence[Input],
        fields: Sequence[Sequence[Field]],
    ) -> Iterator[MessageBlock]:
        self.progress = 0.0
        empty, blanks = True, BlankFields(inputs, fields)
        for block in blocks:
            empty = False
            blanks.follow(block)
            yield block
        self.progress = 1.0
        for complaint in blanks.complaints():
            self.warn(complaint)
        if empty and self._is_windowed:
            length = ((self.end_time or self.start_time) - self.start_time) / 1e9
            raise SourceError(
                f"No messages between --start and --end. They count seconds from the start of "
                f"{self.path}, which lasts {length:.6g} s."
            )
        if empty:
            raise SourceError(
                f"No messages for the model's inputs in {self.path}. "
                + " ".join([*self.warnings, "See what it holds with 'gfrls inspect'."])
            )

    @property
    def _is_windowed(self) -> bool:
        return bool(self.options.start) or self.options.end is not None

    def _window(self) -> tuple[int, int]:
        """Return the first and last arrival times to read, both included."""

        def after(seconds: float) -> int:
            return min(self.start_time + round(min(seconds, 1e10) * 1e9), LATEST)

        start, end = self.options.start, self.options.end
        return after(start) if start else -LATEST, LATEST if end is None else after(end)

    def _topic_of(self, source: Input) -> str:
        if source.name == TABLE and not source.topic:
            raise SourceError(
                f"The model names no inputs, so it reads a table's columns, but {self.path} is a "
                f"{self.kind}. Set inputs.<name>.topic, and write fields as <name>.<field>."
            )
        if found := self.find_topic(source.topic):
            return found
        known = [topic.name for topic in self.topics]
        bare = source.topic.strip("/")
        nested = [name for name in known if name.endswith(f"/{bare}") or f"/{bare}/" in name]
        hint = f"Did you mean {listing(nested)}?" if nested else suggestion(source.topic, known)
        raise SourceError(
            f"{self.path} has no topic '{source.topic}'. {hint} Set inputs.{source.name}.topic "
            "to one that 'gfrls inspect' lists."
        )
