"""Machines that are bumped, stepped, left calm or changed, and a score of the live estimate."""

import numpy as np

from gfrls_ros.signals import TABLE
from support import machines
from support.eventful import heavier, winch, with_settings
from support.machines import FINE, Log, commands, encoder, first_order, read, swing


def patient(log, seconds=4.0, memory=30.0):
    return with_settings(
        log, estimator__longest_disturbance=seconds, forgetting__memory_seconds=memory
    )


def snagging_winch(rng):
    """The rope snags for 2 s in 13, with a force that builds up and fades."""

    def snag(t, x, v):
        return 9 * np.sin(np.pi * (t % 13 - 11) / 2) * (t % 13 > 11)

    return patient(winch(rng, 80, snag))


def winch_at_its_current_limit(rng):
    return winch(rng, force=lambda t, force: force.clip(-8, 15))


def winch_with_a_new_load(rng):
    return patient(winch(rng, factors=heavier(20)))


def slipping_base(rng):
    """For 1.5 s in 12, one wheel spins on a wet patch."""
    t, turn, ahead = np.arange(0, 90, 0.02), swing(rng, 0.07, 0.23), swing(rng, 0.05, 0.13)
    yaw = 0.5 * turn(t, 1)
    left, right = (1 + 0.2 * ahead(t, 1) + side * 0.2 * yaw for side in (-1, 1))
    columns = {
        "left": rng.normal(left, 0.004).round(3),
        "right": rng.normal(right * np.where(t % 12 > 10.5, 1.5, 1), 0.004).round(3),
        "yaw": rng.normal(yaw + 0.1, 0.01).round(3),
    }
    settings = {"model.equations": "yaw = turn * (right - left) + bias", "model.lowpass_hz": 2}
    return patient(Log({TABLE: (t, columns)}, {"turn": 2.5, "bias": 0.1}, settings))


def oven_with_a_door(rng):
    """The door stands open for 20 s in 200, and the heat then leaves four times as fast."""
    power, heat, read_heat = np.repeat(rng.uniform(0, 1, 60), 200), 0.0, []
    for k, each in enumerate(power):
        heat += 0.1 * (2 * each - 0.02 * heat * (4 if k % 2000 > 1800 else 1))
        read_heat.append(heat)
    columns = {"u": power[::5], "rise": rng.normal(np.r_[0, read_heat][:-1:5], 0.02).round(2)}
    settings = {
        "model.equations": "d(rise) = heating * held(u) - loss * rise",
        "model.lowpass_hz": 0.1,
        "estimator.outlier_sigma": 6.0,
    }
    log = Log({TABLE: (np.arange(2400) / 2, columns)}, {"heating": 2, "loss": 0.02}, settings)
    return patient(log, 45.0, 600.0)


def grabbed_fan(rng):
    """A fan with an unknown lag, whose air is blocked for 1 s in 9."""
    stamps, values, in_force = commands(rng, 45, 100, 15)
    force = 4 * read(first_order(in_force, 0.08), stamps) + 6
    force = rng.normal(force * np.where(stamps % 9 > 8, 0.6, 1), 0.05).round(3)
    settings = {
        "model.equations": "force = gain * lag(held(u), tau) + weight",
        "model.nonlinear.tau": [0.005, 0.02, 1.0],
    }
    columns = {"force": force, "u": values}
    return patient(Log({TABLE: (stamps, columns)}, {"gain": 4, "weight": 6}, settings), 3.0)


def stepped_spindle(rng, later_tau=0.12):
    """Steps of voltage. The driver's 8 ms are left out. After 30 s, the rotor may be heavier."""
    stamps, volts, in_force = commands(rng, 60, 500, 700)
    drive = first_order(30 * (in_force + 2), 0.008)
    speed = np.where(
        np.arange(len(drive)) < 29.35 * FINE,
        first_order(drive, 0.12),
        first_order(drive, later_tau),
    )
    angle = encoder(np.cumsum(speed) / FINE, 14)
    columns = {"u": volts + 2, "w": np.gradient(read(angle, stamps), stamps)}
    settings = {
        "model.equations": "w = gain * held(u) - tau * d(w)",
        "model.lowpass_hz": 4,
        "estimator.outlier_sigma": 6.0,
        "forgetting.memory_seconds": 60,
    }
    ratio = (later_tau + 0.008) / 0.128
    truth = {"gain": 30, "tau": 0.128}
    return Log(
        {TABLE: (stamps, columns)}, truth, settings, lambda t: np.where(t > 29.4, [1, ratio], 1)
    )


def pump_left_running(rng, **settings):
    """Ten seconds of steps, then a minute at one speed, in which the flow drifts a little."""
    stamps, values, in_force = commands(rng, 70, 1000, 400)
    values = np.where(stamps < 10, values, 0) + 2
    in_force = np.where(np.arange(len(in_force)) < 10 * FINE, in_force, 0)
    flow = 5 * (2 + read(first_order(in_force, 0.05), stamps)) + 3 + 0.02 * np.sin(0.3 * stamps)
    own = {
        "model.equations": "flow = gain * lag(held(u), tau) + leak",
        "model.nonlinear.tau": [0.002, 0.2, 1.0],
        "model.lowpass_hz": 10,
        "forgetting.method": "none",
    }
    columns = {"u": rng.normal(values, 0.001).round(3), "flow": rng.normal(flow, 0.05).round(2)}
    return Log({TABLE: (stamps, columns)}, {"gain": 5, "leak": 3}, own | settings)


def slowly_driven_valve(rng):
    """The motion is far too slow to show the lag, which hardly matters to the gain."""
    t, u = np.arange(0, 40, 0.01), swing(rng, 0.05, 0.11)
    columns = {"u": u(t, 1).round(3), "flow": rng.normal(3 * u(t - 0.02, 1), 0.1).round(2)}
    settings = {
        "model.equations": "flow = gain * lag(u, tau)",
        "model.nonlinear.tau": [0.002, 0.01, 0.2],
    }
    return Log({TABLE: (t, columns)}, {"gain": 3}, settings)


TROUBLED = {
    "snagging winch": snagging_winch,
    "winch at its current limit": winch_at_its_current_limit,
    "winch with a new load": winch_with_a_new_load,
    "slipping base": slipping_base,
    "oven with a door": oven_with_a_door,
    "grabbed fan": grabbed_fan,
    "stepped spindle": stepped_spindle,
    "pump left running": pump_left_running,
    "slowly driven valve": slowly_driven_valve,
    "undisturbed joint": lambda rng: patient(machines.joint(rng, speed_noise=0.003)),
}


def judged(log, estimates):
    """Each parameter's relative error and its own flag, at each sample."""
    seconds, count = estimates.time[:, None] * 1e-9, len(log.truth)
    truth = np.array(list(log.truth.values())) * log.change(seconds)
    return abs(estimates.theta[:, :count] / truth - 1), estimates.concerns[:, :count] == 0


def score(log):
    """The last error, the share of the last third right and trusted, and the worst false trust."""
    errors, trusted = judged(log, log.run()[1])
    right, wrong = trusted & (errors < 0.1), trusted & (errors > 0.15)
    return errors[-1].max(), right[len(right) * 2 // 3 :].mean(), wrong.mean(axis=0).max()
