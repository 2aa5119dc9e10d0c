"""The list of monitors."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.monitors.compiled import (
    Challengers,
    Confirmation,
    Contradiction,
    Convergence,
    Deviations,
    Disturbance,
    Excitation,
    Fit,
    Frozen,
    Limits,
    Marks,
    Memory,
    Monitor,
    Precision,
    Rest,
    Shift,
    Strength,
    Trivial,
    Trust,
    Window,
)
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.samples import Break, Floats


class Panel:
    """Builds the monitors that a model needs. They run in this order, so each may read those above.

    error_rows: rows B, where BᵀB is the covariance of the first estimate's error.
    is_guess: whether the first estimate is a guess, and not from earlier samples.
    is_loaded: whether it is from a saved state, and so must be confirmed.
    """

    def __init__(
        self,
        error_rows: Floats,
        is_guess: bool,
        natural_ends: Sequence[bool] = (),
        has_instruments: bool = False,
        has_rates: bool = False,
        checks_scale: bool = False,
        jumping: Sequence[int] = (),
        is_loaded: bool = False,
    ) -> None:
        n = len(error_rows)
        self.deviations = Deviations(n, error_rows, is_guess)
        self.excitation = Excitation(n)
        self.fit = Fit(n, self.deviations)
        self.bunching = Marks(n, self.deviations, Break.BUNCHED, Doubt.BUNCHED)
        self.slowness = has_rates and Marks(n, self.deviations, Break.SLOW, Doubt.SLOW_INPUT)
        self.scale = checks_scale and Marks(
            n, self.deviations, Break.WRONG_SCALE, Doubt.WRONG_SCALE
        )
        self.contradiction = Contradiction(n)
        self.limits = Limits(n, self.deviations)
        self.precision = Precision(n, self.deviations, self.fit, self.excitation)
        self.memory = Memory(n, self.precision)
        self.window = Window(n, self.deviations)
        self.rest = Rest(n, self.window, self.precision)
        self.challengers = Challengers(n, self.rest)
        self.frozen = Frozen(n, self.fit)
        self.trivial = Trivial(n, self.deviations)
        self.disturbance = Disturbance(n, self.fit)
        self.confirmation = is_loaded and Confirmation(n, self.precision)
        self.convergence = natural_ends and Convergence(n, self.precision, natural_ends)
        self.strength = has_instruments and Strength(n)
        self.shift = Shift(n, self.precision, jumping) if jumping else None
        monitors = [each for each in vars(self).values() if isinstance(each, Monitor)]
        self.trust = Trust(monitors, self.deviations)
