"""Learn a topic's fields and clock skew from its first few messages."""

from __future__ import annotations

from statistics import median

from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.logs.bags.storage import Channel
from gfrls_ros.logs.source import TopicSummary
from gfrls_ros.signals.inputs import Input
from gfrls_ros.signals.timing.fields import FieldReader, MissingField, numeric_fields

_SURVEYED = 51


class Survey:
    """What the first messages of a stream show."""

    def __init__(self, stream: Channel, count: int) -> None:
        self.stream, self.count = stream, count
        self.type: MessageType | None = None
        self.problem = ""
        self._seen = 0
        self._skews: list[int] = []
        self._fields: dict[str, None] = {}
        self._reader = FieldReader(Input("", stream.topic), ())

    @property
    def wants_more(self) -> bool:
        return self.type is not None and self._seen < min(self.count, _SURVEYED)

    def add(self, time: int, data: bytes) -> None:
        if self.type is None or not self.wants_more:
            return
        self._seen += 1
        if (message := self.type.decode(data)) is None:
            self.problem = f"A message cannot be decoded. {self.type.advice}"
            return
        self._fields.update(dict.fromkeys(map(str, numeric_fields(message))))
        try:
            stamp, _ = self._reader.read(message, 0)
        except MissingField:
            return
        if stamp:
            self._skews.append(stamp - time)

    def summary(self, duration: int) -> TopicSummary:
        rate = (self.count - 1) * 1e9 / duration if self.count > 1 and duration else None
        skew = median(self._skews) / 1e9 if self._skews else None
        return TopicSummary(*self.stream, self.count, rate, skew, tuple(self._fields), self.problem)
