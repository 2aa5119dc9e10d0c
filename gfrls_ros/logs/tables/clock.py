"""Find a table's time column and its unit, and read it to the nanosecond."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.options import TIME_UNITS
from gfrls_ros.logs.tables.cells import BadCell, NumberFormat
from gfrls_ros.samples import MAX_STAMP, Nanoseconds
from gfrls_ros.spelling import listing

Times = tuple[Nanoseconds, NDArray[np.bool_]]  # the times, and which cells have one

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
        r"t|tout|times|timestamps|stamps?|date|elapsed|epoch|(elapsed|sim|unix|epoch|ros|rel|log|sample)time(stamp)?"
        r"|time(stamp)?(elapsed|boot|utc|unix|iso)|seconds|secs?|millis|micros"
    ),
    re.compile(r"(arrival|received?|recv|rx|host|bag|record)(at|time|timestamp|stamp)?"),
    re.compile(r"(sensor|source|device|publish|measurement|header|msg)(time|timestamp|stamp)"),
)
_TIME_WORDS = ("time", "timestamp", "timestamps", "t", "zeit")
_SECONDS, _FRACTIONS = ("sec", "secs"), ("nanosec", "nsec", "nsecs", "nanosecs")
_STAMP = re.compile(r"stamp|sampletime|" + _TIME_NAMES[-1].pattern)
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
    for index in list(ranks):  # the nanoseconds of a stamp are no time of their own
        ranks.pop(fraction_column(names, index) or -1, None)
    best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise SourceError(
            f"The time could be in any of the columns {listing(names[index] for index in best)}. "
            "Choose one with --time-column, by its name or its number."
        )
    return best[0] if best else None


def words_of(name: str) -> list[str]:
    """Split a name at its punctuation, its digits and its capitals."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))


def time_word(name: str) -> tuple[str, frozenset[str]] | None:
    """Split a name such as `imu_time [s]` into its word for time and the other words, or None."""
    words = words_of(re.sub(r"[\[(][^\d\])]*[\])]", "", name))
    word = next((each for each in reversed(words) if each.lower() in _TIME_WORDS), None)
    others = (each for each in words if each != word and each.lower() not in _UNITS)
    return None if word is None else (word, frozenset(others))


def repeated_times(names: Sequence[str]) -> list[int]:
    """The time columns of a header such as `Time,x,Time,y` or `x_time,x,y_time,y`, or none."""
    times = {at: time for at, name in enumerate(names) if (time := time_word(name))}
    starts = list(times)
    is_owned = {any(not word.isdecimal() for word in owner) for _, owner in times.values()}
    is_repeated = len({word for word, _ in times.values()}) == 1 == len(is_owned) < len(starts)
    if is_repeated and not starts[0] and min(np.diff([*starts, len(names)])) > 1:
        return starts
    return []


def rises(values: NDArray[np.float64]) -> bool:
    """Say whether values could be times. A few steps back may be a wrap or a restart."""
    steps = np.diff(values[np.isfinite(values)])
    return bool(np.sum(steps > 0) > 4 * np.sum(steps < 0))


def fraction_column(names: Sequence[str], seconds: int) -> int | None:
    """The column of nanoseconds that goes with one of whole seconds, as in ROS's stamps."""
    words = [[word.lower() for word in words_of(name)] for name in names]
    *start, last = words[seconds] or [""]
    partners = [[*start, fraction] for fraction in _FRACTIONS if last in _SECONDS]
    return next((at for at, each in enumerate(words) if each in partners), None)


def stamp_column(names: Sequence[str], time: int, used: Sequence[int]) -> int | None:
    """Return the column of measurement times for the `used` columns, if `time` is their arrival."""
    found = []
    for at, name in enumerate(names):
        words = [word.lower() for word in words_of(name)]
        words = words[:-1] if words[-1:] and words[-1] in _SECONDS else words
        if words[-2:] == ["header", "stamp"]:
            # In an export of several topics, each has a stamp of its own.
            topic = words_of(name)[: len(words) - 2]
            if all(words_of(names[column])[: len(topic)] == topic for column in used):
                found.append(at)
        elif _STAMP.fullmatch(split_unit(name)[0]) and words[-1] not in _FRACTIONS:
            found.append(at)
    return found[0] if len(found) == 1 and found != [time] else None


def stamp_unit(name: str, units_cell: str, values: NDArray[np.float64]) -> str:
    """The unit of a stamp, by its name or its size. "" if neither tells."""
    with suppress(SourceError):
        if unit := stated_unit(name, units_cell):
            return unit
    # An export hides which fields were integers, but PX4 gives this name to microseconds.
    if re.search(r"(^|[/.])timestamp[^/.]*$", name):
        return "us"
    with suppress(SourceError):
        return (
            infer_unit(name, values[values != 0], lambda _: None)
            if np.nan_to_num(values).any()
            else ""
        )
    return ""


def exporters_unit(names: Sequence[str]) -> str:
    """Return "ns" for the output of `rostopic echo -p`, which does not state its unit, or ""."""
    is_rostopic = len(names) > 1 and all(name.startswith("field") for name in names[1:])
    return "ns" if is_rostopic and names[0].lstrip("%") == "time" else ""


def stated_unit(name: str, units_cell: str) -> str | None:
    """Return the unit that a header or the row of units gives a time column."""
    if name == "__time":
        return "s"
    stem, unit = split_unit(re.sub(r"\.\d+$", "", name))  # pandas numbers a repeated name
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
