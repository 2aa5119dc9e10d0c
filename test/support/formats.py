"""The runs behind the fixtures of the result formats, and what a later release owes them."""

import json

import yaml

from gfrls_ros import Pipeline, Snapshot
from gfrls_ros.analysis.fleet import replay_fleet
from gfrls_ros.analysis.tuning import tune
from gfrls_ros.replay import replay, validate
from support import arm_runs, arms
from support import replays as sim

MODEL = sim.TABLE_MODEL | {
    "model.equations": "y = a * delay(u, 0.0001) + b * v",
    "model.outputs": "ratio = a / b",
}


def tuning(folder):
    return tune(sim.table(folder, sim.rows(500)), MODEL, out=folder / "out", report=False).files


def fleet(folder):
    logs = [
        sim.table(folder, sim.rows(400, seed)).rename(folder / f"{seed}.csv") for seed in range(3)
    ]
    return replay_fleet(logs, sim.TABLE_MODEL, out=folder / "out", report=False, jobs=1).files


def validation(folder):
    log, state = sim.table(folder, sim.rows(400)), folder / "state.json"
    replay(log, MODEL, save_state=state)
    return validate(log, MODEL, state)


def snapshot():
    """The labels of `~/snapshot` in their order, with the numbers of each."""
    bounds = {"parameter_drift": 0, "measurement_noise": 1, "regressor_noise": 0}
    model = {"parameters": ["a", "b"], "outputs": "ratio = a / b"}
    pipeline = Pipeline({"model": model, "bounds": {**bounds, "parameter_norm": 9}})
    pipeline.keep_error_covariance, data = True, sim.rows(400)
    parts = Snapshot.of(pipeline.settings, pipeline.run(data[:, :2], data[:, 2]), -1).parts()
    return {label: list(map(float, numbers)) for label, numbers in parts.items()}


def arm_results(folder):
    """The state and `identified.yaml` of a simulated arm."""
    arm_runs.recording("SIX")[:6000].write_table(log := folder / "arm.csv")
    state, settings = folder / "arm.json", arm_runs.settings_of(arms.SIX)
    result = replay(log, settings, out=folder / "out", report=False, save_state=state)
    identified = yaml.safe_load(result.files["identified.yaml"].read_text())
    return json.loads(state.read_text()), identified


def assert_same_shape(old, new, place=()):
    """Every key is still there, with a value of its type. Null may become one, or the reverse."""
    kinds = [float if type(each) is int else type(each) for each in (old, new)]
    assert kinds[0] is kinds[1] or old is None or new is None, place
    if (
        isinstance(old, dict)
        and new is not None
        and place[-1:] not in (("settings",), ("changes",))
    ):
        for key in old:
            assert key in new, (*place, key)
            assert_same_shape(old[key], new[key], (*place, key))
    elif isinstance(old, list) and old:
        assert_same_shape(old[0], new[0], (*place, 0))
