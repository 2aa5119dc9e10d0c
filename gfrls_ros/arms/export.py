"""Write an estimate into the user's URDF, and what a URDF cannot hold into a YAML file."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from gfrls_ros.arms import inertia
from gfrls_ros.arms.arm import Arm
from gfrls_ros.arms.document import Element
from gfrls_ros.arms.dynamics import MOTOR_PARTS
from gfrls_ros.arms.identifiable import formulas
from gfrls_ros.arms.physical import PhysicalArm
from gfrls_ros.samples import Floats

_SIGNATURE = "identified by gfrls"
URDF_MARK = b"\0?".join(re.escape(bytes([each])) for each in _SIGNATURE.encode())  # or in UTF-16
REST_MARK = rb"\A# What identified\.urdf cannot hold"
_ABOUT_THE_REST = """\
# What identified.urdf cannot hold. Its efforts are right only with these added:
#   effort * effort_gain = the URDF's + rotor_inertia * acceleration + offset
# A coupled motor turns at the sum of `turns` times the joints' speeds. Its rotor and its friction
# act on each of those joints, times the same number.
# The efforts show only the `sums` of some parameters, and your URDF decides their shares. So a
# link's own mass and inertia are possible, but not measured. Nor is a rotor that stands in a sum.
"""
Edit = tuple[int, int, str]  # start, end, and the text that replaces those bytes


def urdf_of(arm: Arm, physical: PhysicalArm, trusted: bool) -> bytes:
    """Return the user's URDF with new <inertial> and <dynamics> elements, and no other change."""
    robot, values = arm.dynamics.robot, _values(arm, physical)
    data, remark = robot.document.data, f"{_SIGNATURE}: {'' if trusted else 'NOT '}trusted"
    edits = [
        _put(data, robot.links[name].element, "inertial", list(_inertial(parameters, remark)))
        for name, parameters in physical.links.items()
    ]
    for joint in arm.dynamics.bodies:
        # The friction of a joint that mimics is part of its leader's.
        own = [values.get((joint.name, part), 0.0) for part in ("viscous", "coulomb")]
        if (old := joint.element.child("dynamics")) or not joint.leader:
            text = data[old.start : old.end].decode() if old else "<dynamics/>"
            for key, value in zip(("friction", "damping"), own[::-1], strict=True):
                text = _with_attribute(text, key, _spelt([value]))
            edits.append(_put(data, joint.element, "dynamics", [text]))
    for start, end, text in sorted(edits, reverse=True):
        data = data[:start] + text.encode() + data[end:]
    return data.decode().encode(robot.document.encoding)


def rest_of(arm: Arm, physical: PhysicalArm, trusted: bool) -> str:
    """The text of `identified.yaml`."""
    dynamics, count = arm.dynamics, len(arm.dynamics.joints)
    rotors, viscous, coulomb = (
        physical.terms[dynamics.inertial_count : -count].reshape(len(MOTOR_PARTS), -1).tolist()
    )
    offsets = physical.terms[-count:].tolist()
    content: dict[str, Any] = {
        "format_version": 1,
        "trusted": trusted,
        "gravity": dynamics.gravity.tolist(),
        "joints": {
            name: {"rotor_inertia": rotors[k], "offset": offsets[k], "effort_gain": float(gain)}
            for k, (name, gain) in enumerate(zip(dynamics.joints, arm.effort_gain, strict=True))
        },
        "coupled_motors": [
            {
                "turns": {j: c for j, c in zip(dynamics.joints, row, strict=True) if c},
                "rotor_inertia": rotors[k],
                "damping": viscous[k],
                "friction": coulomb[k],
            }
            for k, row in enumerate(dynamics.motors[count:].tolist(), count)
        ],
        "sums": formulas(dynamics, arm.combinations),
    }
    return _ABOUT_THE_REST + yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=100)


def _values(arm: Arm, physical: PhysicalArm) -> Mapping[tuple[str, str], float]:
    pairs = zip(arm.dynamics.terms, physical.terms.tolist(), strict=True)
    return {(term.owner, term.part): value for term, value in pairs}


def _inertial(parameters: Floats, remark: str) -> Iterator[str]:
    mass, centre, tensor = inertia.about_centre(parameters)
    entries = sorted(zip(inertia.PARTS[4:], tensor[inertia.LOWER], strict=True))
    yield "<inertial>"
    yield f"\t<!-- {remark}. See identified.yaml for the rest. -->"
    yield f'\t<origin xyz="{_spelt(centre.tolist())}" rpy="0 0 0"/>'
    yield f'\t<mass value="{_spelt([mass])}"/>'
    yield "\t<inertia " + " ".join(f'{key}="{_spelt([value])}"' for key, value in entries) + "/>"
    yield "</inertial>"


def _spelt(values: Sequence[float]) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def _with_attribute(element: str, key: str, value: str) -> str:
    text, count = re.subn(
        rf"""(\s{key}\s*=\s*)("[^"]*"|'[^']*')""", rf'\1"{value}"', element, count=1
    )
    return text if count else element.replace("<dynamics", f'<dynamics {key}="{value}"', 1)


def _put(data: bytes, parent: Element, tag: str, lines: Sequence[str]) -> Edit:
    """Replace the parent's child of this tag, or add one, in the file's own layout."""
    newline, outer = "\r\n" if b"\r\n" in data[:1000] else "\n", _indent(data, parent)
    old = parent.child(tag)
    step = "\t" if "\t" in outer else "  "
    sibling = old or next(iter(parent.children), None)
    indent = (sibling and _indent(data, sibling)) or outer + step
    text = (newline + indent).join(line.replace("\t", step) for line in lines)
    if old:
        return old.start, old.end, text
    if parent.end == parent.opened:  # it is written as <link name="a"/>
        return (
            parent.end - 2,
            parent.end,
            f">{newline}{indent}{text}{newline}{outer}</{parent.tag}>",
        )
    return parent.opened, parent.opened, f"{newline}{indent}{text}"


def _indent(data: bytes, element: Element) -> str:
    before = data[data.rfind(b"\n", 0, element.start) + 1 : element.start]
    return "" if before.strip() else before.decode()
