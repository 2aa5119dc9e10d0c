"""`gfrls init`, and then `gfrls replay` as it says."""

import shlex

import numpy as np
import pytest
from support import replays as sim
from support.data import public_data
from support.logs import MS, START, header, imu, make, transforms, vector, write_bag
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
        ("ardupilot/flight.BIN", "resistance", 0.0246, 0.1),
        ("emps/emps.csv", "inertia", 95.109, 0.02),
    ],
)
def test_a_real_log_gives_a_trusted_result_with_no_editing(two_commands, log, name, value, share):
    _, summary = two_commands(public_data(log))
    assert summary["trusted"] and not summary["stale"] and summary["found"][name]["trusted"]
    assert summary["found"][name]["value"] == pytest.approx(value, rel=share)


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
