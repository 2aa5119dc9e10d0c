"""The efforts of an arm as a linear function of all its parameters, with Pinocchio's regressor."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gfrls_ros.arms import inertia
from gfrls_ros.arms.urdf import MOVING, Joint, Robot
from gfrls_ros.core.options import SettingError, refuse, suggest
from gfrls_ros.samples import Floats
from gfrls_ros.spelling import listing, unique

MAX_JOINTS = 20
GRAVITY = 9.81  # m/s²
_PARALLEL = 0.999  # two motors whose rows have a larger cosine count as the same
MOTOR_PARTS = ("rotor", "viscous", "coulomb")


class DynamicsTerm(NamedTuple):
    """One parameter of the whole model, such as the `izz` of a link."""

    owner: str  # a link, a joint or a coupled motor
    part: str
    joints: tuple[str, ...]  # the joints that must move for it to affect the efforts


class Dynamics:
    """The linear model of an arm's efforts. A body is a set of links that move together.

    terms: ten for each body, then each of MOTOR_PARTS for each motor, then each joint's offset.
    motors: each motor's speed per joint speed. The joints' own motors come before coupled ones.
    places: each link's body (−1 for the base), and the link's pose in that body.
    """

    def __init__(
        self, robot: Robot, joints: Sequence[str], gravity: Floats, coupled: Sequence[str]
    ) -> None:
        self.robot, self.joints, self.gravity = robot, _chosen(robot, joints), gravity
        self.bodies: list[Joint] = []
        self.parents: list[int] = []
        self.placements: list[Floats] = []
        self.places = {robot.root: (-1, np.eye(4))}
        drives = []
        for joint in robot.walk:
            body, pose = self.places[joint.parent]
            self.places[joint.child] = body, pose @ joint.placement
            leader, multiplier, offset = _drive(robot, joint)
            if joint.kind in MOVING and leader in self.joints:
                self.places[joint.child] = len(self.bodies), np.eye(4)
                self.bodies.append(joint)
                self.parents.append(body)
                self.placements.append(pose @ joint.placement)
                drives.append((leader, multiplier, offset))
        if len(self.bodies) > 2 * MAX_JOINTS:
            raise SettingError("too many joints mimic others. Name fewer in arm.joints")
        # The position of each body's joint is gearing @ position + offsets.
        self.gearing = np.array([[m * (j == name) for j in self.joints] for name, m, _ in drives])
        self.offsets = np.array([offset for *_, offset in drives])
        self.motors = np.vstack((np.eye(len(self.joints)), *map(self._coupling, coupled)))
        units = self.motors / np.linalg.norm(self.motors, axis=1, keepdims=True)
        if (np.triu(np.abs(units @ units.T), 1) > _PARALLEL).any():
            raise refuse("arm.coupled_motors", coupled, "sums of which none is another motor's")
        self.is_sliding = np.array([robot.joints[j].kind == "prismatic" for j in self.joints])
        self.reach = sum(float(np.linalg.norm(each[:3, 3])) for each in self.placements[1:]) or 0.3
        turned = [tuple(np.array(self.joints)[row != 0].tolist()) for row in self.motors]
        shared = ["_".join(("motor", *each)) for each in turned[len(self.joints) :]]
        self.motor_names = (*self.joints, *unique(shared))
        self.terms = [
            *(
                DynamicsTerm(body.child, part, (drive[0],))
                for body, drive in zip(self.bodies, drives, strict=True)
                for part in inertia.PARTS
            ),
            *(
                DynamicsTerm(owner, part, own)
                for part in MOTOR_PARTS
                for owner, own in zip(self.motor_names, turned, strict=True)
            ),
            *(DynamicsTerm(joint, "offset", (joint,)) for joint in self.joints),
        ]
        self.inertial_count = len(self.bodies) * len(inertia.PARTS)
        self._build_model()

    def columns(
        self, position: Floats, velocity: Floats, acceleration: Floats, direction: Floats
    ) -> Floats:
        """Return the (joints, terms) matrix that maps the terms' values to the efforts.

        `direction` is the sign of each motor's speed.
        """
        motion = np.array((position, acceleration, velocity))
        at, accelerations, velocities = motion @ self.gearing.T
        rigid = self._regressor(
            self._model, self._data, at + self.offsets, velocities, accelerations
        )
        factors = np.concatenate(((motion[1:] @ self.motors.T).ravel(), direction, self._ones))
        of_links = self.gearing.T @ rigid.reshape(len(self.bodies), -1)
        return np.concatenate((of_links, self._turns * factors), axis=1)

    def link_terms(self, link: str) -> Floats:
        """Return the (terms, 10) map from a link's parameters, in its own frame, to the terms."""
        (body, pose), size = self.places[link], len(inertia.PARTS)
        matrix = np.zeros((len(self.terms), size))
        if body >= 0:
            matrix[size * body : size * (body + 1)] = inertia.moved(pose)
        return matrix

    def nominal(self) -> Floats:
        """The terms' values as the URDF has them."""
        values = np.zeros(len(self.terms))
        for link in self.robot.links.values():
            if link.parameters.any():
                values += self.link_terms(link.name) @ link.parameters
        for name in self.joints:
            joint = self.robot.joints[name]
            values[self.terms.index(DynamicsTerm(name, "viscous", (name,)))] = joint.damping
            values[self.terms.index(DynamicsTerm(name, "coulomb", (name,)))] = joint.friction
        return values

    def masses(self) -> Floats:
        """Each body's mass as the URDF has it."""
        return self.nominal()[: self.inertial_count : len(inertia.PARTS)]

    def _build_model(self) -> None:
        pinocchio = _load_pinocchio()
        self._model = pinocchio.Model()
        self._model.gravity.linear = self.gravity
        for joint, parent, pose in zip(self.bodies, self.parents, self.placements, strict=True):
            kind = "Prismatic" if joint.kind == "prismatic" else "Revolute"
            freedom = getattr(pinocchio, f"JointModel{kind}Unaligned")(*joint.axis.tolist())
            self._model.addJoint(parent + 1, freedom, pinocchio.SE3(pose), joint.name)
        self._data = self._model.createData()
        self._regressor = pinocchio.computeJointTorqueRegressor
        self._ones = np.ones(len(self.joints))
        self._turns = np.hstack((np.tile(self.motors.T, len(MOTOR_PARTS)), np.diag(self._ones)))

    def _coupling(self, text: str) -> Floats:
        names = "|".join(map(re.escape, sorted(self.joints, key=len, reverse=True)))
        number = r"(\d{1,6}\.?\d*|\.\d+)"
        term = rf"\s*(^\+?|[-+])\s*(?:{number}\s*\*\s*)?({names})\s*(?:/\s*{number}\s*)?"
        row, spelt = np.zeros(len(self.joints)), text[:1000].replace("−", "-")
        for sign, factor, name, divisor in re.findall(term, spelt):
            ratio = float(factor or 1) / (float(divisor or 1) or np.nan)
            row[self.joints.index(name)] += -ratio if sign == "-" else ratio
        if re.sub(term, "", spelt) or np.count_nonzero(row) < 2 or not np.isfinite(row).all():
            raise refuse(
                "arm.coupled_motors",
                text,
                "a sum of two or more joints, such as 'joint_5 + joint_6' or 'joint_2 - 0.5 * "
                f"joint_3'. The joints are {listing(self.joints)}",
            )
        return row


def _load_pinocchio() -> Any:
    try:
        import pinocchio

        _ = pinocchio.computeJointTorqueRegressor  # PyPI has an unrelated package of this name
    except (ImportError, AttributeError):
        raise SettingError(
            "an arm takes Pinocchio. Beside ROS, run: sudo apt install ros-$ROS_DISTRO-pinocchio. "
            "Otherwise run: python3 -m pip install pin"
        ) from None
    return pinocchio


def _drive(robot: Robot, joint: Joint) -> tuple[str, float, float]:
    """The joint whose position sets this one's, with the multiplier and the offset."""
    multiplier, offset = 1.0, 0.0
    for _ in robot.joints:
        if not joint.leader:
            return joint.name, multiplier, offset
        multiplier, offset = multiplier * joint.multiplier, offset + multiplier * joint.offset
        joint = robot.joints[joint.leader]
    raise SettingError(f"{robot.document.label}: {joint.name} mimics itself. Remove its <mimic>")


def free_joints(robot: Robot) -> list[str]:
    """Return the moving joints that mimic no other, in the file's order."""
    return [each.name for each in robot.joints.values() if each.kind in MOVING and not each.leader]


def _chosen(robot: Robot, names: Sequence[str]) -> tuple[str, ...]:
    free = free_joints(robot)
    for index, name in enumerate(names):
        if name not in free or name in names[:index]:
            hint = suggest(name, free) if name not in robot.joints else ""
            raise refuse(
                "arm.joints",
                name,
                f"one of the joints that move by themselves, each once: {listing(free)}{hint}",
            )
    if not 0 < len(names or free) <= MAX_JOINTS:
        raise SettingError(
            f"{robot.document.label} has {len(names or free)} joints that move by themselves, but "
            f"1 to {MAX_JOINTS} are needed. Name those of one arm in arm.joints"
        )
    return tuple(names or free)
