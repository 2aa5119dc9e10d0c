"""Search a log for the lags and delays that a model has as constants.

They are made non-linear parameters for the search, and then written back as numbers.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gfrls_ros.analysis.answer.rewriting import Changes, fresh_name, with_range, with_texts
from gfrls_ros.settings import Settings
from gfrls_ros.settings.table import CONSTANT_PREFIX
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.functions import MAX_DELAY
from gfrls_ros.signals.equations.nonlinear import MAX_NONLINEAR
from gfrls_ros.signals.equations.syntax import parse_equation


@dataclass(frozen=True)
class WrittenTime:
    """A time in the model, and the places where its text has it. A named constant has none."""

    name: str
    value: float
    places: tuple[Place, ...]


@dataclass(frozen=True)
class SearchedTimes:
    """The changes that make each written time the non-linear parameter of that index in `names`."""

    written: list[WrittenTime]
    names: list[str]
    changes: Changes


def written_times(settings: Settings) -> tuple[list[WrittenTime], dict[str, float]]:
    """The times that can be searched, and those that are formulas of other signals."""
    definitions = {}
    for index, text in enumerate(settings.model.signals):
        left, right = parse_equation(Place("model.signals", index, text))
        definitions[left[-1].text] = right
    written, formulas, named = {}, {}, {*definitions, *settings.constants}
    for name, value in settings.compiled.time_constants().items():
        while len(terms := definitions.get(name, [])) == 1 and terms[0].text in named:
            name = terms[0].text
        if not terms:
            written[name] = WrittenTime(name, value, ())
        elif any(term.kind == "name" and term.text in named for term in terms):
            formulas[name] = value
        else:
            whole = terms[-1].place
            start = len(whole.text) - len(whole.text.partition("=")[2].lstrip())
            written[name] = WrittenTime(name, value, (whole.at(start, len(whole.text)),))
    literals = settings.compiled.literal_time_constants()
    for value in dict.fromkeys(literals.values()):  # equal numbers stay equal
        places = tuple(place for place in literals if literals[place] == value)
        first = places[0]
        where = first.setting if first.index is None else f"{first.setting}[{first.index}]"
        written[f"{value}"] = WrittenTime(f"{value:g} in {where}", value, places)
    return list(written.values()), formulas


def searched_times(settings: Settings, period: float, length: float) -> SearchedTimes | None:
    """Make the written times unknown, for a log of this period and length. None if it has none."""
    written = written_times(settings)[0][: MAX_NONLINEAR - len(settings.compiled.nonlinear)]
    names = [
        fresh_name(settings, f"time{index + 1}") if each.places else each.name
        for index, each in enumerate(written)
    ]
    changes = with_texts(
        settings,
        {place: name for each, name in zip(written, names, strict=True) for place in each.places},
    )
    for each, name in zip(written, names, strict=True):
        longest = min(max(20 * each.value, 200 * period), length / 20, MAX_DELAY)
        changes |= with_range(name, 0, each.value, max(longest, each.value, period))
    if isinstance(settings["bounds.tolerance"], tuple) and settings.compiled.nonlinear:
        changes["bounds.tolerance"] = list(
            settings["bounds.tolerance"][: len(settings.model.parameters)]
        )
    return SearchedTimes(written, names, changes) if written else None


def with_times(
    settings: Settings, written: Sequence[WrittenTime], values: Sequence[float]
) -> Settings:
    """The settings with these values in place of the written times."""
    pairs = [(each, new) for each, new in zip(written, values, strict=True) if new != each.value]
    edits = {place: repr(new) for each, new in pairs for place in each.places}
    constants = {CONSTANT_PREFIX + each.name: new for each, new in pairs if not each.places}
    return settings.replace(with_texts(settings, edits) | constants)
