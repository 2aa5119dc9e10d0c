"""The parameters and outputs at one sample, each with whether it may be used alone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from gfrls_ros.diagnostics.report import Quantity
from gfrls_ros.monitors.compiled import thresholds
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.pipeline.estimates import Estimates, derived_outputs
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings

Named = dict[str, Quantity]


def quantities(
    settings: Settings,
    theta: Floats,
    std: Floats,
    bound: Floats,
    error_covariance: Floats | None,
    concerns: Sequence[int],
    is_current: bool = True,
) -> tuple[Named, Named]:
    """Return the parameters and the outputs. Nothing is trusted unless `is_current` is true."""
    model = settings.compiled
    trusted = [is_current and not each for each in concerns]
    parameters = _named(model.names, trusted, theta, std, bound)
    if error_covariance is None or not model.outputs.names:
        return parameters, {}
    (values,), (stds,) = derived_outputs(model, theta[None], error_covariance[None])
    trusted = trusted_outputs(settings, theta, error_covariance, concerns, stds)
    return parameters, _named(
        model.outputs.names, [is_current and each for each in trusted], values, stds
    )


def quantities_at(settings: Settings, estimates: Estimates, index: int) -> tuple[Named, Named]:
    """The parameters and outputs at one sample. Outputs need `estimates.error_covariance`."""
    kept = estimates.error_covariance
    covariance = None if kept is None else kept[index]
    theta, std, bound = estimates.theta[index], estimates.std[index], estimates.bound[index]
    return quantities(settings, theta, std, bound, covariance, estimates.concerns[index].tolist())


def trusted_outputs(
    settings: Settings, theta: Floats, covariance: Floats, concerns: Sequence[int], stds: Floats
) -> list[bool]:
    """Judge each output on its own: a sum can be precise when its terms are not, and vice versa."""
    with np.errstate(all="ignore"):
        axes = thresholds.SIGMAS_95 * _principal_axes(covariance)
        steps = np.vstack((0 * theta, axes, -axes))
        values, slopes = settings.compiled.outputs.evaluate(theta + steps)
        bend = np.abs(values - values[0] - steps @ slopes[0].T).max(axis=0)
        width = thresholds.SIGMAS_95 * stds
        is_straight = bend <= thresholds.STRAIGHT_SHARE * width + 4 * np.spacing(abs(values[0]))
        doubts = np.bitwise_or.reduce((slopes != 0).any(axis=0) * np.array(concerns), axis=1)
        # An uncertain parameter must get well within its tolerance to be trusted. So must its
        # outputs, or k and 1 / k would get different verdicts.
        share = thresholds.DEFAULT_SHARE * np.where(doubts, thresholds.RISING_SHARE, 1)
        is_sure = width + np.where(is_straight, 0, bend) <= share * abs(values[0])
    inherits = is_straight & (doubts == 0) & (settings.bounds.tolerance is not None)
    by_itself = is_sure & ((doubts | Doubt.UNCERTAIN) == Doubt.UNCERTAIN)
    return list(map(bool, (inherits | by_itself) & np.isfinite(values[0])))


def _principal_axes(covariance: Floats) -> Floats:
    """The principal axes as rows, one standard deviation long. Scaling first evens out units."""
    std = np.sqrt(covariance.diagonal())
    powers, axes = np.linalg.eigh(np.nan_to_num(covariance / std / std[:, None]).clip(-1, 1))
    return np.asarray((axes * np.sqrt(powers.clip(0))).T * std)


def _named(names: Iterable[str], trusted: Sequence[bool], *columns: Floats) -> Named:
    found = {}
    for name, flag, row in zip(names, trusted, np.transpose(columns).tolist(), strict=True):
        value, std, bound = [each if math.isfinite(each) else None for each in [*row, math.nan]][:3]
        found[name] = Quantity(value, std, bound, flag)
    return found
