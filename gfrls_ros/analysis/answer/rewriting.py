"""Changes to the text of a user's model, as the settings that make them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from gfrls_ros.settings import Settings
from gfrls_ros.settings.table import CONSTANT_PREFIX, NONLINEAR_PREFIX
from gfrls_ros.signals.equations.errors import Place
from gfrls_ros.signals.equations.syntax import Term, parse_equation, parse_expression

Changes = dict[str, Any]
_TEXTS = ("model.signals", "model.equations", "model.instruments", "model.gate")
# What a new parameter gets in each setting that may list one number for each parameter.
_FILLERS: dict[str, Callable[[Sequence[float]], float]] = {
    "estimator.initial_theta": lambda _: 0.0,
    "estimator.initial_covariance": max,
    "bounds.tolerance": max,
    "forgetting.factors": max,
}


def fresh_name(settings: Settings, wanted: str) -> str:
    """`wanted`, numbered if the model already uses that word."""
    model = settings.model
    texts = [*model.signals, *model.equations, *model.outputs, *model.instruments, model.gate]
    taken = {*re.findall(r"\w+", " ".join(texts)), *settings.constants}
    return next(name for k in range(1, 999) if (name := wanted + f"_{k}" * (k > 1)) not in taken)


def with_sides(settings: Settings, left: str = "{}", right: str = "{}") -> Changes:
    """Put both sides of each equation into these patterns, such as `delay({}, 0.1)`."""
    equations = []
    for index, text in enumerate(settings.model.equations):
        end = parse_equation(Place("model.equations", index, text))[0][-1].place.end
        middle = text.index("=", end)
        sides = text[:middle].strip(), text[middle + 1 :].strip()
        equations.append(f"{left.format(sides[0])} = {right.format(sides[1])}")
    return {"model.equations": equations}


def has_parameters_on_the_left(settings: Settings) -> bool:
    """Whether the equations are written with y on the right, or mixed."""
    return any(
        term.kind == "name" and term.text in settings.model.parameters
        for index, text in enumerate(settings.model.equations)
        for term in parse_equation(Place("model.equations", index, text))[0]
    )


def with_term(settings: Settings, name: str, factors: Sequence[str | None]) -> Changes:
    """Add a parameter, times a factor in each equation. None leaves that equation as it is."""
    name, parameters = fresh_name(settings, name), settings.model.parameters
    sign = "-" if has_parameters_on_the_left(settings) else "+"
    equations = [
        text if factor is None else f"{text} {sign} {name}" + f" * {factor}" * bool(factor)
        for text, factor in zip(settings.model.equations, factors, strict=True)
    ]
    changes: Changes = {"model.parameters": [*parameters, name], "model.equations": equations}
    for setting, values in _listing_parameters(settings):
        changes[setting] = [*values[: len(parameters)], _FILLERS[setting](values)]
        changes[setting] += values[len(parameters) :]
    return changes


def without_parameters(settings: Settings, names: Sequence[str]) -> Changes:
    """Make these parameters constants of 0, and drop the limits and outputs that use them."""
    kept = [k for k, name in enumerate(settings.names) if name not in names]
    changes: Changes = {f"{CONSTANT_PREFIX}{name}": 0.0 for name in names}
    for setting in ("model.parameters", "model.outputs", "bounds.limits"):
        texts = [each for each in settings[setting] if not {*re.findall(r"\w+", each)} & {*names}]
        if len(texts) < len(settings[setting]):
            changes[setting] = texts
    for setting, values in _listing_parameters(settings):
        changes[setting] = [values[k] for k in kept if k < len(values)]
    return changes


def field_places(settings: Settings) -> dict[str, list[Place]]:
    """Each field or column as the model writes it, with the places where it does."""
    own = {*settings.names, *settings.constants, "pi"}
    own |= {text.partition("=")[0].strip() for text in settings.model.signals}
    found: dict[str, list[Place]] = {}
    for term in _terms(settings):
        if (term.kind == "name" and term.text not in own) or (term.kind, term.text) == (
            "call",
            "col",
        ):
            found.setdefault(term.place.text[term.place.start : term.place.end], []).append(
                term.place
            )
    return found


def with_texts(settings: Settings, edits: Mapping[Place, str]) -> Changes:
    """Write each text in its place."""
    texts: dict[str, list[str]] = {}
    for place in sorted(edits, key=lambda each: -each.start):
        given = settings[place.setting]
        entries = texts.setdefault(place.setting, [given] if place.index is None else list(given))
        text = entries[place.index or 0]
        entries[place.index or 0] = f"{text[: place.start]}{edits[place]}{text[place.end :]}"
    return {name: each[0] if name == "model.gate" else each for name, each in texts.items()}


def with_range(name: str, low: float, start: float, high: float) -> Changes:
    """Declare a non-linear parameter, or give one another range."""
    return {f"{NONLINEAR_PREFIX}{name}": [float(f"{each:.3g}") for each in (low, start, high)]}


def _listing_parameters(settings: Settings) -> Iterator[tuple[str, list[float]]]:
    sizes = len(settings.model.parameters), len(settings.names)
    for setting in _FILLERS:
        if isinstance(values := settings[setting], tuple) and len(values) in sizes:
            yield setting, list(values)


def _terms(settings: Settings) -> Iterator[Term]:
    for setting in _TEXTS:
        given = settings[setting]
        for index, text in [(None, given)] if isinstance(given, str) else enumerate(given):
            place = Place(setting, index, text)
            if setting in _TEXTS[:2]:
                left, right = parse_equation(place)
                yield from right if setting == "model.signals" else (*left, *right)
            elif text.strip():
                yield from parse_expression(place)
