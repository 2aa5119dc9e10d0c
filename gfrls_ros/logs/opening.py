"""Tell what kind of log a path holds."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path

from gfrls_ros.logs import ardupilot, numpy_files, ulog
from gfrls_ros.logs.bags.files import storage_format, storage_names
from gfrls_ros.logs.bags.source import BagSource
from gfrls_ros.logs.errors import SourceError, reading
from gfrls_ros.logs.files import HEAD_BYTES, FileSource, table_names
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.source import Source
from gfrls_ros.spelling import listing, nearest

_SAVE_AS_CSV = "Save the data as CSV."
# By a pattern for the beginning of the file.
_FOREIGN = {
    rb"PK\x03\x04": "an Excel or OpenDocument workbook, or a zip archive. Save the sheet as CSV, "
    "or unpack the archive.",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook. Save the sheet as CSV.",
    rb"PAR1": f"a Parquet file. {_SAVE_AS_CSV}",
    rb"\x89HDF": f"an HDF5 file. {_SAVE_AS_CSV}",
    rb"\x80[\x02-\x05][\x95}\]c(]": "a Python pickle, which is never loaded. Save the arrays with "
    "np.savez.",
    rb"MATLAB 7\.3 MAT": "a MATLAB file of version 7.3, which is HDF5 inside. Load it in MATLAB, "
    "and save it again with save('log.mat', '-v7').",
    rb"(?s).*H Product:Blackbox": "a Betaflight or INAV blackbox log. Convert it to CSV with "
    "blackbox_decode, or export it from Blackbox Explorer.",
    rb"(\xef\xbb\xbf)?FMT, ?\d+, ?\d+, ?\w+, ?[A-Za-z]+,": "an ArduPilot text log. Give the .bin "
    "file that it was made from, or convert a message to CSV with "
    "'mavlogdump.py --format csv --types BAT'.",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the log with 'git lfs pull'.",
}
_BINARY_SUFFIXES = (".mcap", ".db3", ".bag", ".ulg", ".zstd", ".npz", ".npy")


def open_source(
    path: str | Path,
    options: ReadOptions | None = None,
    progress: Callable[[float], None] | None = None,
) -> Source:
    """Open a log of any kind. Use the result in a `with` statement.

    `progress` gets the share of the work done while a format that is slow to load is opened.
    """
    path, options, tell = Path(path), options or ReadOptions(), progress or (lambda _: None)
    with reading(path):
        if path.name == "metadata.yaml" and path.is_file():
            path = path.parent
        if path.is_dir():
            return _open_folder(path, options, tell)
        if not path.exists():
            beside = [entry.name for entry in path.parent.glob("*")]
            match = nearest(path.name, beside)
            hint = f"Did you mean {path.with_name(match)}?" if match else "Check the path."
            raise SourceError(f"{path} does not exist. {hint}")
        if not path.is_file():
            raise SourceError(f"{path} is a pipe or a device. Save the log to a file first.")
        with path.open("rb") as file:
            head = file.read(HEAD_BYTES)
        if not head:
            raise SourceError(f"No messages: {path} is empty. Check that it was copied whole.")
        if storage_format(head):
            return BagSource(path, options)
        if head.startswith(ulog.MAGIC):
            return ulog.ULogSource(path, options)
        if head.startswith(ardupilot.MAGIC):
            return ardupilot.ArduPilotSource(path, options, tell)
    if not numpy_files.is_npz(head) and not head.startswith(numpy_files.MAGIC):
        _refuse_foreign(path, head)
    return FileSource(path, options, tell)


def _refuse_foreign(path: Path, head: bytes) -> None:
    for pattern, verdict in _FOREIGN.items():
        if re.match(pattern, head):
            raise SourceError(f"{path} is {verdict}")
    if path.suffix.lower() in _BINARY_SUFFIXES:
        raise SourceError(
            f"{path} does not begin as a {path.suffix} file does. "
            "Copy it again, or give it the suffix of its real format."
        )


def _open_folder(folder: Path, options: ReadOptions, tell: Callable[[float], None]) -> Source:
    if storage_names(folder):
        return BagSource(folder, options)
    patterns = ("*.ulg", "*.[bB][iI][nN]", "*/*.mcap", "*/*.db3*")
    logs = {file.parent if "/" in each else file for each in patterns for file in folder.glob(each)}
    # A note beside other logs does not make a folder of tables.
    if any(file.suffix != ".txt" or not logs for file in table_names(folder)):
        return FileSource(folder, options, tell)
    cure = f"Name one of the logs in it: {listing(sorted(map(str, logs)))}."
    raise SourceError(
        f"{folder} holds no .mcap or .db3 file, and no table. "
        + (cure if logs else "Name a bag's folder, or a log file.")
    )
