"""Machines of kinds that the trusted flag was not tuned on, and the score that it gets on any."""

import numpy as np
from scipy import integrate, signal

from gfrls_ros.signals import TABLE
from support.machines import Log, swing


def score(log):
    """In %: the worst final error, then trusted, false trust and coverage after the first third.

    Each tolerance is 10 % of the true value, and trust is false while an error is above 15 %.
    """
    first = np.array(list(log.truth.values()), float)
    _, estimates = log.run({"bounds.tolerance": (0.1 * abs(first)).tolist()})
    late = estimates[estimates.used & (estimates.time > estimates.time[-1] / 3)]
    error = abs(late.theta - first * log.change(late.time[:, None] * 1e-9))
    wrong = (error > 0.15 * abs(first)).any(axis=1)
    shares = late.trusted, late.trusted & wrong, error <= 1.96 * late.std
    return 100 * np.array([(error[-1] / abs(first)).max(), *map(np.mean, shares)])


def table(t, truth, equations, columns, lowpass=0.0, **more):
    settings = {"model.equations": equations, "model.lowpass_hz": lowpass}
    return Log({TABLE: (t, columns)}, truth, settings, **more)


def solve(slope, start, t):
    return integrate.odeint(slope, start, t, hmax=t[1] - t[0]).T


def unit_swing(rng, *hz):
    """A smooth function of time within ±1."""
    motion = swing(rng, *hz)
    return lambda t: motion(t, 1) / len(hz)


def coloured(rng, size, pole, count):
    return signal.lfilter([size * np.sqrt(1 - pole**2)], [1, -pole], rng.normal(size=count))


def tank(rng):
    t, valve = np.arange(1500) / 5, unit_swing(rng, 0.011, 0.04, 0.09)
    (h,) = solve(lambda h, t: (0.02 * (1 + valve(t)) - 0.02 * np.sqrt(h)) / 0.3, [1.0], t)
    columns = {"flow": rng.normal(0.02 * (1 + valve(t)), 4e-4), "h": h.round(3)}
    equation = "flow = area * d(h) + outlet * sqrt(h)"
    return table(t, {"area": 0.3, "outlet": 0.02}, equation, columns, 0.3)


def motor_with_spiky_noise(rng):
    t = np.arange(8000) / 200
    amps, speed = 6 * unit_swing(rng, 0.4, 1.7)(t), 300 * unit_swing(rng, 0.07, 0.3)(t)
    volts = 0.8 * amps + 0.03 * speed + 0.2 * rng.standard_t(2.5, len(t))
    columns = {"volts": volts, "i": amps.round(2), "w": speed.round()}
    return table(t, {"R": 0.8, "ke": 0.03}, "volts = R * i + ke * w", columns)


def vibrating_rotor(rng):
    """The rotor shakes the accelerometer at its own speed, which the sampling aliases."""
    t, x = np.arange(10_000) / 250, swing(rng, 0.2, 0.6)
    speed, angle = 700 + 90 * x(t, 1), 700 * t + 90 * x(t)
    lift = rng.normal(2e-5 * speed**2 + 3 * np.sin(angle) + 2 * np.sin(2 * angle), 0.3)
    return table(t, {"kf": 2e-5}, "lift = kf * w^2", {"lift": lift, "w": speed.round()}, 5)


def wrist_with_a_wandering_zero(rng):
    t = np.arange(6000) / 100
    pitch, roll = (1.4 * unit_swing(rng, *hz)(t) for hz in ((0.09, 0.23), (0.05, 0.31)))
    down = np.sin(pitch), np.cos(pitch) * np.sin(roll), np.cos(pitch) * np.cos(roll)
    columns, truth = {}, {"m": 1.2, "bx": 3, "by": -2, "bz": 5}
    for axis, g in zip("xyz", down, strict=True):
        force = 1.2 * 9.81 * g + truth[f"b{axis}"] + coloured(rng, 0.05, 0.99, len(t))
        columns |= {f"f{axis}": rng.normal(force, 0.2), f"g{axis}": 9.81 * g}
    return table(t, truth, [f"f{axis} = m * g{axis} + b{axis}" for axis in "xyz"], columns)


def car(rng):
    t, x = np.arange(3000) / 10, swing(rng, 0.007, 0.02, 0.06)
    v = 18 + 4 * x(t, 1)
    force = rng.normal(1400 * 4 * x(t, 2) + 0.45 * v**2 + 200, 15)
    columns = {"force": force, "v": v + coloured(rng, 0.01, 0.8, len(t))}
    truth = {"mass": 1400, "drag": 0.45, "rolling": 200}
    log = table(t, truth, "force = mass * d(v) + drag * v^2 + rolling", columns, 0.3)
    log.settings["forgetting.memory_seconds"] = 200
    return log


def battery(rng, polarisation=0.0):
    t = np.arange(3000) / 10
    amps = np.repeat(rng.uniform(2, 30, 60), 50)
    sag = polarisation * signal.lfilter([0, 1 - np.exp(-0.025)], [1, -np.exp(-0.025)], amps)
    volts = (rng.normal(16 - 0.04 * amps - sag, 0.004)).round(2)
    columns = {"volts": volts, "i": amps * rng.normal(1, 0.01, len(t))}
    log = table(t, {"ocv": 16, "R": 0.04}, "volts = ocv - R * i", columns)
    log.settings["forgetting.memory_seconds"] = 60
    return log


def actuator(rng, response, **more):
    """Force against a command, with the response in between."""
    t, u = np.arange(6000) / 100, unit_swing(rng, 0.13, 0.47)
    columns = {"force": rng.normal(20 * response(u, t) + 3, 0.3), "u": u(t).round(3)}
    return table(t, {"gain": 20, "zero": 3}, "force = gain * u + zero", columns, **more)


def backlash(u, t, gap=0.2):
    moved = [0.0]
    for x in u(t):
        moved.append(np.clip(moved[-1], x - gap, x + gap))
    return np.array(moved[1:])


def flexible_joint(rng):
    """The load swings on a spring, at 2.5 Hz, and the model takes the two for one body."""
    t, q = np.arange(8000) / 200, swing(rng, 0.3, 0.8, 1.4)
    spring = 0.3 * (5 * np.pi) ** 2
    _, load, _ = signal.lsim(([0.4, spring], [0.3, 0.4, spring]), q(t, 2), t)
    columns = {"torque": rng.normal(0.1 * q(t, 2) + 0.3 * load + q(t, 1), 0.05), "v": q(t, 1)}
    equation = "torque = inertia * d(v) + viscous * v"
    return table(t, {"inertia": 0.4, "viscous": 1}, equation, columns, 5)


def two_sensors(rng, late=lambda t: 0, smoothing=0.0, stuck=lambda t: t):
    """A cart whose force comes late or smoothed, or whose speed sticks."""
    t, x = np.arange(6000) / 100, swing(rng, 0.15, 0.4, 0.7)
    force = 5 * x(t - late(t), 2) + 4 * x(t - late(t), 1)
    if smoothing:
        _, force, _ = signal.lsim(([1], [smoothing, 1]), force, t)
    columns = {"force": rng.normal(force, 0.2), "v": x(stuck(t), 1).round(3)}
    return table(t, {"mass": 5, "drag": 4}, "force = mass * d(v) + drag * v", columns, 4)


def warming_motor(rng):
    """It loses a third of its gain, and the estimator does not forget."""
    log = actuator(rng, lambda u, t: u(t) * (1 - t / 180), change=lambda t: 1 - t * [1 / 180, 0])
    log.settings["forgetting.method"] = "none"
    return log


SOUND = {
    "Tank with a coarse level gauge": tank,
    "Motor with spiky noise": motor_with_spiky_noise,
    "Rotor with aliased vibration": vibrating_rotor,
    "Wrist sensor with a wandering zero": wrist_with_a_wandering_zero,
    "Car with a satellite speed": car,
    "Battery with a coarse voltmeter": battery,
}
FLAWED = {
    "Actuator that saturates": lambda rng: actuator(rng, lambda u, t: u(t).clip(-0.5, 0.5)),
    "Valve with a dead band": lambda rng: actuator(rng, lambda u, t: u(t) - u(t).clip(-0.15, 0.15)),
    "Gear with backlash": lambda rng: actuator(rng, backlash),
    "Motor that warms up": warming_motor,
    "Flexible joint, taken for rigid": flexible_joint,
    "Force behind a hidden 60 ms filter": lambda rng: two_sensors(rng, smoothing=0.06),
    "Clocks that drift apart": lambda rng: two_sensors(rng, late=lambda t: t / 1000),
    "Speed that sticks now and then": lambda rng: two_sensors(
        rng, stuck=lambda t: t - (t % 15 - 13).clip(0)
    ),
    "Battery that polarises": lambda rng: battery(rng, 0.03),
}
