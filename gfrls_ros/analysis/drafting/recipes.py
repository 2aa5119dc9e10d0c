"""How each preset is fitted to a log. A recipe changes a draft, or raises Unsuitable."""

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
from gfrls_ros.analysis.drafting.joints import joint_constant, moving_joints, speed_of
from gfrls_ros.logs import SourceError
from gfrls_ros.settings.table import CONSTANT_PREFIX
from gfrls_ros.spelling import listing, two_digits

LOG, GUESS, USER = Origin.LOG, Origin.GUESS, Origin.USER
_MOST_MOTORS = 12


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


def _px4_topic(draft: Draft, name: str, field: str) -> bool:
    """Point an input at the log's name for the preset's topic. Return whether there is one."""
    usual = draft.values[f"inputs.{name}.topic"].rpartition("/")[2]
    pattern = re.compile(rf"(.*[/_])?{usual}(_v\d+)?([/_]\d)?")
    if topics := list(filter(pattern.fullmatch, draft.catalogue.with_fields(field))):
        draft.choose_topic(name, topics, "")
    return bool(topics)


def _require_px4(draft: Draft, **fields: str) -> None:
    for name, field in fields.items():
        if not _px4_topic(draft, name, field):
            raise Unsuitable(f"the log has no {draft.values[f'inputs.{name}.topic']}")
    if not _px4_topic(draft, "land", "landed"):
        del draft.values["inputs.land.topic"], draft.values["inputs.land.max_age"]
        text = "The log does not say when the vehicle was on the ground. Use --start and --end."
        rest = draft.values["model.gate"].partition(" and ")[2]
        draft.set("model.gate", rest, GUESS, text)


def _motor_count(draft: Draft) -> int:
    """Count the motors. PX4 fills the commands of absent motors with NaN."""
    for count in range(_MOST_MOTORS):
        try:
            draft.series(f"motors.control[{count}]")
        except (Unsuitable, SourceError):
            if not count:
                raise
            return count
    return _MOST_MOTORS


def multirotor_thrust(draft: Draft) -> None:
    _require_px4(draft, imu="accelerometer_m_s2[2]", motors="control[0]")
    if (count := _motor_count(draft)) != 4:
        lagged = [f"w{k + 1} = lag(held(motors.control[{k}]), motor_lag)" for k in range(count)]
        others = [each for each in draft.values["model.signals"] if "motors." not in each]
        draft.set("model.signals", (*lagged, *others), LOG, f"There are {count} motors.")
        sums = [" + ".join(f"w{k + 1}{power}" for k in range(count)) for power in ("", "^2")]
        equation = f"thrust = motor_count * k0 + k1 * ({sums[0]}) + k2 * ({sums[1]})"
        draft.values["model.equations"] = (equation,)
    draft.set_constant("motor_count", float(count), LOG)
    draft.set_constant("mass", None, USER)


def multirotor_hover(draft: Draft) -> None:
    _require_px4(draft, imu="accelerometer_m_s2[2]", motors="control[0]")
    if (count := _motor_count(draft)) != 4:
        total = " + ".join(f"motors.control[{k}]" for k in range(count))
        draft.set(
            "model.signals", (f"command = ({total}) / {count}",), LOG, f"There are {count} motors."
        )
    draft.key = ["hover_command"]


def multirotor_rates(draft: Draft) -> None:
    if not _px4_topic(draft, "torque", "xyz[0]") and draft.log.find_topic("actuator_controls_0"):
        draft.values["inputs.torque.topic"] = "/fmu/out/actuator_controls_0"
        draft.rewrite("torque.xyz", "torque.control", LOG, "This is an older firmware's topic.")
        _require_px4(draft, gyro="xyz[0]", torque="control[0]")
    else:
        _require_px4(draft, gyro="xyz[0]", torque="xyz[0]")
    if not _px4_topic(draft, "setpoint", "roll"):
        draft.values = {k: v for k, v in draft.values.items() if ".setpoint." not in k}
        text = "The log has no rate setpoints, so feedback may bias the gains."
        draft.set("model.instruments", (), LOG, text)
    draft.key = ["roll_gain", "pitch_gain", "yaw_gain"]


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
        multirotor_thrust,
        multirotor_hover,
        px4_battery,
        ardupilot_battery,
        battery,
        step_response,
        arx,
    )
}
