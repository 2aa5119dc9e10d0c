"""What a model may state about itself beyond its equations. The defaults suit written equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gfrls_ros.monitors.doubts import Doubt, Grounds
from gfrls_ros.samples import Floats
from gfrls_ros.signals.inputs import InputReport


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known before the first sample. The user's settings win over the first three."""

    theta: Floats | None = None
    covariance: Floats | None = None
    tolerance: Floats | None = None
    # The factor by which slow errors are known to raise the variances. A saved state keeps it.
    widening: float | None = None
    # The standard deviations take `theta` to be `margin` times as wrong as `covariance` says.
    margin: float = 1.0
    is_guess: bool = True  # whether `theta` is only a guess, and no earlier measurement
    # An estimate that leaves `theta` by this many standard deviations proves `covariance` too
    # narrow. The estimator then starts again with a wider one.
    leash: float = 1.0


@dataclass(frozen=True)
class Plots:
    """How the report shows the model."""

    parameters: Sequence[int] | None = None  # those that get a plot; None: the first few
    rows: int | None = None  # how many get a plot of their fit; None: the first few
    has_residuals: bool = True
    formula: str = ""  # shown in place of the equations
    # The title and the quantity of each row whose prediction by the start is compared with that by
    # the final estimate, and what to call the start.
    predictions: Sequence[tuple[str, str]] = ()
    start: str = "first guess"


@dataclass(frozen=True)
class Case:
    """One doubt that is to be put in words, with the facts behind it."""

    doubt: Doubt
    indices: Sequence[int]  # the parameters that it concerns
    lowers_flag: bool  # whether it keeps the flag of the whole model down
    concerns: Sequence[Doubt]  # the doubts about each parameter
    grounds: Sequence[Grounds]
    inputs: Sequence[InputReport]
    # With Doubt.CHALLENGED: the second fit that matters most, and a clause on what it moves.
    challenge: tuple[Grounds, str] | None
