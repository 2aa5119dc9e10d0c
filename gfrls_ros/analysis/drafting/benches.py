"""How the presets for one joint, one motor or one step test are fitted to a log."""

from __future__ import annotations

import contextlib

import numpy as np

from gfrls_ros.analysis.answer.remedies import Remedy
from gfrls_ros.analysis.drafting.casting import cast, column_values, topics_of, unshadowed
from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable, noise_of
from gfrls_ros.analysis.drafting.joints import joint_constant, moving_joints, speed_of
from gfrls_ros.settings.table import CONSTANT_PREFIX, NONLINEAR_PREFIX, UNIT_PREFIX
from gfrls_ros.signals.equations.functions import MAX_DELAY
from gfrls_ros.spelling import listing, two_digits

_MOST_TRIED = 12  # joints
_SLIDING_UNITS = {"inertia": "kg", "viscous": "N s/m", "coulomb": "N", "offset": "N"}
_JOINT_ROLES = {"joints.velocity[joint]": "speed", "joints.effort[joint]": "effort"}
_STEPPED_SHARE = 0.1  # a stepped input changes at no more than this share of its samples
_DEAD_SHARE = 0.1  # of the log, the longest dead time that is searched


def joint(draft: Draft) -> None:
    _one_joint(draft, _JOINT_ROLES)
    forces = draft.catalogue.columns_about("force")
    if any(draft.values["model.signals"][-1].endswith(each) for each in forces):
        draft.values |= {UNIT_PREFIX + name: unit for name, unit in _SLIDING_UNITS.items()}
    draft.key = ["inertia"]


def pendulum(draft: Draft) -> None:
    _one_joint(draft, {"joints.position[joint]": "position"} | _JOINT_ROLES)
    draft.require_change("angle", "the position")
    (equation,) = draft.values["model.equations"]
    hanging = {
        "model.parameters": list(draft.values["model.parameters"][:-1]),
        "model.equations": [equation.partition(" + gravity_cos")[0]],
        "model.outputs": ["gravity_torque = abs(gravity_sin)"],
    }
    what = "the position 0 taken as upright or hanging, and the slowest samples kept"
    draft.remedies.append(Remedy(what, hanging | {f"{CONSTANT_PREFIX}least_speed": 0.0}))
    draft.key = ["gravity_torque"]


def motor(draft: Draft) -> None:
    if (drives := topics_of(draft, "voltage")) and (moving := moving_joints(draft)):
        draft.choose_topic("drive", drives, "")
        topic = draft.choose_topic("joints", list(moving), "")
        _choose_joint(draft, topic, moving[topic], "voltage")
    else:
        cast(draft, {"joints.velocity[joint]": "speed", "drive.data": "voltage"})
        del draft.values[f"{CONSTANT_PREFIX}joint"]
    draft.require_change("voltage", "the voltage")
    speeds = draft.require_change("speed", "the speed")
    draft.set_gate("least_speed", speeds, noise_of(speeds))
    draft.key = ["ks", "kv"]


def step_response(draft: Draft) -> None:
    if (drives := topics_of(draft, "input")) and (sensors := topics_of(draft, "output")):
        draft.choose_topic("drive", drives, "")
        draft.choose_topic("sensor", sensors, "")
    else:
        _cast_step(draft)
    draft.require_change("command", "the input")
    count = len(draft.require_change("response", "the output"))
    length = ((draft.log.end_time or 0) - draft.log.start_time) * 1e-9
    period, longest = length / count, min(_DEAD_SHARE * length, MAX_DELAY)
    ranges = {
        "time_constant": (period / 2, np.sqrt(period * length), length),
        "dead_time": (0, min(period, longest), longest),
    }
    for name, times in ranges.items():
        text = "The range suits the log's rate and length."
        draft.set(
            NONLINEAR_PREFIX + name,
            tuple(each and two_digits(each) for each in map(float, times)),
            Origin.LOG,
            text,
        )
    draft.key = ["gain", "time_constant"]


def _cast_step(draft: Draft) -> None:
    """Of just two columns, one that moves in steps is the input, whatever its name."""
    columns = draft.catalogue.signal_columns()
    holds_for = draft.take_inputs()["inputs.drive.max_age"]
    pair = [unshadowed(draft, each) for each in columns] if len(columns) == 2 else []
    stepped = [each for each in pair if _is_stepped(draft, each)]
    guesses = {"input" if each in stepped else "output": each for each in pair}
    cast(draft, {"sensor.data": "output", "drive.data": "input"}, guesses if stepped else None)
    if source := next((key for key in draft.values if key.startswith("inputs.input_")), ""):
        draft.values[source.replace(".topic", ".max_age")] = holds_for


def _is_stepped(draft: Draft, column: str) -> bool:
    changes = np.diff(column_values(draft, column)) != 0
    return bool(changes.any() and changes.mean() <= _STEPPED_SHARE)


def _one_joint(draft: Draft, roles: dict[str, str]) -> None:
    moving, efforts = moving_joints(draft), draft.catalogue.named_elements("effort")
    topics = [topic for topic in efforts if topic in moving]
    if topics and not draft.mapped:
        topic = draft.choose_topic("joints", topics, "")
        _choose_joint(draft, topic, efforts[topic], "effort")
    else:
        cast(draft, roles)
        del draft.values[f"{CONSTANT_PREFIX}joint"]
    draft.require_change("effort", "the effort")
    speeds = draft.require_change("speed", "the speed")
    draft.set_constant("effort_gain", None, Origin.USER)
    draft.set_gate("least_speed", speeds, noise_of(speeds))


def _choose_joint(draft: Draft, topic: str, names: list[str], drive: str) -> None:
    """Choose the joint that moves the most, of those whose signal `drive` is not always 0."""
    speed_of(draft, "joints", topic, names, "joint")

    def motion(name: str) -> float:
        own = {f"{CONSTANT_PREFIX}joint": joint_constant(name)}
        with contextlib.suppress(Unsuitable):
            return float(draft.series("speed", own).std() * np.any(draft.series(drive, own)))
        return 0.0

    name = max(names[:_MOST_TRIED], key=motion)
    text = f"It moves the most of {listing(names)}." * (len(names) > 1)
    draft.set_constant("joint", joint_constant(name), Origin.GUESS if text else Origin.LOG, text)
