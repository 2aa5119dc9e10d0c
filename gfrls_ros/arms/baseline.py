"""The saved state of the empty arm, and whether it belongs to this arm."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gfrls_ros import state_file
from gfrls_ros.arms.dynamics import Dynamics
from gfrls_ros.arms.identifiable import Combinations
from gfrls_ros.arms.options import ArmOptions
from gfrls_ros.arms.urdf import Robot
from gfrls_ros.core.options import SettingError
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

_MAKE_ONE = (
    "Record the arm with an empty hand, and save its state with: gfrls replay LOG --config arm "
    "--save-state empty.json"
)
_SETTINGS = ("joints", "coupled_motors", "effort_gain", "gravity")
_SAME_WITHIN = 1e-4  # m or rad, which is how far the rounding in two URDFs of one arm may differ


def identity_of(dynamics: Dynamics, coupled: Sequence[str], gain: Floats) -> dict[str, Any]:
    """Return an arm's identity for a state file. Inertials are left out: they only set θ₀."""
    bodies = zip(
        dynamics.bodies, dynamics.parents, dynamics.placements, dynamics.gearing, strict=True
    )
    return {
        "joints": list(dynamics.joints),
        "coupled_motors": list(coupled),
        "motors": dynamics.motors[len(dynamics.joints) :].tolist(),
        "effort_gain": gain.tolist(),
        "gravity": dynamics.gravity.tolist(),
        "geometry": [
            [parent, float(joint.kind == "prismatic"), *map(float, (*joint.axis, *pose.flat, *row))]
            for joint, parent, pose, row in bodies
        ],
    }


def difference(saved: Any, ours: Mapping[str, Any]) -> str:
    """How another arm differs from ours, as a phrase, or "" if it does not."""
    if not isinstance(saved, Mapping):
        return "it is not an arm's"
    if saved.get("payload_link") != ours.get("payload_link"):
        link = saved.get("payload_link")
        return f"it is of a payload on {link}" if link else "it is of the arm, not of a payload"
    if saved.get("joints") != ours["joints"]:
        return f"its arm.joints is {saved.get('joints')}, not {ours['joints']}"
    if not _is_close(saved.get("geometry"), ours["geometry"]):
        return "its joints have other places or axes than in this URDF"
    for key, compared in zip(_SETTINGS[1:], ("motors", *_SETTINGS[2:]), strict=True):
        if not _is_close(saved.get(compared), ours[compared]):
            return f"its arm.{key} is {saved.get(key)}, not {ours[key]}"
    return ""


def _is_close(saved: Any, ours: Any) -> bool:
    try:
        return np.shape(saved) == np.shape(ours) and np.allclose(saved, ours, 0, _SAME_WITHIN)
    except (TypeError, ValueError, OverflowError):
        return False


@dataclass(frozen=True, eq=False)
class EmptyArm:
    """The empty arm: its estimate, each joint's noise variance, and the `Prior.widening`."""

    theta: Floats
    noise: Floats
    widening: float


@dataclass(frozen=True)
class Baseline:
    """A valid state file of an arm, not yet checked against this arm."""

    path: Path
    state: Mapping[str, Any]

    def fill_in(self, options: ArmOptions, robot: Robot) -> ArmOptions:
        """Return the options, with the unset ones taken from the baseline."""
        saved = self.state["model"]["arm"]
        unset = {key: saved.get(key) for key in _SETTINGS if getattr(options, key) in (None, ())}
        options = dataclasses.replace(options, **unset)
        foreign = [name for name in options.joints if name not in robot.joints]
        if foreign and "joints" in unset:
            raise self._refusal(f"it has {listing(foreign)}, which this URDF lacks")
        return options

    def of(self, ours: Mapping[str, Any], combinations: Combinations) -> EmptyArm:
        """Return the saved numbers. Raises SettingError unless the identity matches `ours`."""
        state, count = self.state, len(ours["joints"])
        if found := difference(state["model"]["arm"], ours):
            raise self._refusal(found)
        if state["model"]["parameters"] != list(combinations.names):
            raise self._refusal("its links have other names than in this URDF")
        if not state["steps"]:
            raise SettingError(f"arm.baseline: {self.path} has seen no motion. {_MAKE_ONE}")
        noise = np.array(state.get("noise", ()), float)
        if noise.shape != (count,) or not noise.all():
            noise = np.ones(count)
        return EmptyArm(np.array(state["theta"]), noise, state.get("widening", 1.0))

    def _refusal(self, why: str) -> SettingError:
        return SettingError(f"arm.baseline: {self.path} is from another arm: {why}. {_MAKE_ONE}")


def read_baseline(path: str) -> Baseline:
    """Read the state file that `arm.baseline` names. Raises SettingError."""
    if not path:
        raise SettingError(
            f"a payload is weighed against arm.baseline, which is unset. {_MAKE_ONE}"
        )
    file = Path(path).expanduser()
    try:
        state = state_file.read(file, _MAKE_ONE)
    except state_file.StateError as error:
        raise SettingError(f"arm.baseline: {error}") from None
    saved = state["model"].get("arm")
    if not isinstance(saved, dict) or "payload_link" in saved:
        raise SettingError(f"arm.baseline: {file} is not a state of the preset arm. {_MAKE_ONE}")
    return Baseline(file, state)
