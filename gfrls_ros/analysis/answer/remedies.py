"""The changes of settings that might mend an answer, the likeliest first. None is tried here."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gfrls_ros.analysis.answer import moments, rewriting
from gfrls_ros.analysis.answer.finding import Conclusion
from gfrls_ros.analysis.answer.jackknife import DELAYED, NOTABLE, SMOOTHER
from gfrls_ros.analysis.answer.judging import Judgement
from gfrls_ros.analysis.answer.times import searched_times
from gfrls_ros.logs import Source
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.replay.feed import raw_samples
from gfrls_ros.samples import MAX_ROWS, Status
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.table import CONSTANT_PREFIX
from gfrls_ros.spelling import listed, two_digits

# No setting mends these.
_HOPELESS = Doubt.TRIVIAL | Doubt.BUNCHED | Doubt.SLOW_INPUT | Doubt.WRONG_SCALE
_SLOW = 0.7  # the residuals are slow if this share of their power passes the second low-pass
_PERIODS = {2 * math.pi: "", 360.0: ", 360", 2.0**8: ", 256", 2.0**16: ", 65536", 2.0**32: ", 2^32"}


@dataclass(frozen=True)
class Remedy:
    """A change of settings to try.

    what: a phrase that names it, as in "a delay of the force".
    adds_freedom: whether it adds a parameter, and so must earn its place by a much better fit.
    is_safe: whether `gfrls init` may make this change unasked.
    guesses_shape: whether it adds a curve. A wrong one moves the other values, so it must leave
    no further pattern in the residuals.
    rereads: whether it reads a field otherwise. It then helps if the model fits far better.
    """

    what: str
    changes: rewriting.Changes
    adds_freedom: bool = False
    is_safe: bool = True
    guesses_shape: bool = False
    rereads: bool = False


def is_wrong(conclusion: Conclusion) -> bool:
    """Whether the answer has a fault beyond some values that are too uncertain."""
    judgement = conclusion.judgement
    return not judgement.holds or any(Doubt.CHALLENGED in each for each in judgement.doubts)


def remedies(
    log: Source, settings: Settings, conclusion: Conclusion | None, node: str | None
) -> Iterator[Remedy]:
    """Yield what the fit gives a reason to try. An answer that is sound gives none."""
    if conclusion is None:
        return
    judgement = conclusion.judgement
    doubts = Doubt(int(np.bitwise_or.reduce([judgement.against_model, *judgement.doubts])))
    if doubts & _HOPELESS or not (is_wrong(conclusion) or conclusion.basis == "stretches"):
        return
    if settings.model.equations:
        yield from _misread_numbers(log, settings, node)
    if not is_wrong(conclusion):
        return
    if settings.model.equations and Doubt.OUTSIDE_LIMITS in doubts:
        what = f"the opposite sign for {listed(settings.compiled.sides()[0] or ['y'])}"
        yield Remedy(what, rewriting.with_sides(settings, "-({})"), is_safe=False)
    if Doubt.AT_RANGE_END in doubts:
        yield from _wider_ranges(settings, judgement)
    yield from _further_terms(settings, judgement)
    yield from _filters(settings, judgement, doubts)


def _misread_numbers(log: Source, settings: Settings, node: str | None) -> Iterator[Remedy]:
    """Find the fields that leap by a whole turn, or by the range of an unsigned number."""
    kept = ("inputs.", CONSTANT_PREFIX, "model.trigger", "timing.")
    base = {name: value for name, value in settings.items() if name.startswith(kept)}
    base |= {"model.parameters": ["probe_"], "model.derivatives": "backward"}
    places, texts = rewriting.field_places(settings), []
    read = {*itertools.chain(*settings.compiled.fields)}
    for text in list(places)[:MAX_ROWS]:
        with contextlib.suppress(SettingError):
            one = Settings({**base, "model.equations": [f"{text} = probe_"]}).compiled
            if {*itertools.chain(*one.fields)} <= read:  # a number, and no whole message
                texts.append(text)
    if not texts:
        return
    probe = Settings({**base, "model.equations": [f"{text} = probe_" for text in texts]})
    last, leaps = np.empty((0, len(texts))), np.zeros(len(texts))
    least, most = leaps + np.inf, leaps - np.inf
    for block in raw_samples(log, probe, node):
        values = np.vstack((last, block.rows[block.status == Status.USED, :, 1]))
        leaps = np.maximum(leaps, abs(np.diff(values, axis=0)).max(axis=0, initial=0))
        least = np.minimum(least, values.min(axis=0, initial=np.inf))
        last, most = values[-1:], np.maximum(most, values.max(axis=0, initial=-np.inf))
    wraps, unsigned = {}, {}
    for text, leap, low, high in zip(texts, leaps, least, most, strict=True):
        for period, spelt in _PERIODS.items():
            if leap > 0.9 * period and high - low < 1.001 * period:
                wraps[text] = f"unwrap({text}{spelt})"
                if low >= 0 and math.log2(period).is_integer():
                    unsigned[text] = f"({text} - {period:.0f} * floor({text} / {period / 2:.0f}))"
    for what, found in (("as a signed number", unsigned), ("unwrapped", wraps)):
        if found:
            edits = {place: new for text, new in found.items() for place in places[text]}
            changes = rewriting.with_texts(settings, edits)
            yield Remedy(f"{listed(list(found))} {what}", changes, rereads=True)


def _wider_ranges(settings: Settings, judgement: Judgement) -> Iterator[Remedy]:
    values = dict(zip(settings.names, judgement.values, strict=False))
    for name, (low, start, high) in settings.compiled.nonlinear.items():
        if values[name] == high or values[name] == low > 0:
            ends = (low, high + 4 * (high - low)) if values[name] == high else (low / 5, high)
            changes = rewriting.with_range(name, ends[0], start, ends[1])
            yield Remedy(f"a wider range for {name}", changes)


def _blamed(judgement: Judgement) -> set[int]:
    """The variants that move a value, with SMOOTHER and DELAYED counted from the end."""
    count = len(judgement.fit.variants.explained)
    return {
        variant - count * (variant >= count + SMOOTHER)
        for variant, doubts in zip(judgement.variants.tolist(), judgement.doubts, strict=True)
        if Doubt.CHALLENGED in doubts
    }


def _further_terms(settings: Settings, judgement: Judgement) -> Iterator[Remedy]:
    """A delay, a constant, friction or a curve, in the order of what each explains."""
    variants, n = judgement.fit.variants, len(settings.model.parameters)
    blamed = _blamed(judgement)
    has_offset = False
    for term in np.argsort(-variants.explained[:SMOOTHER]).tolist():
        if term not in blamed and not variants.explained[term] > NOTABLE:
            continue
        if term in (moments.MEASURED_SLOPE, moments.PREDICTED_SLOPE):
            if not has_offset:
                yield from _delays(settings, judgement, float(variants.coefficients[term]))
            has_offset = True
        elif settings.model.equations and term == moments.CONSTANT:
            yield Remedy("a constant", rewriting.with_term(settings, "constant", [""]), True, False)
        elif settings.model.equations and term >= moments.SHAPES:
            is_step, column = divmod(term - moments.SHAPES, n)
            texts = [columns[column] for _, columns in settings.compiled.describe()]
            name, shape = ("friction", "sign({0})") if is_step else ("curve", "({0}) * abs({0})")
            factors = [None if text == "0" else shape.format(text) for text in texts]
            what = "friction, which follows the sign of" if is_step else "a curve in"
            what += f" {next(text for text in texts if text != '0')}"
            changes = rewriting.with_term(settings, name, factors)
            yield Remedy(what, changes, True, False, guesses_shape=not is_step)
    if not has_offset and Doubt.MISFIT in judgement.against_model:
        # A long delay is no small slope, and so shows in no term.
        for ahead in (-0.0, 0.0):
            yield from _delays(settings, judgement, ahead)


def _delays(settings: Settings, judgement: Judgement, ahead: float) -> Iterator[Remedy]:
    """Ways to allow for y being `ahead` of φ by about this many seconds, or by an unknown time."""
    if settings.arm.is_used and ahead:
        delay = two_digits(settings.arm.effort_delay - ahead)
        yield Remedy("another delay of the efforts", {"arm.effort_delay": delay})
    if not settings.model.equations:
        return
    blocks, is_early = judgement.fit.blocks, math.copysign(1, ahead) > 0
    period, length = blocks.passes.spool.period, float(np.ptp(blocks.times))
    if (ahead or not is_early) and (times := searched_times(settings, period, length)):
        yield Remedy(f"a search for {listed([each.name for each in times.written])}", times.changes)
    name = rewriting.fresh_name(settings, "time_offset")
    longest = min(max(8 * abs(ahead), 10 * period) if ahead else 100 * period, length / 20, 50)
    pattern, sides = f"delay({{}}, {name})", settings.compiled.sides()
    is_left = is_early != rewriting.has_parameters_on_the_left(settings)
    changes = rewriting.with_sides(settings, *((pattern, "{}") if is_left else ("{}", pattern)))
    changes |= rewriting.with_range(name, 0, min(abs(ahead), longest), longest)
    yield Remedy(
        f"a delay of {listed(sides[not is_early] or ['the model'])}", changes, False, False
    )


def _filters(settings: Settings, judgement: Judgement, doubts: Doubt) -> Iterator[Remedy]:
    fit = judgement.fit
    lower = moments.smoother_cutoff(fit.blocks.passes)
    is_slow = fit.total.smooth[-1, -1] > _SLOW * fit.total.gram[-1, -1]
    blamed = _blamed(judgement)
    may_drift = (not judgement.holds or moments.ECHO in blamed) and Doubt.UNEXCITED not in doubts
    if is_slow and may_drift and settings.model.equations:
        columns = zip(*(columns for _, columns in settings.compiled.describe()), strict=True)
        constants = [
            name
            for name, texts in zip(settings.model.parameters, columns, strict=True)
            if all(text.lstrip("-").replace(".", "", 1).isdecimal() for text in texts)
        ]
        for hz in map(two_digits, (lower / 25, lower / 4)):
            pattern = f"highpass({{}}, {hz:g})"
            changes = rewriting.with_sides(settings, pattern, pattern)
            changes |= rewriting.without_parameters(settings, constants)
            yield Remedy(f"a high-pass at {hz:g} Hz", changes, True, False)
    if blamed & {SMOOTHER, DELAYED, moments.BEND} or (not is_slow and Doubt.MISFIT in doubts):
        for hz in map(two_digits, (lower, lower / 3)):
            yield Remedy(f"a low-pass at {hz:g} Hz", {"model.lowpass_hz": hz})
