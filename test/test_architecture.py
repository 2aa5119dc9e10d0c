"""Imports point one way, and the compiled code's constants equal Python's."""

import re

import pytest
from support.data import ROOT

from gfrls_ros import samples
from gfrls_ros.guarantees.trust import Doubt, Misfit

SOURCE = ROOT / "gfrls_ros"
FILES = sorted(path for path in SOURCE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd"))
# A part may import itself and the parts of earlier layers.
LAYERS = [
    {"samples", "spelling", "atomic", "threads"},
    {"core", "demo_robot"},
    {"conditioning"},
    {"forgetting", "guarantees", "signals"},
    {"settings"},
    {"pipeline"},
    {"__init__"},
    {"nodes", "replay"},
    {"cli"},
    {"__main__"},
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


@pytest.mark.parametrize("part", LEVELS)
def test_imports_point_one_way_and_only_the_nodes_need_ros(part):
    files = [path for path in FILES if path.relative_to(SOURCE).parts[0].split(".")[0] == part]
    assert files
    for path in files:
        for package, other, *_ in ([*name, ""] for name in imported(path)):
            assert package, f"{path} has a relative import"
            assert part == "nodes" or not ROS.fullmatch(package), f"{path} imports {package}"
            if package == "gfrls_ros" and other != part:
                level = LEVELS.get(other, LEVELS["__init__"])
                assert level < LEVELS[part], f"{path} imports {other}"


def test_every_part_has_a_layer():
    assert {path.relative_to(SOURCE).parts[0].split(".")[0] for path in FILES} == set(LEVELS)


def test_the_compiled_constants_mirror_pythons():
    known = {
        *(
            (each.name, each.value)
            for kind in (samples.Status, samples.Break, Doubt, Misfit)
            for each in kind
        ),
        ("MAX_PARAMETERS", samples.MAX_PARAMETERS),
        ("MAX_ROWS", samples.MAX_ROWS),
    }
    mirrored = {
        (name, int(value))
        for path in FILES
        if path.suffix != ".py"
        for name, value in re.findall(
            r"^    ([A-Z_]+) = (\d+)", path.read_text("utf-8"), re.MULTILINE
        )
        if name in dict(known)
    }
    assert len(mirrored) > 25
    assert mirrored <= known
