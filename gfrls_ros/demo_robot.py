"""The demos' robot: one simulated joint that picks up a payload halfway through."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gfrls_ros.samples import Floats

RATE = 200.0  # Hz
DURATION = 24.0  # s
PAYLOAD_TIME = 12.0  # s
JOINT = "turntable"
PRESET = "joint"
# The noise bounds hold once the low-pass has settled. The payload breaks the bound on drift.
SETTINGS: dict[str, Any] = {
    "forgetting.memory_seconds": 0.6,
    "estimator.longest_disturbance": 0.0,  # so that the demo shows what forgetting does
    "bounds.parameter_drift": 0.0,
    "bounds.measurement_noise": 0.02,
    "bounds.regressor_noise": 0.03,
    "bounds.parameter_norm": 1.3,
    "bounds.horizon": 400,
    "bounds.tolerance": [0.04, 0.25, 0.25, 0.15],
}
# The live demo starts without forgetting, and switches it on at this time.
LIVE_SETTINGS = {**SETTINGS, "forgetting.method": "none", "diagnostics_period": 0.1}
SWITCH_TIME = 15.0  # s
APPLY_SETTINGS: dict[str, Any] = {
    "automatic": True,
    "targets.inertia.node": "demo_robot",
    "targets.inertia.parameter": "feedforward_inertia",
    "targets.inertia.value": "inertia",
    "targets.inertia.min": 0.2,
    "targets.inertia.max": 1.0,
    "targets.inertia.min_change": 0.004,
    "targets.inertia.max_step": 0.05,
    "targets.inertia.period": 0.25,
    "targets.inertia.dwell": 0.5,
    "targets.inertia.fallback": 0.4,
}

UNLOADED = (0.4, 0.8, 0.6, 0.3)  # inertia, viscous, coulomb, offset
PAYLOAD_INERTIA = 0.2
# The speed is a sum of sines, each with its amplitude in rad/s, frequency in Hz and phase.
_SINES = ((1.0, 0.45, 0.3), (0.8, 1.05, 1.9), (0.4, 1.7, 4.0))
# The largest noise of the position, velocity and effort sensors, and the size of their last digit.
_NOISE = (1e-4, 1e-3, 0.03)
_RESOLUTION = np.array((2 * np.pi / 2**17, 1e-4, 1e-3))


@dataclass(frozen=True)
class Recording:
    """What the joint's sensors report, and the parameters behind it."""

    time: Floats  # (K,) s, from 0
    position: Floats  # (K,) rad
    velocity: Floats  # (K,) rad/s
    effort: Floats  # (K,) N m
    truth: Floats  # (K, 4) in the order of the preset's parameters


def simulate() -> Recording:
    """Return the whole run, which is the same on every call."""
    time = np.arange(round(DURATION * RATE)) / RATE
    truth = np.tile(UNLOADED, (len(time), 1))
    truth[time >= PAYLOAD_TIME, 0] += PAYLOAD_INERTIA
    inertia, viscous, coulomb, offset = truth.T

    # The motion is in continuous time, and each sensor reads it at the instant of the stamp.
    angle, speed, acceleration = planned_motion(time)
    torque = inertia * acceleration + viscous * speed + coulomb * np.sign(speed) + offset

    exact = np.column_stack((angle, speed, torque))
    position, velocity, effort = sense(exact, np.random.default_rng(0)).T
    return Recording(time, position, velocity, effort, truth)


def planned_motion(time: Floats) -> tuple[Floats, Floats, Floats]:
    """The angle, the speed and the acceleration at these times."""
    amplitude, frequency, phase = np.transpose(_SINES)
    pace = 2 * np.pi * frequency
    angles = pace * time[:, None] + phase
    cosines = np.cos(angles)
    return -cosines @ (amplitude / pace), np.sin(angles) @ amplitude, cosines @ (amplitude * pace)


def sense(exact: Floats, rng: np.random.Generator) -> Floats:
    """What the sensors make of rows of angle, speed and torque."""
    noise = rng.uniform(-1, 1, exact.shape) * np.array(_NOISE)
    return np.asarray(np.round((exact + noise) / _RESOLUTION) * _RESOLUTION)
