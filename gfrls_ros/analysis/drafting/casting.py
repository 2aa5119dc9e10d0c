"""Choose the field of a log that plays each role of a preset."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable
from gfrls_ros.analysis.drafting.roles import ROLES, Naming
from gfrls_ros.logs import SourceError
from gfrls_ros.logs.tables.clock import words_of
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listed

_MOST_TRIED = 12  # columns for one role
_BY_NAME = "The columns are chosen by their names. Check that they are in SI units."


def cast(draft: Draft, roles: Mapping[str, str], defaults: Mapping[str, str] | None = None) -> None:
    """Replace the preset's inputs by the log's fields. Raises Unsuitable.

    roles: the role of each piece of text in `model.signals`.
    defaults: fields for the roles that neither the user nor the names settle.
    """
    draft.take_inputs()
    fields = {role: _field(draft, role) or (defaults or {}).get(role) for role in roles.values()}
    if missing := [role for role, field in fields.items() if not field]:
        flags = " ".join(f"--map {role}=FIELD" for role in missing)
        raise Unsuitable(f"no field is named like its {listed(missing)}. Give {flags}")
    is_told = all(role in draft.mapped for role in fields)
    for text, role in roles.items():
        origin, why = (Origin.LOG, "") if is_told else (Origin.GUESS, _BY_NAME)
        draft.rewrite(text, str(fields[role]), origin, why)


class RoleFields(NamedTuple):
    """The expressions that play a role in a log."""

    role: str
    fields: tuple[str, ...]
    mixer: tuple[str, ...] = ()

    @property
    def remark(self) -> str:
        """A comment for the settings file."""
        return f"There are {len(self.fields)} motors." * (ROLES[self.role].size == 0)


def require_role(
    draft: Draft, roles: str | Sequence[str], usual: Mapping[str, object]
) -> RoleFields:
    """The first of these roles that the user mapped, or else that the log has."""
    roles = [roles] if isinstance(roles, str) else roles
    for role in sorted(roles, key=lambda role: role not in draft.mapped):
        if part := find_role(draft, role, usual):
            return part
    fields = ",".join(["FIELD"] * (ROLES[roles[-1]].size or 4))
    raise Unsuitable(f"no field is known as its {roles[-1]}. Give --map {roles[-1]}={fields}")


def find_role(draft: Draft, role: str, usual: Mapping[str, object]) -> RoleFields | None:
    """Find a role by what autopilots call it, and add the input that it needs.

    usual: the preset's settings of its inputs, which hold for the same topic.
    """
    if role in draft.mapped:
        fields = [each.strip() for each in draft.mapped[role].split(",")]
        if ROLES[role].size not in (0, len(fields)):
            raise Unsuitable(f"--map {role} needs {ROLES[role].size} fields, with commas between")
        return RoleFields(role, tuple(_mapped(draft, role, each) for each in fields))
    for naming in ROLES[role].known:
        if fields := _named_fields(draft, naming, ROLES[role].source, usual):
            return RoleFields(role, tuple(map(naming.scale.format, fields)), naming.mixer)
    return None


def _named_fields(
    draft: Draft, naming: Naming, source: str, usual: Mapping[str, object]
) -> list[str]:
    is_numbered, catalogue = "{}" in naming.fields, draft.catalogue
    numbers = range(naming.first, naming.first + _MOST_TRIED)
    names = [naming.fields.format(k) for k in numbers] if is_numbered else naming.fields.split()
    needed = names[:1] if is_numbered else names
    if not naming.topic:
        fields = [name for name in names if catalogue.column(name)]
        if fields[: len(needed)] != needed:
            return []
    else:
        pattern = re.compile(rf"(.*[/_])?{naming.topic}(_v\d+)?([/_]\d)?")
        if not (topics := list(filter(pattern.fullmatch, catalogue.with_fields(*needed)))):
            return []
        source = _add_input(draft, source, naming.topic, topics, usual)
        fields = [f"{source}.{name}" for name in names]
    return _running(draft, fields) if is_numbered else fields


def _add_input(
    draft: Draft, name: str, last_name: str, topics: Sequence[str], usual: Mapping[str, object]
) -> str:
    """Return the name of the input that reads one of `topics`. It is added if there is none."""
    for key, topic in draft.values.items():
        if re.fullmatch(r"inputs\.\w+\.topic", key) and last_name in re.split("/", topic):
            return key.split(".")[1]
    name += "_too" * (f"inputs.{name}.topic" in draft.values)
    own = {key: value for key, value in usual.items() if key.startswith(f"inputs.{name}.")}
    if not str(own.get(f"inputs.{name}.topic")).endswith(last_name):
        # The time and the advice are those of the preset's own topic.
        own = {key: own[key] for key in own if not key.endswith((".time", ".rate_advice"))}
        own[f"inputs.{name}.topic"] = last_name
    draft.values |= own
    draft.choose_topic(name, topics, "")
    return name


def _running(draft: Draft, fields: Sequence[str]) -> list[str]:
    """The motors' fields. An autopilot gives an absent motor NaN, or a constant."""
    values = [column_values(draft, each) for each in fields]
    return [field for field, each in zip(fields, values, strict=True) if np.diff(each).any()]


def topics_of(draft: Draft, role: str) -> list[str]:
    """The topics of one number that are named like a role, unless the user maps the roles."""
    pattern = re.compile("|".join(ROLES[role].names), re.IGNORECASE)
    topics = [] if draft.mapped else draft.catalogue.with_fields("data")
    return [topic for topic in topics if any(map(pattern.fullmatch, words_of(topic)))]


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
