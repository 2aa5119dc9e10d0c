"""Read cells as numbers, with the decimal mark that the table itself shows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.samples import Floats

_EMPTY = frozenset(("", "na", "n/a", "null", "none", "nat", "-", "--", "—", "–", "?", "<na>"))
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]{2,8}[!?]?")
# The minus sign, and the full-width forms of ASCII.
_TYPOGRAPHY = {0x2212: ord("-"), **{code + 0xFEE0: code for code in range(0x21, 0x7F)}}
_WORDS = {"true": "1", "false": "0"}
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)
_SPACES = " '’\u00a0\u202f\u2009"
_DIGITS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?P<group>[{other}{_SPACES}])[0-9]{{3}}"
        rf"(?:(?P=group)[0-9]{{3}})*)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_DATE_OR_CLOCK = re.compile(
    r"(?:\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d\d?[- ][A-Za-z]{3}[- ]\d{4}|\d{1,3}:\d\d)"
    r"(?:[-+:., T\d]|Z|UTC|GMT|[AaPp][Mm])*"
)


class BadCell(ValueError):
    """A cell cannot be read. The caller knows its line and column."""

    def __init__(self, row: int, problem: str) -> None:
        super().__init__(problem)
        self.row = row


def tidy(cell: str) -> str:
    """Trim a cell, and return "" for each way of saying that there is no value."""
    cell = cell.strip() if cell.isascii() else cell.strip().translate(_TYPOGRAPHY)
    return "" if cell.lower() in _EMPTY or _SPREADSHEET_ERROR.fullmatch(cell) else cell


def is_number(cell: str) -> bool:
    """Say whether a tidy cell is a number with either decimal mark."""
    return bool(_marks(cell) or _NOT_FINITE.fullmatch(cell) or cell.lower() in _WORDS)


def is_date(cell: str) -> bool:
    """Say whether a tidy cell looks like a date or a time of day."""
    return bool(_DATE_OR_CLOCK.fullmatch(cell)) and not is_number(cell)


def shown_marks(cells: Iterable[str]) -> set[str]:
    """Return the decimal marks that some cell needs in order to be a number."""
    return {marks for cell in cells if len(marks := _marks(tidy(cell))) == 1}


def _marks(cell: str) -> str:
    return "".join(mark for mark, digits in _DIGITS.items() if digits.fullmatch(cell))


@dataclass
class NumberFormat:
    """Reads one column. The decimal mark is None until a cell has settled it."""

    decimal: str | None
    delimiter: str
    grouped: str = ""  # a cell whose only point or comma was taken to separate thousands

    def read(self, cells: Sequence[str]) -> tuple[Floats, NDArray[np.bool_]]:
        """Return the values, and which cells have one."""
        if (plain := self._plain(cells)) is not None:
            try:
                values = np.fromiter(map(float, plain), np.float64, len(cells))
                return values, np.ones(len(cells), dtype=bool)
            except ValueError:
                pass  # Some cell needs a closer look.
        texts = self.normalize(cells)
        values = np.array([float(text) if text else np.nan for text in texts], dtype=np.float64)
        return values, np.array([bool(text) for text in texts], dtype=bool)

    def normalize(self, cells: Sequence[str]) -> list[str]:
        """Spell each cell as Python spells a number, or as "" if it has none."""
        if (plain := self._plain(cells)) is not None:
            try:
                for cell in filter(None, plain):
                    float(cell)
                return list(map(str.strip, plain))
            except ValueError:
                pass  # Some cell needs a closer look.
        return [self._normalize(row, tidy(cell)) if cell else "" for row, cell in enumerate(cells)]

    def _plain(self, cells: Sequence[str]) -> Sequence[str] | None:
        """Return the cells in a form that `float` cannot misread, or None if there is none."""
        text = "\0".join(cells)
        if not cells or "_" in text or not text.isascii():
            return None
        if self.decimal is None and "." in text and "," not in text and self.delimiter != ";":
            self.decimal = "."
        if self.decimal is None and ("." in text or "," in text):
            shown = shown_marks(cells)
            self.decimal = shown.pop() if len(shown) == 1 else None
            if self.decimal is None:
                return None
        if self.decimal == ",":
            return None if "." in text else text.replace(",", ".").split("\0")
        return cells

    def _normalize(self, row: int, cell: str) -> str:
        if not cell or _NOT_FINITE.fullmatch(cell):
            return cell
        if cell.lower() in _WORDS:
            return _WORDS[cell.lower()]
        marks = _marks(cell)
        if not marks:
            raise BadCell(row, "is not a number. Mend or empty the cell")
        is_ambiguous = len(marks) == 2 and ("." in cell or "," in cell)
        if self.decimal is None and len(marks) == 1:
            self.decimal = marks
        # A point is ambiguous only if semicolons as delimiters hint at a decimal comma.
        if self.decimal is None and is_ambiguous and ("," in cell or self.delimiter == ";"):
            raise BadCell(
                row, "may have a decimal mark or a thousands separator. Give --decimal . or ,"
            )
        if is_ambiguous:
            self.decimal = self.decimal or "."
        mark = self.decimal or "."
        if mark not in marks:
            raise BadCell(
                row, f"does not have the decimal mark '{mark}'. Mend the cell, or give --decimal"
            )
        if is_ambiguous and mark not in cell:
            self.grouped = self.grouped or cell
        digits = re.sub(f"[{_SPACES}{'.' if mark == ',' else ','}]", "", cell)
        return digits.replace(",", ".")
