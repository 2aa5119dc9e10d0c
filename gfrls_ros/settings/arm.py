"""The settings of an arm, joined with the others."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from gfrls_ros.arms.model import Arm, ArmModel, compile_arm
from gfrls_ros.core.options import Numbers, SettingError, refuse
from gfrls_ros.settings.table import NONLINEAR_PREFIX, BoundsOptions, EstimatorOptions, ModelOptions
from gfrls_ros.signals import EquationError, Input

_OF_EQUATIONS = tuple(
    f"model.{key}" for key in ("parameters", "equations", "trigger", "derivatives", "instruments")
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


def with_the_arms_own(
    arm: Arm, model: ModelOptions, estimator: EstimatorOptions, bounds: BoundsOptions
) -> tuple[ModelOptions, EstimatorOptions, BoundsOptions]:
    """With the arm's parameters, and with its start and its tolerances where those are unset."""
    unknowns = arm.unknowns
    if estimator.initial_theta == 0:
        estimator = dataclasses.replace(estimator, initial_theta=tuple(unknowns.start))
    if estimator.initial_covariance is None and unknowns.covariance is not None:
        covariance = tuple(unknowns.covariance.ravel().tolist())
        estimator = dataclasses.replace(estimator, initial_covariance=covariance)
    if bounds.tolerance is None and unknowns.tolerance is not None:
        bounds = dataclasses.replace(bounds, tolerance=tuple(unknowns.tolerance))
    return dataclasses.replace(model, parameters=unknowns.names), estimator, bounds
