"""A simulated machine for each preset, with noise, topics at their own rates, and one spike.

`moving` is the share of the run with the motion that the preset asks for. Then the run is steady.
"""

import math

import numpy as np
from scipy import integrate, signal
from scipy.spatial.transform import Rotation

from support.presets import Simulation, Topic, blank, px4

FINE = 2000  # Hz, at which the physics runs
GRAVITY = 9.81
WHEELS = ["right_wheel_joint", "caster_joint", "left_wheel_joint"]


class Bench:
    """A fine time grid, and seeded signals and sensors on it."""

    def __init__(self, duration, seed, moving):
        self.time = np.arange(duration * FINE) / FINE
        self.random = np.random.default_rng(seed)
        self.envelope = np.clip((1.1 * moving - self.time / duration) / 0.1, 0, 1)

    def ticks(self, rate, start=0.0):
        return np.arange(round(start * FINE), len(self.time), round(FINE / rate))

    def sines(self, *frequencies):
        """A sum of sines that stays within ±1."""
        phases = self.random.uniform(0, 2 * np.pi, len(frequencies))
        angles = 2 * np.pi * np.outer(self.time, frequencies) + phases
        return self.envelope * np.sin(angles).mean(axis=1)

    def steps(self, period, low, high):
        index = np.arange(len(self.time)) // round(period * FINE)
        return self.random.uniform(low, high, index[-1] + 1)[index] * (self.envelope == 1)

    def held(self, values, ticks):
        """What a receiver sees of values that are sent at these ticks."""
        latest = np.searchsorted(ticks, np.arange(len(self.time)), "right") - 1
        return values[ticks[np.maximum(latest, 0)]]

    def sense(self, values, ticks, noise, spike=0.0):
        readings = values[ticks] + self.random.normal(0, noise, values[ticks].shape)
        readings[round(0.9 * len(ticks))] += spike
        return readings

    def topic(self, message, ticks, fields):
        return Topic(message, self.time[ticks], fields)


def lagged(values, time_constant):
    keep = np.exp(-1 / (FINE * time_constant))
    return values[0] + signal.lfilter([0, 1 - keep], [1, -keep], values - values[0], axis=0)


def within(share, **values):
    return {name: (value, share * abs(value)) for name, value in values.items()}


def joint_states(*names):
    return blank("sensor_msgs/msg/JointState", name=list(names))


def wheel_topic(bench, ticks, left, right, spike=0.0):
    speeds = np.column_stack((right, 0 * left, left)) / 0.033
    return bench.topic(
        joint_states(*WHEELS), ticks, {"velocity": bench.sense(speeds, ticks, 0.05, spike)}
    )


def land_topic(bench, takeoff):
    ticks = bench.ticks(1)
    landed = bench.time[ticks] < takeoff
    fields = {"landed": landed, "ground_contact": landed}
    return bench.topic(px4(*fields), ticks, fields)


def joint(seed=0, moving=1.0):
    bench = Bench(30, seed, moving)
    speed = 0.2 + 2 * bench.sines(0.13, 0.37, 0.71)
    effort = 1.2 * np.gradient(speed) * FINE + 2.5 * speed + 1.5 * np.sign(speed) - 0.7
    ticks = bench.ticks(250)
    fields = {
        "velocity": bench.sense(speed[:, None], ticks, 0.002),
        "effort": bench.sense(effort[:, None], ticks, 0.1, spike=300),
    }
    return Simulation(
        {"joint_states": bench.topic(joint_states("elbow"), ticks, fields)},
        within(0.03, inertia=1.2, viscous=2.5, coulomb=1.5, offset=-0.7),
    )


def pendulum(seed=0, moving=1.0):
    bench = Bench(30, seed, moving)
    angle = 3 * bench.sines(0.09, 0.23, 0.53) + 0.01 * bench.time
    speed = np.gradient(angle) * FINE
    effort = 0.3 * np.gradient(speed) * FINE + 0.8 * speed + 1.1 * np.sign(speed) + 0.6
    effort += 5 * np.sin(angle - 0.7)
    ticks = bench.ticks(250)
    fields = {
        "position": angle[ticks, None].round(4),
        "velocity": bench.sense(speed[:, None], ticks, 0.002),
        "effort": bench.sense(effort[:, None], ticks, 0.1, spike=1000),
    }
    return Simulation(
        {"joint_states": bench.topic(joint_states("shoulder"), ticks, fields)},
        within(0.03, inertia=0.3, viscous=0.8, coulomb=1.1, gravity_torque=5),
    )


def motor(seed=0, moving=1.0):
    bench = Bench(40, seed, moving)
    ticks, drive_ticks = bench.ticks(200, 0.001), bench.ticks(50)
    voltage, speed = bench.held(11 * bench.sines(0.11, 0.29, 0.67), drive_ticks), [0.0]
    for each in voltage[:-1].tolist():
        friction = 0.7 * math.tanh(speed[-1] / 0.01) + 1.2 * speed[-1]
        speed.append(speed[-1] + (each - friction) / 0.3 / FINE)
    fields = {"velocity": bench.sense(np.c_[speed], ticks, 0.003, spike=300)}
    drive = {"data": voltage[drive_ticks]}
    return Simulation(
        {
            "joint_states": bench.topic(joint_states("shaft"), ticks, fields),
            "voltage": bench.topic(blank("std_msgs/msg/Float64"), drive_ticks, drive),
        },
        within(0.04, ks=0.7, kv=1.2, ka=0.3),
    )


def step_response(seed=0, moving=1.0):
    bench = Bench(120, seed, moving)
    ticks, drive_ticks = bench.ticks(50, 0.003), bench.ticks(1)
    command = bench.held(bench.steps(4, 0, 1), drive_ticks)
    late = np.r_[np.full(round(0.3 * FINE), command[0]), command][: len(command)]
    response = {"data": bench.sense(20 + 6 * lagged(late, 0.8), ticks, 0.03, spike=2000)}
    message = "std_msgs/msg/Float64"
    return Simulation(
        {
            "output": bench.topic(blank(message), ticks, response),
            "input": bench.topic(blank(message), drive_ticks, {"data": command[drive_ticks]}),
        },
        within(0.03, gain=6, start=20, time_constant=0.8, dead_time=0.3),
    )


def diff_drive_track(seed=0, moving=1.0):
    bench = Bench(60, seed, moving)
    yaw_rate = 0.4 + lagged(bench.steps(2, -1.6, 0.8), 0.2)
    ticks, half_difference = bench.ticks(100), yaw_rate * 0.18 / 2
    gyro = {"angular_velocity.z": bench.sense(yaw_rate + 0.02, ticks, 0.01, spike=200)}
    return Simulation(
        {
            "imu": bench.topic(blank("sensor_msgs/msg/Imu"), ticks, gyro),
            "joint_states": wheel_topic(
                bench, bench.ticks(30, 0.004), 0.15 - half_difference, 0.15 + half_difference
            ),
        },
        {**within(0.01, track=0.18), "gyro_bias": (0.02, 0.005)},
    )


def diff_drive_response(seed=0, moving=1.0):
    bench = Bench(60, seed, moving)
    ticks = bench.ticks(10, 0.007)
    command = bench.held(0.1 + bench.steps(1.3, -0.25, 0.15), ticks)
    speed = 0.92 * lagged(np.roll(command, round(0.05 * FINE)), 0.25)
    twist = {"twist.linear.x": command[ticks]}
    return Simulation(
        {
            "joint_states": wheel_topic(bench, bench.ticks(50), speed, speed, spike=500),
            "cmd_vel": bench.topic(blank("geometry_msgs/msg/TwistStamped"), ticks, twist),
        },
        {**within(0.02, gain=0.92), **within(0.08, time_constant=0.25, rise_time=0.549)},
    )


def multirotor_thrust(seed=0, moving=1.0):
    bench = Bench(30, seed, moving)
    throttle = 0.55 + 0.35 * bench.sines(0.21, 0.53, 1.1)
    wobble = np.column_stack([0.03 * bench.sines(1.7, 2.9) for _ in range(4)])
    ticks, imu_ticks = bench.ticks(100, 0.001), bench.ticks(200)
    commands = bench.held(throttle[:, None] + wobble, ticks)
    rotors = lagged(commands, 0.05)
    lift = (0.2 + 1.5 * rotors + 9 * rotors**2).sum(axis=1) / 1.5
    felt = np.outer(np.where(bench.time < 2, GRAVITY, lift), [0, 0, -1])
    imu = {"accelerometer_m_s2": bench.sense(felt, imu_ticks, 0.5, spike=300)}
    motors = {"control": np.pad(commands[ticks], ((0, 0), (0, 8)), constant_values=np.nan)}
    hover = np.roots([9, 1.5, 0.2 - 1.5 * GRAVITY / 4]).max()
    return Simulation(
        {
            "/fmu/out/sensor_combined": bench.topic(px4(*imu), imu_ticks, imu),
            "/fmu/out/actuator_motors": bench.topic(px4(*motors), ticks, motors),
            "/fmu/out/vehicle_land_detected": land_topic(bench, takeoff=2),
        },
        {
            **within(0.01, hover_command=hover),
            **within(0.03, hover_slope=1.5 + 18 * hover),
            **within(0.1, k2=9, motor_lag=0.05),
        },
    )


def multirotor_hover(seed=0, moving=1.0):
    """The motors spin up on the ground for 6 s. Without motion, they never carry the vehicle."""
    bench = Bench(120, seed, moving)
    throttle = np.minimum(bench.time / 8, 1) * (0.5 + 0.015 * bench.sines(0.21, 0.53))
    ticks, imu_ticks = bench.ticks(10, 0.001), bench.ticks(100)
    commands = bench.held(np.outer(throttle * bench.envelope, [1.02, 0.98, 1.01, 0.99]), ticks)
    lift = GRAVITY * ((lagged(commands, 0.05) / 0.5) ** 1.5).mean(axis=1)
    felt = np.outer(np.where((bench.time < 8) | (bench.envelope < 1), GRAVITY, lift), [0, 0, -1])
    imu = {"accelerometer_m_s2": bench.sense(felt, imu_ticks, 0.5, spike=3000)}
    motors = {"control": np.pad(commands[ticks], ((0, 0), (0, 8)), constant_values=np.nan)}
    return Simulation(
        {
            "/fmu/out/sensor_combined": bench.topic(px4(*imu), imu_ticks, imu),
            "/fmu/out/actuator_motors": bench.topic(px4(*motors), ticks, motors),
            "/fmu/out/vehicle_land_detected": land_topic(bench, takeoff=2),
        },
        within(0.01, hover_command=0.5),
    )


def multirotor_rates(seed=0, moving=1.0):
    bench = Bench(20, seed, moving)
    ticks, gyro_ticks = bench.ticks(200, 0.001), bench.ticks(400)
    axes = {"roll": (120, 1.5, 0.02), "pitch": (90, 1.2, -0.03), "yaw": (25, 0.8, 0.04)}
    setpoints, rates, expected = [], [], {}
    for axis, (gain, damping, trim) in axes.items():
        setpoints.append(bench.held(trim + 0.2 * bench.sines(0.6, 1.3, 2.9), ticks))
        drive = gain * (lagged(setpoints[-1], 0.05) - trim) * (bench.time >= 1)
        expected["motor_lag"] = (0.05, 0.002)
        rates.append(lagged(drive / damping, 1 / damping))
        expected[f"{axis}_gain"] = (gain, 0.03 * gain)
        expected[f"{axis}_damping"] = (damping, 0.2)
        expected[f"{axis}_trim"] = (trim, 0.003)
    gyro = {"xyz": bench.sense(np.transpose(rates), gyro_ticks, 0.005, spike=20)}
    torque = {"xyz": np.transpose(setpoints)[ticks]}
    shape = ("timestamp_sample", "xyz")
    return Simulation(
        {
            "/fmu/out/vehicle_angular_velocity": bench.topic(px4(*shape), gyro_ticks, gyro),
            "/fmu/out/vehicle_torque_setpoint": bench.topic(px4(*shape), ticks, torque),
            "/fmu/out/vehicle_land_detected": land_topic(bench, takeoff=1),
        },
        expected,
    )


def multirotor_gains(seed=0, moving=1.0):
    """Quicker sticks than for the rates, and a trim that drifts."""
    bench = Bench(20, seed, moving)
    ticks, gyro_ticks, gains = bench.ticks(200, 0.001), bench.ticks(400), [120, 90, 25]
    torques = np.transpose([bench.held(0.2 * bench.sines(1.3, 2.9, 4.7), ticks) for _ in gains])
    drive = gains * (lagged(torques, 0.05) + 0.02 * np.sin(0.5 * bench.time)[:, None])
    rates = np.cumsum(drive * (bench.time >= 1)[:, None], axis=0) / FINE
    gyro = {"xyz": bench.sense(rates, gyro_ticks, 0.002, spike=20)}
    shape = ("timestamp_sample", "xyz")
    return Simulation(
        {
            "/fmu/out/vehicle_angular_velocity": bench.topic(px4(*shape), gyro_ticks, gyro),
            "/fmu/out/vehicle_torque_setpoint": bench.topic(
                px4(*shape), ticks, {"xyz": torques[ticks]}
            ),
            "/fmu/out/vehicle_land_detected": land_topic(bench, takeoff=1),
        },
        within(0.04, roll_gain=120, pitch_gain=90, yaw_gain=25, motor_lag=0.05),
    )


def rates_in_wind(seed=0):
    """The rates under a controller at 100 Hz, which follows the sticks and fights gusts."""
    bench, gains, damping = Bench(40, seed, 1.0), np.array([120, 90, 25]), np.array([1.5, 1.2, 0.8])
    ticks, step = bench.ticks(100), 0.002
    sticks = np.transpose([bench.steps(period, -1, 1) for period in (0.37, 0.43, 0.53)])[ticks]
    gusts = np.transpose([lagged(bench.random.normal(0, 40, len(bench.time)), 0.1) for _ in gains])
    rate, motor, gyros, torques = np.zeros(3), np.zeros(3), [], []
    for tick, stick in zip(ticks, sticks, strict=True):
        gyros.append(bench.random.normal(rate, 0.005))
        torques.append(10 * (stick - gyros[-1]) / gains)
        for gust in gusts[tick : tick + 20 : 4]:
            change = (torques[-1] - motor) * -np.expm1(-step / 0.04)
            rate = rate + step * (gains * (motor + change / 2) - damping * rate + gust)
            motor = motor + change
    shape, axes = ("timestamp_sample", "xyz"), ("roll", "pitch", "yaw")
    setpoints = dict(zip(axes, sticks.T, strict=True))
    return Simulation(
        {
            "/fmu/out/vehicle_angular_velocity": bench.topic(px4(*shape), ticks, {"xyz": gyros}),
            "/fmu/out/vehicle_torque_setpoint": bench.topic(px4(*shape), ticks, {"xyz": torques}),
            "/fmu/out/vehicle_rates_setpoint": bench.topic(px4(*axes), ticks, setpoints),
            "/fmu/out/vehicle_land_detected": land_topic(bench, takeoff=1),
        },
        within(0.15, roll_gain=120, pitch_gain=90, yaw_gain=25, motor_lag=0.04),
    )


def battery(seed=0, moving=1.0):
    bench = Bench(180, seed, moving)
    load, ticks = 7 + bench.steps(3, -6, 6), bench.ticks(10)
    voltage = 16.4 - 0.003 * bench.time - 0.08 * load
    fields = {
        "voltage": bench.sense(voltage, ticks, 0.02, spike=-15),
        "current": bench.sense(-load, ticks, 0.05),
    }
    return Simulation(
        {"battery_state": bench.topic(blank("sensor_msgs/msg/BatteryState"), ticks, fields)},
        within(0.02, resistance=0.08, sag_at_peak=1.6),
    )


def _flight_battery(simulation, topic, voltage, current):
    (own,) = simulation.topics.values()
    fields = {voltage: own.fields["voltage"], current: -own.fields["current"]}
    expected = within(0.02, resistance=0.08, sag_at_peak=4.8)
    return Simulation({topic: Topic(px4(*fields), own.time, fields)}, expected)


def px4_battery(seed=0, moving=1.0):
    return _flight_battery(
        battery(seed, moving), "/fmu/out/battery_status", "voltage_v", "current_a"
    )


def ardupilot_battery(seed=0, moving=1.0):
    return _flight_battery(battery(seed, moving), "BAT", "Volt", "Curr")


def wrist_payload(seed=0, moving=1.0):
    bench = Bench(30, seed, moving)
    angles = [2.8, 0.3, 0.5] + 1.3 * np.column_stack(
        [bench.sines(0.05 + 0.02 * axis, 0.17 - 0.03 * axis) for axis in range(3)]
    )
    pose, centre = Rotation.from_euler("xyz", angles), [0.02, -0.035, 0.09]
    force = 1.8 * pose.inv().apply([0, 0, -GRAVITY])
    ticks, pose_ticks = bench.ticks(200), bench.ticks(50, 0.002)
    forces = bench.sense(force + np.array([3, -2, 5]), ticks, 0.2, spike=1000)
    torques = bench.sense(np.cross(centre, force) + np.array([0.1, 0.2, -0.05]), ticks, 0.01)
    wrench = {f"wrench.force.{axis}": forces[:, i] for i, axis in enumerate("xyz")}
    wrench |= {f"wrench.torque.{axis}": torques[:, i] for i, axis in enumerate("xyz")}
    quaternions = pose[pose_ticks].as_quat() * bench.random.choice([-1, 1], (len(pose_ticks), 1))
    orientation = {f"pose.orientation.{part}": quaternions[:, i] for i, part in enumerate("xyzw")}
    return Simulation(
        {
            "wrench": bench.topic(blank("geometry_msgs/msg/WrenchStamped"), ticks, wrench),
            "sensor_pose": bench.topic(
                blank("geometry_msgs/msg/PoseStamped"), pose_ticks, orientation
            ),
        },
        {
            **within(0.02, mass=1.8),
            **{f"com_{axis}": (centre[i], 0.002) for i, axis in enumerate("xyz")},
            "force_z0": (5, 0.3),
            "torque_y0": (0.2, 0.03),
        },
    )


def vehicle_mass_grade(seed=0, moving=1.0):
    def grade_percent(seconds):
        return 2 + 2 * np.sin(2 * np.pi * seconds / 150)

    bench = Bench(180, seed, moving)
    acceleration = 0.5 * bench.sines(0.11, 0.23)
    speed = 20 + integrate.cumulative_trapezoid(acceleration, bench.time, initial=0)
    angle = np.arctan(grade_percent(bench.time) / 100)
    resistance = GRAVITY * (np.sin(angle) + 0.01 * np.cos(angle))
    torque = 0.32 * (1900 * (acceleration + resistance) + 0.4 * speed**2)
    ticks, drive_ticks = bench.ticks(50), bench.ticks(20, 0.003)
    odom = {"twist.twist.linear.x": bench.sense(speed, ticks, 0.005, spike=30)}
    drive = {"effort": bench.sense(torque[:, None], drive_ticks, 3)}
    return Simulation(
        {
            "odom": bench.topic(blank("nav_msgs/msg/Odometry"), ticks, odom),
            "joint_states": bench.topic(joint_states("drive_axle"), drive_ticks, drive),
        },
        {**within(0.05, mass=1900), "grade_percent": (grade_percent, 0.4)},
    )


def arx(seed=0, moving=1.0):
    bench = Bench(60, seed, moving)
    ticks, input_ticks = bench.ticks(50), bench.ticks(5)
    command = bench.held(0.5 + bench.steps(0.2, -1, 1), input_ticks)
    poles, disturbance = [1, -1.5, 0.7], bench.random.normal(0.1, 0.02, len(ticks))
    output = signal.lfilter([0, 0.3, 0.2], poles, command[ticks])
    output += signal.lfilter([1], poles, disturbance)
    output[round(0.9 * len(ticks))] += 100
    # Each input is published at the same moment as an output, and either may arrive first.
    message = "std_msgs/msg/Float64"
    return Simulation(
        {
            "output": bench.topic(blank(message), ticks, {"data": output}),
            "input": bench.topic(blank(message), input_ticks, {"data": command[input_ticks]}),
        },
        within(0.03, a1=1.5, a2=-0.7, b1=0.3, b2=0.2, offset=0.1, dc_gain=2.5),
    )


PLANTS = {
    plant.__name__: plant
    for plant in (
        joint,
        pendulum,
        motor,
        step_response,
        diff_drive_track,
        diff_drive_response,
        multirotor_thrust,
        multirotor_hover,
        multirotor_rates,
        multirotor_gains,
        battery,
        px4_battery,
        ardupilot_battery,
        wrist_payload,
        vehicle_mass_grade,
        arx,
    )
}
