"""`identified.urdf`: the user's own file, possible in every link, and true to the efforts."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import settings as tried
from support import arms
from support.arm_runs import recording, rigid_efforts, settings_of, sweep, true_theta
from support.problems import seeds

from gfrls_ros.arms import export
from gfrls_ros.arms.physical import nearest_possible
from gfrls_ros.replay import replay
from gfrls_ros.settings import SettingError

ODD = arms.ODD
CHANGED = re.compile(r"(?s)\s*<inertial>.*?</inertial>|\s*<dynamics[^>]*>")


def assert_possible(urdf):
    for inertial in ElementTree.fromstring(urdf).iter("inertial"):
        xx, xy, xz, yy, yz, zz = map(float, inertial.find("inertia").attrib.values())
        least, middle, most = np.linalg.eigvalsh([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
        assert float(inertial.find("mass").get("value")) > 0 and least > 0 and least + middle > most
    for dynamics in ElementTree.fromstring(urdf).iter("dynamics"):
        assert float(dynamics.get("damping")) >= 0 <= float(dynamics.get("friction"))


def exported(machine, urdf, theta=None, weight=30.0):
    settings = settings_of(machine, **{"arm.urdf": str(urdf)})
    arm = settings.arm_model.arm
    theta = true_theta(machine, settings) if theta is None else theta
    root = weight * np.eye(len(theta))
    return export.urdf_of(arm, nearest_possible(arm.dynamics, arm.combinations, theta, root), True)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    log = recording("ODD")[::2].write_table(folder / "log.csv")
    return replay(log, settings_of(ODD), out=folder / "out")


def test_the_urdf_and_the_rest_give_the_efforts_of_a_new_motion_in_mujoco(result):
    urdf = result.files["identified.urdf"].read_text()
    rest = yaml.safe_load(result.files["identified.yaml"].read_text())
    q, v, a = sweep(ODD, 12, seed=9)[:, ::40]

    def efforts(urdf, motors, offsets=0):
        total = rigid_efforts(ODD, urdf, q, v, a) + offsets
        for turns, (rotor, viscous, coulomb) in motors:
            row = np.array([turns.get(name, 0) for name in ODD.joints])
            total += np.outer(rotor * a @ row + viscous * v @ row + coulomb * np.sign(v @ row), row)
        return total

    true = [({part.name: 1}, part.motor) for part in ODD.parts if part.is_driven]
    true += [(dict(turns), motor) for turns, motor in ODD.coupled.items()]
    found = [(m["turns"], list(m.values())[1:]) for m in rest["coupled_motors"]]
    for name, own in rest["joints"].items():
        written = ElementTree.fromstring(urdf).find(f"joint[@name='{name}']/dynamics")
        friction = (float(written.get(key)) for key in ("damping", "friction"))
        found.append(({name: 1}, (own["rotor_inertia"], *friction)))
    expected = efforts(ODD.urdf(is_true=True), true)
    error = efforts(urdf, found, [own["offset"] for own in rest["joints"].values()]) - expected
    assert (error.std(axis=0) < 0.02 * expected.std(axis=0)).all()
    assert np.linalg.norm(error) < 0.01 * np.linalg.norm(expected)
    assert_possible(urdf)
    assert rest["trusted"] == result.summary["answer"]["trusted"] == ("NOT trusted" not in urdf)


def test_the_report_has_a_plot_for_each_joint_and_none_for_a_parameter(result):
    page = result.files["report.html"].read_text()
    titles = re.findall(r"<figcaption><b>(.*?)</b>", page)
    assert titles[:5] == [*ODD.joints, "Timeline"] and len(titles) < 10
    assert all(f'"name": "{name}"' in page for name in ("measured", "nominal", "identified"))


def test_it_replaces_its_own_files_but_no_other_and_not_its_input(tmp_path):
    log, options = recording("ODD")[:1000].write_table(tmp_path / "log.csv"), {"report": False}
    for _ in range(2):
        path = replay(log, settings_of(ODD), out=tmp_path, **options).files["identified.urdf"]
    with pytest.raises(SettingError, match="would replace"):
        replay(log, settings_of(ODD, **{"arm.urdf": str(path)}), out=tmp_path, **options)
    path.write_text(ODD.urdf())
    with pytest.raises(SettingError, match="not an earlier result"):
        replay(log, settings_of(ODD), out=tmp_path, **options)


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\n"), ("utf-16", "\r\n"), ("latin-1", "\n")]
)
def test_nothing_else_in_the_file_changes(tmp_path, encoding, newline):
    text = (
        arms.SIX.urdf()
        .replace("<axis", "<!-- Träger > 2 --><dynamics D='1' damping = '9'/><axis", 1)
        .replace('<link name="base"/>', '<link name="base"><visual name="a>b"/></link>')
        .replace("\n", newline)
    )
    (tmp_path / "a.urdf").write_bytes(text.encode(encoding))
    written = exported(arms.SIX, tmp_path / "a.urdf")
    assert re.search(export.URDF_MARK, written)
    new = written.decode(encoding)
    assert CHANGED.sub("", new) == CHANGED.sub("", text)
    assert new.count("\n") == new.count(newline)
    pan = ElementTree.fromstring(new).find("joint/dynamics")
    assert pan.get("D") == "1" and float(pan.get("damping")) == pytest.approx(4, abs=0.01)


def test_links_that_cannot_exist_are_mended_and_bare_frames_stay_bare():
    flat = re.sub(r'ixx="[^"]*"', 'ixx="0"', ODD.urdf()).replace("</robot>", FRAME)
    new = ElementTree.fromstring(written := exported(ODD, flat))
    assert_possible(written)
    bare = [link.get("name") for link in new.iter("link") if link.find("inertial") is None]
    assert bare == ["base", "tip"]


FRAME = (
    '<link name="tip"/><joint name="t" type="fixed"><parent link="wrist_link"/>'
    '<child link="tip"/></joint></robot>'
)


def test_a_urdf_without_any_inertials_gets_those_of_the_estimate():
    bare = CHANGED.sub("", arms.SIX.urdf())
    written = exported(arms.SIX, bare, weight=1e4).decode()
    assert_possible(written)
    start = np.array(settings_of(arms.SIX, **{"arm.urdf": written}).estimator.initial_theta)
    settings = settings_of(arms.SIX)
    weights = [k for k, name in enumerate(settings.names) if re.search("_m[xyz]", name)]
    assert start[weights] == pytest.approx(true_theta(arms.SIX, settings)[weights], abs=1e-3)


@given(seed=seeds)
@tried(max_examples=8)
def test_even_an_absurd_estimate_gives_possible_links(seed):
    random = np.random.default_rng(seed)
    theta = random.normal(size=len(settings_of(ODD).names)) * 10 ** random.uniform(-3, 3)
    assert_possible(exported(ODD, ODD.urdf(), theta, 10 ** random.uniform(-3, 6)))
