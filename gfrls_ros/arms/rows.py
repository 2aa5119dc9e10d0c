"""From the joints' thinned signals to the rows of the regression."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gfrls_ros.arms.scale import EffortScale
from gfrls_ros.arms.signals import SIGNALS
from gfrls_ros.arms.speeds import Speeds
from gfrls_ros.conditioning.thinning import PERIODS, window_sign
from gfrls_ros.samples import MUTED, Break, Floats, SampleBlock, Status

if TYPE_CHECKING:
    from gfrls_ros.arms.model import ArmModel

_HOLD_OFF = 2  # samples to mute after a rest, while the low-pass still carries it


class RowMaker:
    """Makes the rows. A resting joint's row is muted, and the sample is gated if all rest."""

    def __init__(self, model: ArmModel) -> None:
        self.model, arm, dynamics = model, model.arm, model.arm.dynamics
        self._turned, self._window = dynamics.motors != 0, PERIODS * model.period
        self._count, self._last_rest = 0, np.full(model.rows, -np.inf)
        self._speeds = Speeds(model.rows)
        self.scale = EffortScale(dynamics.joints, arm.options)
        links = dynamics.nominal()
        links[dynamics.inertial_count :] = 0
        # Maps the terms' columns to φ, to minus the known effort, and to the URDF links' effort.
        self._mixing = np.column_stack((arm.unknowns.effect, -arm.unknowns.known, links))

    def make(self, block: SampleBlock) -> SampleBlock:
        """Replace the block's signals by rows."""
        model, signals = self.model, block.rows[:, 0, :-1].reshape(len(block), -1, len(SIGNALS))
        block.rows = np.zeros((len(block), model.rows, len(model.parameters) + 1))
        block.weighting = np.empty((len(block), model.rows))
        block.weighting[:] = model.weighting
        # One sample at a time, since a matrix product's rounding may depend on its shape.
        for k, status in enumerate(block.status.tolist()):
            if status == Status.USED:
                moves = self._write(signals[k].T, block.rows[k])
                if not any(flags := moves.tolist()):
                    block.status[k] = Status.GATED
                elif not all(flags):
                    block.weighting[k, ~moves] = MUTED
                if self.scale.complaint:
                    block.breaks[k] |= int(Break.WRONG_SCALE)
        return block

    def _write(self, signals: Floats, rows: Floats) -> NDArray[np.bool_]:
        """Fill in one sample's rows, and return which joints move."""
        arm, dynamics = self.model.arm, self.model.arm.dynamics
        velocity, acceleration = motion = self._speeds.choose(signals[1:3], signals[3:5])
        speeds, changes = motion @ dynamics.motors.T
        # The mean of the sign over the window, in which the speed may pass through zero.
        direction = window_sign(speeds / (np.abs(changes) * self._window + 1e-12))
        self._count += 1
        self._last_rest[(np.abs(speeds) < arm.options.least_speed) @ self._turned] = self._count
        moves = self._last_rest < self._count - _HOLD_OFF
        mixed = dynamics.columns(signals[0], velocity, acceleration, direction) @ self._mixing
        effort = arm.effort_gain * signals[5]
        rows[:] = mixed[:, :-1]
        rows[:, -1] += effort
        self.scale.add(
            moves, acceleration, mixed[:, -1], direction[: len(effort)], velocity, effort
        )
        return moves
