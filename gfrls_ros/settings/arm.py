"""The settings of an arm, joined with the others."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from gfrls_ros.arms.arm import Arm
from gfrls_ros.arms.model import ArmModel, compile_arm
from gfrls_ros.core.options import Numbers, SettingError, refuse
from gfrls_ros.settings.table import NONLINEAR_PREFIX, ModelOptions
from gfrls_ros.signals import EquationError, Input

_OF_EQUATIONS = tuple(
    f"model.{key}"
    for key in ("parameters", "equations", "trigger", "derivatives", "instruments", "highpass_hz")
)


def refuse_equations(chosen: Mapping[str, Any]) -> None:
    """An arm's model comes from its URDF alone."""
    for name in chosen:
        if name.startswith((*_OF_EQUATIONS, NONLINEAR_PREFIX)):
            raise SettingError(
                f"{name} does not go with an arm, whose model comes from its URDF. Remove it, or "
                "the arm.* settings"
            )


@functools.lru_cache(maxsize=8)
def arm_model(
    arm: Arm,
    model: ModelOptions,
    inputs: tuple[Input, ...],
    constants: tuple[tuple[str, Any], ...],
    weighting: Numbers,
) -> ArmModel:
    """Raises SettingError."""
    count = len(arm.dynamics.joints)
    if np.size(weighting) not in (1, count):
        raise refuse("estimator.weighting", weighting, f"one number, or {count} for the joints")
    try:
        return compile_arm(
            arm,
            inputs,
            gate=model.gate,
            signals=model.signals,
            outputs=model.outputs,
            constants=dict(constants),
            lowpass_hz=model.lowpass_hz,
            weighting=np.full(count, weighting),
        )
    except EquationError as error:
        raise SettingError(str(error)) from None
