"""What a model may state about itself beyond its equations. The defaults suit written equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from gfrls_ros.monitors.doubts import Doubt, Grounds
from gfrls_ros.samples import Floats
from gfrls_ros.signals.inputs import InputReport


@dataclass(frozen=True, eq=False)
class Prior:
    """What is known before the first sample. Settings override theta, covariance and tolerance."""

    theta: Floats | None = None
    covariance: Floats | None = None
    tolerance: Floats | None = None
    # The factor by which slow errors are known to raise the variances. A saved state keeps it.
    widening: float | None = None
    # The reported deviations assume that `theta` is `margin` times as wrong as `covariance` says.
    margin: float = 1.0
    is_guess: bool = True  # whether `theta` is a guess rather than an earlier measurement
    # An estimate that leaves `theta` by this many standard deviations proves `covariance` too
    # narrow. The estimator then starts again with a wider one.
    leash: float = 1.0


@dataclass(frozen=True)
class Plots:
    """How the report shows the model."""

    parameters: Sequence[int] | None = None  # those that get a plot; None: the first few
    rows: int | None = None  # how many rows get a plot of their fit; None: the first few
    has_residuals: bool = True
    formula: str = ""  # shown in place of the equations
    # A (title, quantity) for each row whose predictions by the starting and the final estimate are
    # compared. `start` is the label of the starting estimate.
    predictions: Sequence[tuple[str, str]] = ()
    start: str = "first guess"


@dataclass(frozen=True)
class Case:
    """One doubt that is to be put in words, with the facts behind it."""

    doubt: Doubt
    indices: Sequence[int]  # the parameters that the doubt concerns
    lowers_flag: bool  # whether it keeps the flag of the whole model down
    concerns: Sequence[Doubt]  # the doubts about each parameter
    grounds: Sequence[Grounds]
    inputs: Sequence[InputReport]
    # With Doubt.CHALLENGED: the second fit that matters most, and a clause on what it moves.
    challenge: tuple[Grounds, str] | None
