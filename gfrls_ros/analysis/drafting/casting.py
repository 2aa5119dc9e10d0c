"""Choose the field of a log that plays each role of a preset."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence

import numpy as np

from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable
from gfrls_ros.analysis.drafting.roles import ROLES
from gfrls_ros.logs import SourceError
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

_MOST_TRIED = 12  # columns for one role
_BY_NAME = "The columns are chosen by their names. Check that they are in SI units."


def cast(draft: Draft, roles: Mapping[str, str], defaults: Mapping[str, str] | None = None) -> None:
    """Replace the preset's inputs by the log's fields. Raises Unsuitable.

    roles: the role of each piece of text in `model.signals`.
    defaults: fields for the roles that neither the user nor the names settle.
    """
    draft.values = {k: v for k, v in draft.values.items() if not k.startswith("inputs.")}
    fields = {role: _field(draft, role) or (defaults or {}).get(role) for role in roles.values()}
    if missing := [role for role, field in fields.items() if not field]:
        flags = " ".join(f"--map {role}=FIELD" for role in missing)
        raise Unsuitable(f"no field is named like its {listing(missing)}. Give {flags}")
    is_told = all(role in draft.mapped for role in fields)
    for text, role in roles.items():
        origin, why = (Origin.LOG, "") if is_told else (Origin.GUESS, _BY_NAME)
        draft.rewrite(text, str(fields[role]), origin, why)


def column_values(draft: Draft, column: str) -> Floats:
    """A column's values, whatever the draft's signals are. There are none if it cannot be read."""
    with contextlib.suppress(Unsuitable, SourceError):
        return draft.series(column, {"model.signals": ()})
    return np.zeros(0)


def unshadowed(draft: Draft, column: str) -> str:
    """Spell a column so that no name of the preset's own is taken for it."""
    names = [each.partition("=")[0].strip() for each in draft.values["model.signals"]]
    names += [*draft.values["model.parameters"], *(key.split(".")[-1] for key in draft.values)]
    return f'col("{column}")' if column in names else column


def _field(draft: Draft, role: str) -> str:
    if role in draft.mapped:
        return _mapped(draft, role, draft.mapped[role])
    for pattern in ROLES[role].names:
        if columns := [unshadowed(draft, each) for each in draft.catalogue.columns_about(pattern)]:
            return _first_that_varies(draft, columns)
    source = ROLES[role].slope_of and _field(draft, ROLES[role].slope_of)
    return source and f"d({source})"


def _first_that_varies(draft: Draft, columns: Sequence[str]) -> str:
    tried = columns[:_MOST_TRIED] if len(columns) > 1 else ()
    return next((each for each in tried if np.diff(column_values(draft, each)).any()), columns[0])


def _mapped(draft: Draft, role: str, field: str) -> str:
    """A column, or a topic and a field with a dot between them. A topic becomes an input."""
    if column := draft.catalogue.column(field):
        return unshadowed(draft, column)
    name, _, path = field.partition(".")
    if not (path and (topic := draft.log.find_topic(name))):
        raise Unsuitable(
            f"--map {role}={field} is no column, and no TOPIC.FIELD. See 'gfrls inspect'"
        )
    known = (key for key, value in draft.values.items() if value == topic)
    setting = next((key for key in known if re.fullmatch(r"inputs\.\w+\.topic", key)), "")
    setting = setting or f"inputs.{role}_source.topic"
    draft.set(setting, topic, Origin.LOG, "")
    return f"{setting.split('.')[1]}.{path}"
