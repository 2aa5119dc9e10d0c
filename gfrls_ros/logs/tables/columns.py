"""Find columns by name: a table's own, and a topic's fields as PlotJuggler exports them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Sequence

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.signals.equations.scope import CONSTANTS
from gfrls_ros.signals.equations.syntax import NAME, WORDS
from gfrls_ros.signals.inputs import ByName, Field
from gfrls_ros.spelling import listing, suggestion

Path = tuple[str, ...]

_PLAIN = re.compile(rf"{NAME}(\.{NAME}|\[(0|[1-9][0-9]{{0,8}})\])*")
_QUATERNION = ("w", "x", "y", "z")
_AXES = _QUATERNION[1:]


def spell(name: str) -> str:
    """Return a column's name as an equation takes it."""
    if (
        _PLAIN.fullmatch(name)
        and re.split(r"[.\[]", name)[0] not in WORDS
        and name not in CONSTANTS
    ):
        return name
    return f"col('{name}')" if '"' in name else f'col("{name}")'


def spell_field(name: str) -> str:
    """Return a column's name as an equation takes it after an input's name."""
    if _PLAIN.fullmatch(name):
        return name
    return f"['{name}']" if '"' in name else f'["{name}"]'


def path_of(name: str) -> Path:
    """Split '/imu/cov[0]' or 'imu.cov.0' into its steps."""
    steps = re.findall(r"[^/.\[\]\s]+", name)
    return tuple(step.lstrip("0") or "0" if step.isdecimal() else step for step in steps)


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


class Columns:
    """The names in a table's header."""

    def __init__(self, names: Sequence[str], label: str, hint: str = "") -> None:
        self.names = list(names)
        self._label, self._hint = label, hint
        self._paths = [path_of(name) for name in names]

    def find(self, name: str) -> int:
        """Return the column of this name. Case and spacing are forgiven if that leaves one."""
        forms = (str, _folded, lambda text: re.sub("[_-]", "", _folded(text)))
        for form in forms:
            wanted = form(name)
            if found := [at for at, each in enumerate(self.names) if each and form(each) == wanted]:
                return self._only(name, found)
        known = [each for each in self.names if each]
        # A unit after the name makes it too long for a suggestion by likeness.
        united = [each for each in known if _folded(re.split(r"[\[(]", each)[0]) == _folded(name)]
        hint = f"Did you mean {spell(united[0])}?" if united else suggestion(name, known)
        raise SourceError(f"{self._label} has no column '{name}'. {hint}{self._hint}")

    def find_or_count(self, name: str) -> int:
        """As `find`, but a number that is no column's name counts the columns from 1."""
        if name not in self.names and name.isdecimal() and 0 < int(name[:9]) <= len(self.names):
            return int(name) - 1
        return self.find(name)

    def only(self, members: Collection[int]) -> Columns:
        """Return the same columns, with blank names for those that are not in `members`."""
        kept = set(members)
        names = [name * (at in kept) for at, name in enumerate(self.names)]
        return Columns(names, self._label, self._hint)

    def prefix(self, topic: str, alias: str) -> Path | None:
        """Return what the names of a topic's columns begin with, or None if it has none."""
        wanted = path_of(topic)
        if wanted and self._has_prefix(wanted):
            return wanted
        nested = {
            path[: start + len(wanted)]
            for path in self._paths
            for start in range(1, len(path) - len(wanted))
            if wanted and not topic.startswith("/") and path[start : start + len(wanted)] == wanted
        }
        if len(nested) > 1:
            topics = listing(sorted("/" + "/".join(path) for path in nested))
            raise SourceError(f"Topic '{topic}' could be any of {topics}. Give its full name.")
        if nested:
            return nested.pop()
        # PlotJuggler names the topics of a ULog file without the bridge's prefix and version.
        others = [(re.sub(r"_v\d+$", "", wanted[-1]),)] if "fmu" in wanted else []
        return next((path for path in [*others, (alias,)] if self._has_prefix(path)), None)

    def locate(self, prefix: Path, field: Field) -> int | None:
        """Return the column of a topic's field, if there is one."""
        steps = [each.name if isinstance(each, ByName) else str(each) for each in field.steps]
        spellings = [steps]
        if field.steps and isinstance(field.steps[-1], ByName) and len(steps) > 1:
            spellings.append([*steps[:-2], steps[-1], steps[-2]])  # joint/velocity
        if len(steps) > 1 and steps[-1] in _QUATERNION and "q" in steps[-2].split("_"):
            spellings.append([*steps[:-1], str(_QUATERNION.index(steps[-1]))])
        elif len(steps) > 1 and steps[-1] in _AXES and not self._has((*steps[:-1], "3"), prefix):
            spellings.append([*steps[:-1], str(_AXES.index(steps[-1]))])
        if len(steps) > 1 and isinstance(field.steps[-1], int):
            spellings.append([*steps[:-2], steps[-2] + steps[-1]])  # rostopic's position0
        if steps[:1] == ["transforms"] and steps[2:3] == ["transform"]:  # tf/parent/child/rotation
            parents = dict.fromkeys(path[len(prefix) : len(prefix) + 1] for path in self._paths)
            spellings += [[*parent, steps[1], *steps[3:]] for parent in parents]
        for spelling in spellings:
            path = prefix + path_of("/".join(spelling))
            if found := [index for index, each in enumerate(self._paths) if each == path]:
                return self._only("/".join(path), found)
        return None

    def elements(self, prefix: Path) -> list[str]:
        """Return the names of a topic's joints, or of its other elements that have a position."""
        own = (path[len(prefix) :] for path in self._paths if path[: len(prefix)] == prefix)
        names = (
            "/".join(step for step in path if step != "position")
            for path in own
            if "position" in path
        )
        return list(dict.fromkeys(names))

    def require(self, prefix: Path, field: Field) -> int:
        """Like `locate`, for a field that the model cannot do without."""
        if (index := self.locate(prefix, field)) is not None:
            return index
        pairs = zip(self.names, self._paths, strict=True)
        known = [name for name, path in pairs if name and path[: len(prefix)] == prefix]
        wanted = str(field).replace('"', "")
        wanted = "/" + "/".join(prefix + path_of(wanted)) if prefix else wanted
        raise SourceError(f"{self._label} has no column for {wanted}. {suggestion(wanted, known)}")

    def _has(self, steps: Path, prefix: Path) -> bool:
        return prefix + steps in self._paths

    def _has_prefix(self, prefix: Path) -> bool:
        return any(
            len(path) > len(prefix) and path[: len(prefix)] == prefix for path in self._paths
        )

    def _only(self, name: str, found: list[int]) -> int:
        if len(found) > 1:
            places = listing(f"'{self.names[index]}' (column {index + 1})" for index in found)
            raise SourceError(
                f"'{name}' could be any of {places} in {self._label}. "
                "Spell it exactly, or give the columns different names."
            )
        return found[0]
