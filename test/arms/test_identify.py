"""Arms that MuJoCo moves, with the faults of real drivers."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from support import arms, logs
from support.arm_runs import START_NS, play, recording, settings_of, simulate, sweep, true_theta

from gfrls_ros import Pipeline
from gfrls_ros.pipeline import StateError, judge
from gfrls_ros.replay import SourceError, replay
from gfrls_ros.settings import SettingError

SIX = arms.SIX


def six(seconds=20):
    return recording("SIX")[: 1000 * seconds : 4]


@functools.cache
def plainly(seconds):
    return play(settings_of(SIX), six(seconds))


def message_of(pipeline):
    return judge(pipeline.report())["estimate"].message


def assert_right(machine, pipeline, estimates):
    """Its intervals cover, and nothing that is trusted alone is wrong."""
    truth = true_theta(machine, pipeline.settings)
    errors, alone = np.abs(estimates.theta - truth), estimates.concerns == 0
    assert np.mean(errors[-1] <= 1.96 * estimates.std[-1]) > 0.8
    assert alone[-1].sum() >= 2 * len(machine.joints)
    assert (errors <= 0.15 * np.abs(truth))[alone].all()
    regressors = estimates.regressors[estimates.used]
    own, nominal = (regressors @ (theta - truth) for theta in estimates.theta[[-1, 0]])
    assert np.linalg.norm(own) < 0.03 * np.linalg.norm(nominal)


def test_six_joints_are_identified_and_trusted():
    pipeline, estimates, _ = plainly(20)
    assert_right(SIX, pipeline, estimates)
    assert pipeline.trusted


def test_seven_joints_with_currents_uneven_stamps_and_no_velocities():
    run, gains = recording("SEVEN"), np.array([12, 12, -9, -9, 5, 5, 2.5])
    run = replace(run, effort=run.effort / gains, velocity=None)
    run = run[np.random.default_rng(0).integers(2, 9, 3600).cumsum()]
    pipeline, estimates, _ = play(settings_of(arms.SEVEN, **{"arm.effort_gain": gains}), run)
    assert_right(arms.SEVEN, pipeline, estimates)
    assert pipeline.trusted


def test_an_arm_on_a_slant_with_every_kind_of_joint():
    run = recording("ODD")[::2]
    assert np.abs(np.diff(run.position[:, 1])).max() > 6  # its continuous joint wraps
    assert_right(arms.ODD, *play(settings_of(arms.ODD), run)[:2])


def test_joints_in_another_order_and_a_gripper_on_the_topic_change_nothing():
    gripper = replace(six(4).of("pan"), joints=["finger"])[::7]
    pipeline, _, _ = play(settings_of(SIX), six(4).of(*sorted(SIX.joints)), gripper)
    assert pipeline.theta.tolist() == plainly(4)[0].theta.tolist()
    assert judge(pipeline.report())["inputs"].level == 0


def test_joints_may_be_split_over_publishers_with_their_own_rates():
    whole = recording("SIX")
    halves = whole.of("lift", "pan", "elbow")[::4], whole.of("pitch", "yaw", "roll")[1::5]
    pipeline, estimates, _ = play(settings_of(SIX), *halves)
    assert_right(SIX, pipeline, estimates)
    assert [each.received for each in pipeline.report().inputs] == [4999, 4000]


@pytest.mark.parametrize("fault", ["zero", "nan", "late"])
def test_a_velocity_that_is_of_no_use_gives_way_to_the_positions(fault):
    run = six(8)
    velocity = {"zero": 0, "nan": np.nan, "late": np.roll(run.velocity, 8, axis=0)}[fault]
    given, derived = (
        play(settings_of(SIX), replace(run, velocity=each))[1]
        for each in (np.broadcast_to(velocity, run.position.shape), None)
    )
    assert given.regressors[80:] == pytest.approx(derived.regressors[80:], abs=1e-9)


def test_a_sound_velocity_is_used_where_the_stamps_jitter():
    run = six(8)
    run = replace(run, time=run.time + np.random.default_rng(0).uniform(0, 2.5e-3, len(run.time)))
    given, derived = (
        play(settings_of(SIX), each)[0].state()["noise"][0]
        for each in (run, replace(run, velocity=None))
    )
    assert given < 0.1 * derived


def test_a_bag_a_table_and_single_messages_give_the_same_numbers(tmp_path):
    run, theta = six(4), plainly(4)[0].theta.tolist()
    description = ("/robot_description", 10**18, logs.make("std_msgs/String", SIX.urdf()))
    gripper = replace(run.of("pan"), joints=["finger"], velocity=None)[::7].records()
    records = sorted(run.records() + gripper, key=lambda record: record[1])
    summary = replay(logs.write_bag(tmp_path / "bag", [description, *records]), "arm").summary
    assert [each["value"] for each in summary["parameters"].values()] == theta
    assert "<robot" not in summary["reproduce"]["settings"]
    summary = replay(run.write_table(tmp_path / "a.csv"), settings_of(SIX)).summary
    assert [each["value"] for each in summary["parameters"].values()] == pytest.approx(theta, 1e-4)


def test_the_status_names_the_joint_that_does_not_move():
    run = six(8)
    position, velocity = run.position.copy(), run.velocity.copy()
    position[:, 5] = velocity[:, 5] = 0
    pipeline, estimates, _ = play(
        settings_of(SIX), replace(run, position=position, velocity=velocity)
    )
    found = judge(pipeline.report())
    assert found["estimate"].message.startswith("not trusted: roll needs more motion")
    assert found["excitation"].message.startswith("roll needs more motion")
    assert not estimates.trusted.any()


@pytest.mark.parametrize(
    ("factor", "changes", "words"),
    [
        (0.1, {}, "may be in amperes. Set arm.effort_gain"),
        (1000, {}, "may be in amperes. Set arm.effort_gain"),
        ([1, 1, 1, -1, 1, 1], {}, "the friction of pitch drives the motion"),
        ([1, 1, 1, 1, 0, 1], {}, "the effort of yaw is always 0"),
        (1, {"arm.gravity": [0, 0, 9.81]}, "Check arm.gravity"),
    ],
)
def test_efforts_that_do_not_suit_the_urdf_are_named_and_never_trusted(factor, changes, words):
    run = replace(six(8), effort=six(8).effort * factor)
    pipeline, estimates, _ = play(settings_of(SIX, **changes), run)
    assert words in message_of(pipeline)
    assert estimates.concerns.all()


@pytest.mark.parametrize("rows", [5, -5])
def test_efforts_that_are_late_or_early_are_mended_by_their_delay(rows):
    run = replace(six(8), effort=np.roll(six(9).effort, rows, axis=0)[:2000])[10:]
    plain, mended = (
        play(settings_of(SIX, **{"arm.effort_delay": delay}), run)[0].state()["noise"]
        for delay in (0, 0.004 * rows)
    )
    assert sum(mended) < 0.3 * sum(plain)


@pytest.mark.parametrize("as_bag", [True, False])
@pytest.mark.parametrize(
    ("names", "words"),
    [
        (["pan", "lift", "elbow", "pitch", "yaw", "hand"], ["no position for roll", "arm.joints"]),
        ([f"left_{name}" for name in SIX.joints], ["same prefix", "has the names left_pan"]),
    ],
)
def test_joints_that_the_log_lacks_are_named(tmp_path, as_bag, names, words):
    run = replace(six(1), joints=names)
    log = (
        logs.write_bag(tmp_path / "b", run.records()) if as_bag else run.write_table(tmp_path / "t")
    )
    with pytest.raises(SourceError) as error:
        replay(log, settings_of(SIX))
    assert all(each in str(error.value) for each in words), error.value


def test_a_log_without_efforts_motion_or_a_urdf_says_so(tmp_path):
    run = six(1)
    bag = logs.write_bag(tmp_path / "a", replace(run, effort=run.effort[:, :0]).records())
    with pytest.raises(SourceError, match="no effort for pan, lift"):
        replay(bag, settings_of(SIX))
    with pytest.raises(SettingError, match=r"none on robot_description.*--set arm\.urdf"):
        replay(bag, "arm")
    still = replace(run, position=0 * run.position, velocity=None).write_table(tmp_path / "a.csv")
    with pytest.raises(SourceError, match=r"a joint faster than arm\.least_speed"):
        replay(still, settings_of(SIX))


def test_gaps_spoilt_messages_and_a_gate_cost_only_their_own_samples():
    run = six(8)
    effort = run.effort.copy()
    effort[300::97, 2], effort[1000:1200] = np.nan, 500
    run = replace(run, effort=effort)[np.r_[:500, 600:2000]]
    pipeline = Pipeline(settings_of(SIX))
    pipeline.change({"model.gate": 'abs(joints.effort["pan"]) < 100'})
    _, estimates, seconds = play(None, run, pipeline=pipeline)
    assert not estimates.used[(seconds > 4.01) & (seconds < 4.85)].any()
    assert estimates.used.sum() * np.median(np.diff(seconds)) > 6
    assert sum(pipeline.state()["noise"]) < 2 * sum(plainly(8)[0].state()["noise"])


def test_a_state_goes_on_with_better_inertials_but_not_with_another_arm(tmp_path):
    pipeline = plainly(4)[0]
    pipeline.save_state(path := tmp_path / "state.json")
    later = Pipeline(settings_of(SIX, **{"arm.urdf": SIX.urdf(is_true=True)}))
    later.load_state(path)
    assert later.state()["theta"] == pipeline.state()["theta"]
    assert later.state()["noise"] == pipeline.state()["noise"]
    longer = SIX.urdf().replace('xyz="0.35 0 0"', 'xyz="0.36 0 0"')
    for changes, words in (
        ({"arm.urdf": longer}, "other places"),
        ({"arm.effort_gain": 2}, "gain"),
    ):
        with pytest.raises(StateError, match=words):
            Pipeline(settings_of(SIX, **changes)).load_state(path)
    with pytest.raises(StateError, match="another model"):
        Pipeline({}).load_state(path)


def test_a_urdf_that_lacks_a_heavy_tool_does_not_hold_the_estimate_back():
    tool = replace(SIX.parts[-1], mass=5, centre=(0.05, 0, 0.15), has_inertial=False)
    machine = replace(SIX, parts=(*SIX.parts[:-1], tool))
    run = simulate(machine, sweep(machine, 20, seed=0))[::4]
    assert_right(machine, *play(settings_of(machine, **{"arm.effort_gain": 1}), run)[:2])


def test_a_gate_may_read_a_latched_input_and_change_while_running():
    changes = {"inputs.hand": {"topic": "hand", "max_age": 1e9}, "model.gate": "hand.data < 0.5"}
    pipeline = Pipeline(settings_of(SIX, **changes))
    model, parts = pipeline.settings.compiled, []
    assert [each.name for each in model.inputs] == ["joints", "hand"]
    pipeline.sampler.push_one(1, START_NS - 10**9, START_NS - 10**9, [0.0])
    pipeline.release(START_NS)
    for gate, run in (
        (None, six(2)),
        ('joints.position["pan"] > 9', six(3)[500:]),
        ("", six(4)[750:]),
    ):
        if gate is not None:
            pipeline.change({"model.gate": gate})
        parts.append(play(None, run, pipeline=pipeline)[1].used.mean())
    assert parts[0] > 0.6 and parts[1] == 0 and parts[2] > 0.6
