"""Samples from public recordings give the batch fits that were made of them with NumPy."""

import numpy as np
import pytest
from rosbags.highlevel import AnyReader
from scipy import signal
from support.data import public_data
from support.signals import Message, run, sample_table

from gfrls_ros.samples import Status
from gfrls_ros.signals import FieldReader, Input, Sampler, Timing, compile_model

WHEELS = [
    'left = wheels.velocity["wheel_left_joint"]',
    'right = wheels.velocity["wheel_right_joint"]',
]
RESPONSE = {
    "parameters": ["a", "b"],
    "equations": ["v = a * prev(v) + b * delay(command.twist.linear.x, 0.075)"],
    "signals": [*WHEELS, "v = (left + right) / 2"],
}


def fit(samples, lowpass_hz=None, keep=lambda rows: slice(None)):
    used = samples.status == Status.USED
    assert used.mean() > 0.9
    rows = samples.rows[used, 0]
    rows = rows[keep(rows)]
    if lowpass_hz:
        rate = 1e9 / np.median(np.diff(samples.time[used]))
        b, a = signal.butter(2, lowpass_hz, fs=rate)
        rows = signal.lfilter(b, a, rows, axis=0, zi=np.outer(signal.lfilter_zi(b, a), rows[0]))[0]
    return np.linalg.lstsq(rows[:, :-1], rows[:, -1], rcond=None)[0]


def read_table(name):
    path = public_data(name)
    header = path.read_text().partition("\n")[0].split(",")
    return dict(zip(header, np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True))


def read_bag(name, model):
    sources = {source.topic: index for index, source in enumerate(model.inputs)}
    readers = [FieldReader(*pair) for pair in zip(model.inputs, model.fields, strict=True)]
    messages = []
    with AnyReader([public_data(name)]) as bag:
        wanted = [connection for connection in bag.connections if connection.topic in sources]
        for connection, received, data in bag.messages(wanted):
            source = sources[connection.topic]
            message = bag.deserialize(data, connection.msgtype)
            messages.append(Message(source, received, *readers[source].read(message, received)))
    return messages


def sample_bag(name, model):
    return run(Sampler(model, Timing()), read_bag(name, model))


def test_ball_screw_axis():
    table = read_table("emps/emps.csv")
    model = compile_model(
        ["M", "Fv", "Fc", "offset"],
        ["force_N = M*d(d(position_m)) + Fv*d(position_m) + Fc*sign(d(position_m)) + offset"],
    )
    theta = fit(sample_table(model, table["t"], table), lowpass_hz=20)
    assert theta == pytest.approx([95.109, 203.5, 20.39, -3.165], rel=0.01)


def test_crazyflie_thrust_curve():
    table = read_table("crazyflie/flight.csv")
    model = compile_model(
        ["k0", "k1", "k2"],
        ["0.027*9.18*acc.z = 4*k0 + k1*(w1 + w2 + w3 + w4) + k2*(w1^2 + w2^2 + w3^2 + w4^2)"],
        signals=["tau = 0.071566", *(f"w{i} = lag(motor.m{i} / 65536, tau)" for i in range(1, 5))],
        derivatives="backward",  # as the data's authors step their lag
    )
    theta = fit(sample_table(model, table["t"], table))
    assert theta == pytest.approx([0.021266, -0.011175, 0.12013], rel=0.01)


def test_crazyflie_thrust_stand():
    table = read_table("crazyflie/thrust_stand.csv")
    squares = " + ".join(f"(rpm{i} * pi / 30)**2" for i in range(1, 5))
    model = compile_model(["kf"], [f'9.81e-3 * col("weight[g]") = kf * ({squares})'])
    theta = fit(sample_table(model, np.arange(len(table["pwm"])), table))
    assert theta == pytest.approx([1.903e-8], rel=0.01)


def test_turtlebot_track():
    model = compile_model(
        ["k"],
        ["imu.angular_velocity.z = k * (right - left)"],
        signals=WHEELS,
        inputs=[Input("wheels", "/joint_states"), Input("imu", "/imu")],
    )
    assert fit(sample_bag("turtlebot3/drive", model), 1.0) == pytest.approx([5.60], rel=0.02)


def test_turtlebot_odometry_with_and_without_its_spike():
    model = compile_model(
        ["k"],
        ["odom.twist.twist.angular.z = k * (right - left)"],
        signals=WHEELS,
        inputs=[Input("odom", "/odom"), Input("wheels", "/joint_states")],
    )
    samples = sample_bag("turtlebot3/drive", model)
    assert fit(samples) == pytest.approx([-4.31], rel=0.02)
    assert fit(samples, keep=lambda rows: abs(rows[:, 1]) < 10) == pytest.approx([5.63], rel=0.02)


def turtlebot_response(time):
    inputs = [Input("wheels", "/joint_states", time=time), Input("command", "/cmd_vel", time=time)]
    return compile_model(**RESPONSE, inputs=inputs)


def test_turtlebot_wheel_response_by_receive_time():
    samples = sample_bag("turtlebot3/drive", turtlebot_response("receive"))
    assert fit(samples) == pytest.approx([0.627, 0.341], rel=0.02)


def test_turtlebot_command_skew_is_named_and_gives_no_samples():
    model = turtlebot_response("header")
    sampler = Sampler(model, Timing())
    run(sampler, read_bag("turtlebot3/drive", model))
    wheels, command = sampler.report()
    assert abs(command.skew) == pytest.approx(0.77, abs=0.03)
    assert "inputs.command.time and inputs.wheels.time to receive" in command.problems[0]
    assert wheels.used == 0


def test_husky_gyro_scale():
    model = compile_model(
        ["k", "bias"],
        ["imu.angular_velocity.y = k * odom.twist.twist.angular.z + bias"],
        trigger="odom",
        inputs=[
            Input("imu", "/imu/data", time="receive"),
            Input("odom", "/husky_velocity_controller/odom", time="receive"),
        ],
    )
    assert fit(sample_bag("husky/test1.bag", model))[0] == pytest.approx(1.013, rel=0.02)
