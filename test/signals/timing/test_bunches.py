"""Stamps from a driver that stamps on arrival: re-spaced where that is sound, and always named."""

import numpy as np
import pytest
from support import machines

from gfrls_ros.pipeline import judge
from gfrls_ros.signals import TABLE

SPACING = 4e-5  # between two messages that are read together


def in_order(arrivals):
    ramp = SPACING * np.arange(len(arrivals))
    return np.maximum.accumulate(arrivals - ramp) + ramp


def in_groups(size):
    return lambda t, rng: in_order(
        t[np.minimum(np.arange(len(t)) // size * size + size, len(t)) - 1]
    )


def polled(t, rng):
    return in_order(np.ceil(t / 0.016) * 0.016)


def held_up(t, rng):
    return in_order(t + np.where(rng.random(len(t)) < 0.1, rng.uniform(0, 0.06, len(t)), 0))


def from_halfway(t, rng):
    return np.where(t < 20, t, in_groups(5)(t, rng))


def restamped(log, stamp, rng, name=TABLE):
    t, columns = log.topics[name]
    log.topics[name] = stamp(t, rng), columns
    return log


def inputs_status(pipeline):
    return judge(pipeline.report())["inputs"].message


@pytest.mark.parametrize("lowpass", [0, 4])
@pytest.mark.parametrize(
    "stamp",
    [in_groups(2), in_groups(3), in_groups(9), polled, from_halfway],
    ids=["2", "3", "9", "usb", "late"],
)
def test_a_steady_rate_is_re_spaced(stamp, lowpass):
    rng = np.random.default_rng(0)
    log = restamped(machines.joint(rng), stamp, rng)
    pipeline, estimates = log.run({"model.lowpass_hz": lowpass, "estimator.outlier_sigma": 0})
    assert log.errors(estimates)[-1] < 0.03
    assert "bunched stamps, which are re-spaced to their steady 100 Hz" in inputs_status(pipeline)
    assert (log.errors(estimates)[estimates.trusted & (estimates.time > 5e9)] < 0.15).all()
    assert estimates.trusted[-1] or stamp is from_halfway


@pytest.mark.parametrize(
    ("name", "stamp"), [("joint with a 14-bit encoder", in_groups(8)), ("exact joint", held_up)]
)
def test_so_are_second_derivatives_and_random_delays(name, stamp):
    rng = np.random.default_rng(0)
    log = restamped(machines.SOUND[name](rng), stamp, rng)
    pipeline, estimates = log.run()
    assert log.errors(estimates)[-1] < 0.03
    assert "re-spaced" in inputs_status(pipeline)


def test_a_command_with_right_stamps_is_read_when_the_sample_was_measured():
    rng = np.random.default_rng(0)
    log = restamped(machines.rotor_with_fast_commands(rng), in_groups(4), rng, "gyro")
    assert log.errors(log.run()[1])[-1] < 0.03


@pytest.mark.parametrize("seed", range(3))
def test_without_a_steady_rate_a_derivative_is_not_trusted(seed):
    rng = np.random.default_rng(seed)
    times = np.cumsum(np.repeat(rng.uniform(0.004, 0.02, 60), 60))
    log = restamped(machines.joint(rng, times=times), in_groups(3), rng)
    pipeline, estimates = log.run()
    assert not estimates.trusted[300:].any()
    assert "bunched stamps, and no steady rate" in inputs_status(pipeline)
    assert "bunched" in judge(pipeline.report())["estimate"].message


def test_nor_is_the_derivative_of_another_input():
    rng = np.random.default_rng(0)
    log = restamped(machines.cart_on_two_topics(rng, 100), in_groups(3), rng, "odom")
    pipeline, estimates = log.run()
    assert not estimates.trusted.any()
    assert "'odom' (odom) has bunched stamps" in inputs_status(pipeline)


def test_an_equation_without_time_is_not_concerned():
    rng, t = np.random.default_rng(0), np.arange(2000) / 100
    columns = {"x": np.sin(t), "y": rng.normal(2 * np.sin(t), 0.01)}
    log = machines.Log({TABLE: (t, columns)}, {"k": 2}, {"model.equations": "y = k * x"})
    pipeline, estimates = restamped(log, in_groups(4), rng).run()
    assert estimates.used.all()
    assert pipeline.trusted


@pytest.mark.parametrize("intervals", [[0.002, 0.018], [0.003, 0.003, 0.003, 0.031]])
def test_samples_that_really_are_uneven_keep_their_stamps(intervals):
    log = machines.joint(np.random.default_rng(0), times=np.cumsum(np.resize(intervals, 4000)))
    pipeline, estimates = log.run()
    assert log.errors(estimates)[-1] < 0.03
    assert pipeline.trusted
    assert "bunched" not in inputs_status(pipeline)
