"""The recipes that fit the presets to a log. A recipe changes a draft, or raises Unsuitable."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Sequence

import numpy as np

from gfrls_ros.analysis.answer.remedies import Remedy
from gfrls_ros.analysis.drafting.arms import arm, arm_payload
from gfrls_ros.analysis.drafting.benches import joint, motor, pendulum, step_response
from gfrls_ros.analysis.drafting.casting import cast
from gfrls_ros.analysis.drafting.draft import (
    Draft,
    Origin,
    Unsuitable,
    noise_of,
)
from gfrls_ros.analysis.drafting.drones import (
    multirotor_gains,
    multirotor_hover,
    multirotor_rates,
    multirotor_thrust,
)
from gfrls_ros.analysis.drafting.joints import joint_constant, moving_joints, speed_of
from gfrls_ros.logs import SourceError
from gfrls_ros.settings.table import CONSTANT_PREFIX
from gfrls_ros.spelling import listing, two_digits

LOG, GUESS, USER = Origin.LOG, Origin.GUESS, Origin.USER


def _wheels(draft: Draft) -> None:
    """Find a left and a right wheel, and what the log says of their radius."""

    def side(names: list[str], words: str) -> list[str]:
        found = [name for name in names if re.search(rf"(?i){words}", name)]
        wheels = [name for name in found if "wheel" in name.lower()] or found
        return [name for name in wheels if not re.search("(?i)caster|steer|finger|arm", name)]

    left, right = (rf"{word}|(?<![a-z])[fbr]?{word[0]}(?![a-z])" for word in ("left", "right"))
    sides = {
        topic: (
            side(names, left),
            [each for each in side(names, right) if each not in side(names, left)],
        )
        for topic, names in moving_joints(draft).items()
    }
    topics = [topic for topic, pair in sides.items() if all(pair)]
    topic = draft.choose_topic(
        "wheels", topics, "joints that are named as a left and a right wheel"
    )
    for key, names in zip(("left_joint", "right_joint"), sides[topic], strict=True):
        text = f"That side also has {listing(names[1:])}." * (len(names) > 1)
        draft.set_constant(key, joint_constant(names[0]), GUESS if text else LOG, text)
    speed_of(
        draft, "wheels", topic, [each[0] for each in sides[topic]], "left_joint", "right_joint"
    )
    draft.require_change("left + 2 * right", "the wheels' speed")
    draft.set_constant("wheel_radius", None, USER, "The log does not show it.")
    with contextlib.suppress(Unsuitable, SourceError):
        _guess_radius(draft)


def _guess_radius(draft: Draft) -> None:
    for topic in draft.catalogue.with_fields("twist.twist.linear.x")[:1]:
        more = {
            "inputs.odometry": {"topic": topic, "time": "receive"},
            "inputs.wheels.time": "receive",
            f"{CONSTANT_PREFIX}wheel_radius": 1,
        }
        turning = draft.series("((left + right) / 2)^2", more)
        product = draft.series("(left + right) / 2 * odometry.twist.twist.linear.x", more)
        if (radius := product.mean() / (turning.mean() or np.inf)) > 0:
            is_linear = abs(radius - 1) < 0.1
            text = (
                f"Going by {topic}, 1 is right here."
                if is_linear
                else f"This is the radius that {topic} assumes, so measure yours."
            )
            draft.set_constant(
                "wheel_radius", 1.0 if is_linear else float(f"{radius:.3g}"), USER, text
            )


def diff_drive_track(draft: Draft) -> None:
    draft.find_topic("imu", "angular_velocity.z")
    _wheels(draft)
    draft.align_clocks()
    difference = draft.series("right - left")
    draft.set_gate("least_difference", difference, noise_of(difference))
    what = "a gate that leaves out only a standstill"
    draft.remedies.append(Remedy(what, {f"{CONSTANT_PREFIX}least_difference": 0.0}))
    draft.key = ["inverse_track"]


def diff_drive_response(draft: Draft) -> None:
    stamped, plain = map(draft.catalogue.with_fields, ("twist.linear.x", "linear.x"))
    # In an export, the end of a longer field's name looks like a shorter field.
    commands = [topic for topic in (*stamped, *plain) if not topic.endswith("/twist")]
    if draft.choose_topic("command", commands, "a velocity command") not in stamped:
        draft.rewrite("command.twist.", "command.", LOG, "The command is a plain Twist.")
    _wheels(draft)
    draft.require_change("target", "the command")
    speed = draft.series("speed")
    draft.set_gate("least_speed", speed, noise_of(speed))


def _any_battery(draft: Draft) -> None:
    load = draft.require_change("load", "the current")
    draft.set_gate("least_step", load, np.sqrt(2) * noise_of(load))
    peak = two_digits(float(np.quantile(load, 0.99)))
    draft.set_constant("peak_current", peak, LOG, "It is about the log's highest.")
    for span in (2.0, 3.0, 5.0):
        what = "a longer span, over which more of the load's steps stand out from the noise"
        draft.remedies.append(Remedy(what, {f"{CONSTANT_PREFIX}span": span}))


def battery(draft: Draft) -> None:
    if draft.catalogue.with_fields("voltage", "current") and not draft.mapped:
        draft.find_topic("battery", "voltage", "current")
    else:
        cast(draft, {"battery.voltage": "voltage", "battery.current": "current"})
    draft.require_change("load", "the current")
    if draft.series("load_step * voltage_step").mean() > 0:
        draft.set_constant("discharge_sign", 1.0, LOG, "The voltage falls as the current rises.")
    _any_battery(draft)


def px4_battery(draft: Draft) -> None:
    draft.find_topic("battery", "voltage_v", "current_a")
    _any_battery(draft)


def ardupilot_battery(draft: Draft) -> None:
    topics = [each for each in draft.catalogue.with_fields("Volt", "Curr") if "ESC" not in each]
    draft.choose_topic("battery", topics, "Volt and Curr")
    _any_battery(draft)


def wrist_payload(draft: Draft) -> None:
    draft.find_topic("sensor", "wrench.force.x", "wrench.torque.x")
    frames = [
        (topic, frame)
        for topic, names in draft.catalogue.named_elements("transforms").items()
        for frame in names
        if re.search(r"(?i)force|(?<![a-z])fts?(?![a-z])|sensor|tool|wrist|flange|tcp", frame)
    ]
    poses = [
        t for t in draft.catalogue.with_fields("pose.orientation.w") if not t.endswith("/pose")
    ]
    if poses or not frames:
        draft.choose_topic("tool", poses, "the sensor's pose, or a transform that is named like it")
    else:
        (topic, frame), others = frames[0], [name for _, name in frames[1:]]
        draft.set("inputs.tool.topic", topic, LOG, "")
        turn = "tool.transforms[sensor_frame].transform.rotation"
        draft.rewrite("tool.pose.orientation", turn, LOG, "The pose is a transform.")
        text = "The sensor's frame, whose parent must be upright."
        text += f" There are also {listing(others)}." * bool(others)
        draft.set_constant("sensor_frame", frame, GUESS, text)
    draft.align_clocks()
    draft.key = ["mass"]


def vehicle_mass_grade(draft: Draft) -> None:
    draft.find_topic("odom", "twist.twist.linear.x")
    efforts = draft.catalogue.named_elements("effort")
    names = efforts[draft.choose_topic("drive", list(efforts), "a joint with an effort")]
    driven = [name for name in names if re.search("(?i)drive|axle|motor|wheel", name)] or names
    draft.set_constant("drive_joint", joint_constant(driven[0]), GUESS)
    draft.align_clocks()
    if (fastest := draft.series("speed").max()) <= 2:
        raise Unsuitable(f"the vehicle never goes faster than {fastest:.2g} m/s")
    for name in ("wheel_radius", "drag", "rolling"):
        draft.set_constant(name, None, USER)


def arx(draft: Draft) -> None:
    scalars = [t for t in draft.catalogue.with_fields("data") if len(_fields_of(draft, t)) <= 2]
    inputs = [topic for topic in scalars if re.search(r"(?i)input|cmd|command|setpoint|/u$", topic)]
    draft.choose_topic("input", inputs, "a single number that is named like a command")
    outputs = [topic for topic in scalars if topic not in inputs]
    draft.choose_topic("output", outputs, "a single number that could be the output")


def _fields_of(draft: Draft, topic: str) -> Sequence[str]:
    return draft.catalogue.topics[topic].fields if topic in draft.catalogue.topics else ()


def gfrls(draft: Draft) -> None:
    found = {name: draft.log.find_topic(name) for name in ("sample", "regressor", "measurement")}
    names = ["sample"] if found["sample"] else ["regressor", "measurement"]
    sizes: dict[int, int] = {}
    for index, _, data in draft.log.arrays([found[name] or name for name in names]):
        if len(sizes := sizes | {index: data.size}) == len(names):
            break
    if len(sizes) < len(names) or not all(sizes.values()):
        raise Unsuitable("this preset needs a topic named sample, or regressor and measurement")
    count = sizes[0] - 1 if found["sample"] else sizes[0] // sizes[1]
    text = "One name for each column of φ. The count takes a sample to have one row."
    draft.key = tuple(f"p{k + 1}" for k in range(count))
    draft.set("model.parameters", draft.key, USER, text)
    draft.values |= {"model.outputs": (), "bounds.limits": ()}
    for name in names:
        draft.set(f"inputs.{name}.topic", found[name], LOG, "")


# If several presets suit a log equally well, the earlier one is offered.
RECIPES: dict[str, Callable[[Draft], None]] = {
    recipe.__name__: recipe
    for recipe in (
        gfrls,
        arm_payload,
        arm,
        wrist_payload,
        vehicle_mass_grade,
        diff_drive_track,
        diff_drive_response,
        joint,
        pendulum,
        motor,
        multirotor_rates,
        multirotor_gains,
        multirotor_thrust,
        multirotor_hover,
        px4_battery,
        ardupilot_battery,
        battery,
        step_response,
        arx,
    )
}
