"""The links and joints of a URDF, checked, and in the order of a walk from its root."""

from __future__ import annotations

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.document import EXPAND, Document, Element, read_document
from gfrls_ros.core.options import SettingError
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing

MOVING = ("revolute", "continuous", "prismatic")
MAX_LINKS = 1000
_LARGEST = 1e9


@dataclass(frozen=True, eq=False)
class Link:
    name: str
    parameters: Floats  # the ten of `inertia`, in its own frame
    element: Element


@dataclass(frozen=True, eq=False)
class Joint:
    name: str
    kind: str
    parent: str
    child: str
    placement: Floats  # 4 × 4, in the parent link's frame
    axis: Floats
    damping: float
    friction: float
    leader: str  # the joint that it mimics, or ""
    multiplier: float
    offset: float
    element: Element


@dataclass(frozen=True, eq=False)
class Robot:
    """A URDF's tree. `joints` is in the file's order, and `walk` has parents before children."""

    document: Document
    links: dict[str, Link]
    joints: dict[str, Joint]
    root: str
    walk: list[Joint]


def read_robot(address: str) -> Robot:
    """Read the robot that the value of `arm.urdf` gives. Raises SettingError."""
    document = read_document(address)
    try:
        links = {name: _link(name, each) for name, each in _named(document, "link").items()}
        joints = {name: _joint(name, each) for name, each in _named(document, "joint").items()}
        return Robot(document, links, joints, *_tree(links, joints))
    except SettingError as error:
        raise SettingError(f"{document.label}: {error}") from None


def _named(document: Document, tag: str) -> dict[str, Element]:
    elements = [each for each in document.root.children if each.tag == tag]
    if len(elements) > MAX_LINKS:
        raise SettingError(f"it has more than {MAX_LINKS} {tag}s. Give a file with the arm alone")
    names = [_text(each, "name") for each in elements]
    for name, count in Counter(names).items():
        if count > 1 or not name:
            fault = f"{count} {tag}s are named {name!r}" if name else f"a {tag} has no name"
            raise SettingError(f"{fault}. Give each a name of its own")
    return dict(zip(names, elements, strict=True))


def _text(element: Element | None, key: str) -> str:
    text = element.attributes.get(key, "") if element else ""
    if "${" in text or "$(" in text:
        raise SettingError(f"it is a xacro file, not a URDF: it has {text[:60]!r}. {EXPAND}")
    return text


def _numbers(owner: str, element: Element | None, key: str, *default: float) -> Floats:
    text = _text(element, key)
    try:
        values = np.array([float(word) for word in text.split()] or default, float)
    except ValueError:
        values = np.array([])
    if len(values) != len(default) or not (np.abs(values) < _LARGEST).all():
        assert element is not None
        raise SettingError(
            f"{owner} has <{element.tag} {key}={text[:60]!r}>. Write "
            f"{'one finite number' if len(default) == 1 else 'three finite numbers'}, with "
            "decimal points"
        )
    return values


def _placement(owner: str, element: Element) -> Floats:
    from scipy.spatial.transform import Rotation  # slow to load, and only an arm needs it

    origin, placement = element.child("origin"), np.eye(4)
    angles = _numbers(owner, origin, "rpy", 0, 0, 0)
    placement[:3, :3] = Rotation.from_euler("xyz", angles).as_matrix()
    placement[:3, 3] = _numbers(owner, origin, "xyz", 0, 0, 0)
    return placement


def _link(name: str, element: Element) -> Link:
    if (inertial := element.child("inertial")) is None:
        return Link(name, np.zeros(len(inertia.PARTS)), element)
    (mass,) = _numbers(name, inertial.child("mass"), "value", 0)
    tensor = [_numbers(name, inertial.child("inertia"), key, 0)[0] for key in inertia.PARTS[4:]]
    parameters = inertia.from_centre(mass, _placement(name, inertial), np.array(tensor))
    return Link(name, parameters, element)


def _joint(name: str, element: Element) -> Joint:
    kind, dynamics, mimic = _text(element, "type"), *map(element.child, ("dynamics", "mimic"))
    if kind not in (*MOVING, "fixed"):
        raise SettingError(
            f"{name} is of the type {kind[:60]!r}, but a joint must be {', '.join(MOVING)} or "
            "fixed. If the base stands still, make its joint fixed"
        )
    axis = np.array([1.0, 0, 0])
    if kind in MOVING and not (axis := _numbers(name, element.child("axis"), "xyz", *axis)).any():
        raise SettingError(f"the axis of {name} is zero. Give it a direction")
    return Joint(
        name,
        kind,
        _text(element.child("parent"), "link"),
        _text(element.child("child"), "link"),
        _placement(name, element),
        axis / np.abs(axis).max() / np.linalg.norm(axis / np.abs(axis).max()),
        _numbers(name, dynamics, "damping", 0).item(),
        _numbers(name, dynamics, "friction", 0).item(),
        _text(mimic, "joint"),
        _numbers(name, mimic, "multiplier", 1).item(),
        _numbers(name, mimic, "offset", 0).item(),
        element,
    )


def _tree(links: dict[str, Link], joints: dict[str, Joint]) -> tuple[str, list[Joint]]:
    carried: dict[str, list[Joint]] = defaultdict(list)
    for joint in joints.values():
        for end in (joint.parent, joint.child):
            if end not in links:
                raise SettingError(f"{joint.name} joins {end[:60]!r}, which is no link. Add it")
        if joint.leader and joint.leader not in joints:
            raise SettingError(f"{joint.name} mimics {joint.leader!r}, which is no joint. Add it")
        carried[joint.parent].append(joint)
    parents = Counter(joint.child for joint in joints.values())
    roots = [name for name in links if not parents[name]]
    if len(roots) > 1:
        raise SettingError(f"no joint leads to {listing(roots)}. Join them into one tree")
    walk: list[Joint] = []
    waiting = carried[roots[0]][::-1] if roots and max(parents.values(), default=1) == 1 else []
    while waiting:
        walk.append(waiting.pop())
        waiting += carried[walk[-1].child][::-1]
    if len(walk) < len(joints):
        raise SettingError("its joints close a loop, but must form a tree. Open the loop")
    if not any(joint.kind in MOVING for joint in walk):
        raise SettingError("it has no joint that moves. Give the arm's own URDF")
    return roots[0], walk
