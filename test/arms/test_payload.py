"""Picks and places in MuJoCo, weighed against the empty arm."""

import numpy as np
import pytest
from support import arms
from support.arm_runs import LOAD_CENTRE, baseline, picks, play, recording, settings_of

from gfrls_ros import Pipeline
from gfrls_ros.arms.payload import body_of
from gfrls_ros.cli.main import main
from gfrls_ros.replay import replay
from gfrls_ros.settings import SettingError


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    return str(baseline(tmp_path_factory.mktemp("baseline")))


def settings(baseline_file, machine=arms.SIX, **changes):
    return settings_of(machine, "arm_payload", **{"arm.baseline": baseline_file, **changes})


def test_it_follows_each_pick_and_place_and_is_not_trusted_while_wrong(empty):
    run, masses = picks()
    pipeline, estimates, seconds = play(settings(empty), run[::4])
    truth = masses[np.searchsorted(run.time, seconds - 1e-6)]
    found, is_trusted = estimates.theta[:, 0], estimates.concerns[:, 0] == 0
    for end in [*np.flatnonzero(np.diff(truth)) - 60, -1]:
        assert is_trusted[end] and found[end] == pytest.approx(truth[end], rel=0.03, abs=0.01)
    # The second load is dropped in full motion, which takes a moment to show.
    is_wrong = is_trusted & (np.abs(found - truth) > 0.1)
    assert np.all((seconds[is_wrong] >= 14) & (seconds[is_wrong] < 14.1))
    centre = [pipeline.report().outputs[f"payload_com_{axis}"] for axis in "xyz"]
    assert [each.value for each in centre] == pytest.approx(LOAD_CENTRE, abs=0.003)
    assert all(each.trusted for each in centre)


def test_the_load_is_in_the_frame_of_the_link_that_is_named(empty):
    pipeline, _, _ = play(
        settings(empty, **{"arm.payload_link": "roll_link"}), picks()[0][8000:14000:4]
    )
    unknowns, (x, y, z) = pipeline.settings.arm_model.arm.unknowns, LOAD_CENTRE
    mass, centre, inertia = body_of(unknowns, pipeline.theta, [True] * 4 + [False] * 30)
    assert mass == pytest.approx(2, rel=0.03) and not inertia.any()
    assert centre == pytest.approx([x, 0.08 + z, -y], abs=0.003)


def test_an_empty_hand_has_no_centre_and_no_negative_mass(empty):
    unknowns = settings(empty).arm_model.arm.unknowns
    mass, centre, inertia = body_of(unknowns, np.full(22, -0.01), [True] * 22)
    assert mass == 0 and not centre.any() and not inertia.any()


def test_the_baseline_brings_the_arms_settings(tmp_path):
    own = {"effort_gain": 3, "joints": ["spin", "slide", "bend"], "coupled_motors": "bend + spin"}
    made = settings_of(arms.ODD, arm=own)
    play(made, recording("ODD")[:1000])[0].save_state(path := tmp_path / "odd.json")
    arm = settings(
        str(path), **{"arm.urdf": arms.ODD.urdf(), "arm.payload_link": "wrist_link"}
    ).arm_model.arm
    assert arm.identity == made.arm_model.arm.identity | {"payload_link": "wrist_link"}


def test_a_baseline_that_is_not_of_this_empty_arm_is_refused(empty, tmp_path):
    Pipeline({}).save_state(tmp_path / "plain.json")
    Pipeline(settings(empty)).save_state(tmp_path / "payload.json")
    Pipeline(settings_of(arms.SIX)).save_state(tmp_path / "fresh.json")
    longer = arms.SIX.urdf().replace('xyz="0.35 0 0"', 'xyz="0.38 0 0"')
    for file, changes, words in (
        ("", {}, "which is unset"),
        (tmp_path / "absent.json", {}, "is missing"),
        (tmp_path / "plain.json", {}, "not a state of the preset arm"),
        (tmp_path / "payload.json", {}, "not a state of the preset arm"),
        (tmp_path / "fresh.json", {}, "has seen no motion"),
        (empty, {"arm.urdf": arms.SEVEN.urdf()}, "from another arm: it has pan, lift"),
        (empty, {"arm.urdf": longer}, "from another arm: its joints have other places"),
        (empty, {"arm.gravity": [0, 0, 9.81]}, "from another arm: its arm.gravity is"),
        (empty, {"arm.effort_gain": 10}, "from another arm: its arm.effort_gain is"),
    ):
        with pytest.raises(SettingError) as error:
            settings(str(file), **changes)
        assert words in str(error.value) and "--save-state" in str(error.value)


def test_a_link_whose_load_cannot_be_weighed_is_refused(empty):
    for link, words in (
        ("pan_link", "cannot tell the mass"),
        ("base", "a link that the joints move"),
    ):
        with pytest.raises(SettingError, match=words):
            settings(empty, **{"arm.payload_link": link})


def test_init_writes_a_file_with_which_the_payload_is_found(empty, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log = picks()[0][8000:14000:4].write_table(tmp_path / "log.csv")
    arms.SIX.write(tmp_path)
    assert main(["init", str(log), "--baseline", empty]) == 0
    result = replay(log, "arm_payload.yaml", out="out")
    mass = result.summary["parameters"]["payload_mass"]
    assert mass["trusted"] and mass["value"] == pytest.approx(2, rel=0.03)
    assert list(result.files) == ["summary.json", "estimates.csv", "report.html"]


def test_a_tighter_tolerance_or_a_higher_least_speed_withholds_the_flag(empty):
    changes = [{}, {"arm.payload_tolerance": 1e-3}, {"arm.least_speed": 10}]
    found = [play(settings(empty, **each), picks()[0][:4000:4])[0].trusted for each in changes]
    assert found == [True, False, False]
