"""From the joints' thinned signals to the rows of the regression."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.arms.dynamics import Motion
from gfrls_ros.arms.model import ArmModel
from gfrls_ros.arms.scale import EffortScale
from gfrls_ros.arms.signals import SIGNALS
from gfrls_ros.conditioning.thinning import PERIODS, window_share
from gfrls_ros.samples import MUTED, Break, Floats, SampleBlock, Status

_HOLD_OFF = 3  # samples after a rest, while the low-pass still holds it


class Rows:
    """A joint at rest has its row muted, and a sample in which all rest is gated."""

    def __init__(self, model: ArmModel) -> None:
        self.model, arm = model, model.arm
        self._dynamics, self._unknowns = arm.dynamics, arm.unknowns
        self._turned = np.abs(arm.dynamics.motors)
        self._muted_for = np.zeros(model.rows)
        self._links = arm.dynamics.nominal()
        self._links[arm.dynamics.inertial_count :] = 0
        self.scale = EffortScale(arm.dynamics.joints) if arm.options.effort_gain is None else None

    def make(self, block: SampleBlock) -> SampleBlock:
        """Replace the block's signals by rows."""
        rows = np.zeros((len(block), self.model.rows, len(self.model.parameters) + 1))
        block.weighting = np.tile(self.model.weighting, (len(block), 1))
        # One at a time, since a product of matrices may round in another way for another shape.
        for k in np.flatnonzero(block.status == Status.USED).tolist():
            signals = block.rows[k, 0, :-1].reshape(-1, len(SIGNALS)).T
            is_muted, is_wrong = self._write(signals, rows[k])
            if is_muted.all():
                block.status[k] = Status.GATED
            else:
                block.weighting[k, is_muted] = MUTED
            if is_wrong:
                block.breaks[k] |= int(Break.WRONG_SCALE)
        block.rows = rows
        return block

    def _write(self, signals: Floats, rows: Floats) -> tuple[NDArray[np.bool_], bool]:
        arm, dynamics = self.model.arm, self._dynamics
        # A missing velocity was read as 0, and some drivers send just that.
        velocity, acceleration = np.where(signals[1] != 0, signals[1:3], signals[3:5])
        effort = arm.effort_gain * signals[5]
        speeds = dynamics.motors @ velocity
        change = np.abs(dynamics.motors @ acceleration) * (PERIODS * self.model.period)
        # The mean of the sign over the window, in which the speed may pass through zero.
        direction = 2 * window_share(0.5 + speeds / (change + 1e-12)) - 1
        rests = np.abs(speeds) + change / 2 < arm.options.least_speed
        self._muted_for = np.where(rests @ self._turned, _HOLD_OFF + 1, self._muted_for) - 1
        is_muted = self._muted_for >= 0
        motion = Motion(signals[0][None], velocity[None], acceleration[None], direction[None])
        (columns,) = dynamics.columns(motion)
        rows[:, :-1] = columns @ self._unknowns.effect
        rows[:, -1] = effort - columns @ self._unknowns.known
        if self.scale is None:
            return is_muted, False
        own = (acceleration, velocity, direction[: len(effort)], columns @ self._links, effort)
        return is_muted, self.scale.add((np.array((np.ones(len(effort)), *own)) * ~is_muted).T)
