"""The parameters that are estimated for an arm, and how they map to the terms of its dynamics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.dynamics import Dynamics, DynamicsTerm
from gfrls_ros.arms.identifiable import Combinations
from gfrls_ros.samples import Floats

# The prior lets a link be wrong by its own mass, at _RADIUS of the reach from its joint. For a
# light link that mass is a share of the heaviest's. A URDF says nothing of the motors.
_RADIUS, _LEAST_MASS_SHARE, _LEAST_MASS, _MOTOR_ERROR = 0.1, 0.3, 0.01, 20.0
# Model errors vary slowly, so only one of about this many samples has an independent error.
_SAMPLES_PER_ERROR = 30.0
# The standard deviations take the URDF to be this many times as wrong as P₀ says.
PRIOR_MARGIN = 3 * _SAMPLES_PER_ERROR**0.5
# A parameter this many of P₀'s standard deviations from the URDF shows that P₀ is too narrow, as
# when the URDF lacks a tool.
LEASH = 2 * _SAMPLES_PER_ERROR**0.5


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The estimated parameters θ. The dynamics' terms have the values `known + effect @ θ`."""

    names: tuple[str, ...]
    terms: list[DynamicsTerm]  # the term that each parameter is named after
    effect: Floats
    known: Floats
    start: Floats  # θ₀
    noise: Floats  # each joint's variance, up to a common factor
    covariance: Floats | None = None  # P₀
    tolerance: Floats | None = None
    payload_link: str = ""  # the link that carries the payload, or "" for the arm itself
    widening: float = 1.0  # the factor by which slow errors are known to raise the variances

    @staticmethod
    def of_the_arm(dynamics: Dynamics, combinations: Combinations) -> Unknowns:
        """Return every identifiable sum as a parameter, with θ₀ from the URDF."""
        count = len(dynamics.terms)
        return Unknowns(
            combinations.names,
            [dynamics.terms[index] for index in combinations.kept],
            np.eye(count)[:, combinations.kept],
            np.zeros(count),
            combinations.matrix @ dynamics.nominal(),
            np.ones(len(dynamics.joints)),
            _prior(dynamics, combinations),
        )


def _prior(dynamics: Dynamics, combinations: Combinations) -> Floats | None:
    """Return P₀, which holds weakly excited parameters near the URDF. None without masses."""
    masses = dynamics.masses()
    if not masses.max() > _LEAST_MASS:
        return None
    masses = np.maximum(masses, _LEAST_MASS_SHARE * masses.max())
    variances = np.full(len(dynamics.terms), (_MOTOR_ERROR * masses.max()) ** 2)
    variances[: dynamics.inertial_count] = np.ravel([body_prior(dynamics, m) for m in masses])
    return np.asarray(combinations.matrix * variances @ combinations.matrix.T)


def body_prior(dynamics: Dynamics, mass: float) -> Floats:
    """The diagonal of P₀ for the ten parameters of a body that may be wrong by this mass."""
    errors = mass * (_RADIUS * dynamics.reach) ** inertia.LENGTH_POWERS
    return np.asarray(errors**2 / _SAMPLES_PER_ERROR)
