"""MCAP files, also those that were cut short and so have no index.

rosbags refuses such files, and parses every record of a chunk in full. See https://mcap.dev/spec.
"""

from __future__ import annotations

import struct
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from gfrls_ros.logs.bags.storage import (
    Batches,
    Channel,
    Schema,
    Storage,
    arrival,
    in_time_order,
    zstd,
)
from gfrls_ros.logs.compiled import messages_in
from gfrls_ros.logs.errors import Warn

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_CHUNK_INDEX, _STATISTICS, _DATA_END = 8, 11, 15
_PREFIX = struct.Struct("<BQ")
_CHUNK_HEAD = struct.Struct("<9x16xQI")
_TAIL = struct.Struct("<BQQ12x8s")
_LOOSE_SPAN = 1 << 20


class _Span(NamedTuple):
    """A chunk, or a stretch of records outside any chunk."""

    start_time: int
    offset: int
    length: int
    end_time: int
    channels: frozenset[int]  # empty if not known


class McapStorage(Storage):
    """Reads the chunks that hold the wanted channels, and no others."""

    def __init__(self, path: Path, warn: Warn) -> None:
        super().__init__(path, warn)
        self._size = path.stat().st_size
        self._file = path.open("rb")
        self._definitions: dict[int, tuple[str, str, str]] = {}
        self._streams: dict[int, Channel] = {}
        self._counts: Counter[int] = Counter()
        self._spans: list[_Span] = []
        self._channel_sets: dict[frozenset[int], frozenset[int]] = {}
        try:
            if not self._read_summary():
                self._scan()
        except BaseException:
            self.close()
            raise
        # A chunk without messages has the time 0, which a simulation's first messages may have too.
        self._spans = sorted(span for span in self._spans if span.end_time or self._has_any(span))
        if self._spans:
            self.start_time = self._spans[0].start_time
            self.end_time = max(span.end_time for span in self._spans)

    def counts(self) -> Counter[Channel]:
        counts: Counter[Channel] = Counter()
        for channel, stream in self._streams.items():
            counts[stream] += self._counts[channel]
        return counts

    def read(self, keys: Mapping[Channel, int], first: int, last: int) -> Batches:
        wanted = {channel: keys[name] for channel, name in self._streams.items() if name in keys}
        return in_time_order(
            (span.start_time, self._read_span(span, wanted, first, last))
            for span in self._spans
            if span.end_time >= first
            and span.start_time <= last
            and not (span.channels and span.channels.isdisjoint(wanted))
        )

    def close(self) -> None:
        self._file.close()

    def _read_span(self, span: _Span, wanted: dict[int, int], first: int, last: int) -> Batches:
        batch = messages_in(self._contents(span.offset, span.length), wanted, first, last)
        batch.sort(key=arrival)
        yield batch

    def _has_any(self, span: _Span) -> bool:
        records = _records(self._contents(span.offset, span.length))
        return any(opcode == _MESSAGE for opcode, _ in records)

    def _bytes(self, offset: int, length: int) -> bytes:
        self._file.seek(min(offset, self._size))
        return self._file.read(max(0, min(length, self._size - offset)))

    def _contents(self, offset: int, length: int) -> bytes:
        """Return the records of a span, or none if it is damaged."""
        data = self._bytes(offset, length)
        if not data or data[0] != _CHUNK:
            return data
        is_whole = len(data) == length
        try:
            size, checksum = _CHUNK_HEAD.unpack_from(data)
            compression, position = _text(data, _CHUNK_HEAD.size)
            (stored,) = struct.unpack_from("<Q", data, position)
            records = _decompress(data[position + 8 : position + 8 + stored], compression, size)
            if is_whole and (
                len(records) != size or (checksum and zlib.crc32(records) != checksum)
            ):
                raise ValueError("wrong checksum or size")
        except (ValueError, RuntimeError, OverflowError, struct.error, zstd().ZstdError) as error:
            if is_whole:
                self._warn(f"{self.path.name}: the chunk at byte {offset} is skipped ({error}).")
            return b""
        return records

    def _read_summary(self) -> bool:
        """Read the index, and say whether it is complete."""
        if self._size < len(MAGIC) + _TAIL.size:
            return False
        opcode, _, offset, magic = _TAIL.unpack(self._bytes(self._size - _TAIL.size, _TAIL.size))
        if (opcode, magic) != (_FOOTER, MAGIC) or not offset:
            return False
        chunks = None
        try:
            for opcode, body in _records(self._bytes(offset, self._size)):
                self._declare(opcode, body)
                if opcode == _CHUNK_INDEX:
                    start, end, place, length, size = struct.unpack_from("<QQQQI", body)
                    channels = [pair[0] for pair in struct.iter_unpack("<HQ", body[36 : 36 + size])]
                    self._add_span(start, place, length, end, frozenset(channels))
                elif opcode == _STATISTICS:
                    chunks, size = struct.unpack_from("<22xI16xI", body)
                    self._counts.update(dict(struct.iter_unpack("<HQ", body[46 : 46 + size])))
        except struct.error:
            return False
        is_declared = bool(self._counts) and self._counts.keys() <= self._streams.keys()
        return is_declared and bool(self._spans) and chunks == len(self._spans)

    def _scan(self) -> None:
        """Build the index from the records themselves."""
        self._counts.clear()
        self._spans.clear()
        position = loose = len(MAGIC)
        opcode = 0
        while position + _PREFIX.size <= self._size:
            opcode, length = _PREFIX.unpack(self._bytes(position, _PREFIX.size))
            if opcode in (0, _DATA_END, _FOOTER):
                break
            end = position + _PREFIX.size + length
            if opcode == _CHUNK or position - loose > _LOOSE_SPAN:
                self._index(loose, position)
                loose = position
            if opcode == _CHUNK:
                self._index(position, end)
                loose = end
            position = end
        self._index(loose, position)
        if opcode not in (_DATA_END, _FOOTER):
            self._warn(
                f"{self.path.name} is cut short, as after a power loss. "
                f"Its {self._counts.total()} whole messages are read."
            )

    def _index(self, start: int, end: int) -> None:
        times, channels = [], set()
        for opcode, body in _records(self._contents(start, end - start)):
            if opcode == _MESSAGE and len(body) >= 22:
                channel, time = struct.unpack_from("<H4xQ", body)
                self._counts[channel] += 1
                channels.add(channel)
                times.append(time)
            else:
                self._declare(opcode, body)
        if times:
            self._add_span(min(times), start, end - start, max(times), frozenset(channels))

    def _add_span(self, start: int, offset: int, length: int, end: int, ids: frozenset) -> None:
        # Many chunks have the same set of channels, so they share one object.
        shared = self._channel_sets.setdefault(ids, ids)
        self._spans.append(_Span(start, offset, length, end, shared))

    def _declare(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            name, position = _text(body, 2)
            language, position = _text(body, position)
            schema = int.from_bytes(body[:2], "little")
            self._definitions[schema] = name, language, _text(body, position)[0]
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            topic, position = _text(body, 4)
            name, language, definition = self._definitions.get(schema, ("", "", ""))
            stream = self._streams[channel] = Channel.of(topic, name)
            self.schemas[stream] = Schema(_text(body, position)[0], definition, "idl" in language)


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0
    while position + _PREFIX.size <= len(data):
        opcode, length = _PREFIX.unpack_from(data, position)
        position += _PREFIX.size + length
        if not opcode or position > len(data):
            return
        yield opcode, data[position - length : position]


def _text(data: bytes, position: int) -> tuple[str, int]:
    end = position + 4 + struct.unpack_from("<I", data, position)[0]
    return data[position + 4 : end].decode(errors="replace"), end


def _decompress(data: bytes, compression: str, size: int) -> bytes:
    """Decompress a chunk, as far as it goes."""
    if compression == "zstd":
        return zstd().ZstdDecompressor().decompress(data, size)
    if compression == "lz4":
        from lz4.frame import LZ4FrameDecompressor

        return LZ4FrameDecompressor().decompress(data)
    if compression:
        raise ValueError(f"unknown compression '{compression}'")
    return data
