"""Estimate the bounds A5 to A8 from a log. They cover what happened, not all that can happen."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.replay.batches import Batch
from gfrls_ros.replay.rehearsal import Rehearsal
from gfrls_ros.samples import MAX_MAGNITUDE, Floats
from gfrls_ros.settings import Settings
from gfrls_ros.spelling import listed

NOISE_MARGIN = NORM_MARGIN = 1.5
DRIFT_MARGIN = 2.0
# Drift is looked for over spans of 25, 100, 400, ... samples.
_SPANS = [25 * 4**level for level in range(12)]
_START_UP_NUMBERS = 1 << 19
_REMARKS = {
    "parameter_drift": "A5, per sample",
    "measurement_noise": "A6, after the filter",
    "regressor_noise": "A7: a log cannot tell it from A6, which covers both",
    "parameter_norm": "A8",
}


class BoundsEstimate:
    """Watches the estimates and residuals once the estimator has settled.

    Before that, the residuals show the estimate's error and not the noise. So those first samples
    are kept, and measured afterwards against the settled estimate.
    """

    def __init__(self) -> None:
        self._noise = self._norm = self._drift = 0.0
        self._count, self._rehearsal = 0, Rehearsal()
        self._start_up: list[tuple[Floats, Floats]] | None = []  # filtered φ and y
        self._start_up_numbers = 0
        self._marks: dict[int, tuple[int, Floats, Floats]] = {}  # the last count, θ and std
        self._theta = self._std = np.zeros((1, 0))

    def add(self, batch: Batch) -> None:
        """Take a batch whose estimates have their regressors."""
        if batch.settings.beyond_theorems:
            return
        self._rehearsal.add(batch)
        if batch.restarts:
            self._settle()
            self._start_up, self._start_up_numbers, self._marks = [], 0, {}
        used, counts = batch.used, self._count + np.flatnonzero(batch.estimates.used)
        self._count += len(batch.estimates)
        if len(used) and self._start_up is not None:
            assert used.regressors is not None
            end = int(used.trusted.argmax()) + 1 if used.trusted.any() else len(used)
            self._start_up.append((used.regressors[:end], used.measurement[:end].copy()))
            self._start_up_numbers += used.regressors.size + used.measurement.size + 64
            self._theta, self._std = used.theta[end - 1 : end], used.std[end - 1 : end]
            if used.trusted.any() or self._start_up_numbers > _START_UP_NUMBERS:
                self._settle()
            used, counts = used[end:], counts[end:]
        if len(used):
            self._noise = max(self._noise, _largest_norm(used.residual))
            self._norm = max(self._norm, _largest_norm(used.theta))
            self._follow_drift(counts, used.theta, used.std)
            self._theta, self._std = used.theta[-1:], used.std[-1:]

    def suggest(self) -> dict[str, float] | None:
        """The four bounds by their names under `bounds`, with margin. None if the log has none."""
        self._settle()
        if not self._theta.size:
            return None
        # A drift of less than one standard deviation over the whole log would go unseen.
        unseen = _largest_norm(self._std) / self._count
        norm = max(self._norm, _largest_norm(np.abs(self._theta) + 2 * self._std))
        bounds = {
            "parameter_drift": DRIFT_MARGIN * max(self._drift, unseen),
            "measurement_noise": NOISE_MARGIN * self._noise,
            "regressor_noise": 0.0,
            "parameter_norm": NORM_MARGIN * norm,
        }
        if not all(value < MAX_MAGNITUDE / 2 for value in bounds.values()):
            return None
        return {name: _rounded_up(value) for name, value in bounds.items()}

    def summarize(self, settings: Settings) -> dict[str, Any] | None:
        """The bounds, the lines to paste, and the certified half-widths that they would give."""
        if (bounds := self.suggest()) is None:
            return None
        widths = self._rehearsal.widths(settings, bounds)
        effect = _effect(widths, self._theta[0].tolist(), settings)
        return {"values": bounds, "yaml": as_yaml(bounds), "widths": widths, "effect": effect}

    def _settle(self) -> None:
        for regressors, measurements in self._start_up or ():
            residuals = measurements - np.einsum("kpi,i->kp", regressors, self._theta[0])
            self._noise = max(self._noise, _largest_norm(residuals))
        self._norm = max(self._norm, _largest_norm(self._theta))
        self._start_up = None

    def _follow_drift(self, counts: NDArray[np.intp], theta: Floats, std: Floats) -> None:
        """Track the fastest change of θ that the estimate's own scatter does not explain."""
        for span in _SPANS:
            if span not in self._marks:
                self._marks[span] = (counts[0], theta[0].copy(), std[0].copy())
            count, last_theta, last_std = self._marks[span]
            if counts[-1] < count + span:
                continue
            picks = np.unique(
                np.searchsorted(counts, np.arange(count + span, counts[-1] + 1, span))
            )
            values, stds = np.vstack((last_theta, theta[picks])), np.vstack((last_std, std[picks]))
            moved = np.abs(np.diff(values, axis=0)) - 2 * np.hypot(stds[1:], stds[:-1])
            steps = np.maximum(np.diff(counts[picks], prepend=count), span)
            self._drift = max(self._drift, _largest_norm(np.maximum(moved, 0) / steps[:, None]))
            self._marks[span] = (counts[picks[-1]], values[-1], stds[-1])


def as_yaml(bounds: dict[str, float]) -> str:
    """The lines to paste under `ros__parameters`, indented as in the presets.

    The names are dotted, so that they can stand beside a `bounds` group that is already there.
    """
    lines = ["    # Estimates from one log, not proofs."]
    for name, value in bounds.items():
        number = repr(value) if "e" not in repr(value) else f"{value:.1e}"
        lines.append(f"    bounds.{name}: {number}  # {_REMARKS[name]}")
    return "\n".join(lines) + "\n"


def _effect(widths: dict[str, float | None], theta: list[float], settings: Settings) -> str:
    known = {name: width for name, width in widths.items() if width is not None}
    if len(known) < len(widths):
        return "With these bounds, no interval would be certified at the end of this log."
    spelt = [
        f"{name} ± {float(f'{width:.2g}'):g}"
        + (f" ({100 * width / abs(value):,.0f} %)" if width < 1e4 * abs(value) else "")
        for (name, width), value in zip(known.items(), theta, strict=True)
    ]
    found = f"With these bounds, the certified intervals would be about {listed(spelt)}."
    tolerance = settings.bounds.tolerance
    if tolerance is None:
        return f"{found} Once bounds.tolerance is set, the flag needs them to be within it."
    if np.all(np.array(list(known.values())) <= tolerance):
        return f"{found} That is within bounds.tolerance."
    return f"{found} That is beyond bounds.tolerance, so pasting them would end all trust."


def _largest_norm(rows: Floats) -> float:
    """Return the largest norm of a row. NaN, an absent measurement, counts as 0."""
    known = np.where(np.isnan(rows), 0, rows)
    return math.sqrt(np.einsum("ki,ki->k", known, known).max())


def _rounded_up(value: float) -> float:
    """Round up to two significant digits."""
    digits, exponent = f"{value:.9e}".split("e")
    return float(f"{math.ceil(float(digits) * 10)}e{int(exponent) - 1}")
