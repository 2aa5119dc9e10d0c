"""The `arm.*` settings."""

from __future__ import annotations

from dataclasses import dataclass

from gfrls_ros.core.options import (
    FINITE,
    NOT_NEGATIVE,
    POSITIVE,
    Flag,
    Number,
    NumberList,
    Numbers,
    Options,
    Text,
    TextList,
    option,
)

INPUT = "joints"
DESCRIPTION_TOPIC = "robot_description"


@dataclass(frozen=True)
class ArmOptions(Options):
    """The settings that take the model from a URDF, in place of equations."""

    prefix = "arm"
    enabled: bool = option(
        False, Flag(), "Take the model from a URDF. Setting `arm.urdf` does so too", live=False
    )
    urdf: str = option(
        "",
        Text(),
        "A path, a `package://` address or the XML itself. Unset: the topic `robot_description`",
        live=False,
    )
    joints: tuple[str, ...] = option(
        (),
        TextList(),
        "The joints to use. The others are taken to stand at zero. Unset: all that move",
        live=False,
    )
    effort_gain: Numbers | None = option(
        None,
        NumberList(Number(-1e9, 1e9), "one number, or one for each joint"),
        "N m, or N, for each unit of `effort`. Unset: 1, which is checked against the URDF",
        live=False,
    )
    effort_delay: float = option(
        0.0,
        Number(-1, 1),
        "How much later the efforts are than the motion in the same message",
        unit="s",
        live=False,
    )
    gravity: Numbers | None = option(
        None,
        NumberList(FINITE, "three numbers, such as [0.0, 0.0, -9.81]"),
        "Gravity in the frame of the URDF's root link. Unset: 9.81 along −z",
        unit="m/s²",
        live=False,
    )
    coupled_motors: tuple[str, ...] = option(
        (),
        TextList(),
        "Motors that turn with several joints, each as a sum such as `joint_5 + joint_6`",
        live=False,
    )
    least_speed: float = option(
        0.02,
        NOT_NEGATIVE,
        "A slower joint is at rest. Its friction then takes any value, so its effort is left out",
        unit="rad/s or m/s",
        live=False,
    )
    payload: bool = option(
        False,
        Flag(),
        "Find what the arm holds, and not the arm. Setting `arm.baseline` does so too",
        live=False,
    )
    baseline: str = option("", Text(), "The saved state of the empty arm", live=False)
    payload_link: str = option(
        "", Text(), "The link that carries the load. Unset: the last", live=False
    )
    payload_tolerance: float = option(
        0.1, POSITIVE, "The error in the payload's mass that you can accept", unit="kg", live=False
    )

    @property
    def finds_payload(self) -> bool:
        return self.payload or bool(self.baseline)

    @property
    def is_used(self) -> bool:
        return self.enabled or bool(self.urdf) or self.finds_payload
