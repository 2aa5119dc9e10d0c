"""Tell what kind of log a path holds."""

from __future__ import annotations

from pathlib import Path

from gfrls_ros.replay.sources.bags.files import storage_format
from gfrls_ros.replay.sources.bags.source import BagSource
from gfrls_ros.replay.sources.errors import SourceError, reading
from gfrls_ros.replay.sources.options import ReadOptions
from gfrls_ros.replay.sources.source import Source
from gfrls_ros.replay.sources.tables.source import TableSource
from gfrls_ros.replay.sources.ulog import ULogSource
from gfrls_ros.spelling import nearest

_SAVE_AS_CSV = "Save the data as CSV."
_FOREIGN = {
    b"PK\x03\x04": "an Excel or OpenDocument workbook, or a zip archive. Save the sheet as CSV, "
    "or unpack the archive.",
    b"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV.",
    b"PAR1": f"a Parquet file. {_SAVE_AS_CSV}",
    b"\x89HDF": f"an HDF5 file. {_SAVE_AS_CSV}",
    b"\x93NUMPY": f"a NumPy file. {_SAVE_AS_CSV}",
    b"MATLAB 5.0 MAT": f"a MATLAB file. {_SAVE_AS_CSV}",
    b"MATLAB 7.3 MAT": f"a MATLAB file. {_SAVE_AS_CSV}",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the log with 'git lfs pull'.",
}
_BINARY_SUFFIXES = (".mcap", ".db3", ".bag", ".ulg", ".zstd")


def open_source(path: str | Path, options: ReadOptions | None = None) -> Source:
    """Open a bag, a ULog file or a table. Use the result in a `with` statement."""
    path, options = Path(path), options or ReadOptions()
    with reading(path):
        if path.name == "metadata.yaml" and path.is_file():
            path = path.parent
        if path.is_dir():
            return BagSource(path, options)
        if not path.exists():
            beside = [entry.name for entry in path.parent.glob("*")]
            match = nearest(path.name, beside)
            hint = f"Did you mean {path.with_name(match)}?" if match else "Check the path."
            raise SourceError(f"{path} does not exist. {hint}")
        if not path.is_file():
            raise SourceError(f"{path} is a pipe or a device. Save the log to a file first.")
        with path.open("rb") as file:
            head = file.read(32)
        if not head:
            raise SourceError(f"No messages: {path} is empty. Check that it was copied whole.")
        if storage_format(head):
            return BagSource(path, options)
        if head.startswith(b"ULog\x01\x12\x35"):
            return ULogSource(path, options)
    for magic, verdict in _FOREIGN.items():
        if head.startswith(magic):
            raise SourceError(f"{path} is {verdict}")
    if path.suffix.lower() in _BINARY_SUFFIXES:
        raise SourceError(
            f"{path} does not begin as a {path.suffix} file does. "
            "Copy it again, or give it the suffix of its real format."
        )
    return TableSource(path, options)
