"""What is estimated of an arm, in the terms of its dynamics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.dynamics import Dynamics, DynamicsTerm
from gfrls_ros.arms.identifiable import Combinations
from gfrls_ros.samples import Floats

# A link may be wrong by its own mass, within a share of the reach of its joint. A light one may be
# wrong by a share of the heaviest's mass. A URDF says nothing of the motors.
_RADIUS, _LEAST_MASS_SHARE, _LEAST_MASS, _MOTOR_ERROR = 0.1, 0.3, 0.01, 20.0
# What the model lacks is slow, so that it takes about this many samples to bring one new error.
_SAMPLES_PER_ERROR = 30.0
# The standard deviations take the URDF to be this many times as wrong as P₀ says.
PRIOR_MARGIN = 3 * _SAMPLES_PER_ERROR**0.5
# A parameter that leaves the URDF by this many of P₀'s standard deviations proves it further off,
# as a missing tool does.
LEASH = 2 * _SAMPLES_PER_ERROR**0.5


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The terms have the values `known + effect @ θ`."""

    names: tuple[str, ...]
    terms: list[DynamicsTerm]  # the one that each is named after
    effect: Floats
    known: Floats
    start: Floats  # θ₀
    noise: Floats  # each joint's variance, up to a common factor
    covariance: Floats | None = None  # P₀
    tolerance: Floats | None = None
    payload_link: str = ""  # where they are a payload's
    widening: float = 1.0  # by which slow errors are known to raise the variances

    @staticmethod
    def of_the_arm(dynamics: Dynamics, combinations: Combinations) -> Unknowns:
        """All that the efforts show, starting from the URDF."""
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
    """P₀, which keeps near the URDF what a motion hardly shows. None if that has no masses."""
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
