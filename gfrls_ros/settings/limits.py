"""Physical limits, read from texts such as `mass > 0` and `0 < a <= 1`."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from gfrls_ros.core.options import FINITE, SettingError, refuse, suggest
from gfrls_ros.samples import Floats

_RULE = "a parameter compared with a number, as in 'mass > 0' or '0 < a <= 1'"


def read_limits(texts: Sequence[str], parameters: Sequence[str]) -> tuple[Floats, Floats]:
    """Return the closed lower and upper limit of each parameter."""
    lower, upper = np.full(len(parameters), -np.inf), np.full(len(parameters), np.inf)
    for text in texts:
        parts = [
            part.strip()
            for part in re.split(r"([<>]=?)", text[:1000].replace("≤", "<=").replace("≥", ">="))
        ]
        if len(parts) not in (3, 5):
            raise refuse("bounds.limits", text, _RULE)
        for left, sign, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            name, number = (left, right) if left in parameters else (right, left)
            if name not in parameters:
                hint = suggest(left, parameters) or suggest(right, parameters)
                raise refuse("bounds.limits", text, _RULE + hint)
            try:
                limit = FINITE.read(name, number)
            except SettingError:
                raise refuse("bounds.limits", text, _RULE) from None
            is_lower, index = (sign[0] == ">") == (name == left), parameters.index(name)
            if "=" not in sign:
                limit = np.nextafter(limit, np.inf if is_lower else -np.inf)
            if is_lower:
                lower[index] = max(lower[index], limit)
            else:
                upper[index] = min(upper[index], limit)
            if lower[index] > upper[index]:
                raise refuse("bounds.limits", texts, f"limits that some value of {name} can meet")
    return lower, upper
