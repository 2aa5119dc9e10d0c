"""Imports point one way, names are unique, and the monitors' thresholds stand in one file."""

import re
from collections import Counter

import pytest
from support.data import ROOT

SOURCE = ROOT / "gfrls_ros"
FILES = sorted(path for path in SOURCE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd", ".pxi"))
# A part may import itself and the parts of earlier layers.
LAYERS = [
    ["codes"],
    ["samples", "spelling", "atomic", "threads", "libraries"],
    ["core", "demo_robot", "state_file"],
    ["conditioning", "forgetting"],
    ["guarantees"],
    ["monitors"],
    ["signals"],
    ["arms", "logs"],
    ["settings"],
    ["diagnostics"],
    ["pipeline"],
    ["__init__"],
    ["nodes", "replay"],
    ["analysis"],
    # The released paths, which only export what has moved.
    ["replay.__init__", "replay.sources", "replay.drafting", "replay.tuning", "replay.fleet"],
    ["cli"],
    ["__main__"],
]
LEVELS = {part: level for level, layer in enumerate(LAYERS) for part in layer}
ROS = re.compile(r"rclpy|rcl_interfaces|\w+_(msgs|srvs)")


def imported(path):
    """The dotted names that a file imports, at any depth of its code."""
    text = path.read_text("utf-8")
    found = re.findall(r"^\s*c?import ([\w.]+)", text, re.MULTILINE)
    for module, names in re.findall(r"^\s*from ([\w.]+) c?import (.+)", text, re.MULTILINE):
        found += [f"{module}.{name}" for name in re.findall(r"(?:^|, )(\w+)", names)] or [module]
    return [name.split(".") for name in found]


def part_of(steps):
    """The longest listed part that these steps below `gfrls_ros` lie in."""
    return next((name for name in (".".join(steps[:2]), steps[0]) if name in LEVELS), None)


def part_of_file(path):
    return part_of(path.relative_to(SOURCE).with_suffix("").parts)


@pytest.mark.parametrize("part", LEVELS)
def test_imports_point_one_way_and_only_the_nodes_need_ros(part):
    files = [path for path in FILES if part_of_file(path) == part]
    assert files
    for path in files:
        for package, *steps in ([*name, ""] for name in imported(path)):
            assert package, f"{path} has a relative import"
            assert part == "nodes" or not ROS.fullmatch(package), f"{path} imports {package}"
            if package == "gfrls_ros" and (other := part_of(steps) or "__init__") != part:
                assert LEVELS[other] < LEVELS[part], f"{path} imports {other}"


def test_every_part_has_a_layer():
    assert {part_of_file(path) for path in FILES} == set(LEVELS)


def test_a_part_has_at_most_one_compiled_module_which_includes_its_own_files_and_all_imports():
    modules = [path for path in FILES if path.suffix == ".pyx"]
    assert len(set(map(part_of_file, modules))) == len(modules) <= 10
    included = [
        module.parent / name
        for module in modules
        for name in re.findall(r'(?m)^include "([\w/]+\.pxi)"', module.read_text("utf-8"))
    ]
    assert sorted(included) == [path for path in FILES if path.suffix == ".pxi"]
    assert [path for path in included if imported(path)] == []


def test_no_constant_of_an_included_file_hides_another():
    """Cython lets a second enum of one name win without an error."""
    for module in (path for path in FILES if path.name == "compiled.pyx"):
        code = "\n".join(map(code_of, [SOURCE / "codes.pxd", *module.parent.rglob("*.px[id]")]))
        enums = "".join(re.findall(r"(?m)^cp?def enum.*:\n((?:    .*\n)+)", code))
        names = re.findall(r"\b[A-Z]\w+", re.sub(r"=.*", "", enums))
        names += re.findall(r"\b([A-Z][A-Z_]+) = ", "".join(re.findall(r"(?m)^cdef .*", code)))
        assert [name for name, count in Counter(names).items() if count > 1] == [], module


def test_no_two_classes_share_a_name():
    defining = (code_of(path) for path in FILES if path.suffix in (".py", ".pxi"))
    names = Counter(re.findall(r"(?m)^(?:cdef )?class ([A-Z]\w*)", "\n".join(defining)))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("part", ["pipeline", "diagnostics", "replay"])
def test_no_model_is_a_special_case_in(part):
    code = "".join(code_of(path) for path in FILES if part_of_file(path) == part)
    assert not re.findall(r"arm_model|ArmModel|settings\.arm\b|gfrls_ros\.arms", code)


def code_of(path):
    return re.sub(r'(?s)""".*?"""|#[^\n]*', "", path.read_text("utf-8"))


def test_the_monitors_hold_no_threshold_of_their_own_and_every_one_is_used():
    table = SOURCE / "monitors/thresholds.pxd"
    others = [path for path in FILES if path != table]
    for path in others:
        if part_of_file(path) == "monitors":
            # Small whole numbers lay out arrays, and huge or tiny ones guard against overflow.
            numbers = re.findall(r"(?<![\w.])\d+\.\d+|\b\d\d+\b|\b\de-?\d+", code_of(path))
            assert [n for n in numbers if 1e-30 < float(n) < 1e30 and n != "24"] == [], path
    code = re.sub(r"(\w+)=\1,", "", "".join(map(code_of, others)))  # an export is no use
    used = set(re.findall(r"\w+", code))
    assert set(re.findall(r"double (\w+)", code_of(table))) - used == set()
