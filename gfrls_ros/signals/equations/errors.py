"""The error for a model that cannot be compiled, and the place that it points at."""

from __future__ import annotations

from dataclasses import dataclass, replace

_SHOWN = 50  # characters on each side of the place


class EquationError(ValueError):
    """A `model.*` setting is wrong. The text names it, marks the place and gives the cure."""


@dataclass(frozen=True)
class Place:
    """The characters `text[start:end]` of a setting, or of its entry number `index`."""

    setting: str
    index: int | None
    text: str
    start: int = 0
    end: int = 0

    def at(self, start: int, end: int) -> Place:
        """Return another place in the same text."""
        return replace(self, start=start, end=end)

    def error(self, problem: str) -> EquationError:
        """Return an error that shows this place with carets under it."""
        name = self.setting if self.index is None else f"{self.setting}[{self.index}]"
        end = min(self.end, self.start + 2 * _SHOWN)
        first, last = max(0, self.start - _SHOWN), end + _SHOWN
        before = "..." if first else ""
        shown = "".join(char if char.isprintable() else " " for char in self.text[first:last])
        after = "..." if last < len(self.text) else ""
        carets = " " * (len(before) + self.start - first) + "^" * max(1, end - self.start)
        return EquationError(f"{name}: {problem}\n    {before}{shown}{after}\n    {carets}")
