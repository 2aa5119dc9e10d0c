"""ArduPilot's DataFlash logs. pymavlink finds the messages, and NumPy reads them by the column."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gfrls_ros.logs.errors import reading, refuse_larger, require
from gfrls_ros.logs.loggers import Logged, LoggerSource
from gfrls_ros.logs.options import ReadOptions

MAGIC = b"\xa3\x95\x80"
_HEADER = 3  # bytes
_TIMES = {"TimeUS": "us", "TimeMS": "ms"}
_INDEXING = 0.8  # of the work


class ArduPilotSource(LoggerSource):
    """It is loaded whole."""

    kind = "ArduPilot log"

    def __init__(self, path: Path, options: ReadOptions, tell: Callable[[float], None]) -> None:
        super().__init__(path, options)
        require(f"Reading the ArduPilot log {path}", "pymavlink")
        refuse_larger(path, path.stat().st_size)
        self._loaded = _INDEXING
        with reading(path):
            index, data = _index(path, tell), np.fromfile(path, np.uint8)
            logged, covered, end = [], 0, 0
            for number, form in index.formats.items():
                offsets = np.array(index.offsets[number], np.int64)
                offsets = offsets[offsets + form.len <= len(data)]
                if len(offsets):
                    covered, end = (
                        covered + len(offsets) * form.len,
                        max(end, offsets[-1] + form.len),
                    )
                    logged += _instances(form, sliding_window_view(data, form.len)[offsets])
        self._take_logged(sorted(logged, key=lambda each: each.type))
        # A log on flash ends with the rest of a page, which is empty.
        if not np.isin(data[end:], (0, 0xFF)).all():
            self.warn(f"{path.name} is cut short, or damaged at its end. What is whole is read.")
        if covered < end:
            self.warn(f"{path.name} is damaged in places. What is whole is read.")

    def find_topic(self, name: str) -> str | None:
        """A message's name, in any case, with an instance as in `IMU/1` or `IMU[1]`."""
        plain = re.sub(r"\[(\w+)\]$", r"/\1", name.strip("/"))
        return self._instance([plain, plain.upper()], "/" in plain)


@contextmanager
def _without_the_compiled_indexer() -> Iterator[None]:
    """That one ends the whole process on some damaged logs."""
    before, os.environ["PYMAVLINK_FAST_INDEX"] = os.environ.get("PYMAVLINK_FAST_INDEX"), "0"
    try:
        yield
    finally:
        del os.environ["PYMAVLINK_FAST_INDEX"]
        os.environ.update({} if before is None else {"PYMAVLINK_FAST_INDEX": before})


def _index(path: Path, tell: Callable[[float], None]) -> Any:
    from pymavlink.DFReader import DFReader_binary

    class Index(DFReader_binary):
        def init_clock(self) -> None:
            """It would read the whole log in search of GPS time, which is not needed."""

        def _parse_next(self) -> Any:
            # The indexer would never get past a message that is declared to have no length.
            if self.formats[self.data_map[self.offset + 2]].len < _HEADER:
                raise ValueError(f"the message at byte {self.offset} has no length")
            return super()._parse_next()

    # pymavlink prints its complaints, and standard output may be meant for JSON alone.
    quiet = io.StringIO()
    with _without_the_compiled_indexer(), redirect_stdout(quiet), redirect_stderr(quiet):
        index = Index(str(path), progress_callback=lambda done: tell(_INDEXING * done / 100))
    index.data_map.close()
    index.filehandle.close()
    return index


def _instances(form: Any, messages: NDArray[np.uint8]) -> list[Logged]:
    from pymavlink.DFReader import FORMAT_TO_STRUCT

    columns: dict[str, NDArray[Any]] = {}
    position = _HEADER
    for name, letter in zip(form.columns, form.msg_fmts, strict=False):
        code, scale, _ = FORMAT_TO_STRUCT[letter]
        dtype = np.dtype(f"S{code[:-1]}" if code.endswith("s") else f"<{code}")
        if position + dtype.itemsize > form.len:
            return []
        values = messages[:, position : position + dtype.itemsize].copy().view(dtype)[:, 0]
        columns[name], position = values * scale if scale else values, position + dtype.itemsize
    time = next((name for name in _TIMES if name in columns), None)
    numbers = {name: each for name, each in columns.items() if each.dtype.kind != "S"}
    if time not in numbers or time is None:
        return []
    if (instances := columns.get(form.instance_field)) is None:
        return [Logged(form.name, 0, numbers, time, _TIMES[time])]
    return [
        Logged(
            form.name,
            each.partition(b"\0")[0].decode(errors="replace") if isinstance(each, bytes) else each,
            {name: column[instances == each] for name, column in numbers.items()},
            time,
            _TIMES[time],
        )
        for each in np.unique(instances).tolist()[:256]
    ]
