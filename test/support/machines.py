"""Machines in continuous time, sampled, quantised and stamped as hardware does it."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import Estimates
from gfrls_ros.signals import TABLE, MessageBlock

FINE = 20_000  # Hz, at which commands switch and linear plants are solved exactly


@dataclass
class Log:
    """For each input, its stamps in seconds and its fields by name. And the settings to use."""

    topics: dict
    truth: dict
    settings: dict = field(default_factory=dict)
    change: object = np.ones_like  # from times (K, 1) to the factors on the true values

    def messages(self, model):
        """One block, in the order of the stamps."""
        parts = []
        for index, (source, fields) in enumerate(zip(model.inputs, model.fields, strict=True)):
            stamps, columns = self.topics[source.name]
            values = np.zeros((len(stamps), max(map(len, model.fields))))
            values[:, : len(fields)] = np.transpose([columns[str(each)] for each in fields])
            parts.append((np.full(len(stamps), index), np.rint(stamps * 1e9).astype(int), values))
        source, stamps, values = (np.concatenate(each) for each in zip(*parts, strict=True))
        order = np.argsort(stamps, kind="stable")
        return MessageBlock(source[order], stamps[order], stamps[order], values[order])

    def run(self, changes=None):
        """Return the pipeline, and its estimates."""
        inputs = {f"inputs.{name}.topic": name for name in self.topics if name != TABLE}
        own = {"model.parameters": list(self.truth), "forgetting.memory_seconds": 20}
        pipeline = Pipeline(inputs | own | self.settings | (changes or {}))
        pipeline.keep_regressors = True
        samples = pipeline.sampler.push(self.messages(pipeline.settings.compiled))
        return pipeline, Estimates.join([pipeline.process(samples), *pipeline.release(math.inf)])

    def errors(self, estimates):
        """At each sample, the largest relative error of a parameter."""
        return np.abs(estimates.theta / list(self.truth.values()) - 1).max(axis=1)


def swing(rng, *hz):
    """A smooth motion: a function of the time, and of which derivative is wanted."""
    pace, phase = 2 * np.pi * np.array(hz), rng.uniform(0, 2 * np.pi, len(hz))
    return lambda t, k=0: np.sin(np.outer(t, pace) + phase + k * np.pi / 2) @ pace ** (k - 1.0)


def encoder(angle, bits):
    return np.round(angle * 2**bits / (2 * np.pi)) * 2 * np.pi / 2**bits


def commands(rng, seconds, rate, every, start=0.0):
    """Stamps, values that change at every so many, and the command in force on the fine grid."""
    ticks = np.arange(round(start * FINE), seconds * FINE, FINE // rate)
    values = np.repeat(rng.uniform(-1, 1, len(ticks)), every)[: len(ticks)]
    latest = np.searchsorted(ticks, np.arange(seconds * FINE), "right") - 1
    return ticks / FINE, values, np.where(latest < 0, 0, values[latest])


def first_order(drive, tau):
    keep = np.exp(-1 / (FINE * tau))
    return signal.lfilter([0, 1 - keep], [1, -keep], drive)


def read(values, stamps):
    return values[np.rint(stamps * FINE).astype(int)]


def joint(rng, rate=100, inertia=2.0, noise=0.02, speed_noise=0.0, bits=0, times=None):
    t, q = np.arange(40 * rate) / rate if times is None else times, swing(rng, 0.17, 0.43, 0.81)
    effort = inertia * q(t, 2) + 0.3 * q(t, 1) + 0.5 * np.sign(q(t, 1)) - 0.4
    columns = {"effort": rng.normal(effort, noise), "v": rng.normal(q(t, 1), speed_noise)}
    settings = {
        "model.equations": "effort = inertia * d(v) + viscous * v + coulomb * sign(v) + offset",
        "model.gate": f"abs(v) > {0.02 + 3 * speed_noise}",
        "model.lowpass_hz": 4,
        "estimator.outlier_sigma": 6,
    }
    if bits:
        columns = {"effort": columns["effort"], "q": encoder(q(t), bits)}
        settings["model.signals"] = "v = d(q)"
    truth = {"inertia": inertia, "viscous": 0.3, "coulomb": 0.5, "offset": -0.4}
    return Log({TABLE: (t, columns)}, truth, settings)


def pendulum(rng):
    t, q = np.arange(8000) / 250, swing(rng, 0.11, 0.5, 1.3)
    torque = 0.08 * q(t, 2) + 0.05 * q(t, 1) + 1.7 * np.sin(q(t))
    return Log(
        {TABLE: (t, {"torque": rng.normal(torque, 0.02), "q": encoder(q(t), 15)})},
        {"inertia": 0.08, "damping": 0.05, "weight": 1.7},
        {
            "model.equations": "torque = inertia * d(d(q)) + damping * d(q) + weight * sin(q)",
            "model.lowpass_hz": 6,
        },
    )


def spring_on_uneven_samples(rng):
    """The stamps are right, and 4 to 36 ms apart. There is no low-pass."""
    t, x = np.cumsum(rng.uniform(0.004, 0.036, 2000)).round(6), swing(rng, 0.2, 0.7, 1.1)
    force = 3 * x(t, 2) + 1.5 * x(t, 1) + 40 * x(t)
    return Log(
        {TABLE: (t, {"force": rng.normal(force, 0.05), "x": x(t).round(8)})},
        {"m": 3, "c": 1.5, "k": 40},
        {"model.equations": "force = m * d(d(x)) + c * d(x) + k * x"},
    )


def boat_by_its_power(rng):
    t, x = np.arange(1500) / 10, swing(rng, 0.03, 0.11, 0.2)
    speed = 4 + x(t, 1)
    power = speed * (900 * x(t, 2) + 25 * speed**2)
    return Log(
        {TABLE: (t, {"power": rng.normal(power, 20), "v": rng.normal(speed, 0.002)})},
        {"mass": 900, "drag": 25},
        {"model.equations": "power = mass * v * d(v) + drag * v^3", "model.lowpass_hz": 1},
    )


def winding(rng):
    """A motor's winding under a voltage that is set in each cycle, with 4 samples in L / R."""
    t, volts, fine = commands(rng, 6, 1000, 7)
    current = np.round(rng.normal(read(first_order(fine / 1.2, 0.004), t), 0.002), 3)
    return Log(
        {TABLE: (t, {"volts": volts, "i": current})},
        {"R": 1.2, "L": 0.0048},
        {"model.equations": "held(volts) = R * i + L * d(i)", "model.lowpass_hz": 100},
    )


def heater(rng):
    t, watts, fine = commands(rng, 100, 2, 6)
    rise = rng.normal(read(first_order(2 * fine, 8), t), 0.001)
    return Log(
        {TABLE: (t, {"watts": watts, "rise": rise})},
        {"heating": 0.25, "cooling": 0.125},
        {"model.equations": "rise = heating * integral(held(watts)) - cooling * integral(rise)"},
    )


def base_behind_a_dead_time(rng):
    """Commands at 8 Hz and a speed at 20 Hz, on topics that know nothing of each other."""
    stamps, values, fine = commands(rng, 60, 8, 5, start=0.013)
    speed, t = first_order(0.9 * np.roll(fine, round(0.07 * FINE)), 0.3), np.arange(1200) / 20
    return Log(
        {"odom": (t, {"v": rng.normal(read(speed, t), 0.003)}), "cmd": (stamps, {"v": values})},
        {"gain": 0.9, "tau": 0.3},
        {
            "model.equations": "odom.v = gain * delay(held(cmd.v), 0.07) - tau * d(odom.v)",
            "model.lowpass_hz": 2,
        },
    )


def rotor_with_fast_commands(rng):
    stamps, values, fine = commands(rng, 30, 400, 9, start=0.0007)
    rate, t = first_order(40 * first_order(fine, 0.04), 0.5), np.arange(3000) / 100
    return Log(
        {"gyro": (t, {"w": rng.normal(read(rate, t), 0.005)}), "cmd": (stamps, {"u": values})},
        {"gain": 80, "damping": 2},
        {
            "model.equations": "d(gyro.w) = gain * lag(held(cmd.u), 0.04) - damping * gyro.w",
            "model.lowpass_hz": 10,
        },
    )


def cart_on_two_topics(rng, rate=30, start=0.004, align="interpolate"):
    x, t, slow = swing(rng, 0.2, 0.55), np.arange(4000) / 100, start + np.arange(40 * rate) / rate
    force = rng.normal(12 * x(t, 2) + 3 * x(t, 1), 0.1)
    return Log(
        {"drive": (t, {"f": force}), "odom": (slow, {"v": rng.normal(x(slow, 1), 0.002)})},
        {"mass": 12, "drag": 3},
        {
            "model.equations": "drive.f = mass * d(odom.v) + drag * odom.v",
            "inputs.odom.align": align,
            "model.lowpass_hz": 3,
        },
    )


SOUND = {
    "exact joint": lambda rng: joint(rng, noise=0),
    "joint at 30 Hz": lambda rng: joint(rng, 30),
    "joint with a noisy speed": lambda rng: joint(rng, 400, 0.3, speed_noise=0.02),
    "joint with a 14-bit encoder": lambda rng: joint(rng, 400, 0.3, bits=14),
    "joint with a 17-bit encoder at 1 kHz": lambda rng: joint(rng, 1000, 0.3, bits=17),
    "cart with both topics in step": lambda rng: cart_on_two_topics(rng, 100, 0, "hold"),
    "cart with a slow speed that is held": lambda rng: cart_on_two_topics(rng, align="hold"),
    "cart with exact pairs": lambda rng: cart_on_two_topics(rng, 50, 0, "exact"),
    **{
        make.__name__.replace("_", " "): make
        for make in (
            pendulum,
            spring_on_uneven_samples,
            boat_by_its_power,
            winding,
            heater,
            base_behind_a_dead_time,
            rotor_with_fast_commands,
            cart_on_two_topics,
        )
    },
}
