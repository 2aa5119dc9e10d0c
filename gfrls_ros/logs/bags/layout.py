"""Where the numbers lie in a serialized message, so that NumPy can read many at once.

Messages of one type have their numbers at the same offsets if their lengths and strings are equal.
"""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.bags.definitions import Member, MessageType

Matrix = NDArray[np.uint8]  # one serialized message a row

_ALIASES = {"byte": "int8", "char": "uint8"}
_ENCAPSULATION = 4
_LAYOUTS_KEPT = 256
_LONGEST_MESSAGE = 1 << 14


class Layout:
    """The layout of one message. In `probe`, each number is replaced by its offset."""

    def __init__(self, message_type: MessageType, data: bytes) -> None:
        self._type, self._data = message_type, data
        self._position = _ENCAPSULATION if message_type.is_cdr else 0
        self._order = ">" if message_type.is_cdr and not data[1] else "<"
        self._shape = [0, 1] if message_type.is_cdr else []
        self._starts: list[int] = []
        self._dtypes: list[np.dtype[Any]] = []
        self.probe = self._message(message_type.name)
        if not 0 <= len(data) - self._position < (4 if message_type.is_cdr else 1):
            raise ValueError("the message does not end where its type does")
        self._places = np.array(self._shape, dtype=np.intp)
        self._expected = np.frombuffer(data, np.uint8)[self._places]

    def fits(self, matrix: Matrix) -> NDArray[np.bool_]:
        """Say which messages, all of this one's length, have this layout."""
        return (matrix[:, self._places] == self._expected).all(axis=1)

    def column(self, matrix: Matrix, offset: int) -> NDArray[Any]:
        """Read one number from each message."""
        dtype = self._dtypes[bisect_right(self._starts, offset) - 1]
        cells = np.ascontiguousarray(matrix[:, offset : offset + dtype.itemsize])
        return cells[:, 0] != 0 if dtype.kind == "b" else cells.view(dtype)[:, 0]

    def _message(self, type_name: str) -> SimpleNamespace:
        members = self._type.members[type_name]
        return SimpleNamespace(**{member.name: self._member(member) for member in members})

    def _member(self, member: Member) -> Any:
        count = 1
        if member.is_array:
            count = self._length() if member.length is None else member.length
        values: Any
        if "/" in member.type:
            values = [self._message(member.type) for _ in range(count)]
        elif member.type == "string":
            values = [self._string() for _ in range(count)]
        else:
            values = self._numbers(member.type, count)
        return values if member.is_array else values[0]

    def _numbers(self, type_name: str, count: int) -> NDArray[np.intp]:
        dtype = np.dtype(self._order + np.dtype(_ALIASES.get(type_name, type_name)).char)
        if not count:
            return np.arange(0)
        start = self._take(dtype.itemsize, count * dtype.itemsize)
        self._starts.append(start)
        self._dtypes.append(dtype)
        return np.arange(start, self._position, dtype.itemsize)

    def _length(self) -> int:
        return int.from_bytes(self._shape_bytes(4, 4), "little" if self._order == "<" else "big")

    def _string(self) -> str:
        text = self._shape_bytes(1, self._length())
        return (text[:-1] if self._type.is_cdr else text).decode()

    def _shape_bytes(self, alignment: int, size: int) -> bytes:
        start = self._take(alignment, size)
        self._shape += range(start, self._position)
        return self._data[start : self._position]

    def _take(self, alignment: int, size: int) -> int:
        start = self._position
        if self._type.is_cdr:
            start += -(start - _ENCAPSULATION) % alignment
        self._position = start + size
        if self._position > len(self._data):
            raise ValueError("the message ends before its type does")
        return start


@dataclass(slots=True)
class Group:
    """The messages of a batch that share a layout."""

    layout: Layout
    rows: NDArray[np.intp]
    matrix: Matrix


class LayoutSorter:
    """Sorts the messages of one stream by layout, and remembers the layouts."""

    def __init__(self, message_type: MessageType) -> None:
        self._type = message_type
        self._by_length: dict[int, list[Layout]] = {}
        self._kept = 0

    def sort(self, messages: list[bytes]) -> list[Group] | None:
        """Return None if a message is damaged, or if decoding each of them is quicker."""
        lengths = np.fromiter(map(len, messages), np.intp, len(messages))
        distinct = np.unique(lengths).tolist()
        most_groups = min(4 + len(messages) // 32, 64)
        if not 0 < len(distinct) <= most_groups or distinct[-1] > _LONGEST_MESSAGE:
            return None
        if self._kept > _LAYOUTS_KEPT:
            self._by_length, self._kept = {}, 0
        groups: list[Group] = []
        for length in distinct:
            rows = np.flatnonzero(lengths == length)
            alike = messages if len(distinct) == 1 else [messages[row] for row in rows.tolist()]
            matrix = np.frombuffer(b"".join(alike), np.uint8).reshape(len(rows), length)
            while len(rows):
                layout = self._layout_of(matrix[:1]) if len(groups) < most_groups else None
                if layout is None:
                    return None
                fits = layout.fits(matrix)
                if fits.all():
                    groups.append(Group(layout, rows, matrix))
                    break
                groups.append(Group(layout, rows[fits], matrix[fits]))
                rows, matrix = rows[~fits], matrix[~fits]
        return groups

    def _layout_of(self, message: Matrix) -> Layout | None:
        known = self._by_length.get(message.shape[1], [])
        if layout := next((layout for layout in known if layout.fits(message)[0]), None):
            return layout
        data = message.tobytes()
        if self._type.decode(data) is None:
            return None
        try:
            layout = Layout(self._type, data)
        except (ValueError, TypeError):
            return None
        self._by_length[len(data)] = [*known, layout]
        self._kept += 1
        return layout
