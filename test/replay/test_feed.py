"""Ready-made topics, side topics and recorded changes, against weighted least squares."""

import numpy as np
import pytest
from support import replays as sim
from support.logs import MS, STORAGES, imu, make
from support.replays import array, at, event

from gfrls_ros import Pipeline, Settings
from gfrls_ros.logs import open_source
from gfrls_ros.replay import ReadOptions, raw_samples, replay
from gfrls_ros.settings import SettingError

DATA = sim.rows(300, noise=1.0)
READY = {"model.parameters": ["a", "b"]}
LAYOUTS = {"ready-made": (READY, sim.samples), "equations": (sim.BAG_MODEL, sim.sensors)}
each_layout = pytest.mark.parametrize(("model", "records"), LAYOUTS.values(), ids=LAYOUTS)


def least_squares(data, factors=1.0, variances=1.0):
    """Each sample is discounted by the factors of all later ones, and the prior by all."""
    discounts = np.cumprod(np.broadcast_to(factors, len(data))[::-1])[::-1]
    weighted = data[:, :2].T * np.append(discounts[1:], 1) / variances
    prior = discounts[0] * 1e-6 * np.eye(2)
    return np.linalg.solve(weighted @ data[:, :2] + prior, weighted @ data[:, 2])


def final(result):
    return [each["value"] for each in result.summary["parameters"].values()]


def test_pairs_give_what_whole_samples_give(tmp_path):
    regressors = sim.samples(DATA[:, :2], "/regressor")
    log = sim.bag(tmp_path, regressors, sim.samples(DATA[:, 2:], "/measurement"))
    result = replay(log, READY, changes={"forgetting.method": "none"})
    assert final(result) == pytest.approx(least_squares(DATA), rel=1e-10)


def test_samples_may_change_their_number_of_rows(tmp_path):
    cuts = np.cumsum([1, 2, 5] * 37)
    log = sim.bag(tmp_path, sim.samples(np.split(DATA, cuts)))
    result = replay(log, READY, changes={"forgetting.method": "none"}, out=tmp_path)
    assert final(result) == pytest.approx(least_squares(DATA), rel=1e-10)
    assert "2 more rows are not plotted" in result.files["report.html"].read_text("utf-8")
    largest = max(np.linalg.norm(part) for part in np.split(DATA @ [*sim.TRUTH, -1], cuts))
    assert largest < result.summary["suggested_bounds"]["values"]["measurement_noise"] < 2 * largest


@each_layout
@pytest.mark.parametrize("storage", STORAGES)
def test_weighting_and_factor_apply_from_their_arrival(model, records, storage, tmp_path):
    rng = np.random.default_rng(1)
    factors, variances = rng.uniform(0.9, 1, 100), rng.uniform(0.1, 10, 30)
    log = sim.bag(
        tmp_path,
        records(DATA),
        [("/weighting", at(10 * k) - MS, array(each)) for k, each in enumerate(variances)],
        [
            ("/forgetting_factor", at(3 * k) - MS, make("std_msgs/Float64", each))
            for k, each in enumerate(factors)
        ],
        storage=storage,
    )
    settings = Settings({**model, "forgetting.method": "variable_rate"})
    expected = least_squares(DATA, np.repeat(factors, 3), np.repeat(variances, 10))
    assert final(replay(log, settings)) == pytest.approx(expected, rel=1e-10)
    with open_source(log) as source:
        blocks = list(raw_samples(source, settings))
    pipeline = Pipeline(settings)
    for block in blocks:
        pipeline.process(block)
    assert pipeline.theta == pytest.approx(expected, rel=1e-10)


@each_layout
def test_recorded_changes_apply_on_request_and_at_their_time(model, records, tmp_path):
    events = [
        event(100, {"forgetting.factor": 0.9, "use_sim_time": True}),
        event(120, {"gain": 3.0}, node="/controller"),
        event(150, {"forgetting.factor": 0.5, "model.lowpass_hz": 3.0}),
        event(290, {"forgetting.factor": 0.7}),
    ]
    log = sim.bag(tmp_path, records(DATA), events)
    settings = {**model, "forgetting.method": "exponential", "forgetting.factor": 0.99}
    assert final(replay(log, settings)) == pytest.approx(least_squares(DATA, 0.99), rel=1e-10)
    result = replay(log, settings, parameter_events=True, keep_estimates=True, out=tmp_path)
    factors = np.repeat([0.99, 0.9, 0.7], [100, 190, 10])
    for end in (100, 102, 160, 300):
        expected = least_squares(DATA[:end], factors[:end])
        assert sim.theta(result)[end - 1] == pytest.approx(expected, rel=1e-10)
    assert [each["time"] for each in result.summary["changes"]] == pytest.approx([0.999, 2.899])
    assert "1.499 s is left out: model.lowpass_hz cannot change" in result.summary["warnings"][0]
    late = replay(log, settings, parameter_events=True, options=ReadOptions(start=1.6, end=2))
    assert final(late) == pytest.approx(least_squares(DATA[160:201], 0.9), rel=1e-10)


def test_the_node_chooses_the_events_and_the_namespace(tmp_path):
    log = sim.bag(
        tmp_path,
        sim.samples(DATA, "/left/sample"),
        sim.samples(-DATA[:9], "/right/sample"),
        [event(100, {"estimator.enabled": False}, "/left/gfrls")],
        [event(200, {"estimator.enabled": False}, "/right/gfrls")],
    )
    with pytest.raises(SettingError, match=r"/left/gfrls.*/right/gfrls.*--node"):
        replay(log, READY, parameter_events=True)
    summary = replay(log, READY, parameter_events=True, node="/left/gfrls").summary
    assert (summary["samples"]["used"], summary["samples"]["dropped"]) == (100, {"paused": 200})
    assert summary["trusted"] is False
    summary = replay(log, READY, parameter_events=True, node="/left/other").summary
    assert "no changes of /left/other" in summary["warnings"][0]


@pytest.mark.parametrize(
    "gate", ["imu.angular_velocity.x > 1", "brake.angular_velocity.z > 1"], ids=["field", "input"]
)
def test_a_recorded_gate_may_read_something_new(gate, tmp_path):
    brake = [("/brake", at(k) - 1, imu(at(k), 0.0)) for k in range(300)]
    events = [event(100, {"model.gate": gate}), event(150, {"model.gate": "unset"})]
    log = sim.bag(tmp_path, sim.sensors(DATA), brake, events)
    settings = {**sim.BAG_MODEL, "inputs.brake.topic": "/brake", "forgetting.method": "none"}
    result = replay(log, settings, parameter_events=True)
    assert result.summary["samples"]["dropped"] == {"gated": 50}
    expected = least_squares(np.vstack((DATA[:100], DATA[150:])))
    assert final(result) == pytest.approx(expected, rel=1e-10)


def test_bounds_that_are_declared_later_get_their_columns(tmp_path):
    names = ("parameter_drift", "measurement_noise", "regressor_noise", "parameter_norm")
    events = [event(100 + k, {f"bounds.{name}": 5.0}) for k, name in enumerate(names)]
    log = sim.bag(tmp_path, sim.samples(DATA), events)
    result = replay(log, READY, parameter_events=True, keep_estimates=True)
    assert np.isfinite(result.estimates["a_bound"]).tolist() == [False] * 103 + [True] * 197
