"""What is estimated of an arm, in the terms of its dynamics."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms.dynamics import Dynamics, Term
from gfrls_ros.arms.identifiable import Combinations
from gfrls_ros.samples import Floats


@dataclass(frozen=True, eq=False)
class Unknowns:
    """The terms have the values `known + effect @ θ`."""

    names: tuple[str, ...]
    terms: list[Term]  # the one that each is named after
    effect: Floats
    known: Floats
    start: Floats  # θ₀
    noise: Floats  # each joint's variance, up to a common factor
    tolerance: Floats | None = None
    payload_link: str = ""  # where they are a payload's
    notes: tuple[str, ...] = ()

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
        )
