"""The roles that a preset needs, such as speed or effort, and what logs call them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from gfrls_ros.core.options import SettingError, suggest


class Role(NamedTuple):
    """names: patterns for a word in a column's name, the surest first."""

    names: tuple[str, ...]
    slope_of: str = ""  # a role whose derivative serves, if no column does


ROLES = {
    "position": Role(("position|pos|angle|theta|q",)),
    "speed": Role(("velocity|vel|speed|omega|dq|qd|rpm",), slope_of="position"),
    "effort": Role(("effort|torque|force|tau", "current")),
    "voltage": Role(("voltage|volts?|vbat",)),
    "current": Role(("current|amps",)),
    "input": Role(("input|u|cmd|command|pwm|duty",)),
    "output": Role(("output|y|response",)),
}


def read_map(pairs: Iterable[str]) -> dict[str, str]:
    """Read the values of `--map`, each ROLE=FIELD. Raises SettingError."""
    found = {}
    for pair in pairs:
        role, _, field = (each.strip() for each in pair.partition("="))
        if not field:
            raise SettingError(f"--map {pair[:80]!r} names no field. Write --map ROLE=FIELD")
        if role not in ROLES:
            raise SettingError(
                f"there is no role {role[:80]!r}{suggest(role, ROLES) or '.'} "
                f"The roles are {', '.join(ROLES)}"
            )
        found[role] = field
    return found
