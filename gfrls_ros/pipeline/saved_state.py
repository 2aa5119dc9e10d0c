"""The state of a running estimator, as it is saved and loaded. It belongs to one model."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from gfrls_ros import state_file
from gfrls_ros.atomic import replacing
from gfrls_ros.core.compiled import Recursion, Scales
from gfrls_ros.core.estimator import DEFAULT_VARIANCE
from gfrls_ros.core.matrices import information_root, leading_root
from gfrls_ros.pipeline.compiled import Loop
from gfrls_ros.samples import Floats
from gfrls_ros.settings import Settings
from gfrls_ros.state_file import FORMAT, VERSION, StateError, checksum

_CURE = "It is left as it is: move it away, or choose another estimator.state_file"


def _identity(settings: Settings) -> dict[str, Any]:
    """The model as a state file holds it. Spacing has no meaning."""
    model, ranges = settings.model, settings.compiled.nonlinear
    return {
        "parameters": list(model.parameters),
        "equations": ["".join(text.split()) for text in model.equations],
        "signals": sorted("".join(text.split()) for text in model.signals),
        **({"constants": dict(sorted(settings.constants.items()))} if settings.constants else {}),
        **({"nonlinear": {name: list(each) for name, each in ranges.items()}} if ranges else {}),
        **settings.compiled.stored_identity,
    }


def _owners(settings: Settings, recursion: Recursion) -> dict[str, Floats]:
    """The state arrays of the forgetting method and of its rule, by name."""
    owners = {f"method {settings.forgetting.name}": recursion.method.state.array}
    if recursion.rule is not None:
        owners[f"rule {settings['forgetting.rule']}"] = recursion.rule.state.array
    return owners


def capture(settings: Settings, loop: Loop) -> dict[str, Any]:
    """The state as plain data. Non-linear parameters are only in `whole`, after the others."""
    recursion, size = loop.step.recursion, len(settings.model.parameters)
    whole = {
        "theta": recursion.copy_theta(),
        "factor": recursion.copy_square_root(),
        "error_covariance": loop.panel.deviations.covariance(),
        "column_peaks": recursion.scales.peaks.array,
        "column_sizes": recursion.scales.sizes.array,
    }
    linear = {key: array[(slice(size),) * array.ndim].tolist() for key, array in whole.items()}
    linear["factor"] = leading_root(whole["factor"], whole["theta"], size).tolist()
    if settings.compiled.nonlinear:
        linear["whole"] = {key: array.tolist() for key, array in whole.items()}
    return {
        "format": FORMAT,
        "version": VERSION,
        "model": _identity(settings),
        "steps": recursion.steps,
        **linear,
        **({"noise": loop.noise.levels.array.tolist()} if loop.noise else {}),
        **(
            {"widening": loop.panel.deviations.widening} if settings.compiled.prior.widening else {}
        ),
        "own": {
            name: array.tolist()
            for name, array in _owners(settings, recursion).items()
            if np.isfinite(array).all()
        },
    }


def restore(state: dict[str, Any], settings: Settings, recursion: Recursion) -> Floats:
    """Load a state that `read` has checked. Return rows B with BᵀB the error's covariance."""
    if settings.compiled.nonlinear:
        state = _with_nonlinear(state | state.get("whole", {}), recursion)
    square_root = np.array(state["factor"], dtype=float)
    # If the file has no column sizes, a column counts as new unless the data outweigh P₀.
    with np.errstate(over="ignore"):
        known = np.square(information_root(square_root)).sum(axis=0) > 2 / DEFAULT_VARIANCE
    peaks, sizes = state.get("column_peaks", known), state.get("column_sizes")
    scales = Scales(len(square_root), recursion.scales.adapts, peaks, sizes)
    recursion.load(square_root, np.array(state["theta"]), state["steps"], False, scales)
    for name, array in _owners(settings, recursion).items():
        # After a change of method or of a window, the new one starts afresh from θ and P.
        if len(state["own"].get(name, ())) == array.size:
            array[:] = state["own"].get(name, ())
    covariance = np.array(state["error_covariance"], dtype=float)
    scale = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
    values, vectors = np.linalg.eigh(np.clip(covariance / np.outer(scale, scale), -1, 1))
    return np.sqrt(np.maximum(values, 0))[:, None] * vectors.T * scale


def _with_nonlinear(state: dict[str, Any], fresh: Recursion) -> dict[str, Any]:
    """Add the non-linear parameters of a `fresh` recursion to a state that lacks them."""
    size, theta, root = len(state["theta"]), fresh.copy_theta(), fresh.copy_square_root()
    if not (more := len(theta) - size):
        return state
    from scipy.linalg import block_diag  # slow to load, and most models never get here

    theta[:size] = state["theta"]
    root[:size] = np.insert(state["factor"], [size] * more, 0, axis=1)
    covariance = block_diag(state["error_covariance"], np.diag(1 / root.diagonal()[size:]))
    scales = {"column_peaks": [0] * more, "column_sizes": [1] * more}
    added = {key: [*state[key], *rest] for key, rest in scales.items() if key in state}
    return state | added | {"theta": theta, "factor": root, "error_covariance": covariance}


def read(path: str | os.PathLike[str], settings: Settings) -> dict[str, Any]:
    """Read a state file, and check that it belongs to this model."""
    path = Path(path).expanduser()
    state = state_file.read(path, _CURE)
    if found := settings.compiled.difference(state["model"], _identity(settings)):
        raise StateError(f"{path} belongs to another model: {found}. {_CURE}")
    return state


def write(path: str | os.PathLike[str], state: dict[str, Any], settings: Settings) -> None:
    """Write a state. An existing file is replaced only if it holds a state of this model."""
    target = Path(path).expanduser()
    try:
        if target.exists():
            read(target, settings)
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as file:
            file.write(json.dumps({**state, "sha256": checksum(state)}) + "\n")
    except OSError as error:
        raise StateError(
            f"cannot save the state to {target}: {error.strerror}. Free some space, "
            "or choose another estimator.state_file"
        ) from None
