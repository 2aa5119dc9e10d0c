"""A URDF as users have it, and as it should not be."""

import codecs
import sys

import pytest
from support import arms

from gfrls_ros import Pipeline
from gfrls_ros.arms.document import MAX_BYTES
from gfrls_ros.settings import SettingError, load_settings

URDF = arms.SIX.urdf()
UMLAUT = URDF.replace("<link ", "<!-- Träger --><link ", 1)


def start_of(address):
    return load_settings("arm", {"arm.urdf": str(address)}).estimator.initial_theta


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + UMLAUT.encode(),
        UMLAUT.replace("\n", "\r\n").encode(),
        UMLAUT.encode("utf-16"),
        UMLAUT.replace("?>", ' encoding="ISO-8859-1"?>').encode("latin-1"),
        f"\n  {URDF}".encode(),
        URDF.replace('"', "'").encode(),
        URDF.replace("<robot ", '<!DOCTYPE robot><robot xmlns:xacro="x" ').encode(),
        URDF.replace(
            "</robot>",
            '<transmission><joint name="pan"/></transmission><gazebo>$(find a)</gazebo></robot>',
        ).encode(),
        URDF.replace(
            '<link name="base"/>',
            '<link name="base"><visual><mesh filename="package://none/a.stl"/></visual></link>',
        ).encode(),
    ],
    ids=range(9),
)
def test_an_ordinary_file_reads_like_a_clean_one(tmp_path, content):
    (tmp_path / "a.urdf").write_bytes(content)
    assert start_of(tmp_path / "a.urdf") == start_of(URDF)


def test_a_package_address_is_found_in_the_sourced_workspaces(tmp_path, monkeypatch):
    (folder := tmp_path / "share/my_arm/urdf").mkdir(parents=True)
    path = arms.SIX.write(folder)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path / 'other'}:{tmp_path}")
    assert (
        start_of("package://my_arm/urdf/arm.urdf") == start_of(f"file://{path}") == start_of(URDF)
    )
    with pytest.raises(SettingError, match="'other_arm', which is not installed"):
        start_of("package://other_arm/arm.urdf")


LAUGHS = '<!DOCTYPE r [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;">]><robot name="&b;"/>'


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("</robot>", '<xacro:include filename="a"/></robot>', "xacro robot.urdf.xacro >"),
        ('xyz="0 0 0.15"', 'xyz="0 0 ${height}"', "xacro file, not a URDF"),
        ('name="pan"', 'name="$(arg prefix)pan"', "xacro file, not a URDF"),
        (URDF, LAUGHS, "never expanded"),
        ("<robot ", '<!DOCTYPE robot SYSTEM "absent.dtd"><robot ', "never expanded"),
        ("</robot>", "", "not well-formed XML: no element found in line"),
        (URDF, "<sdf><model/></sdf>", "begins with <sdf>"),
        (URDF, "", "not well-formed"),
        (URDF, '<robot><link name="a"/></robot>', "no joint that moves"),
        ('xyz="0 0 0.15"', 'xyz="0 0 0,15"', "pan has <origin xyz='0 0 0,15'>"),
        ('xyz="0 0 0.15"', 'xyz="0 0 nan"', "three finite numbers"),
        ('<axis xyz="0 0 1"/>', '<axis xyz="0 0 0"/>', "the axis of pan is zero"),
        ('"pan" type="revolute"', '"pan" type="floating"', "make its joint fixed"),
        ('name="lift"', 'name="pan"', "2 joints are named 'pan'"),
        ('<parent link="base"/>', '<parent link="basis"/>', "'basis', which is no link"),
        ('<parent link="base"/>', '<parent link="tool_link"/>', "close a loop"),
        ("</robot>", '<link name="spare"/></robot>', "no joint leads to base, spare"),
        ("<axis", '<mimic joint="pan"/><axis', "mimics itself"),
        ("</robot>", " " * MAX_BYTES + "</robot>", "larger than 4 MB"),
        ("</robot>", "<link/>" * 2000 + "</robot>", "more than 1000 links"),
    ],
    ids=range(20),
)
def test_a_bad_file_is_named_with_its_cause(tmp_path, old, new, words):
    (tmp_path / "a.urdf").write_text(URDF.replace(old, new, 1))
    with pytest.raises(SettingError) as error:
        start_of(tmp_path / "a.urdf")
    assert words in str(error.value) and "a.urdf" in str(error.value)


def test_deep_nesting_is_no_trouble():
    deep = "<a>" * 50_000 + "</a>" * 50_000
    assert start_of(URDF.replace("</robot>", f"{deep}</robot>")) == start_of(URDF)


def test_what_is_missing_is_named_with_its_cure(tmp_path, monkeypatch):
    with pytest.raises(SettingError, match="which is no file"):
        start_of(tmp_path)
    with pytest.raises(SettingError, match=r"Set arm\.urdf"):
        Pipeline(load_settings("arm"))
    monkeypatch.setitem(sys.modules, "pinocchio", None)
    with pytest.raises(SettingError, match="pip install pin"):
        start_of(URDF)


def test_a_change_while_running_does_not_read_the_file_again(tmp_path):
    pipeline = Pipeline(load_settings("arm", {"arm.urdf": str(path := arms.SIX.write(tmp_path))}))
    path.unlink()
    pipeline.change({"forgetting.method": "exponential"})
    assert pipeline.settings.forgetting.name == "exponential"


def test_another_nodes_group_that_is_called_arm_is_left_alone_but_a_slip_is_not(tmp_path):
    shared = "/**:\n  ros__parameters:\n    model.parameters: [a]\n    arm: {%s}\n"
    (path := tmp_path / "shared.yaml").write_text(shared % "kinematics_solver: kdl")
    assert load_settings(path).names == ("a",)
    path.write_text(shared % "efort_gain: 2")
    with pytest.raises(SettingError, match=r"did you mean arm\.effort_gain"):
        load_settings(path)
