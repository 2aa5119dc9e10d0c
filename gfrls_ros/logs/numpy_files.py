"""NumPy's .npz and .npy files. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import MAX_LOADED, SourceError, refuse_larger
from gfrls_ros.spelling import listing

MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"
_MEMBER = struct.Struct("<4s4xH16xHH")  # magic, compression, and the lengths of name and extra


def is_npz(head: bytes) -> bool:
    """Whether a file that begins so is a zip archive of arrays."""
    if not head.startswith(ZIP_MAGIC) or len(head) < _MEMBER.size:
        return False
    return head[_MEMBER.size :][: _MEMBER.unpack_from(head)[2]].endswith(b".npy")


def read_arrays(path: Path, warn: Callable[[str], None]) -> dict[str, NDArray[Any]]:
    """The file's arrays by name. A field of a structured array is `name.field`."""
    refuse_larger(path, path.stat().st_size)
    arrays: dict[str, NDArray[Any]] = {}
    pickled, room = [], MAX_LOADED
    for name, file in _members(path, warn):
        array, is_whole = _read(path, file, room)
        if array is None:
            pickled.append(name or path.name)
        elif is_whole or not name:
            arrays |= _flattened(name, array)
            room -= array.nbytes
        if not is_whole:
            warn(f"{path.name} is cut short. What is whole is read.")
    cure = "Save each signal as an array of numbers, as in np.savez(file, time=t, x=x)."
    if pickled and not arrays:
        raise SourceError(f"{path} holds only pickled objects, which are never loaded. {cure}")
    if pickled:
        warn(f"Left out, as pickled objects are never loaded: {listing(pickled)}. {cure}")
    return arrays


def _members(path: Path, warn: Callable[[str], None]) -> Iterator[tuple[str, IO[bytes]]]:
    with path.open("rb") as file:
        if file.peek(len(MAGIC)).startswith(MAGIC):
            yield "", file
        elif zipfile.is_zipfile(file):
            with zipfile.ZipFile(file) as archive:
                for name in archive.namelist():
                    if name.endswith(".npy"):
                        with archive.open(name) as member:
                            yield name.removesuffix(".npy"), member
        else:
            warn(f"{path.name} is cut short. What is whole is read.")
            file.seek(0)
            yield from _salvaged(file.read())


def _salvaged(data: bytes) -> Iterator[tuple[str, IO[bytes]]]:
    """zipfile needs the directory at the archive's end, so walk its members from the start."""
    position = 0
    while 0 <= position <= len(data) - _MEMBER.size:
        _, compression, name_length, extra_length = _MEMBER.unpack_from(data, position)
        name = data[position + _MEMBER.size :][:name_length].decode(errors="replace")
        position += _MEMBER.size + name_length + extra_length
        if compression:
            inflater = zlib.decompressobj(-zlib.MAX_WBITS)
            member = io.BytesIO(inflater.decompress(memoryview(data)[position:], MAX_LOADED))
        else:
            (member := io.BytesIO(data)).seek(position)
        yield name.removesuffix(".npy"), member
        if compression and not inflater.eof:
            return
        end = len(data) - len(inflater.unused_data) if compression else member.tell()
        position = data.find(ZIP_MAGIC, end)


def _read(path: Path, file: IO[bytes], room: int) -> tuple[NDArray[Any] | None, bool]:
    """An array, or None for pickled objects, and whether it is whole. Else it is its whole rows."""
    headers = np.lib.format
    try:
        is_first = headers.read_magic(file) == (1, 0)
        read = headers.read_array_header_1_0 if is_first else headers.read_array_header_2_0
        shape, is_fortran, dtype = read(file)
    except ValueError:
        return np.empty(0), False
    if dtype.hasobject:
        return None, True
    size = math.prod(shape) * dtype.itemsize
    refuse_larger(path, MAX_LOADED - room + size)
    data = file.read(size)
    if len(data) == size:
        return np.ndarray(shape, dtype, data, order="F" if is_fortran else "C"), True
    rows = 0 if is_fortran or not shape else len(data) * shape[0] // size
    return np.ndarray((rows, *shape[1:]), dtype, data), False


def _flattened(name: str, array: NDArray[Any]) -> dict[str, NDArray[Any]]:
    if not array.dtype.names:
        return {name or "data": array}
    parts = (_flattened(f"{name}.{key}".lstrip("."), array[key]) for key in array.dtype.names)
    return {key: each for part in parts for key, each in part.items()}
