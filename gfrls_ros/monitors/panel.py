"""The list of monitors."""

from __future__ import annotations

from collections.abc import Sequence

from gfrls_ros.monitors.challengers import Challengers
from gfrls_ros.monitors.contradiction import Contradiction
from gfrls_ros.monitors.convergence import Convergence
from gfrls_ros.monitors.deviations import Deviations
from gfrls_ros.monitors.doubts import Doubt
from gfrls_ros.monitors.excitation import Excitation
from gfrls_ros.monitors.fit import Fit
from gfrls_ros.monitors.frozen import Frozen
from gfrls_ros.monitors.limits import Limits
from gfrls_ros.monitors.marks import Marks
from gfrls_ros.monitors.memory import Memory
from gfrls_ros.monitors.monitor import Monitor
from gfrls_ros.monitors.precision import Precision
from gfrls_ros.monitors.rest import Rest
from gfrls_ros.monitors.shift import Shift
from gfrls_ros.monitors.strength import Strength
from gfrls_ros.monitors.trust import Trust
from gfrls_ros.monitors.window import Window
from gfrls_ros.samples import Break, Floats


class Panel:
    """They run in the order in which they are made here, so each may read those above it.

    `error_rows` are rows B with BᵀB the covariance of the first estimate's error. That `is_guess`
    unless it comes from a saved state. The monitors that a model has no use for are left out.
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
        self.limits = Limits(n)
        self.precision = Precision(n, self.deviations, self.fit, self.excitation)
        self.memory = Memory(n, self.precision)
        self.window = Window(n, self.deviations)
        self.rest = Rest(n, self.window, self.precision)
        self.challengers = Challengers(n, self.rest)
        self.frozen = Frozen(n, self.fit)
        self.convergence = natural_ends and Convergence(n, self.precision, natural_ends)
        self.strength = has_instruments and Strength(n)
        self.shift = Shift(n, self.precision, jumping) if jumping else None
        monitors = [each for each in vars(self).values() if isinstance(each, Monitor)]
        self.trust = Trust(monitors, self.deviations)
