"""The roles that a preset needs, such as speed or effort, and what logs call them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from gfrls_ros.core.options import SettingError, suggest


class Naming(NamedTuple):
    """What one kind of log calls a role.

    topic: its topic's last name, or "" for the columns of a table.
    fields: with spaces between them. `{}` stands for the number of each motor, from `first`.
    scale: turns a field into SI units, or a command into the range from 0 to 1.
    mixer: for a quadrotor, the sign of each motor's part in roll, pitch and yaw.
    """

    topic: str
    fields: str
    scale: str = "{}"
    first: int = 0
    mixer: tuple[str, ...] = ()


class Role(NamedTuple):
    """names: patterns for a word in a column's name, the surest first.

    source: the name of the input that reads it from a topic.
    size: how many fields play it. 0 is one for each motor.
    """

    names: tuple[str, ...] = ()
    slope_of: str = ""  # a role whose derivative serves, if no column does
    source: str = ""
    size: int = 1
    known: tuple[Naming, ...] = ()


_DEGREES, _PULSE = "{} * pi / 180", "({} - 1000) / 1000"
_BETAFLIGHT, _CRAZYFLIE = ("--++", "+-+-", "-++-"), ("--++", "-++-", "+-+-")
ROLES = {
    "position": Role(("position|pos|angle|theta|q",)),
    "speed": Role(("velocity|vel|speed|omega|dq|qd|rpm",), slope_of="position"),
    "effort": Role(("effort|torque|force|tau", "current")),
    "voltage": Role(("voltage|volts?|vbat",)),
    "current": Role(("current|amps",)),
    "input": Role(("input|u|cmd|command|pwm|duty",)),
    "output": Role(("output|y|response",)),
    # What an accelerometer feels along the thrust, in m/s².
    "lift": Role(
        source="imu",
        known=(
            Naming("sensor_combined", "accelerometer_m_s2[2]", "-{}"),
            Naming("IMU", "AccZ", "-{}"),
            Naming("", "accSmooth[2]", "{} * 9.81 / 2048"),
            Naming("", "acc.z", "{} * 9.81"),
        ),
    ),
    "body_rate": Role(
        source="gyro",
        size=3,
        known=(
            Naming("vehicle_angular_velocity", "xyz[0] xyz[1] xyz[2]"),
            Naming("sensor_combined", "gyro_rad[0] gyro_rad[1] gyro_rad[2]"),
            Naming("RATE", "R P Y", _DEGREES),
            Naming(
                "", "gyroADCafterRpm[0] gyroADCafterRpm[1] gyroADCafterRpm[2]", "{} * pi / 1800"
            ),
            Naming("", "gyroADC[0] gyroADC[1] gyroADC[2]", _DEGREES),
            Naming("", "gyro.x gyro.y gyro.z", _DEGREES),
        ),
    ),
    "torque_command": Role(
        source="torque",
        size=3,
        known=(
            Naming("vehicle_torque_setpoint", "xyz[0] xyz[1] xyz[2]"),
            Naming("actuator_controls_0", "control[0] control[1] control[2]"),
            Naming("RATE", "ROut POut YOut"),
        ),
    ),
    "rate_setpoint": Role(
        source="setpoint",
        size=3,
        known=(
            Naming("vehicle_rates_setpoint", "roll pitch yaw"),
            Naming("RATE", "RDes PDes YDes"),
        ),
    ),
    "motor_command": Role(
        source="motors",
        size=0,
        known=(
            Naming("actuator_motors", "control[{}]"),
            Naming("actuator_outputs", "output[{}]", _PULSE),
            Naming("RCOU", "C{}", _PULSE, first=1),
            Naming("", "motor[{}]", "({} - 158) / 1890", mixer=_BETAFLIGHT),
            Naming("", "motor.m{}", "{} / 65536", first=1, mixer=_CRAZYFLIE),
        ),
    ),
    "rotor_speed": Role(
        source="motors",
        size=0,
        known=(
            Naming("", "omegaUnfiltered[{}]", mixer=_BETAFLIGHT),
            Naming("", "rpm.m{}", "({} * pi / 30)", first=1, mixer=_CRAZYFLIE),
        ),
    ),
    # The command in which the autopilot itself states its hover.
    "throttle": Role(
        source="motors",
        known=(
            Naming("CTUN", "ThO"),
            Naming("actuator_controls_0", "control[3]"),
        ),
    ),
    "landed": Role(
        source="land",
        size=0,
        known=(
            Naming("vehicle_land_detected", "landed ground_contact"),
            Naming("vehicle_land_detected", "landed"),
        ),
    ),
    # A tiltrotor flies on its wing in any other state.
    "on_rotors": Role(
        source="vtol",
        known=(
            Naming("vtol_vehicle_status", "vehicle_vtol_state", "{} == 3"),
            Naming("vtol_vehicle_status", "vtol_in_rw_mode"),
        ),
    ),
}


def read_map(pairs: Iterable[str]) -> dict[str, str]:
    """Read the values of `--map`, each ROLE=FIELD. Raises SettingError."""
    found = {}
    for pair in pairs:
        role, _, field = (each.strip() for each in pair.partition("="))
        if not field:
            raise SettingError(f"--map {pair[:80]!r} names no field. Write --map ROLE=FIELD")
        if role not in ROLES:
            raise SettingError(
                f"there is no role {role[:80]!r}{suggest(role, ROLES) or '.'} "
                f"The roles are {', '.join(ROLES)}"
            )
        found[role] = field
    return found
