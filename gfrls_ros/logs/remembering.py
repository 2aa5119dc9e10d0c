"""A log that is read once for many runs."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Any, cast

from gfrls_ros.logs.source import Source
from gfrls_ros.signals import Field, Input, MessageBlock


def remembering(source: Source) -> Source:
    """A stand-in for the log that keeps in memory the messages that it was asked for."""
    return cast(Source, _Remembering(source))


class _Remembering:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._messages = functools.cache(lambda *request: list(source.messages(*request)))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._source, name)

    def messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int = 4096
    ) -> Iterator[MessageBlock]:
        return iter(self._messages(tuple(inputs), tuple(map(tuple, fields)), block_size))
