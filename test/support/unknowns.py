"""Machines with a lag, a delay or a curve that is not known, and machines under feedback."""

import numpy as np
from scipy import signal

from gfrls_ros import load_settings
from gfrls_ros.signals import TABLE
from support.data import ROOT, public_data
from support.machines import FINE, Log, commands, first_order, read, swing


def fan(rng, seconds=20, lag=0.08, dead_time=0.0, rate=200):
    """Thrust follows a command from another topic, after a dead time and a lag."""
    stamps, values, in_force = commands(rng, seconds, 50, 7, start=0.003)
    drive = np.concatenate((np.zeros(round(dead_time * FINE)), in_force))[: len(in_force)]
    times = np.arange(0.01, seconds - 0.01, 1 / rate)
    force = rng.normal(4 * read(first_order(drive, lag), times) + 1.5, 0.05).round(3)
    settings = {
        "model.equations": ["cell.force = gain * lag(held(motor.duty), tau) + weight"],
        "model.nonlinear.tau": [0.005, 0.02, 1.0],
    }
    topics = {"cell": (times, {"force": force}), "motor": (stamps, {"duty": values})}
    return Log(topics, {"gain": 4, "weight": 1.5}, settings)


def sticky_slide(rng):
    """Friction is higher below a Stribeck speed of 0.2."""
    times, motion = np.arange(0, 30, 0.01), swing(rng, 0.17, 0.53)
    speed = 0.5 * motion(times, 1)
    friction = np.sign(speed) * (3 + 2 * np.exp(-((speed / 0.2) ** 2)))
    force = rng.normal(1.5 * 0.5 * motion(times, 2) + friction, 0.05)
    settings = {
        "model.equations": ["f = m * d(v) + sign(v) * (dry + extra * exp(-(v / stribeck)^2))"],
        "model.nonlinear.stribeck": [0.01, 0.05, 3.0],
        "model.gate": "abs(v) > 0.02",
        "model.lowpass_hz": 5,
    }
    columns = {"f": force, "v": rng.normal(speed, 0.001).round(4)}
    return Log({TABLE: (times, columns)}, {"m": 1.5, "dry": 3, "extra": 2}, settings)


def gimbal_in_wind(rng, seconds=60, stick=1.0):
    """A speed loop at 100 Hz follows a setpoint against gusts, on an axis with a gain of 20."""
    count, speed, rows = seconds * 100, 0.0, []
    setpoints = stick * np.repeat(rng.uniform(-1, 1, count // 40 + 1), 40)[:count]
    wind = signal.lfilter([0.01], [1, -0.99], rng.normal(0, 55, 10 * count)).reshape(count, 10)
    for setpoint, gust in zip(setpoints.tolist(), wind.mean(axis=1).tolist(), strict=True):
        gyro = round(speed + rng.normal(0, 0.002), 3)
        current = 0.6 * (setpoint - gyro)
        rows.append((gyro, current, setpoint + rng.normal(0, 1e-3)))
        speed += 0.01 * (20 * current + gust)
    settings = {
        "model.equations": ["d(gyro) = gain * held(current)"],
        "model.instruments": ["setpoint"],
        "model.lowpass_hz": 10,
        "forgetting.memory_seconds": 100,
    }
    columns = dict(zip(("gyro", "current", "setpoint"), np.transpose(rows), strict=True))
    return Log({TABLE: (np.arange(count) / 100, columns)}, {"gain": 20}, settings)


def crazyflie(start):
    """The example's settings, with the motor lag declared in place of the authors' value."""
    settings = load_settings(ROOT / "docs/examples/crazyflie_flight.yaml")
    signals = [each for each in settings.model.signals if not each.startswith("motor_lag")]
    changes = {"model.signals": signals, "model.nonlinear.motor_lag": [0.005, start, 0.5]}
    return settings.replace(changes)


def late_emps(samples):
    """The EMPS axis, whose position comes this many milliseconds late."""
    time, position, force = np.loadtxt(public_data("emps/emps.csv"), delimiter=",", skiprows=1).T
    columns = {"position_m": position[:-samples], "force_N": force[samples:]}
    settings = load_settings(ROOT / "docs/examples/emps.yaml").chosen() | {
        "model.equations": [
            "delay(force_N, late) = M*d(speed) + Fv*speed + Fc*sign(speed) + offset"
        ],
        "model.nonlinear.late": [0, 0, 0.05],
        "forgetting.memory_seconds": 0,
    }
    return Log({TABLE: (time[samples:], columns)}, {}, settings)
