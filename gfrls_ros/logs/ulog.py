"""PX4 ULog files, through pyulog."""

from __future__ import annotations

import io
import mmap
import re
from contextlib import redirect_stdout
from pathlib import Path

from gfrls_ros.logs.errors import reading, require
from gfrls_ros.logs.loggers import Logged, LoggerSource
from gfrls_ros.logs.options import ReadOptions

MAGIC = b"ULog\x01\x12\x35"
_FILE_HEADER, _MESSAGE_HEADER = 16, 3  # bytes


class ULogSource(LoggerSource):
    """It is loaded whole."""

    kind = "PX4 ULog"

    def __init__(self, path: Path, options: ReadOptions) -> None:
        super().__init__(path, options)
        require(f"Reading the PX4 log {path}", "pyulog")
        from pyulog import ULog

        # pyulog prints its complaints, and standard output may be meant for JSON alone.
        with reading(path), path.open("rb") as file, redirect_stdout(io.StringIO()):
            log = ULog(file)
        self._take_logged(
            (
                Logged(data.name, data.multi_id, data.data, "timestamp", "us")
                for data in log.data_list
                if "timestamp" in data.data
            ),
            log.start_timestamp * 1000,
        )
        if log.file_corruption:
            self.warn(f"{path} is damaged in places. What is whole is read.")
        elif not log.has_data_appended and _ends_inside_a_message(path):
            self.warn(f"{path.name} is cut short, as after a power loss. What is whole is read.")
        if lost := sum(dropout.duration for dropout in log.dropouts):
            self.warn(f"The logger dropped {lost} ms of data.")

    def find_topic(self, name: str) -> str | None:
        """Also take the names that the ROS 2 bridge gives, in any namespace and version."""
        parts = name.strip("/").split("/")
        last = "/".join(parts[-2:]) if parts[-1].isdecimal() else parts[-1]
        plain = re.sub(r"_v\d+(?=$|[/_.]\d+$)", "", last)
        if found := self._instance([last, plain], "/" in last):
            return found
        numbered = re.fullmatch(r"(.+?)[/_.]?0?(\d)", plain)
        return self._instance([f"{numbered[1]}/{numbered[2]}"], True) if numbered else None


def _ends_inside_a_message(path: Path) -> bool:
    """pyulog stops there without a word."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        position, size = _FILE_HEADER, len(data)
        while position + _MESSAGE_HEADER <= size:
            position += _MESSAGE_HEADER + data[position] + 256 * data[position + 1]
        return position != size
