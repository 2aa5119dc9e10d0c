"""The table of estimates: a row for each used sample, as `estimates.csv` or as arrays."""

from __future__ import annotations

import csv
import io
import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.batches import Batch, quantity_names
from gfrls_ros.replay.compiled import lines
from gfrls_ros.samples import Floats, Nanoseconds
from gfrls_ros.settings import Settings

CSV_MARK = rb"\Atime,[^\n]*_std"
_FORMULA_STARTS = ("=", "+", "-", "@")
Flags = NDArray[np.bool_]


class EstimatesTable:
    """Writes rows to `file`, if there is one, and holds them for `arrays` if asked to `keep`."""

    def __init__(
        self, settings: Settings, with_bounds: bool, file: BinaryIO | None, keep: bool
    ) -> None:
        names, parameters = quantity_names(settings), len(settings.names)
        taken = {"time"}
        # Values are named first, so that a parameter called a_std keeps its name beside a.
        self.columns = {name: {"value": _free_name(name, taken)} for name in names}
        self._order: list[int] = []
        for index, (name, own) in enumerate(self.columns.items()):
            own["std"] = _free_name(f"{name}_std", taken)
            if with_bounds and index < parameters:
                own["bound"] = _free_name(f"{name}_bound", taken)
            self._order += [index + part * len(names) for part in range(len(own))]
        self._header = [column for own in self.columns.values() for column in own.values()]
        self._flag = _free_name("trusted", taken)
        self._file = file
        self._kept: list[tuple[Nanoseconds, Floats, Flags]] | None = [] if keep else None
        if file is not None:
            line = io.StringIO()
            csv.writer(line).writerow(["time", *self._header, self._flag])
            file.write(line.getvalue().removesuffix("\r\n").encode(errors="replace") + b"\n")

    def add(self, batch: Batch) -> None:
        """Take the used samples of a batch."""
        if not len(batch.used) or (self._file is None and self._kept is None):
            return
        rows = np.hstack((*batch.quantities, batch.used.bound)).take(self._order, axis=1)
        if self._file is not None:
            self._file.write(csv_rows(batch.used.time, rows, batch.used.trusted))
        if self._kept is not None:
            self._kept.append((batch.used.time, rows, batch.used.trusted))

    def arrays(self) -> dict[str, NDArray[Any]] | None:
        """Each column by its name, with `time` in seconds. None unless the rows were kept."""
        if not self._kept:
            return None
        times, rows, flags = (np.concatenate(parts) for parts in zip(*self._kept, strict=True))
        columns = dict(zip(self._header, rows.T, strict=True))
        return {"time": times / 1e9, **columns, self._flag: flags.astype(np.uint8)}


def csv_rows(times: Nanoseconds, rows: Floats, flags: Flags) -> bytes:
    """Times to the nanosecond, and the shortest digits that read back to the same numbers."""
    text = _as_json(rows)
    if not np.isfinite(rows).all():
        text = text.replace(b"null", b"")
    return lines(times.astype(np.int64), text, flags.astype(np.uint8))


def _as_json(rows: Floats) -> bytes:
    """Nested lists without spaces, with null for anything that is not finite."""
    try:
        import orjson  # many times faster than Python, but ROS has no binary package of it
    except ImportError:
        cells = np.where(np.isfinite(rows), rows.astype(object), np.array(None)).tolist()
        return json.dumps(cells, separators=(",", ":")).encode()
    return orjson.dumps(np.ascontiguousarray(rows), option=orjson.OPT_SERIALIZE_NUMPY)


def as_text(cell: str) -> str:
    """Escape a cell so that a spreadsheet shows it, instead of running it as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def _free_name(wanted: str, taken: set[str]) -> str:
    """A name that no other column has."""
    name = base = as_text(wanted)
    number = 1
    while name in taken:
        number += 1
        name = f"{base}_{number}"
    taken.add(name)
    return name
