"""The state file: versioned JSON with a checksum."""

from __future__ import annotations

import hashlib
import json
from pathlib import Path
from typing import Any

import numpy as np

from gfrls_ros.samples import MAX_MAGNITUDE

FORMAT = "gfrls_state"
VERSION = 1
MAX_BYTES = 20_000_000
_SCALES = {"column_peaks", "column_sizes"}


class StateError(ValueError):
    """A state file cannot be read or written. The text names the file, the cause and the cure."""


def checksum(state: dict[str, Any]) -> str:
    rest = {key: value for key, value in state.items() if key != "sha256"}
    return hashlib.sha256(json.dumps(rest, sort_keys=True).encode()).hexdigest()


def read(path: Path, cure: str) -> dict[str, Any]:
    """A sound state of any model. Raises StateError, whose text ends with `cure`."""
    try:
        is_plausible = path.is_file() and path.stat().st_size <= MAX_BYTES
        state = json.loads(path.read_bytes()) if is_plausible else None
    except OSError as error:
        raise StateError(f"cannot read {path}: {error.strerror}. {cure}") from None
    except (ValueError, RecursionError):  # Python also refuses an integer of thousands of digits
        raise StateError(f"{path} is corrupt: it is not whole JSON. {cure}") from None
    if not is_plausible:
        raise StateError(f"{path} is missing, or is no state file. {cure}")
    if not isinstance(state, dict) or state.get("format") != FORMAT:
        raise StateError(f"{path} is no state file of gfrls_ros. {cure}")
    if state.get("version") != VERSION:
        raise StateError(
            f"{path} has format version {state.get('version')!r}, which needs a newer "
            f"gfrls_ros. {cure}"
        )
    if state.get("sha256") != checksum(state) or not _is_sound(state):
        raise StateError(f"{path} is corrupt: its numbers fail their check. {cure}")
    return state


def _is_sound(state: dict[str, Any], more: int = 0) -> bool:
    try:
        added = len(state["model"].get("nonlinear", {}).keys())
        if not more and (added or "whole" in state):
            whole = {key: state[key] for key in ("model", "steps", "own")} | state["whole"]
            if not (added and whole.keys() >= state.keys() & _SCALES and _is_sound(whole, added)):
                return False
        size = len(state["model"]["parameters"]) + more
        shapes = {"theta": (size,), "factor": (size, size + 1), "error_covariance": (size, size)}
        shapes |= {key: (size,) for key in _SCALES if key in state}
        arrays = {key: np.array(state[key], dtype=float) for key in shapes}
        own = [np.array(values, dtype=float) for values in state["own"].values()]
        own.append(noise := np.array(state.get("noise", ()), dtype=float))
        return bool(
            all(arrays[key].shape == shape for key, shape in shapes.items())
            and all(array.ndim == 1 for array in own)
            and all(np.isfinite(array).all() for array in [*arrays.values(), *own])
            and (np.abs(arrays["theta"]) <= MAX_MAGNITUDE).all()
            and (arrays["factor"].diagonal() > 0).all()
            and (noise >= 0).all()
            and 1 <= state.get("widening", 1) <= MAX_MAGNITUDE
            and all(1e-40 <= each <= 1 for each in arrays.get("column_sizes", ()))
            and isinstance(state["steps"], int)
            and 0 <= state["steps"] < 2**62
        )
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        return False
