"""Decide which values of a fit may be trusted, and whether the model may as a whole."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfrls_ros.analysis.answer.jackknife import NOTABLE, SMOOTHER, Jackknife
from gfrls_ros.analysis.answer.moments import BEND, MEASURED
from gfrls_ros.analysis.answer.pilot import least_squares, variations
from gfrls_ros.analysis.answer.spikes import Indices, Mask
from gfrls_ros.conditioning.compiled import LEAST_STRENGTH, STRAIGHT_SHARE
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline.quantities import trusted_outputs
from gfrls_ros.samples import Break, Floats

SIGMAS = thresholds.SIGMAS_95
_HIDDEN = 3.0
_MARKED = {Break.BUNCHED: Doubt.BUNCHED, Break.SLOW: Doubt.SLOW_INPUT}


@dataclass(frozen=True)
class Judgement:
    """A fit and its verdicts. Each array has the parameters, and then the outputs."""

    fit: Jackknife
    values: Floats
    stds: Floats
    tolerances: Floats
    doubts: list[Doubt]
    trusted: Mask
    against_model: Doubt  # the doubts about the model as a whole
    variants: Indices  # with Doubt.CHALLENGED: the variant that is to blame
    shifts: Floats  # how far that moves the value
    looseness: Floats  # each parameter's interval, over what the model as a whole allows
    rival: Floats | None

    @property
    def holds(self) -> bool:
        """Whether the model is trusted as a whole. That takes at least one usable value."""
        return not self.against_model and bool(self.trusted.any())


def judge(
    fit: Jackknife, rival: Floats | None, inherited: Doubt, known: Floats | None = None
) -> Judgement:
    """Judge a fit. `rival` is a far estimate that fits as well, and `inherited` concerns all.

    `known` may give each parameter a smaller standard deviation from elsewhere.
    """
    settings, size = fit.blocks.passes.settings, len(fit.theta)
    theta, pinned = _within_ranges(fit)
    (outputs,), (gradients,) = settings.compiled.outputs.evaluate(theta[None])
    values, slopes = np.append(theta, outputs), np.vstack((np.eye(size), np.nan_to_num(gradients)))
    stds = fit.deviations(slopes)
    if known is not None:
        stds = np.fmin(stds, abs(slopes) @ np.fmin(known, stds[:size]))
    widths, tolerances = SIGMAS * stds, thresholds.DEFAULT_SHARE * abs(values)
    given = np.zeros(size) if settings.tolerance is None else settings.tolerance
    tolerances[:size] = np.where(given > 0, given, tolerances[:size])
    allowed = np.where(given > 0, given, np.fmax(tolerances[:size], _harmless_errors(fit)))
    unfelt = np.fmax(tolerances, widths)
    for name, kind in settings.compiled.nonlinear_times().items():
        if kind == "delay":  # what happens between two samples is a matter of interpolation
            index = settings.names.index(name)
            unfelt[index] = max(unfelt[index], fit.blocks.passes.spool.period / 2)
    variants, shifts, sizes = _challenges(fit, slopes, unfelt)
    lower, upper = settings.limits
    excess, pull = np.maximum(lower - theta, theta - upper), fit.theta - theta
    is_pulled = (abs(pull) > widths[:size])[pinned].any()
    held_back = is_pulled & (abs(slopes @ pull) > thresholds.CHALLENGE_SHARE * tolerances)
    elsewhere = 0 * values if rival is None else abs(slopes @ (rival - theta))
    common = inherited | _doubts_about_all(fit, theta)
    if (excess > widths[:size]).any():
        common |= Doubt.OUTSIDE_LIMITS  # a wrong sign or unit
    own = {
        Doubt.UNEXCITED: fit.unseen(slopes)[0],
        Doubt.WEAK_INSTRUMENTS: fit.blocks.pilot.strengths < LEAST_STRENGTH,
        Doubt.OUTSIDE_LIMITS: excess > 0,
        Doubt.AT_RANGE_END: held_back,
        Doubt.SEARCHING: (elsewhere > tolerances) & (elsewhere > widths),
        Doubt.CHALLENGED: sizes > 0,
        Doubt.UNCERTAIN: ~(widths <= tolerances),
    }
    flags = np.full(len(values), int(common))
    for doubt, concerned in own.items():
        flags[: len(concerned)] |= concerned * int(doubt)
    # An output has its own shifts: terms that offset each other may move while their sum stays.
    passed_on = flags[:size] & ~int(Doubt.CHALLENGED | Doubt.SEARCHING | Doubt.AT_RANGE_END)
    trusted = flags == 0
    if len(outputs):
        usable = trusted_outputs(settings, theta, fit.covariance, passed_on.tolist(), stds[size:])
        trusted[size:] = usable & (flags[size:] & ~int(Doubt.UNCERTAIN) == 0)
    # These three count against the model only if they bear on its prediction.
    by_size = Doubt.UNCERTAIN | Doubt.CHALLENGED | Doubt.AT_RANGE_END
    against = int(np.bitwise_or.reduce(flags[:size])) & ~int(by_size)
    against |= Doubt.AT_RANGE_END * bool((held_back[:size] & (abs(pull) > allowed)).any())
    against |= Doubt.UNCERTAIN * bool((widths[:size] > allowed).any())
    material = np.maximum(
        thresholds.MODEL_CHALLENGE_RATIO * np.fmax(tolerances, widths)[:size],
        thresholds.MODEL_CHALLENGE_SHARE * allowed,
    )
    against |= Doubt.CHALLENGED * bool((sizes[:size] > material * (given == 0)).any())
    doubts = [Doubt(0 if ok else each) for each, ok in zip(flags.tolist(), trusted, strict=True)]
    found = values, stds, tolerances, doubts, trusted, Doubt(against), variants, shifts
    return Judgement(fit, *found, widths[:size] / allowed, rival)


def unexplained(fit: Jackknife) -> float:
    """The residuals' share of y's power."""
    return float(fit.squares / (fit.total.term_powers[MEASURED] or np.inf))


def is_telling(fit: Jackknife) -> bool:
    """Whether the model explains most of what y does here, unlike at rest or in a crash."""
    explains = fit.misfit < thresholds.EXPLAINS_SHARE
    return (explains or fit.blocks.passes.is_instrumented) and trivial_column(fit) is None


def trivial_column(fit: Jackknife) -> int | None:
    """The one column that fits y only because both have a single size, or None.

    After steps of ±7 V alone, sign(speed) fits the voltage better than the true model does.
    """
    total, size, n = fit.total, len(fit.theta), len(fit.blocks.pilot.theta)
    (mean, magnitude, power), passes = total.sizes / total.counts[0], fit.blocks.passes
    if n < 2 or passes.spool.rows > 1 or not power - magnitude**2 < thresholds.ONE_SIZE * power:
        return None
    back = np.linalg.inv(fit.blocks.pilot.basis)
    gram, sides = back.T @ total.gram[:-1, :-1] @ back, total.terms[MEASURED, :-1] @ back
    whole = total.term_powers[MEASURED]
    alone = whole - sides**2 / gram.diagonal().clip(1e-300)
    best = int(alone[:n].argmin())
    if alone[best] < thresholds.TRIVIAL_FIT * whole:
        return best
    # A battery's voltage is nearly of one size too, but the current explains what it does.
    is_idle = mean**2 < power / 2 or fit.squares > thresholds.EXPLAINS_SHARE * alone[best]
    others = np.arange(size) != best
    left = whole - sides[others] @ least_squares(gram[others][:, others], sides[others])
    has_rival = left < passes.settings.bounds.max_unexplained * whole
    return best if is_idle and has_rival and alone[best] < thresholds.ONE_SIZE * whole else None


def _doubts_about_all(fit: Jackknife, theta: Floats) -> Doubt:
    passes, doubts = fit.blocks.passes, Doubt(0)
    for mark, doubt in _MARKED.items():
        if passes.spool.marked[mark] > thresholds.MARKED_SHARE:
            doubts |= doubt
    if trivial_column(fit) is not None:
        doubts |= Doubt.TRIVIAL
    # If all parameters are near zero, as for an empty gripper's payload, y is all noise. With
    # instruments, the residuals hold a disturbance that is no fault of the model.
    tolerance, limit = passes.settings.tolerance, passes.settings.bounds.max_unexplained
    is_zero = tolerance is not None and (abs(theta) <= thresholds.ZERO_TOLERANCES * tolerance).all()
    lacking = fit.variants.explained.max() * fit.squares
    fits = unexplained(fit) <= limit and lacking <= thresholds.SLOW_SHARE * limit * fit.variation
    if not (fits or is_zero or passes.is_instrumented):
        doubts |= Doubt.MISFIT
    return doubts


def _within_ranges(fit: Jackknife) -> tuple[Floats, Indices]:
    """θ, with each non-linear parameter held that would leave its range or the search's well."""
    blocks, settings = fit.blocks, fit.blocks.passes.settings
    n, point, theta = len(blocks.pilot.theta), blocks.pilot.point, fit.theta
    if not len(point):
        return theta, np.zeros(0, int)
    low, _, high = np.transpose([*settings.compiled.nonlinear.values()])
    held = theta[n:].clip(low, high)
    if len(fit.kept) == len(blocks):
        is_far = abs(held - point) > STRAIGHT_SHARE * np.maximum(abs(point), (high - low) / 100)
        is_outside = (theta < settings.limits[0]) | (theta > settings.limits[1])
        held = np.where(is_far | is_outside.any(), point, held)
    pinned, inverse = n + np.flatnonzero(held != theta[n:]), fit.inverse
    if len(pinned):
        pulls = least_squares(inverse[pinned][:, pinned], theta[pinned] - held[pinned - n])
        theta = theta - inverse[:, pinned] @ pulls
        theta[n:] = theta[n:].clip(low, high)
        theta[pinned] = held[pinned - n]
    return theta, pinned


def _harmless_errors(fit: Jackknife) -> Floats:
    """For each parameter, an error that hardly changes the prediction, as for the live flag."""
    if not fit.misfit < thresholds.EXPLAINS_SHARE:
        return 0 * fit.theta
    pilot = fit.blocks.pilot
    powers, varied = pilot.sums.diagonal(0, 1, 2), variations(pilot.sums)
    is_constant = varied[:, :-2] <= thresholds.CONSTANT * powers[:, :-2]
    sizes = np.where(is_constant, powers[:, :-2], varied[:, :-2])
    targets = np.where(is_constant, powers[:, -2:-1], varied[:, -2:-1])
    ratios = np.minimum(targets / sizes, powers[:, -2:-1] / powers[:, :-2])
    scales = np.sqrt(np.where(sizes > 0, ratios, np.inf).min(axis=0))
    overlap = fit.inverse.diagonal() * (pilot.weights @ sizes)
    shares = np.minimum(thresholds.DEFAULT_SHARE * np.sqrt(overlap), thresholds.OFFSETTING_SHARE)
    return np.asarray(np.nan_to_num(scales * shares, posinf=0))


def _challenges(
    fit: Jackknife, slopes: Floats, tolerances: Floats
) -> tuple[Indices, Floats, Floats]:
    """For each quantity: the variant to blame, its shift, and the largest shift that counts."""
    variants = fit.variants
    moves = variants.shifts @ slopes.T
    shifts = moves[:, 0]
    sizes = np.where(abs(shifts) > thresholds.CHALLENGE_SIGMAS * fit.scatter(moves), abs(shifts), 0)
    # A shape is only a guess at the fault. One that is nearly a column moves that column's
    # parameter without limit, so what it hides counts only as a few times what it shows.
    shapes, spreads = slice(BEND, SMOOTHER), (slopes @ fit.inverse * slopes).sum(axis=1)
    shown = np.sqrt(np.outer(variants.explained[shapes] * fit.squares, spreads).clip(0))
    sizes[shapes] = thresholds.CURVE_SHARE * np.minimum(sizes[shapes], _HIDDEN * shown)
    sizes[~(sizes > thresholds.CHALLENGE_SHARE * tolerances)] = 0
    # A term that explains much of the residuals says more about the cause than a filter does.
    blame = np.append(variants.explained[:SMOOTHER], [NOTABLE / 2, NOTABLE / 4])
    blamed = np.where(sizes > 0, blame[:, None], -1).argmax(axis=0)
    return blamed, shifts[blamed, np.arange(len(slopes))], sizes.max(axis=0)
