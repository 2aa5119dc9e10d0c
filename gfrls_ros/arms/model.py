"""Compile the `arm.*` settings into a model."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gfrls_ros.arms.baseline import identity_of, read_baseline
from gfrls_ros.arms.dynamics import GRAVITY, Dynamics
from gfrls_ros.arms.identifiable import Combinations, identifiable
from gfrls_ros.arms.options import INPUT, ArmOptions
from gfrls_ros.arms.payload import com_outputs, payload_unknowns
from gfrls_ros.arms.signals import JointSignals
from gfrls_ros.arms.unknowns import Unknowns
from gfrls_ros.arms.urdf import read_robot
from gfrls_ros.core.options import refuse
from gfrls_ros.samples import Floats
from gfrls_ros.signals import Input, Model, compile_model

_UPRIGHT = (0.0, 0.0, -GRAVITY)
_SAMPLES_PER_CYCLE = 4  # of the low-pass's cutoff
_USUAL_CUTOFF = 10.0  # Hz, for the rate of the samples where there is no low-pass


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
        """What gives a saved θ its meaning."""
        own = identity_of(self.dynamics, self.options.coupled_motors, self.effort_gain)
        link = self.unknowns.payload_link
        return {**own, "payload_link": link} if link else own


@dataclass(frozen=True, eq=False, kw_only=True)
class ArmModel(Model):
    """It has a row for each joint. Its samples are `period` seconds apart."""

    arm: Arm
    signals: JointSignals = field(repr=False)
    period: float
    weighting: Floats  # the diagonal of Γ, while every joint moves

    @property
    def rows(self) -> int:
        return len(self.arm.dynamics.joints)

    @property
    def order(self) -> int:
        """The thinning shares noise between neighbours as one centred derivative does."""
        return 1

    def describe(self) -> list[tuple[str, list[str]]]:
        less = ", less the links' own" if self.arm.unknowns.payload_link else ""
        unspelt = [""] * len(self.parameters)
        return [(f"the effort of {joint}{less}", unspelt) for joint in self.arm.dynamics.joints]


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


def compile_arm(
    arm: Arm,
    inputs: Sequence[Input],
    *,
    gate: str,
    signals: Sequence[str],
    outputs: Sequence[str],
    constants: Mapping[str, float | str],
    lowpass_hz: float,
    weighting: Floats,
) -> ArmModel:
    """The keywords are the settings of those names. Raises EquationError."""
    joints = JointSignals(
        arm.dynamics, arm.options.effort_delay, tuple(inputs), gate, tuple(signals), constants
    )
    read = joints.compile([range(len(arm.dynamics.joints))])
    outputs = [*com_outputs(arm.unknowns.names), *outputs]
    derived = compile_model(arm.unknowns.names, (), outputs=outputs, constants=constants)
    return ArmModel(
        derived.parameters,
        derived.outputs,
        read.unused_inputs,
        tuple(dataclasses.replace(each, partial=each.name == INPUT) for each in read.inputs),
        read.fields,
        read.trigger,
        constants_read=(read.constants_read | derived.constants_read) & frozenset(constants),
        arm=arm,
        signals=joints,
        period=1 / (_SAMPLES_PER_CYCLE * (lowpass_hz or _USUAL_CUTOFF)),
        weighting=weighting * arm.unknowns.noise,
    )
