"""Whether two spellings of a model give a saved θ the same meaning."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from gfrls_ros.signals.equations.model import compile_model

Identity = Mapping[str, Any]
# Two spellings of gravity in the sensor's frame. A state file of `wrist_payload` may hold either.
_TILT_BY_ANGLES = {
    "tool_roll=roll(tool.pose.orientation)",
    "tool_pitch=pitch(tool.pose.orientation)",
    "gx=9.81*sin(tool_pitch)",
    "gy=-9.81*cos(tool_pitch)*sin(tool_roll)",
    "gz=-9.81*cos(tool_pitch)*cos(tool_roll)",
}
_TILT_BY_ROTATION = [f"g{axis}=unrotate(tool.pose.orientation,0,0,-9.81).{axis}" for axis in "xyz"]


def phrase(key: str, saved: Identity, ours: Identity) -> str:
    """Describe how the two models differ in this key. An empty key gives ""."""
    return key and f"its model.{key} is {saved.get(key, 'unset')}, not {ours.get(key, 'unset')}"


def differing_key(saved: Identity, ours: Identity) -> str:
    """The first key in which the saved model differs from ours, or "" if it is the same model.

    Models also match if one has the other's non-linear parameters as constants, at their starts.
    """
    if ("nonlinear" in ours) != ("nonlinear" in saved):
        return differing_key(_as_known(saved), _as_known(ours))
    if list(saved.get("nonlinear", ())) != list(ours.get("nonlinear", ())):
        return "nonlinear"
    keys = [
        key
        for key in ("parameters", "equations", "signals", "constants")
        if _without_held(repr(saved.get(key, {}))) != _without_held(repr(ours.get(key, {})))
    ]
    if keys and "parameters" not in keys and (expanded := _expanded(ours)):
        return "" if expanded == _expanded(saved) else keys[0]
    return keys[0] if keys else ""


def _as_known(model: Identity) -> Identity:
    try:
        starts = {name: start for name, (_, start, _) in model.get("nonlinear", {}).items()}
        return {**model, "nonlinear": {}, "constants": starts | model.get("constants", {})}
    except (ValueError, TypeError):
        return {"nonlinear": {}}


def _without_held(text: str) -> str:
    """Strip `held` from around a field or a name: it refines the fit, but θ means the same."""
    return re.sub(r"\bheld\(([^()+*/^-]*)\)", r"\1", text)


def _expanded(model: Identity) -> list[list[bytes]] | None:
    """The equations with every signal and constant put in. None if they do not compile."""
    try:
        signals = model["signals"]
        if set(signals) >= _TILT_BY_ANGLES:
            signals = [*(set(signals) - _TILT_BY_ANGLES), *_TILT_BY_ROTATION]
        return compile_model(
            model["parameters"],
            list(map(_without_held, model["equations"])),
            signals=list(map(_without_held, signals)),
            constants=model.get("constants"),
            nonlinear=model.get("nonlinear"),
            derivatives="backward",
        ).identity
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError):
        return None
