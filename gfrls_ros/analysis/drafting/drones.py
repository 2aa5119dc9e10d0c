"""How the multirotor presets are fitted to the log of any autopilot."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from gfrls_ros.analysis.answer.remedies import Remedy
from gfrls_ros.analysis.drafting.casting import RoleFields, find_role, require_role
from gfrls_ros.analysis.drafting.draft import Draft, Origin, Unsuitable
from gfrls_ros.settings.table import CONSTANT_PREFIX, NONLINEAR_PREFIX, UNIT_PREFIX
from gfrls_ros.spelling import two_digits

_AXES = {"roll": "p", "pitch": "q", "yaw": "r"}
_GRAVITY = 9.81
_NEAR_GRAVITY, _FALLING = 0.2, 0.6  # shares of gravity
_ABOVE_IDLE = 0.25  # of the span from the lowest command to a high one
_LIFTING = 0.7  # of the hover's command


def multirotor_hover(draft: Draft) -> None:
    steady = draft.values["model.gate"].partition(" and ")[2]
    usual = draft.take_inputs()
    lift = require_role(draft, "lift", usual).fields[0]
    drive = require_role(draft, ("throttle", "motor_command"), usual)
    draft.set("model.signals", (f"command = {_mean(drive.fields)}",), Origin.LOG, drive.remark)
    draft.values["model.equations"] = (f"{lift} = thrust_gain * held(command)",)
    _gate_on_flight(draft, usual, lift, "command", steady)
    for share in (0.04, 0.02):
        what = "only the samples that are nearer to a steady hover"
        draft.remedies.append(Remedy(what, {f"{CONSTANT_PREFIX}steady_share": share}))
    draft.key = ["hover_command"]


def multirotor_thrust(draft: Draft) -> None:
    usual = draft.take_inputs()
    lift = require_role(draft, "lift", usual).fields[0]
    motors = require_role(draft, ("motor_command", "rotor_speed"), usual)
    names = [f"w{k + 1}" for k in range(len(motors.fields))]
    signals = [f"{w} = {_acting(motors, x)}" for w, x in zip(names, motors.fields, strict=True)]
    sign, size = ("-", lift[1:]) if lift.startswith("-") else ("", lift)
    draft.set(
        "model.signals", (*signals, f"thrust = {sign}mass * {size}"), Origin.LOG, motors.remark
    )
    sums = [" + ".join(name + power for name in names) for power in ("", "^2")]
    equation = f"thrust = motor_count * k0 + k1 * ({sums[0]}) + k2 * ({sums[1]})"
    draft.values["model.equations"] = (equation,)
    if motors.role == "rotor_speed":
        _drop(draft, "motor_lag", "k1", "k2", "hover_slope")
    _gate_on_flight(draft, usual, lift, _mean(motors.fields))
    draft.set_constant("motor_count", float(len(names)), Origin.LOG)
    draft.set_constant("mass", None, Origin.USER)
    draft.key = ["hover_command", "hover_slope"]


def multirotor_gains(draft: Draft) -> None:
    usual = draft.take_inputs()
    rates = require_role(draft, "body_rate", usual).fields
    drive = require_role(draft, ("torque_command", "rotor_speed", "motor_command"), usual)
    torques = drive.fields if drive.role == "torque_command" else _mixed(drive)
    is_measured = drive.role == "rotor_speed"
    acting = "{}" if is_measured else "lag(delay(held({}), dead_time), motor_lag)"
    signals = [f"{name} = {rate}" for name, rate in zip(_AXES.values(), rates, strict=True)]
    signals += [f"{a}_torque = {acting.format(x)}" for a, x in zip(_AXES, torques, strict=True)]
    draft.set("model.signals", tuple(signals), Origin.LOG, drive.remark)
    if is_measured:
        _drop(draft, "motor_lag", "dead_time")
        draft.values |= {f"{UNIT_PREFIX}{axis}_gain": "rad/s² per speed²" for axis in _AXES}
    _gate_on_flight(draft, usual)
    # Which way the rotors turn is the builder's choice.
    turning = "highpass(lowpass(d(r), 5), 1) * highpass(lowpass(yaw_torque, 5), 1)"
    if drive.role != "torque_command" and draft.series(turning).mean() < 0:
        draft.rewrite(torques[2], f"-({torques[2]})", Origin.LOG, "The rotors turn the other way.")
    draft.key = [f"{axis}_gain" for axis in _AXES]


def multirotor_rates(draft: Draft) -> None:
    usual = draft.take_inputs()
    rates = require_role(draft, "body_rate", usual).fields
    torques = require_role(draft, "torque_command", usual).fields
    signals = [f"{name} = {rate}" for name, rate in zip(_AXES.values(), rates, strict=True)]
    signals += [
        f"{axis}_torque = lag(held({torque}), motor_lag)"
        for axis, torque in zip(_AXES, torques, strict=True)
    ]
    draft.values["model.signals"] = tuple(signals)
    if setpoints := find_role(draft, "rate_setpoint", usual):
        draft.values["model.instruments"] = setpoints.fields
    else:
        text = "The log has no rate setpoints, so feedback may bias the gains."
        draft.set("model.instruments", (), Origin.LOG, text)
    _gate_on_flight(draft, usual)
    draft.key = [f"{axis}_gain" for axis in _AXES]


def _mean(fields: Sequence[str]) -> str:
    return fields[0] if len(fields) == 1 else f"({' + '.join(fields)}) / {len(fields)}"


def _acting(motors: RoleFields, field: str) -> str:
    return field if motors.role == "rotor_speed" else f"lag(held({field}), motor_lag)"


def _mixed(motors: RoleFields) -> list[str]:
    """The torques about the three axes, from the motors of a quadrotor."""
    if len(motors.fields) != 4 or not motors.mixer:
        raise Unsuitable(
            "the log has no torque commands, and the places of its motors are not known. Give "
            "--map torque_command=ROLL,PITCH,YAW"
        )
    power = "^2" * (motors.role == "rotor_speed")
    return [
        " ".join(
            f"{sign} {field}{power}" for sign, field in zip(signs, motors.fields, strict=True)
        ).removeprefix("+ ")
        for signs in motors.mixer
    ]


def _drop(draft: Draft, *names: str) -> None:
    for prefix, name in itertools.product((CONSTANT_PREFIX, NONLINEAR_PREFIX, UNIT_PREFIX), names):
        draft.values.pop(prefix + name, None)


def _gate_on_flight(
    draft: Draft, usual: dict[str, object], lift: str = "", command: str = "", also: str = ""
) -> None:
    """Use only the samples in the air, by the autopilot's word or else by the thrust."""
    conditions, origin, text = [], Origin.LOG, ""
    if landed := find_role(draft, "landed", usual):
        conditions.append(f"not ({' or '.join(landed.fields)})")
    else:
        origin, text = Origin.GUESS, "The log does not say when the vehicle was on the ground."
        with contextlib.suppress(Unsuitable):
            lift = lift or require_role(draft, "lift", usual).fields[0]
            drives = ("throttle", "rotor_speed", "motor_command")
            command = command or _mean(require_role(draft, drives, usual).fields)
            conditions.append(_by_thrust(draft, lift, command))
            text += " There, it feels gravity with less thrust than a hover takes."
    if hovering := find_role(draft, "on_rotors", usual):
        conditions += hovering.fields
    draft.set("model.gate", " and ".join(filter(None, [*conditions, also])), origin, text)


def _by_thrust(draft: Draft, lift: str, command: str) -> str:
    felt = f"lag({lift}, 0.1)"
    is_level = f"abs({felt} - {_GRAVITY}) < {_NEAR_GRAVITY * _GRAVITY:.3g}"
    commands = draft.series(f"({is_level}) * ({command})")
    if not (commands := commands[commands > 0]).size:
        raise Unsuitable("the motors never run")
    low, high = np.quantile(commands, [0.0, 0.95])
    hover = float(np.median(commands[commands >= low + _ABOVE_IDLE * (high - low)]))
    least, falling = two_digits(_LIFTING * hover), f"{felt} < {_FALLING * _GRAVITY:.3g}"
    return f"(lag({command}, 0.3) > {least:g} or {falling} and {command} > 0)"
