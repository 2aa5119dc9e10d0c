"""Small arms of our own. Each has a true URDF, and a nominal one whose inertials are wrong."""

from dataclasses import dataclass, field, replace

import numpy as np

QUARTER = np.pi / 2


@dataclass(frozen=True)
class Part:
    """A joint, and the link that it carries."""

    name: str
    kind: str = "revolute"
    xyz: tuple = (0, 0, 0)
    rpy: tuple = (0, 0, 0)
    axis: tuple = (0, 0, 1)
    mass: float = 0.0
    centre: tuple = (0, 0, 0)
    box: tuple = (0.08, 0.1, 0.12)
    motor: tuple = (0, 0, 0)  # rotor inertia, viscous and Coulomb friction
    span: float = 1.2  # how far it moves either way
    parent: str = ""  # the joint whose link carries it, if that is not the one before
    mimic: tuple = ()  # leader, multiplier, offset
    has_inertial: bool = True  # in the nominal URDF

    @property
    def link(self):
        return f"{self.name}_link"

    @property
    def is_driven(self):
        return self.kind != "fixed" and not self.mimic


@dataclass(frozen=True)
class Machine:
    parts: tuple
    gravity: tuple = (0, 0, -9.81)
    coupled: dict = field(
        default_factory=dict
    )  # (joint, factor) pairs -> the motor's three numbers

    @property
    def joints(self):
        return [part.name for part in self.parts if part.is_driven]

    def without_motors(self):
        return replace(self, parts=tuple(replace(part, motor=(0, 0, 0)) for part in self.parts))

    def urdf(self, is_true=False):
        random, before = np.random.default_rng(7), "base"
        lines = ['<?xml version="1.0"?>', '<robot name="test_arm">', '  <link name="base"/>']
        for part in self.parts:
            parent = f"{part.parent}_link" if part.parent else before
            lines += [*_joint(part, parent), *_link(part, None if is_true else random)]
            before = part.link
        return "\n".join([*lines, "</robot>", ""])

    def write(self, folder):
        path = folder / "arm.urdf"
        path.write_text(self.urdf())
        return path


def _spelt(values):
    return " ".join(f"{value:.10g}" for value in values)


def _joint(part, parent):
    yield f'  <joint name="{part.name}" type="{part.kind}">'
    yield f'    <parent link="{parent}"/><child link="{part.link}"/>'
    yield f'    <origin xyz="{_spelt(part.xyz)}" rpy="{_spelt(part.rpy)}"/>'
    if part.kind != "fixed":
        yield f'    <axis xyz="{_spelt(part.axis)}"/>'
    if part.kind in ("revolute", "prismatic"):
        yield '    <limit lower="-30" upper="30" effort="0" velocity="0"/>'
    if part.mimic:
        yield '    <mimic joint="{}" multiplier="{}" offset="{}"/>'.format(*part.mimic)
    yield "  </joint>"


def _link(part, random):
    if not part.mass or (random and not part.has_inertial):
        yield f'  <link name="{part.link}"/>'
        return
    mass, centre, box = part.mass, np.array(part.centre, float), np.array(part.box)
    if random:
        mass, centre = mass * random.uniform(0.7, 1.2), centre + random.normal(0, 0.012, 3)
        box = box * random.uniform(0.7, 1.3, 3)
    xx, yy, zz = mass * (box @ box - box**2) / 12
    yield f'  <link name="{part.link}">'
    yield "    <inertial>"
    yield f'      <origin xyz="{_spelt(centre)}" rpy="0.2 -0.1 0.3"/><mass value="{mass:.6g}"/>'
    yield f'      <inertia ixx="{xx:.6g}" ixy="0" ixz="0" iyy="{yy:.6g}" iyz="0" izz="{zz:.6g}"/>'
    yield "    </inertial>"
    yield "  </link>"


Y, X = (0, 1, 0), (1, 0, 0)
SIX = Machine(
    (
        Part("pan", xyz=(0, 0, 0.15), mass=4, centre=(0, 0.01, 0.02), motor=(0.5, 4, 3)),
        Part(
            "lift", xyz=(0, 0.12, 0), axis=Y, mass=7, centre=(0.2, 0, 0.01),
            box=(0.4, 0.1, 0.1), motor=(0.5, 5, 4),
        ),
        Part(
            "elbow", xyz=(0.4, -0.1, 0), axis=Y, mass=2.5, centre=(0.17, 0.01, 0),
            box=(0.35, 0.07, 0.07), motor=(0.3, 3, 2.5),
        ),
        Part("pitch", xyz=(0.35, 0, 0), axis=Y, mass=1.2, centre=(0, 0.08, 0), motor=(0.05, 1, 1)),
        Part("yaw", xyz=(0, 0.1, 0), mass=1.2, centre=(0, 0.01, 0.07), motor=(0.05, 0.8, 0.8)),
        Part("roll", xyz=(0, 0, 0.1), axis=Y, mass=0.4, centre=(0, 0.05, 0), motor=(0.04, 1, 0.5)),
        Part("tool", "fixed", xyz=(0, 0.08, 0), rpy=(-QUARTER, 0, 0)),
    )
)  # fmt: skip
# Its quarter turns are rounded, as in many a URDF.
SEVEN = Machine(
    tuple(
        Part(
            f"a-{k + 1}", xyz=xyz, rpy=(1.57 * turn, 0, 0), mass=mass, centre=centre,
            motor=(0.4 / (1 + k), 4 / (1 + k), 3 / (1 + k)),
        )
        for k, (xyz, turn, mass, centre) in enumerate(
            [
                ((0, 0, 0.33), 0, 4, (0, 0.02, -0.05)),
                ((0, 0, 0), -1, 3, (0, -0.08, 0.03)),
                ((0, -0.32, 0), 1, 3, (0.04, 0.02, -0.05)),
                ((0.08, 0, 0), 1, 2.5, (-0.05, 0.08, 0.02)),
                ((-0.08, 0.38, 0), -1, 2, (0, 0.04, -0.1)),
                ((0, 0, 0), 1, 1.5, (0.05, -0.01, 0)),
                ((0.09, 0, 0), 1, 0.9, (0.01, 0, 0.1)),
            ]
        )
    )
)  # fmt: skip
# On a slanted wall, with every kind of joint, a branch, a link without inertia and a coupled motor.
ODD = Machine(
    (
        Part("mount", "fixed", xyz=(0, 0, 1), rpy=(0.3, 0, 0.5), mass=3),
        Part("slide", "prismatic", axis=(0, 0.6, 0.8), mass=3, motor=(1, 8, 4), span=0.3),
        Part(
            "spin", "continuous", xyz=(0.1, 0, 0), axis=X, mass=2, centre=(0, 0.15, 0),
            box=(0.05, 0.3, 0.05), motor=(0.1, 0.8, 0.6), span=6,
        ),
        Part("bracket", "fixed", xyz=(0, 0.3, 0), rpy=(0, 0.4, 0.2), mass=0.6, centre=(0.03, 0, 0)),
        Part("bend", xyz=(0.05, 0, 0), mass=1, centre=(0.1, 0, 0), motor=(0.05, 0.5, 0.4)),
        Part("follower", xyz=(0.2, 0, 0), mass=0.5, centre=(0.08, 0, 0), mimic=("bend", -0.5, 0.2)),
        Part(
            "wrist", xyz=(0.15, 0, 0), axis=Y, mass=0.4, centre=(0.05, 0, 0.02),
            motor=(0.02, 0.2, 0.15), has_inertial=False,
        ),
        Part("camera", "fixed", xyz=(0, 0, 0.1), mass=0.3, parent="bracket"),
    ),
    gravity=(-6.937, 0, -6.937),
    coupled={(("bend", 1), ("wrist", -0.5)): (0.02, 0.3, 0.2)},
)  # fmt: skip
ODD_SETTINGS = {"arm.gravity": list(ODD.gravity), "arm.coupled_motors": ["bend - 0.5 * wrist"]}
