"""A bag as a source of messages."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.bags.arrays import ArrayDecoder
from gfrls_ros.logs.bags.decoding import InputDecoder
from gfrls_ros.logs.bags.definitions import MessageType
from gfrls_ros.logs.bags.files import BagFiles
from gfrls_ros.logs.bags.storage import Batches, Channel, Record
from gfrls_ros.logs.bags.survey import Survey
from gfrls_ros.logs.blocks import interleave
from gfrls_ros.logs.errors import SourceError, reading, require
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.source import LATEST, ParameterChange, Source, Topic, TopicSummary
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.signals.inputs import Field, Input, MessageBlock
from gfrls_ros.signals.ready_made.messages import ArrayBlock
from gfrls_ros.spelling import listing

_RECORDS_AT_ONCE = 4096
_BYTES_AT_ONCE = 1 << 22
# The members of rcl_interfaces/ParameterValue, by its `type`.
_PARAMETER_KINDS = {
    1: "bool",
    2: "integer",
    3: "double",
    4: "string",
    5: "byte_array",
    6: "bool_array",
    7: "integer_array",
    8: "double_array",
    9: "string_array",
}


class _Share(NamedTuple):
    places: NDArray[np.intp]  # among all records of the stretch
    received: Nanoseconds
    messages: list[bytes]


class BagSource(Source):
    """A ROS 1 or ROS 2 bag. Only the topics that are asked for are decoded."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        require(f"Reading {path}", "rosbags")
        options.refuse_table_flags(path, "bag")
        try:
            self._files = files = BagFiles(path, self.warn, self._resources)
            if files.start_time > files.end_time:
                reasons = " ".join(self.warnings) or "Check which topics the recorder was given."
                raise SourceError(f"No messages in {path}. {reasons}")
            if files.end_time > LATEST:
                raise SourceError(f"{path} has times that are out of range. Copy it again.")
        except BaseException:
            self.close()
            raise
        self.kind = "ROS 1 bag" if files.is_ros1 else "ROS 2 bag"
        self.start_time, self.end_time = files.start_time, files.end_time
        self.topics = [Topic(*stream, files.counts[stream]) for stream in sorted(files.schemas)]

    def arrays(self, topics: Sequence[str]) -> Iterator[tuple[int, int, Floats]]:
        return itertools.chain.from_iterable(self.array_blocks(topics))

    def array_blocks(self, topics: Sequence[str]) -> Iterator[ArrayBlock]:
        """Yield the topics' arrays. A damaged message gives an empty one, so that it is counted."""
        found = {index: self.find_topic(name) for index, name in enumerate(topics)}
        streams = {index: self._stream(name) for index, name in found.items() if name}
        types = {stream: self._type(stream) for stream in streams.values()}
        for stream, message_type in types.items():
            data = getattr(message_type.prototype(1, [""]), "data", None)
            if not isinstance(data, int | float | np.ndarray):
                raise SourceError(
                    f"{stream.topic} is a {stream.type}, not a std_msgs Float64MultiArray or "
                    "Float64. Read it with model.equations instead."
                )
        return self._arrays(streams, types)

    def first_text(self, topic: str) -> str | None:
        if not (found := self.find_topic(topic)):
            return None
        stream = self._stream(found)
        message_type = self._type(stream)
        with reading(self.path):
            for batch in self._files.read({stream: 0}, -LATEST, LATEST):
                for _, _, data in batch:
                    if isinstance(text := getattr(message_type.decode(data), "data", None), str):
                        return text
        return None

    def parameter_events(self) -> list[ParameterChange]:
        streams = [
            stream
            for stream, count in self._files.counts.items()
            if count and stream.type == "rcl_interfaces/msg/ParameterEvent"
        ]
        types = [self._type(stream) for stream in streams]
        keys = {stream: key for key, stream in enumerate(streams)}
        events = []
        with reading(self.path):
            for batch in self._files.read(keys, -LATEST, LATEST):
                for time, key, data in batch:
                    if (event := types[key].decode(data)) is None:
                        self.warn(f"Damaged messages of {streams[key].topic} are skipped.")
                        continue
                    changed, new = _values(event.changed_parameters), _values(event.new_parameters)
                    events.append(ParameterChange(time, event.node, changed, new))
        return events

    def summarize(self) -> list[TopicSummary]:
        streams = sorted(self._files.schemas)
        counts = self._files.counts
        surveys = [Survey(stream, counts[stream]) for stream in streams]
        for survey in surveys:
            try:
                survey.type = self._type(survey.stream) if survey.count else None
            except SourceError as error:
                survey.problem = str(error)
        first = -LATEST
        with reading(self.path):
            # Once a topic has been seen enough, reading resumes without it.
            while keys := {each.stream: key for key, each in enumerate(surveys) if each.wants_more}:
                for batch in self._files.read(keys, first, LATEST):
                    for time, key, data in batch:
                        surveys[key].add(time, data)
                    first = batch[-1][0] + 1
                    if not all(surveys[key].wants_more for key in keys.values()):
                        break
                else:
                    break
        self._compare_counts(streams, counts)
        return [survey.summary(self._files.end_time - self.start_time) for survey in surveys]

    def _messages(
        self, inputs: Sequence[Input], fields: Sequence[Sequence[Field]], block_size: int
    ) -> Iterator[MessageBlock]:
        streams = [self._stream(self._topic_of(source), source.type) for source in inputs]
        types = {stream: self._type(stream) for stream in streams}
        decoders = [
            InputDecoder(source, wanted, types[stream])
            for source, wanted, stream in zip(inputs, fields, streams, strict=True)
        ]
        for source, stream in zip(inputs, streams, strict=True):
            if not self._has_messages(stream):
                raise SourceError(
                    f"No messages on {stream.topic} in {self.path}. Set inputs.{source.name}.topic "
                    "to one that 'gfrls inspect' shows messages for."
                )
        return self._blocks(streams, decoders, block_size)

    def _blocks(
        self, streams: list[Channel], decoders: list[InputDecoder], block_size: int
    ) -> Iterator[MessageBlock]:
        for shares in self._read(list(dict.fromkeys(streams))):
            pairs = zip(streams, decoders, strict=True)
            yield from interleave([each.decode(*shares[own]) for own, each in pairs], block_size)
        for stream, decoder in zip(streams, decoders, strict=True):
            for note in filter(None, (decoder.reader.note, decoder.reader.absent)):
                self.warn(note)
            if decoder.undecodable:
                self.warn(
                    f"{decoder.undecodable} messages of {stream.topic} cannot be decoded. "
                    + decoder.type.advice
                )

    def _arrays(
        self, streams: dict[int, Channel], types: dict[Channel, MessageType]
    ) -> Iterator[ArrayBlock]:
        decoders = {stream: ArrayDecoder(each) for stream, each in types.items()}
        self.progress = 0.0
        for shares in self._read(list(types)):
            found = {index: own for index, own in streams.items() if shares[own].messages}
            blocks = [decoders[own].decode(index, *shares[own][1:]) for index, own in found.items()]
            places = np.concatenate([shares[own].places for own in found.values()])
            for stream, decoder in decoders.items():
                if decoder.undecodable:
                    self.warn(
                        f"Some messages of {stream.topic} cannot be decoded. {types[stream].advice}"
                    )
            yield ArrayBlock.join(blocks)[np.argsort(places, kind="stable")]
        self.progress = 1.0

    def _read(self, streams: list[Channel]) -> Iterator[dict[Channel, _Share]]:
        """Yield large stretches of the log, with each stream's share of them."""
        first, last = self._window()
        begin, end = max(first, self.start_time), min(last, self._files.end_time)
        counts: Counter[Channel] = Counter()
        keys = {stream: key for key, stream in enumerate(streams)}
        with reading(self.path):
            for batch in _enlarged(self._files.read(keys, first, last) if keys else iter(())):
                received, owners = (
                    np.fromiter(map(itemgetter(column), batch), np.int64, len(batch))
                    for column in (0, 1)
                )
                shares = {}
                for stream, key in keys.items():
                    places = np.flatnonzero(owners == key)
                    messages = [batch[place][2] for place in places.tolist()]
                    shares[stream] = _Share(places, received[places], messages)
                    counts[stream] += len(places)
                self.progress = min(max((batch[-1][0] - begin) / max(end - begin, 1), 0.0), 1.0)
                yield shares
        if not self._is_windowed:
            self._compare_counts(streams, counts)

    def _has_messages(self, stream: Channel) -> bool:
        # A count of zero may come from metadata that is out of date.
        with reading(self.path):
            return bool(self._files.counts[stream]) or any(
                self._files.read({stream: 0}, -LATEST, LATEST)
            )

    def _compare_counts(self, streams: list[Channel], counts: Counter[Channel]) -> None:
        for stream in streams:
            if counts[stream] != (declared := self._files.declared[stream]):
                self.warn(
                    f"{stream.topic} has {counts[stream]} messages, but the bag declares "
                    f"{declared}. Check that it was copied whole."
                )

    def _stream(self, topic: str, type_name: str = "") -> Channel:
        streams = [stream for stream in self._files.schemas if stream.topic == topic]
        if (named := Channel.of(topic, type_name)) in streams:
            return named
        streams = [stream for stream in streams if self._files.counts[stream]] or streams[:1]
        if len(streams) > 1:
            raise SourceError(
                f"{topic} holds several types: {listing(stream.type for stream in streams)}. "
                "Choose one with inputs.<name>.type."
            )
        if type_name:
            self.warn(f"{topic} is read as the {streams[0].type} that it is, not as {type_name}.")
        return streams[0]

    def _type(self, stream: Channel) -> MessageType:
        return MessageType(stream, self._files.schemas[stream], self.options.msg_paths)


def _enlarged(batches: Batches) -> Batches:
    """Regroup records into batches that are large enough for NumPy, but of bounded size."""
    records: list[Record] = []
    size = 0
    for batch in batches:
        records += batch
        size += sum(map(len, map(itemgetter(2), batch)))
        if len(records) >= _RECORDS_AT_ONCE or size >= _BYTES_AT_ONCE:
            yield records
            records, size = [], 0
    if records:
        yield records


def _values(parameters: Sequence[Any]) -> dict[str, Any]:
    values = {}
    for parameter in parameters:
        kind = _PARAMETER_KINDS.get(parameter.value.type)
        value = getattr(parameter.value, f"{kind}_value") if kind else None
        values[parameter.name] = value.tolist() if isinstance(value, np.ndarray) else value
    return values
