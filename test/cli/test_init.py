"""`gfrls init`, and then `gfrls replay` as it says."""

import json
import shlex

import numpy as np
import pytest
from scipy import io
from support import replays as sim
from support.data import public_data
from support.logs import MS, START, header, imu, make, transforms, vector, write_bag
from support.machines import FINE, commands, first_order, read, swing
from support.plants import PLANTS
from support.presets import write_tables

from gfrls_ros import load_settings
from gfrls_ros.analysis.drafting import draft_settings
from gfrls_ros.analysis.drafting.recipes import RECIPES
from gfrls_ros.replay import replay
from gfrls_ros.settings import preset_names


@pytest.fixture
def two_commands(tmp_path, monkeypatch, capsys):
    """Gives what init printed, and the summary of the replay that it names."""
    monkeypatch.chdir(tmp_path)

    def run(log, *flags):
        assert sim.gfrls("init", log, *flags) == 0, capsys.readouterr()
        said = capsys.readouterr().out
        assert sim.gfrls(*shlex.split(said.splitlines()[-1])[1:], "--json", "--no-report") == 0
        summary = sim.strict_json(capsys.readouterr().out)
        found = summary["answer"]["parameters"] | summary["answer"]["outputs"]
        assert summary["answer"]["trusted"] or not summary["trusted"], summary["answer"]
        return " ".join(said.split()), summary | {"found": found}

    return run


def test_every_preset_has_a_recipe():
    assert set(RECIPES) == set(preset_names())


@pytest.mark.parametrize(
    ("log", "name", "value", "share"),
    [
        ("turtlebot3/drive", "track", 0.178, 0.02),
        ("px4/quadrotor.ulg", "hover_command", 0.657, 0.03),
        ("ardupilot/flight.BIN", "hover_command", 0.35, 0.02),
        ("emps/emps.csv", "inertia", 95.109, 0.02),
    ],
)
def test_a_real_log_gives_a_trusted_result_with_no_editing(two_commands, log, name, value, share):
    _, summary = two_commands(public_data(log))
    assert summary["trusted"] and not summary["stale"] and summary["found"][name]["trusted"]
    assert summary["found"][name]["value"] == pytest.approx(value, rel=share)


@pytest.mark.parametrize(
    ("log", "flags", "known"),
    [
        ("ardupilot/flight.BIN", "--preset ardupilot_battery", {"resistance": 0.0246}),
        ("pendulums/single.csv", "", {"gravity_torque": 0.338 * 9.81}),
        ("sysid/left_side.csv", "", {"ks": 0.769, "kv": 1.2}),
        (
            "tclab/step.csv",
            "--columns time,Q,T --time-unit s",
            {"gain": 0.364, "time_constant": 139},
        ),
        ("betaflight/punch.csv", "--preset multirotor_thrust", {"hover_slope": 14.8}),
    ],
)
def test_a_real_experiment_gives_a_trusted_answer(two_commands, log, flags, known):
    _, summary = two_commands(public_data(log), *flags.split())
    for name, value in known.items():
        assert summary["found"][name]["trusted"]
        assert summary["found"][name]["value"] == pytest.approx(value, rel=0.1)


def saved(folder, **columns):
    rows, header = np.column_stack([*columns.values()]), ",".join(columns)
    np.savetxt(path := folder / "log.csv", rows, "%.9g", ",", header=header, comments="")
    return path


def elbow(gravity=0.0):
    rng, t = np.random.default_rng(0), np.arange(3000) / 100
    q = swing(rng, 0.1, 0.35, 0.8)
    effort = 0.4 * q(t, 2) + 0.7 * q(t, 1) + 0.2 * np.sign(q(t, 1)) + gravity * np.sin(q(t) - 1)
    return t, q(t).round(4), rng.normal(q(t, 1), 0.003), rng.normal(effort, 0.02)


def test_a_refusal_shows_the_map_that_settles_it(two_commands, tmp_path, capsys):
    t, _, speed, effort = elbow()
    log = saved(tmp_path, time=t, inertia=speed, ch2=effort)
    assert sim.gfrls("init", log, "--preset", "joint") == 1
    assert "Give --map speed=FIELD --map effort=FIELD" in " ".join(capsys.readouterr().err.split())
    assert sim.gfrls("init", log, "--map", "sped=ch2") == 2
    assert "did you mean speed?" in capsys.readouterr().err
    said, summary = two_commands(log, "--map", "speed=inertia", "--map", "effort=ch2")
    assert summary["found"]["inertia"]["value"] == pytest.approx(0.4, rel=0.01)
    assert "cannot serve" not in said and "chosen by their names" not in said


def test_the_presets_that_a_log_cannot_serve_are_listed_on_request(two_commands, tmp_path):
    t, _, speed, effort = elbow()
    said, summary = two_commands(saved(tmp_path, time=t, speed=speed, force=effort), "--all")
    assert all(f"{name}: " in said for name in preset_names())
    assert summary["units"]["inertia"] == "kg"


def test_a_link_under_gravity_gets_the_pendulum_whatever_its_zero(two_commands, tmp_path):
    t, angle, speed, effort = elbow(gravity=3.0)
    said, summary = two_commands(saved(tmp_path, t=t, angle=angle, speed=speed, effort=effort))
    assert "from the preset pendulum" in said and summary["found"]["gravity_torque"]["trusted"]
    assert summary["found"]["gravity_torque"]["value"] == pytest.approx(3, rel=0.01)


def test_a_step_test_on_two_topics_is_mapped_by_topic_and_field(two_commands, tmp_path):
    rng, t = np.random.default_rng(0), np.arange(1, 1200) / 20
    level = 5 + sum(
        size * 2 * -np.expm1(-(t - at - 0.4).clip(0) / 3) for at, size in ((9, 1), (35, -0.6))
    )
    records = [
        ("/tank/level", START + round(x * 1e9), make("std_msgs/Float64", y))
        for x, y in zip(t, rng.normal(level, 0.02).round(2), strict=True)
    ]
    records += [
        ("/valve", START + at * 10**9, make("std_msgs/Float64", u))
        for at, u in ((0, 0.0), (9, 1.0), (35, 0.4))
    ]
    log = write_bag(tmp_path / "bag", sorted(records, key=lambda record: record[1]))
    _, summary = two_commands(log, "--map", "input=/valve.data", "--map", "output=/tank/level.data")
    for name, truth in {"gain": 2, "start": 5, "time_constant": 3, "dead_time": 0.4}.items():
        assert summary["found"][name]["trusted"]
        assert summary["found"][name]["value"] == pytest.approx(truth, rel=0.05)


@pytest.mark.parametrize("turning", [1, -1])
def test_a_betaflight_log_gives_the_gains_from_its_motors(two_commands, tmp_path, turning):
    """It stands on the ground for 5 s, and then flies with a trim that drifts."""
    rng, mixer = (
        np.random.default_rng(1),
        np.array([[-1, -1, 1, 1], [1, -1, 1, -1], [-1, 1, 1, -1]]),
    )
    sticks = [commands(rng, 30, 500, 40) for _ in range(3)]
    t, fine = sticks[0][0], np.arange(30 * FINE) / FINE

    def motors(times, which):
        shares = 0.03 * np.transpose([each[which] for each in sticks]) @ mixer
        return shares + np.where(times > 5, 0.4, 0.12)[:, None]

    acting = np.transpose([first_order(each, 0.03) for each in motors(fine, 2).T])
    turn = acting @ mixer.T * [60, 50, 8 * turning] + 0.3 * np.sin(0.4 * fine)[:, None]
    rates = np.degrees(read(np.cumsum(turn * (fine > 5)[:, None], axis=0) / FINE, t))
    lift = np.where(t > 5, read(acting.mean(axis=1), t) / 0.4, 1)
    columns = {"time (us)": t * 1e6, "accSmooth[2]": rng.normal(2048 * lift, 30).round()}
    columns |= {f"gyroADC[{k}]": rng.normal(rates[:, k], 0.3).round() for k in range(3)}
    columns |= {f"motor[{k}]": (158 + 1890 * motors(t, 1)[:, k]).round() for k in range(4)}
    _, summary = two_commands(saved(tmp_path, **columns), "--preset", "multirotor_gains")
    assert 5 < summary["time"]["first_used"] < 6.5
    for name, truth in {"roll_gain": 60, "pitch_gain": 50, "yaw_gain": 8}.items():
        assert summary["found"][name]["trusted"]
        assert summary["found"][name]["value"] == pytest.approx(truth, rel=0.05)


def as_matlab(path, t, speed, effort):
    io.savemat(path := path.with_suffix(".mat"), {"tout": t, "speed": speed, "effort": effort})
    return path


def on_two_clocks(path, t, speed, effort):
    load = {"timestamps": t[5:], "torque": effort[5:]}
    io.savemat(
        path := path.with_suffix(".mat"),
        {"axis": {"time": t[:-5], "speed": speed[:-5]}, "load": load},
    )
    return path


def as_pandas(path, t, speed, effort):
    columns = {"time": t, "speed": speed, "effort": effort}
    path.write_text(json.dumps({k: dict(enumerate(x.tolist())) for k, x in columns.items()}))
    return path


def as_joint_states(path, t, speed, effort):
    with path.open("w") as file:
        for k in range(len(t)):
            lists = {"name": ["wrist", "claw"], "velocity": [speed[k], 0], "effort": [effort[k], 0]}
            stamp = {"sec": 1_700_000_000 + k // 100, "nanosec": k % 100 * 10**7}
            shuffled = {key: each[:: (-1) ** (k // 7)] for key, each in lists.items()}
            print(json.dumps({"header": {"stamp": stamp}} | shuffled), file=file)
    return path


def after_a_long_wait(path, t, speed, effort):
    wait = np.arange(80_000) / 100
    columns = {"speed": np.r_[0 * wait, speed], "effort": np.r_[0 * wait, effort]}
    return saved(path.parent, time=np.r_[wait, 800 + t], **columns)


@pytest.mark.parametrize(
    "save", [as_matlab, on_two_clocks, as_pandas, as_joint_states, after_a_long_wait]
)
def test_a_joints_log_serves_however_it_was_saved(two_commands, tmp_path, save):
    t, _, speed, effort = elbow()
    _, summary = two_commands(save(tmp_path / "log.json", t, speed, effort))
    for name, truth in {"inertia": 0.4, "viscous": 0.7, "coulomb": 0.2}.items():
        assert summary["found"][name]["trusted"]
        assert summary["found"][name]["value"] == pytest.approx(truth, rel=0.03)


def test_the_px4_battery_is_not_trusted_where_noise_in_the_current_lowers_it(two_commands):
    log = public_data("px4/quadrotor.ulg")
    plain = replay(log, "px4_battery").summary["parameters"]["resistance"]
    assert (plain["value"], plain["trusted"]) == (pytest.approx(0.049, rel=0.1), False)
    # A batch fit to the steps above 5 A alone gives 0.068.
    _, summary = two_commands(log, "--preset", "px4_battery")
    assert summary["found"]["resistance"]["value"] == pytest.approx(0.068, rel=0.1)


@pytest.mark.parametrize("preset", PLANTS)
def test_each_simulated_machine_is_recognised_and_identified(two_commands, tmp_path, preset):
    simulation = PLANTS[preset]()
    said, summary = two_commands(write_tables(simulation, tmp_path / "log"), "--preset", preset)
    assert summary["trusted"], said
    for name, (truth, tolerance) in simulation.expected.items():
        if not callable(truth) and name != "sag_at_peak":
            assert summary["found"][name]["value"] == pytest.approx(truth, abs=tolerance)


def rover(path):
    """Positions only, a plain Twist, wheels of 0.1 m, and a gyro on a clock that is 3 s ahead."""
    rng, records, wheels, speeds = np.random.default_rng(0), [], np.zeros(2), np.zeros(2)
    names = ["FL_wheel", "FR_wheel", "left_finger"]
    for k in range(30_000):
        if k % 1500 == 0:
            target = rng.uniform(-1, 1, 2)
        speeds += (target - speeds) * 0.001 / 0.3
        wheels += speeds / 0.1 * 0.001
        time = START + k * MS
        if k % 20 == 0:
            positions = np.r_[wheels.round(4), 0]
            state = make(
                "sensor_msgs/JointState", header(time), names, positions, *np.zeros((2, 0))
            )
            turn = rng.normal((speeds[1] - speeds[0]) / 0.5, 0.01)
            records += [
                ("/r1/joints", time, state),
                ("/r1/imu/data", time + 1, imu(time + 3000 * MS, turn)),
            ]
        if k % 100 == 0:
            twist = make("geometry_msgs/Twist", vector(target.mean()), vector())
            records.append(("/r1/cmd_vel", time, twist))
    return write_bag(path, records)


def test_topics_joints_clocks_and_variants_come_from_the_log(two_commands, tmp_path):
    log = rover(tmp_path / "rover")
    said, _ = two_commands(log, "--preset", "diff_drive_track")
    assert "Only you know these" in said and "model.constants.wheel_radius" in said
    text = (tmp_path / "diff_drive_track.yaml").read_text()
    assert "SET THIS" in text and "3.00 s apart" in text
    radius = {"model.constants.wheel_radius": 0.1}
    track = replay(log, "diff_drive_track.yaml", changes=radius).summary["outputs"]["track"]
    assert (track["value"], track["trusted"]) == (pytest.approx(0.5, rel=0.01), True)
    two_commands(log, "--preset", "diff_drive_response", "--out", "my files/r.yaml")
    assert "dead_time: [0.0, 0.05, 0.5]" in (tmp_path / "my files/r.yaml").read_text()
    gain = replay(log, "my files/r.yaml", changes=radius).summary["parameters"]["gain"]
    assert gain["value"] == pytest.approx(1, rel=0.03)


def test_a_wrist_whose_pose_is_on_tf_is_read_by_its_frame(tmp_path):
    wrench = make("geometry_msgs/Wrench", vector(z=-9.0), vector())
    records = [
        (topic, START + k * MS, message)
        for k in range(0, 500, 10)
        for topic, message in (
            ("/tf", transforms(START + k * MS, base=1.0, ft_sensor=2.0)),
            ("/ft", make("geometry_msgs/WrenchStamped", header(START + k * MS), wrench)),
        )
    ]
    (offer,) = draft_settings(write_bag(tmp_path / "bag", records), "wrist_payload")
    assert offer.draft.values["model.constants.sensor_frame"] == "ft_sensor"
    assert offer.trial.summary["samples"]["used"] == 50


def test_ready_made_samples_get_a_parameter_for_each_column(two_commands, tmp_path):
    _, summary = two_commands(sim.bag(tmp_path, sim.samples(sim.rows(400))))
    assert (list(summary["parameters"]), summary["trusted"]) == (["p1", "p2"], True)


def test_it_says_why_a_preset_cannot_serve_and_writes_nothing(tmp_path, capsys):
    out, log = tmp_path / "a.yaml", public_data("turtlebot3/drive")
    assert sim.gfrls("init", log, "--preset", "battery", "--out", out) == 1
    assert "the current is always 0" in capsys.readouterr().err
    assert sim.gfrls("init", log, "--preset", "batery", "--out", out) == 2
    assert "did you mean battery?" in capsys.readouterr().err
    assert sim.gfrls("init", public_data("husky/test1.bag"), "--out", out) == 1
    said = capsys.readouterr().out
    assert all(f"{name}: " in said for name in preset_names())
    assert not out.exists()


def test_a_logs_text_stays_text_and_an_edited_file_is_never_replaced(tmp_path, capsys):
    time = np.arange(1500) / 100
    speed, names = np.sin(time) + np.sin(2.3 * time), "t,speed: # it's [rad/s],torque {N m}"
    torque = 2 * np.gradient(speed, time) + speed
    log, out = tmp_path / "a\nb: c.csv", tmp_path / "a.yaml"
    np.savetxt(log, np.c_[time, speed, torque], "%.6f", ",", header=names, comments="")
    for _ in range(2):
        assert sim.gfrls("init", log, "--out", out) == 0
    assert """col("speed: # it's [rad/s]")""" in load_settings(out).model.signals[0]
    out.write_text(edited := out.read_text().replace("gain: 1.0", "gain: 2.0"))
    assert sim.gfrls("init", log, "--out", out) == 2
    assert "has been edited" in capsys.readouterr().err
    assert out.read_text() == edited
