"""The regressor against MuJoCo's inverse dynamics, and the combinations that it shows."""

import numpy as np
import pytest
from hypothesis import given, settings
from support import arms
from support.arm_runs import rigid_efforts, settings_of
from support.effort import examples
from support.problems import seeds

from gfrls_ros.arms.identifiable import formulas
from gfrls_ros.settings import SettingError

MACHINES = {name: getattr(arms, name) for name in ("SIX", "SEVEN", "ODD")}


@pytest.fixture(scope="module", params=MACHINES)
def loaded(request):
    machine = MACHINES[request.param]
    return machine, settings_of(machine).arm_model.arm


def columns_at(arm, motion):
    directions = np.sign(motion[1] @ arm.dynamics.motors.T)
    return np.array(list(map(arm.dynamics.columns, *motion, directions)))


def test_the_nominal_efforts_are_mujocos(loaded):
    machine, arm = loaded
    motion = np.random.default_rng(0).uniform(-3, 3, (3, 20, len(machine.joints)))
    true = settings_of(machine, **{"arm.urdf": machine.urdf(is_true=True)}).arm_model.arm
    expected = rigid_efforts(machine, machine.urdf(is_true=True), *motion)
    assert columns_at(arm, motion) @ true.dynamics.nominal() == pytest.approx(expected, abs=1e-5)


@given(seed=seeds)
@settings(max_examples=examples(20))
def test_the_combinations_give_the_efforts_of_any_arm_of_this_shape(loaded, seed):
    machine, arm = loaded
    random = np.random.default_rng(seed)
    columns = columns_at(arm, random.uniform(-3, 3, (3, 2, len(machine.joints))))
    terms = random.normal(size=len(arm.dynamics.terms))
    reduced = columns @ arm.unknowns.effect @ arm.combinations.matrix @ terms
    # The rounded quarter turns of SEVEN leave a trace, which is left out on purpose.
    assert reduced == pytest.approx(columns @ terms, abs=0.5 if machine is arms.SEVEN else 1e-8)


def test_no_combination_is_needless(loaded):
    machine, arm = loaded
    motion = np.random.default_rng(1).uniform(-3, 3, (3, 200, len(machine.joints)))
    columns = np.vstack(columns_at(arm, motion) @ arm.unknowns.effect)
    assert np.linalg.cond(columns / np.linalg.norm(columns, axis=0)) < 2000


@pytest.mark.parametrize(("name", "count"), [("SIX", 36), ("SEVEN", 43)])
def test_a_usual_arm_has_the_textbook_number_of_inertial_parameters(name, count):
    terms = settings_of(MACHINES[name]).arm_model.arm.unknowns.terms
    assert sum(term.owner.endswith("_link") for term in terms) == count


def test_a_two_link_arm_has_its_textbook_sums():
    machine = arms.Machine((arms.Part("a", mass=1), arms.Part("b", xyz=(0.5, 0, 0), mass=1)))
    arm = settings_of(machine).arm_model.arm
    assert arm.unknowns.names[:5] == (
        "a_link_izz_sum", "b_link_mx", "b_link_my", "b_link_izz", "b_rotor",
    )  # fmt: skip
    assert formulas(arm.dynamics, arm.combinations) == {
        "a_link_izz_sum": "a_link_izz + 0.25 b_link_m + a_rotor"
    }


@pytest.mark.parametrize(
    ("text", "turns"),
    [
        ("a-6 + a-7", [1, 1]),
        ("a-6-a-7", [1, -1]),
        ("-0.5*a-6 − a-7 / 4", [-0.5, -0.25]),
        ("+ a-7 + .5 * a-6", [0.5, 1]),
    ],
)
def test_a_coupled_motor_is_a_sum_of_joints_whatever_their_names(text, turns):
    dynamics = settings_of(arms.SEVEN, **{"arm.coupled_motors": text}).arm_model.arm.dynamics
    assert dynamics.motors[-1].tolist() == [0] * 5 + turns


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"arm.coupled_motors": "yaw"}, "two or more joints"),
        ({"arm.coupled_motors": "yaw * roll"}, "two or more joints"),
        ({"arm.coupled_motors": "yaw + rol"}, "The joints are pan"),
        ({"arm.coupled_motors": "yaw + roll / 0"}, "two or more joints"),
        ({"arm.joints": ["pan", "elbw"]}, "did you mean elbow"),
        ({"arm.joints": ["pan", "tool"]}, "move by themselves"),
        ({"arm.joints": ["pan", "pan"]}, "each once"),
        ({"arm.effort_gain": [1, 2]}, "6 for pan, lift"),
        ({"arm.effort_gain": 0}, "other than 0"),
        ({"arm.gravity": 9.81}, "three numbers"),
        ({"model.equations": "y = theta"}, "does not go with an arm"),
        ({"estimator.weighting": np.eye(6).tolist()}, "6 for the joints"),
        ({"estimator.restart_on": "pan_viscus"}, "did you mean pan_viscous"),
    ],
)
def test_a_bad_setting_is_named_with_its_rule(changes, words):
    with pytest.raises(SettingError, match=words):
        settings_of(arms.SIX, **changes)


def test_a_motor_that_is_named_twice_is_refused():
    with pytest.raises(SettingError, match="another motor"):
        settings_of(arms.SIX, **{"arm.coupled_motors": ["yaw + roll", "2 * roll + 2 * yaw"]})
