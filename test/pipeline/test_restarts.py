"""Each restart has a cause, which reaches the status and the summary, and keeps the counts."""

import re

import numpy as np
import pytest
from support import arm_runs, arms
from support import replays as sim
from support.unknowns import fan

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import judge
from gfrls_ros.replay import replay
from gfrls_ros.signals import MessageBlock

JUMPING = {"forgetting.method": "none", "bounds.tolerance": 0.1, "estimator.restart_on": ["b"]}


def watched(settings):
    pipeline, heard = Pipeline(settings), []
    pipeline.on_restart = heard.append
    return pipeline, heard


def last_said(pipeline):
    values = judge(pipeline.report())["estimate"].values
    return values["restarts"], values["last_restart"]


def jumping_rows():
    return np.vstack((sim.rows(400, truth=[1.0, 1.0]), sim.rows(400, 1, truth=[1.0, 3.0])))


def test_without_times_single_samples_give_what_one_call_gives_across_a_restart():
    data, settings = jumping_rows(), JUMPING | {"model.parameters": ["a", "b"]}
    whole = Pipeline(settings).run(data[:, :2], data[:, 2])
    pipeline, heard = watched(settings)
    singles = [pipeline.run(row[None, :2], row[2:]) for row in data]
    assert [each.time[0] for each in singles] == whole.time.tolist()
    assert np.array_equal([each.table[0] for each in singles], whole.table, equal_nan=True)
    assert [each.key for each in heard] == ["parameter_jump"]
    assert last_said(pipeline) == (1, "b jumped, and estimator.restart_on names it")
    assert (pipeline.restarts, pipeline.report().used) == (0, 800)


def test_the_summary_has_the_time_and_the_cause_of_each(tmp_path):
    data = np.vstack((jumping_rows(), sim.rows(100)))
    log = sim.table(tmp_path, data, time=np.arange(900) % 800 / 100)
    summary = replay(log, sim.TABLE_MODEL | JUMPING).summary
    found = [(each["cause"], each["time"]) for each in summary["restarts"]]
    assert found == [
        ("parameter_jump", pytest.approx(4.1, abs=0.1)),
        ("time_jump", pytest.approx(8, abs=0.02)),
    ]
    assert sum("started again" in each for each in summary["warnings"]) == 2


def test_a_reset_and_a_loaded_state_are_restarts(tmp_path):
    pipeline, heard = watched({})
    assert last_said(pipeline) == (0, None)
    pipeline.save_state(tmp_path / "state")
    pipeline.reset()
    pipeline.load_state(tmp_path / "state")
    assert [each.key for each in heard] == ["reset", "loaded"]


def test_a_search_is_one_and_counts_no_sample_twice():
    pipeline, estimates = fan(np.random.default_rng(0)).run({})
    count, reason = last_said(pipeline)
    assert count and reason.startswith("a search found better values for tau")
    assert pipeline.report().used == estimates.used.sum()


def test_late_instruments_are_one():
    inputs = {"a": {"topic": "a"}, "z": {"topic": "z", "optional": True}}
    model = {"equations": "a.y = theta * a.x", "instruments": "z.v"}
    pipeline, heard = watched({"inputs": inputs, "model": model})
    source = np.array([0] * 200 + [1, 0] * 100, np.int32)
    stamps, values = np.cumsum(source == 0) * 10**7 + source, np.sin(np.arange(400))
    pipeline.process(
        pipeline.sampler.push(MessageBlock(source, stamps, stamps, np.c_[values, values]))
    )
    assert [each.key for each in heard] == ["instruments"]


def test_an_arm_far_from_its_urdf_is_one():
    light = re.sub(
        r'mass value="([^"]+)', lambda m: f'mass value="{float(m[1]) / 5}', arms.SIX.urdf()
    )
    pipeline, heard = watched(arm_runs.settings_of(arms.SIX, **{"arm.urdf": light}))
    arm_runs.play(None, arm_runs.recording("SIX")[:4000], pipeline=pipeline)
    assert heard[0].key == "left_prior"
    assert heard[0].names in pipeline.settings.names
