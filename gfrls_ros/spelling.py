"""Names in messages: lists of them, and suggestions for misspelt ones."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_LISTED = 12


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known name that this one most likely stands for."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name[:200].lower(), by_lower_case, n=1, cutoff=cutoff)
    return by_lower_case[matches[0]] if matches else None


def listing(names: Iterable[str]) -> str:
    """Join names with commas, cutting a long list short."""
    names = list(names)
    return ", ".join(names[:_LISTED]) + (", ..." if len(names) > _LISTED else "")


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return a sentence with the nearest known name, or else with all of them."""
    known = list(known)
    if match := nearest(name, known):
        return f"Did you mean '{match}'?"
    return f"Choose from: {listing(known)}." if known else "There is none to choose from."


def unique(names: Sequence[str]) -> tuple[str, ...]:
    """With a number after each name that has come before."""
    counts = [names[:index].count(name) for index, name in enumerate(names)]
    return tuple(
        f"{name}_{count + 1}" if count else name for name, count in zip(names, counts, strict=True)
    )


def listed(names: Sequence[str], most: int = 6) -> str:
    """Such as `a, b and c`."""
    shown = list(names)
    if len(names) > most:
        shown[most - 1 :] = [f"{len(names) - most + 1} more"]
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"


def two_digits(value: float) -> float:
    """Round to two significant digits."""
    return float(f"{value:.2g}")
