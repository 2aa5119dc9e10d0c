"""Compile the `arm.*` settings into a model."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from gfrls_ros.arms import baseline, export, words
from gfrls_ros.arms.arm import Arm
from gfrls_ros.arms.document import path_of
from gfrls_ros.arms.options import INPUT
from gfrls_ros.arms.payload import com_outputs
from gfrls_ros.arms.physical import nearest_possible
from gfrls_ros.arms.sampler import ArmSampler
from gfrls_ros.arms.signals import JointSignals
from gfrls_ros.arms.unknowns import LEASH, PRIOR_MARGIN
from gfrls_ros.samples import Floats
from gfrls_ros.signals import Input, Model, Timing, compile_model
from gfrls_ros.signals.equations.identity import phrase
from gfrls_ros.signals.traits import Case, Plots, Prior

_URDF, _REST = "identified.urdf", "identified.yaml"
_FORMULA = """effort = rigid links + rotor * acceleration
  + viscous * speed + coulomb * sign(speed) + offset"""
_SAMPLES_PER_CYCLE = 4  # of the low-pass's cutoff
_USUAL_CUTOFF = 10.0  # Hz, for the rate of the samples where there is no low-pass


@dataclass(frozen=True, eq=False, kw_only=True)
class ArmModel(Model):
    """An arm's model, with a row for each joint. Samples are `period` seconds apart."""

    file_marks: ClassVar[Mapping[str, bytes]] = {_URDF: export.URDF_MARK, _REST: export.REST_MARK}
    suggests_bounds = False  # bounds on the noise of some fifty columns would certify nothing
    checks_scale = True

    arm: Arm
    signals: JointSignals = field(repr=False)
    period: float
    weighting: Floats  # the diagonal of Γ, while every joint moves

    @property
    def rows(self) -> int:
        return len(self.arm.dynamics.joints)

    @property
    def order(self) -> int:
        """1, since thinning correlates neighbours' noise as one centred derivative does."""
        return 1

    def describe(self) -> list[tuple[str, list[str]]]:
        less = ", less the links' own" if self.arm.unknowns.payload_link else ""
        unspelt = [""] * len(self.parameters)
        return [(f"the effort of {joint}{less}", unspelt) for joint in self.arm.dynamics.joints]

    def sampler(self, timing: Timing) -> ArmSampler:
        return ArmSampler(self, timing)

    @property
    def prior(self) -> Prior:
        own, is_guess = self.arm.unknowns, self.arm.options.finds_payload
        known = own.start, own.covariance, own.tolerance, own.widening
        return Prior(*known, PRIOR_MARGIN, is_guess, LEASH)

    @property
    def stored_identity(self) -> dict[str, Any]:
        return {"arm": self.arm.identity}

    def difference(self, saved: Mapping[str, Any], ours: Mapping[str, Any]) -> str:
        """Say how a saved model differs, ignoring the gate's signals and constants."""
        key = "" if saved["parameters"] == ours["parameters"] else "parameters"
        return baseline.difference(saved.get("arm"), ours["arm"]) or phrase(key, saved, ours)

    def explain(self, case: Case) -> str:
        return words.reason(self.arm, case)

    def outline(self) -> list[str]:
        return words.outline(self.arm, self.inputs[self.trigger].topic)

    @property
    def plots(self) -> Plots:
        dynamics = self.arm.dynamics
        if self.arm.options.finds_payload:
            # Plot the first moments, since an empty hand's centre of mass is noise divided by zero.
            shown = [k for k, name in enumerate(self.names) if name.startswith("payload_m")]
            return Plots(shown, self.rows, False, _FORMULA)
        units = [f"effort in {'N' if slides else 'N m'}" for slides in dynamics.is_sliding]
        return Plots((), 0, False, _FORMULA, [*zip(dynamics.joints, units, strict=True)], "URDF")

    @property
    def input_files(self) -> list[str | os.PathLike[str]]:
        options = self.arm.options
        return [each for each in (path_of(options.urdf), options.baseline) if each]

    def result_files(self, theta: Floats, root: Floats, trusted: bool) -> dict[str, bytes]:
        if (arm := self.arm).unknowns.payload_link:
            return {}
        physical = nearest_possible(arm.dynamics, arm.combinations, theta, root)
        rest = export.rest_of(arm, physical, trusted).encode()
        return {_URDF: export.urdf_of(arm, physical, trusted), _REST: rest}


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
    """Build an arm's model. Each keyword is the setting of that name. Raises EquationError."""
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
