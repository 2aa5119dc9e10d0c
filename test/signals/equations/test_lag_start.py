"""A lag that begins at a given value."""

import numpy as np
import pytest
from support.machines import Log

from gfrls_ros import Settings
from gfrls_ros.settings import SettingError
from gfrls_ros.signals import TABLE

TIME = np.arange(3000) / 100


def under_load(equation, **settings):
    columns = {"x": np.full(len(TIME), 2.0), "y": 3 * (2 - 1.5 * np.exp(-TIME / 4))}
    return Log({TABLE: (TIME, columns)}, {"k": 3}, {"model.equations": equation} | settings)


@pytest.mark.parametrize(("signal", "late"), [("x", 0), ("held(x)", 0), ("delay(x, 1)", 1)])
def test_it_goes_from_its_start_to_its_input(signal, late):
    estimates = under_load(f"y = k * lag({signal}, 4, start=0.5)").run()[1]
    expected = 2 - 1.5 * np.exp(-(TIME[estimates.used] - late) / 4)
    assert estimates.regressors[estimates.used, 0, 0] == pytest.approx(expected, abs=0.005)


def test_its_time_is_found_from_a_log_that_begins_under_load():
    log = under_load("y = k * lag(x, tau, 0.5)", **{"model.nonlinear.tau": [0.1, 1.0, 30.0]})
    assert log.run()[1].whole.theta[-1] == pytest.approx([3, 4], rel=0.01)


def test_a_parameter_inside_it_is_refused():
    with pytest.raises(SettingError, match="Multiply outside the lag"):
        Settings({"model.parameters": ["k"], "model.equations": "y = lag(k * x, 1, 0)"})
