"""model.highpass_hz."""

import numpy as np
import pytest
from scipy import signal
from support.machines import Log, swing

from gfrls_ros import Settings
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import TABLE

LINE = {"model.parameters": ["k"], "model.equations": "y = k * x", "model.highpass_hz": 1.0}


def drifting_line():
    """The drift follows the slow part of x, so a plain fit takes it for gain."""
    rng, t = np.random.default_rng(0), np.arange(6000) / 200
    slow = 3 * np.sin(0.2 * t)
    x = slow + swing(rng, 2.1, 4.7)(t, 1)
    return Log({TABLE: (t, {"x": x, "y": rng.normal(2 * x + 2 * slow, 0.05)})}, {"k": 2}, LINE)


def test_it_removes_a_slow_disturbance():
    log = drifting_line()
    assert log.run()[1].theta[-1, 0] == pytest.approx(2, rel=0.01)
    assert log.run({"model.highpass_hz": 0})[1].theta[-1, 0] > 2.3


def test_the_gate_waits_until_the_filter_has_forgotten():
    log = drifting_line()
    t, columns = log.topics[TABLE]
    columns["flying"], columns["y"] = 1.0 * (t >= 5), columns["y"] + 100 * (t < 5)
    estimates = log.run({"model.gate": "flying > 0"})[1]
    assert 5.5 < t[estimates.used][0] < 6
    assert estimates.theta[-1, 0] == pytest.approx(2, rel=0.02)


def test_it_is_scipys_butterworth():
    log = drifting_line()
    x = log.topics[TABLE][1]["x"]
    expected = signal.lfilter(*signal.butter(2, 1, "highpass", fs=200), x - x[0])
    assert log.run()[1].regressors[:, 0, 0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"model.parameters": ["k", "c"], "model.equations": "y = k * x + c"}, "constant term c"),
        ({"model.equations": []}, "needs model.equations"),
    ],
)
def test_a_model_that_it_cannot_serve_is_refused(changes, words):
    with pytest.raises(SettingError, match=words):
        Settings(LINE | changes)
