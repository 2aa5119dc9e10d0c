"""What a user can say about how to read a log."""

from __future__ import annotations

import codecs
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from gfrls_ros.logs.errors import SourceError

# Nanoseconds in each unit that a table's time can have.
TIME_UNITS = {
    "ns": 1,
    "us": 10**3,
    "ms": 10**6,
    "s": 10**9,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "d": 86400 * 10**9,
}


@dataclass(frozen=True)
class ReadOptions:
    """Each option is the command-line flag of the same name. None: taken from the log."""

    start: float | None = None
    end: float | None = None
    rate: float | None = None
    msg_paths: Sequence[str | Path] = ()
    time_column: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    columns: Sequence[str] = ()
    max_hold: float | None = None

    def __post_init__(self) -> None:
        paths = [self.msg_paths] if isinstance(self.msg_paths, str | Path) else self.msg_paths
        object.__setattr__(self, "msg_paths", tuple(paths))
        names = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        object.__setattr__(self, "columns", tuple(name.strip() for name in names))
        if self.max_hold is not None and not self.max_hold >= 0:
            raise SourceError(f"--max-hold is {self.max_hold}. Give seconds, or inf.")
        for flag, seconds in (("--start", self.start), ("--end", self.end)):
            if seconds is not None and not 0 <= seconds < math.inf:
                raise SourceError(f"{flag} is {seconds}. Give seconds from the log's start.")
        if self.end is not None and self.end <= (self.start or 0):
            raise SourceError(f"--end is {self.end}. It must be after --start, {self.start or 0}.")
        if self.rate is not None and not 1e-6 <= self.rate <= 1e9:
            raise SourceError(f"--rate is {self.rate}. Give rows per second, from 1e-6 to 1e9.")
        if self.time_unit not in (None, *TIME_UNITS):
            raise SourceError(
                f"--time-unit is '{self.time_unit}'. Use one of: {', '.join(TIME_UNITS)}."
            )
        if self.date_order not in (None, "dmy", "mdy"):
            raise SourceError(f"--date-order is '{self.date_order}'. Use dmy or mdy.")
        if self.decimal not in (None, ".", ","):
            raise SourceError(f"--decimal is '{self.decimal}'. Use '.' or ','.")
        if self.delimiter is not None and (len(self.delimiter) != 1 or self.delimiter in '"\r\n\0'):
            raise SourceError(
                f"--delimiter is '{self.delimiter}'. Give one character, 'tab' or 'space'."
            )
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError):
                raise SourceError(
                    f"--encoding is '{self.encoding}'. Use a name such as utf-8, cp1252 or cp932."
                ) from None

    def refuse_table_flags(self, path: Path, kind: str) -> None:
        """Raise SourceError for a flag that would change what a table means, but not this log."""
        if self.rate is not None:
            raise SourceError(
                f"--rate is for a table without times, but the {kind} {path} has its own. Leave it "
                "out. To choose a topic's clock, set inputs.<name>.time."
            )
        if self.columns:
            raise SourceError(
                f"--columns is for a table without a header, but the {kind} {path} names its own "
                "fields. Leave it out."
            )
