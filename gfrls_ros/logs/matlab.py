"""MATLAB's files up to version 7, through SciPy."""

from __future__ import annotations

import io
import struct
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import refuse_larger
from gfrls_ros.spelling import listing

MAGIC = b"MATLAB 5.0 MAT"
_HEADER, _TAG, _COMPRESSED = 128, 8, 15
_DEEPEST = 16


def read_arrays(path: Path, warn: Callable[[str], None]) -> dict[str, NDArray[Any]]:
    """The file's arrays by name. A field of a struct is `name.field`."""
    from scipy.io import loadmat

    refuse_larger(path, path.stat().st_size)
    data = path.read_bytes()
    end = _end_of_whole_variables(path, data) if data.startswith(MAGIC) else len(data)
    if end < len(data):
        warn(f"{path.name} is cut short. Its whole variables are read.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        variables = loadmat(io.BytesIO(data[:end]))
    found = {
        key: array
        for name, value in variables.items()
        if not name.startswith("__")
        for key, array in _flattened(name, value, 0)
    }
    if objects := [name for name, array in found.items() if array is None]:
        warn(
            f"Left out, as only MATLAB can read its tables and other objects: {listing(objects)}. "
            "Save a struct of arrays, as table2struct(T, 'ToScalar', true) gives."
        )
    return {name: array for name, array in found.items() if array is not None}


def _end_of_whole_variables(path: Path, data: bytes) -> int:
    """Also refuse variables that would unpack to more than may be loaded."""
    tag = struct.Struct("<II" if data[_HEADER - 2 : _HEADER] == b"IM" else ">II")
    position, unpacked = _HEADER, 0
    while position + _TAG <= len(data):
        kind, size = tag.unpack_from(data, position)
        if position + _TAG + size > len(data):
            break
        body = memoryview(data)[position + _TAG :][:size]
        is_packed = kind == _COMPRESSED
        unpacked += (
            tag.unpack(zlib.decompressobj().decompress(body, _TAG))[1] if is_packed else size
        )
        refuse_larger(path, unpacked)
        position += _TAG + size
    return position


def _flattened(name: str, value: Any, depth: int) -> Iterator[tuple[str, NDArray[Any] | None]]:
    """None stands for what cannot be read."""
    if type(value) is not np.ndarray or depth > _DEEPEST:
        names = getattr(getattr(value, "dtype", None), "names", None) or ()
        own = np.ravel(value["s0"])[0] if "s0" in names else name  # an object keeps its name there
        yield own.decode(errors="replace") if isinstance(own, bytes) else str(own), None
    elif value.dtype.names:
        for key in value.dtype.names:
            yield from _of_elements(name, f".{key}", value[key].ravel(), depth)
    elif value.dtype.kind == "O":
        yield from _of_elements(name, "", value.ravel(), depth)
    elif value.dtype.kind != "U":
        yield name, value


def _of_elements(
    name: str, field: str, elements: NDArray[Any], depth: int
) -> Iterator[tuple[str, NDArray[Any] | None]]:
    """An array of structs or cells is a row for each sample if its elements are small and alike."""
    is_plain = all(type(each) is np.ndarray and each.dtype.kind in "biuf" for each in elements)
    if len(elements) == 1:
        yield from _flattened(name + field, elements[0], depth + 1)
    elif (
        is_plain
        and len({each.shape for each in elements}) == 1
        and elements[0].size < len(elements)
    ):
        yield name + field, np.stack(list(elements))
    else:
        for index, element in enumerate(elements[:256]):
            yield from _flattened(f"{name}[{index}]{field}", element, depth + 1)
