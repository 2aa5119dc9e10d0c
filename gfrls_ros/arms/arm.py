"""An arm as its settings and their files describe it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.arms.baseline import identity_of, read_baseline
from gfrls_ros.arms.dynamics import GRAVITY, Dynamics
from gfrls_ros.arms.identifiable import Combinations, identifiable
from gfrls_ros.arms.options import ArmOptions
from gfrls_ros.arms.payload import payload_unknowns
from gfrls_ros.arms.unknowns import Unknowns
from gfrls_ros.arms.urdf import read_robot
from gfrls_ros.core.options import refuse
from gfrls_ros.samples import Floats

_UPRIGHT = (0.0, 0.0, -GRAVITY)


@dataclass(frozen=True, eq=False)
class Arm:
    """All that follows from the `arm.*` settings and the files that they name."""

    options: ArmOptions  # with what the baseline has filled in
    dynamics: Dynamics
    effort_gain: Floats
    combinations: Combinations
    unknowns: Unknowns

    @property
    def identity(self) -> dict[str, Any]:
        """The description that a saved state must match for its θ to apply to this arm."""
        own = identity_of(self.dynamics, self.options.coupled_motors, self.effort_gain)
        link = self.unknowns.payload_link
        return {**own, "payload_link": link} if link else own


def load_arm(options: ArmOptions) -> Arm:
    """Read the URDF and any baseline. Raises SettingError."""
    robot = read_robot(options.urdf)
    baseline = read_baseline(options.baseline) if options.finds_payload else None
    if baseline:
        options = baseline.fill_in(options, robot)
    gravity = _UPRIGHT if options.gravity is None else options.gravity
    if np.shape(gravity) != (3,) or np.abs(gravity).max() > 1e3:
        raise refuse("arm.gravity", gravity, "three numbers in m/s², such as [0.0, 0.0, -9.81]")
    dynamics = Dynamics(robot, options.joints, np.array(gravity), options.coupled_motors)
    count, gain = len(dynamics.joints), 1.0 if options.effort_gain is None else options.effort_gain
    if np.size(gain) not in (1, count) or not np.all(gain):
        rule = f"one number other than 0, or {count} for {', '.join(dynamics.joints)}"
        raise refuse("arm.effort_gain", gain, rule)
    gains, combinations = np.full(count, gain), identifiable(dynamics)
    if baseline:
        ours = identity_of(dynamics, options.coupled_motors, gains)
        unknowns = payload_unknowns(
            dynamics, combinations, baseline.of(ours, combinations), options
        )
    else:
        unknowns = Unknowns.of_the_arm(dynamics, combinations)
    return Arm(options, dynamics, gains, combinations, unknowns)
