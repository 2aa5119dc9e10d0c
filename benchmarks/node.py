"""The node at 1 kHz over DDS on loopback, beside an echo node on rclpy's default executor."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Float64MultiArray
from support.problems import declare, names, stream
from support.ros import Bench, numbers

from benchmarks.tables import print_table
from gfrls_ros.nodes.isolation import isolate_this_process

PERIOD = 1_000_000  # ns
WARM_UP = 500
ROUNDS = 5
GUARANTEES = declare(1e-4, 1, 1e-3, 100) | {"estimator.outlier_sigma": 50}
EQUATION = {
    "inputs": {"imu.topic": "imu", "joint.topic": "joints"},
    "model.equations": "joint.effort[0] = p0 * d(joint.velocity[0]) + p1 * joint.velocity[0]"
    " + p2 * sign(joint.velocity[0]) + p3 * imu.linear_acceleration.x",
    "model.lowpass_hz": 50,
    "timing.max_gap": 1,  # a stall of the sender is no loss by the node
}


@contextlib.contextmanager
def running(
    name: str, settings: dict[str, Any], more: dict[str, Any] = GUARANTEES
) -> Iterator[tuple[Bench, subprocess.Popen]]:
    with tempfile.TemporaryDirectory() as folder, contextlib.closing(Bench(Path(folder))) as bench:
        if name == "gfrls":
            yield bench, bench.start(settings | more | {"diagnostics_period": 1})
        else:
            flags = ["-r", f"__ns:={bench.namespace}", "-p", f"two_topics:={'inputs' in settings}"]
            yield (
                bench,
                bench.spawn([sys.executable, "-m", "benchmarks.echo", "--ros-args", *flags]),
            )


def cpu_seconds(process: subprocess.Popen) -> float:
    """Of all its threads."""
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def drive(
    bench: Bench,
    process: subprocess.Popen,
    topic: str,
    kind: Any,
    send: Callable[[int], None],
    count: int,
) -> tuple[list[int], float]:
    """Send at 1 kHz. After the warm-up, return each answer's age and the node's CPU µs for one."""
    subscription = bench.node.create_subscription(kind, topic, print, 2000)
    bench.until(lambda: bench.node.count_publishers(subscription.topic_name))
    answers, due = [], time.monotonic_ns()

    def collect() -> None:  # without an executor, which would take a core from the node
        while taken := subscription.handle.take_message(kind, False):
            stamp = taken[0].header.stamp if kind is JointState else Time()
            answers.append(taken[1]["received_timestamp"] - stamp.sec * 10**9 - stamp.nanosec)

    for k in range(WARM_UP + count):
        if k == WARM_UP:
            time.sleep(0.05)  # for the last answers of the warm-up
            collect()
            answers.clear()
            cpu = cpu_seconds(process)
        due = max(due + PERIOD, time.monotonic_ns())  # no burst after a stall of the sender
        time.sleep(max(due - time.monotonic_ns(), 0) * 1e-9)
        send(k)
        collect()
    time.sleep(0.5)
    collect()
    return answers, (cpu_seconds(process) - cpu) / count * 1e6


def on_sample(name: str, count: int, topic: str = "estimate", outputs: str = "") -> list[float]:
    rows = np.column_stack(stream(np.random.default_rng(0), np.arange(6), WARM_UP + count))
    messages = [numbers(row) for row in rows]
    with running(name, names(6) | {"model.outputs": outputs}) as (bench, process):
        publisher = bench.publisher("sample")
        answers, cpu = drive(
            bench,
            process,
            f"{name}/{topic}",
            JointState if topic == "trusted_estimate" else Float64MultiArray,
            lambda k: publisher.publish(messages[k]),
            count,
        )
    return [count - len(answers), cpu]


def on_two_topics(name: str, count: int) -> list[float]:
    """With the diagnostics subscribed to, and a setting changed every second."""
    imu, joint, rng = Imu(), JointState(name=["elbow"]), np.random.default_rng(0)
    with running(name, names(4) | EQUATION) as (bench, process):
        imus, joints = bench.publisher("imu", Imu), bench.publisher("joints", JointState)
        client = bench.node.create_client(SetParameters, f"{name}/set_parameters")
        bench.until(client.service_is_ready)
        begin = time.time_ns()

        def send(k: int) -> None:
            now = time.time_ns()
            phase = (now - begin) / 1e8
            speed, imu.linear_acceleration.x = np.sin(phase), rng.normal()
            effort = np.cos(phase) + speed + np.sign(speed) + imu.linear_acceleration.x
            joint.velocity, joint.effort = [speed], [effort + rng.normal(0, 0.05)]
            joint.header.stamp.sec, joint.header.stamp.nanosec = divmod(now, 10**9)
            imu.header = joint.header
            imus.publish(imu)
            joints.publish(joint)
            if k % 1000 == 999:
                change = Parameter("forgetting.factor", value=rng.uniform(0.998, 0.999))
                client.call_async(SetParameters.Request(parameters=[change.to_parameter_msg()]))

        answers, cpu = drive(bench, process, f"{name}/estimate_stamped", JointState, send, count)
    return [count - len(answers), cpu, *np.percentile(answers, [50, 99, 100]) / 1e3]


def compare(header: list[str], measure: Callable[[str, int], list[float]], count: int) -> None:
    """The two take turns, since a shared machine's speed drifts. Losses add up over the rounds."""
    rounds = np.array([[measure(name, count) for name in ("echo", "gfrls")] for _ in range(ROUNDS)])
    medians = np.median(rounds, axis=0)
    medians[:, 0] = rounds[..., 0].clip(0).sum(axis=0)
    echo, ours = medians
    ratios = np.median(rounds[:, 1, 1:] / rounds[:, 0, 1:], axis=0)
    print_table(
        header,
        [
            ["Echo node", *(f"{each:,.0f}" for each in echo)],
            ["`gfrls_node`", *(f"{each:,.0f}" for each in ours)],
            ["Ratio", "", *(f"{each:.2f}" for each in ratios)],
        ],
    )


def main(quick: bool) -> None:
    isolate_this_process()
    seconds = 2 if quick else 8
    compare(["`sample`, n = 6", "Lost", "CPU a message, µs"], on_sample, 1000 * seconds)
    print_table(
        ["Subscribed to, n = 6", "CPU a message, µs", "With one of `model.outputs`"],
        [
            [
                f"`~/{topic}`",
                *(
                    f"{on_sample('gfrls', 5000, topic, each)[1]:,.0f}"
                    for each in ("", "ratio = p1 / p2")
                ),
            ]
            for topic in ("estimate", "trusted_estimate", "snapshot")
        ],
    )
    compare(
        [
            "Two topics",
            "Lost",
            "CPU a sample, µs",
            "Median latency, µs",
            "p99",
            "Largest",
        ],
        on_two_topics,
        1000 * seconds,
    )
