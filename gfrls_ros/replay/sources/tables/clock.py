"""Find a table's time column and its unit, and read it to the nanosecond."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.sources.errors import SourceError
from gfrls_ros.replay.sources.options import TIME_UNITS
from gfrls_ros.replay.sources.tables.cells import BadCell, NumberFormat
from gfrls_ros.samples import Nanoseconds
from gfrls_ros.signals.timing.stamps import MAX_STAMP
from gfrls_ros.spelling import listing

Times = tuple[Nanoseconds, NDArray[np.bool_]]  # and which cells have one

_SPELLINGS = {
    "ns": "ns nsec nsecs nanos nanosec nanosecs nanosecond nanoseconds",
    "us": "us µs μs usec usecs µsec μsec micros microsec microsecond microseconds",
    "ms": "ms msec msecs millis millisec millisecond milliseconds",
    "s": "s sec secs second seconds sek",
    "min": "min mins minute minutes",
    "h": "h hr hour hours",
    "d": "d day days",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
# From the surest name to the least sure.
_TIME_NAMES = (
    re.compile(r"time|timestamp|datetime|zeit|zeitstempel|temps|tiempo|tempo|tijd|时间|時間|время"),
    re.compile(
        r"t|stamp|date|elapsed|epoch|(elapsed|sim|unix|epoch|ros|rel|log|sample)time(stamp)?"
        r"|time(stamp)?(elapsed|boot|utc|unix|iso)|seconds|secs?|millis|micros"
    ),
)
_UNIX_SECONDS = (9.4e8, 4.2e9)  # the years 2000 to 2100
_SPREADSHEET_DAYS = (36526, 73051)
_EXACT_IN_FLOAT = 2.0**50


def split_unit(name: str) -> tuple[str, str]:
    """Split a header such as 'Time [ms]', 't_us' or 'TimeUS' into a plain name and a unit."""
    if bracketed := re.fullmatch(r"([^\[(]*)[\[(]([^\[(]*)[\])]", name):
        stem, unit = bracketed[1], bracketed[2].strip().removeprefix("in ")
    else:
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))
        has_unit = len(words) > 1 and words[-1].lower() in _UNITS
        stem, unit = (
            (" ".join(words[:-1]).removesuffix(" in"), words[-1]) if has_unit else (name, "")
        )
    return re.sub(r"[\W_]", "", stem).lower(), unit


def time_column(names: Sequence[str], units: Sequence[str], dated: Sequence[int]) -> int | None:
    """Return the column that holds the time, if there is one."""
    if "__time" in names:
        return names.index("__time")
    stems = [split_unit(name) for name in names]
    ranks: dict[int, tuple[int, bool]] = {}
    for index, (stem, unit) in enumerate(stems):
        rank = next((rank for rank, form in enumerate(_TIME_NAMES) if form.fullmatch(stem)), None)
        unit = (unit or units[index]).strip("[]() ").lower()
        # T is as often a temperature or a torque, and then its unit is no time.
        if stem == "t" and unit and unit not in _UNITS:
            continue
        if rank is not None:
            ranks[index] = rank, names[index].startswith("T") and stem == "t"
        elif index in dated:
            ranks[index] = len(_TIME_NAMES), False
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise SourceError(
            f"The time could be in any of the columns {listing(names[index] for index in best)}. "
            "Choose one with --time-column."
        )
    return best[0] if best else None


def stated_unit(name: str, units_cell: str) -> str | None:
    """Return the unit that a header or the row of units gives a time column."""
    if name == "__time":
        return "s"
    stem, unit = split_unit(name)
    unit = (unit or units_cell).strip("[]() ").lower()
    if unit in ("", "-", "utc", "unix", "epoch"):
        return _UNITS.get(stem)
    if unit not in _UNITS:
        raise SourceError(f"Column '{name}' is in '{unit}', an unknown unit. Give --time-unit.")
    return _UNITS[unit]


def infer_unit(name: str, values: NDArray[np.float64], warn: Callable[[str], None]) -> str:
    """Tell a time's unit from its size and its steps, or refuse to guess."""
    values = values[np.isfinite(values) & (np.abs(values) < 1e30)]
    steps = np.abs(np.diff(values))
    step = float(np.median(steps[steps > 0])) if steps.any() else 0.0
    level = float(np.median(values)) if len(values) else 0.0
    for unit in ("s", "ms", "us", "ns"):
        seconds = TIME_UNITS[unit] / 1e9
        # Time since boot passes through these sizes too, but then with huge steps.
        if _UNIX_SECONDS[0] <= level * seconds <= _UNIX_SECONDS[1] and step * seconds <= 60:
            if unit != "s":
                warn(f"Column '{name}' is read as Unix time in {unit}. If not, give --time-unit.")
            return unit
    is_date = "date" in name.lower()
    if _SPREADSHEET_DAYS[0] <= level <= _SPREADSHEET_DAYS[1] and (0 < step < 5e-5 or is_date):
        raise SourceError(
            f"Column '{name}' starts at {values[0]:.12g}, and may hold seconds or a spreadsheet's "
            "days. Give --time-unit s or --time-unit d."
        )
    if step >= 0.9:
        raise SourceError(
            f"Column '{name}' has no unit, and its steps of {step:.6g} could be s, ms, us or ns. "
            f"Give --time-unit, or name the column as in '{name} [ms]'."
        )
    if step > 0.11:
        warn(f"Column '{name}' has no unit, and is read as seconds. If not, give --time-unit.")
    return "s"


def read_numbers(cells: Sequence[str], number_format: NumberFormat, scale: int) -> Times:
    """Read times in a unit of `scale` nanoseconds, keeping digits that a float would lose."""
    values, filled = number_format.read(cells)
    filled &= np.isfinite(values)
    values = np.where(filled, values, 0.0)
    sizes = np.abs(values)
    if (too_large := sizes > 0.999 * MAX_STAMP / scale).any():
        raise BadCell(int(too_large.argmax()), "is too large a time. Check --time-unit")
    if not (sizes > _EXACT_IN_FLOAT / scale).any():
        return np.rint(values * scale).astype(np.int64), filled
    pairs = zip(number_format.normalize(cells), sizes.tolist(), strict=True)
    return np.array([round(Decimal(text) * scale) if size else 0 for text, size in pairs]), filled
