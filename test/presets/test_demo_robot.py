"""The demos' story: trusted, contradicted by the payload, then right and trusted again."""

import numpy as np
import pytest
from scipy import signal
from support.presets import Simulation, Topic, blank, play

from gfrls_ros import demo_robot
from gfrls_ros.settings import load_settings

RECORDING = demo_robot.simulate()
# The outlier gate and the low-pass hide the payload for this long.
NOTICED = demo_robot.PAYLOAD_TIME + 0.06


def run(changes=None, changes_at=None):
    fields = {name: getattr(RECORDING, name)[:, None] for name in ("velocity", "effort")}
    message = blank("sensor_msgs/msg/JointState", name=[demo_robot.JOINT])
    topics = {"joint_states": Topic(message, RECORDING.time, fields)}
    simulation = Simulation(topics, {}, {**demo_robot.SETTINGS, **(changes or {})})
    return play(demo_robot.PRESET, simulation, changes_at)


def assert_story(pipeline, estimates, seconds, trusted_again):
    before = seconds < demo_robot.PAYLOAD_TIME
    noticed = before | (seconds > NOTICED)
    errors = np.abs(estimates.theta - RECORDING.truth)
    assert estimates.trusted[before & (seconds > 2.5)].all()
    assert not estimates.trusted[(seconds > NOTICED) & (seconds < 14)].any()
    assert estimates.trusted[seconds > trusted_again].all()
    assert (errors / RECORDING.truth)[estimates.trusted & noticed].max() < 0.1
    assert not (errors > estimates.bound)[noticed].any()
    assert pipeline.theta == pytest.approx(RECORDING.truth[-1], rel=0.01)
    assert pipeline.report().certificate.contradictions == 1


def test_the_recording_is_the_same_every_time():
    assert len(RECORDING.time) == demo_robot.RATE * demo_robot.DURATION
    assert np.array_equal(demo_robot.simulate().effort, RECORDING.effort)
    assert RECORDING.truth[-1] / RECORDING.truth[0] == pytest.approx([1.5, 1, 1, 1])


def test_the_estimate_follows_the_payload():
    assert_story(*run(), trusted_again=16)


@pytest.mark.parametrize("switch", [15, 17])
def test_without_forgetting_it_is_stuck_until_the_method_is_switched(switch):
    method = load_settings(demo_robot.PRESET)["forgetting.method"]
    pipeline, estimates, seconds = run(
        {"forgetting.method": "none"}, (switch, {"forgetting.method": method})
    )
    assert estimates.theta[seconds < switch][-1, 0] < 0.8 * RECORDING.truth[-1, 0]
    assert_story(pipeline, estimates, seconds, trusted_again=switch + 5.5)


def test_the_declared_bounds_hold_once_the_filter_has_settled(monkeypatch):
    monkeypatch.setattr(demo_robot, "_NOISE", (0, 0, 0))
    exact, settings = demo_robot.simulate(), load_settings(demo_robot.PRESET, demo_robot.SETTINGS)
    speed_noise, effort_noise = RECORDING.velocity - exact.velocity, RECORDING.effort - exact.effort
    means = [(each[1:] + each[:-1]) / 2 for each in (speed_noise, effort_noise)]
    noise = np.column_stack((np.diff(speed_noise) * demo_robot.RATE, *means))
    lowpass = signal.butter(2, settings.model.lowpass_hz, fs=demo_robot.RATE)
    noise = signal.lfilter(*lowpass, noise, axis=0)
    assert np.linalg.norm(noise[:, :2], axis=1).max() < settings.bounds.regressor_noise
    assert np.abs(noise[:, 2]).max() < settings.bounds.measurement_noise
    assert np.linalg.norm(RECORDING.truth, axis=1).max() < settings.bounds.parameter_norm
