"""Imports point one way, and every threshold of the monitors stands in one file."""

import re

import pytest
from support.data import ROOT

SOURCE = ROOT / "gfrls_ros"
FILES = sorted(path for path in SOURCE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd"))
# A part may import itself and the parts of earlier layers.
LAYERS = [
    ["codes"],
    ["samples", "spelling", "atomic", "threads"],
    ["core", "demo_robot", "state_file"],
    ["conditioning", "forgetting"],
    ["guarantees", "signals.inputs", "signals.ring"],
    ["monitors", "signals.equations"],
    ["signals.timing", "signals.ready_made", "signals.source"],
    ["signals"],
    ["arms"],
    ["settings"],
    ["diagnostics"],
    ["pipeline"],
    ["__init__"],
    ["nodes", "replay"],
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
    assert [path.name for path in FILES if part_of_file(path) == "signals"] == ["__init__.py"]


def code_of(path):
    return re.sub(r'(?s)""".*?"""|#[^\n]*', "", path.read_text("utf-8"))


def test_the_monitors_hold_no_threshold_of_their_own_and_every_one_is_used():
    table = SOURCE / "monitors/thresholds.pxd"
    others = [path for path in FILES if path.stem != "thresholds"]
    for path in others:
        if part_of_file(path) == "monitors":
            # Small whole numbers lay out arrays, and huge or tiny ones guard against overflow.
            numbers = re.findall(r"(?<![\w.])\d+\.\d+|\b\d\d+\b|\b\de-?\d+", code_of(path))
            assert [n for n in numbers if 1e-30 < float(n) < 1e30 and n != "24"] == [], path
    used = set(re.findall(r"\w+", "".join(map(code_of, others))))
    assert set(re.findall(r"double (\w+)", code_of(table))) - used == set()
