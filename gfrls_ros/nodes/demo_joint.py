"""The live demo's joint under feed-forward control, with a soft PD loop round it."""

from __future__ import annotations

import numpy as np

from gfrls_ros import demo_robot
from gfrls_ros.demo_robot import planned_motion
from gfrls_ros.samples import Floats

_CYCLES = 5  # of the controller, in each period of the joint states
_STEPS = 10  # of the integration, in each cycle
_STIFFNESS, _DAMPING = 20.0, 4.0  # N m / rad, N m s / rad
_TORQUE_LAG = 0.008  # s, of the drive
_SLIP_SPEED = 0.02  # rad/s, over which the friction turns round


class ControlledJoint:
    """A joint of true `inertia`, whose controller assumes `feedforward_inertia`."""

    def __init__(self) -> None:
        self.inertia = self.feedforward_inertia = demo_robot.UNLOADED[0]
        self.time = self.error = 0.0  # s; rad behind the plan
        angle, speed, acceleration = (float(each[0]) for each in planned_motion(np.zeros(1)))
        self._state = angle, speed, self.inertia * acceleration + _friction(speed)
        self._rng, self._samples = np.random.default_rng(0), 0

    def step(self) -> Floats:
        """Run one period on, and return the position, velocity and effort that are then read."""
        if self.time >= demo_robot.PAYLOAD_TIME:
            self.inertia = demo_robot.UNLOADED[0] + demo_robot.PAYLOAD_INERTIA
        cycle = 1 / (demo_robot.RATE * _CYCLES)
        times, dt = self.time + cycle * np.arange(_CYCLES, dtype=float), cycle / _STEPS
        # The feed-forward looks ahead by the drive's lag.
        plan = np.column_stack(
            (*planned_motion(times)[:2], *planned_motion(times + _TORQUE_LAG)[1:])
        )
        angle, speed, torque = self._state
        for wanted_angle, wanted_speed, next_speed, next_acceleration in plan.tolist():
            seen = demo_robot.sense(np.array((angle, speed, torque)), self._rng).tolist()
            self.error = wanted_angle - angle
            command = (
                self.feedforward_inertia * next_acceleration
                + _friction(next_speed)
                + _STIFFNESS * (wanted_angle - seen[0])
                + _DAMPING * (wanted_speed - seen[1])
            )
            for _ in range(_STEPS):
                torque += (command - torque) * dt / _TORQUE_LAG
                speed += (torque - _friction(speed)) / self.inertia * dt
                angle += speed * dt
        self._state, self._samples = (angle, speed, torque), self._samples + 1
        self.time = self._samples / demo_robot.RATE
        return demo_robot.sense(np.array(self._state), self._rng)


def _friction(speed: float) -> float:
    _, viscous, coulomb, offset = demo_robot.UNLOADED
    return viscous * speed + coulomb * max(-1, min(1, speed / _SLIP_SPEED)) + offset
