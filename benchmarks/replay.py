"""`gfrls replay` with its CSV and report, beside rosbags alone decoding the same topics."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from benchmarks.tables import print_table

ROOT = Path(__file__).resolve().parents[1]
STORE = get_typestore(Stores.ROS2_JAZZY)
START, PERIOD = 1_700_000_000 * 10**9, 10**6
TRUTH = (0.4, 0.8, 0.6, 0.3)
MODEL = ["model.parameters=[inertia, viscous, coulomb, offset]"]
EQUATION = [
    "inputs.joint.topic=/joint_states",
    "inputs.imu.topic=/imu",
    "model.signals=speed = imu.angular_velocity.z",
    "model.equations=joint.effort[0] = inertia * d(speed) + viscous * speed"
    " + coulomb * sign(speed) + offset",
    "model.lowpass_hz=20",
]
# The kernel's own figure, since ru_maxrss would include the parent's memory.
PEAK = "print(*[x.split()[1] for x in open('/proc/self/status') if 'VmHWM' in x], file=sys.stderr)"
REPLAY = f"import sys\nfrom gfrls_ros.__main__ import main\nstatus = main()\n{PEAK}\nexit(status)"
DECODE = f"""
import sys
from pathlib import Path
from rosbags.highlevel import AnyReader
with AnyReader([Path(sys.argv[1])]) as reader:
    used = [each for each in reader.connections if each.topic != "/camera"]
    decoded = (reader.deserialize(data, each.msgtype) for each, _, data in reader.messages(used))
    print(sum(1 for _ in decoded))
{PEAK}
"""
Records = Iterator[tuple[str, int, Any]]


def make(name: str, *fields: Any) -> Any:
    return STORE.types[name.replace("/", "/msg/")](*fields)


def header(stamp: int) -> Any:
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(stamp, 10**9)), "base")


def motion(count: int) -> Iterator[tuple[int, np.ndarray]]:
    """The stamp and the row [φ, y] of each sample."""
    seconds = np.arange(count) * PERIOD / 1e9
    speed = np.sin(3 * seconds) + 0.5 * np.sin(11 * seconds)
    acceleration = 3 * np.cos(3 * seconds) + 5.5 * np.cos(11 * seconds)
    regressors = np.column_stack((acceleration, speed, np.sign(speed), np.ones(count)))
    effort = regressors @ TRUTH + np.random.default_rng(0).normal(0, 0.02, count)
    stamps = range(START, START + count * PERIOD, PERIOD)
    return zip(stamps, np.column_stack((regressors, effort)), strict=True)


def sensor_messages(count: int) -> Records:
    turn, zeros = make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0), np.zeros(9)
    for stamp, row in motion(count // 2):
        head, rate = header(stamp), make("geometry_msgs/Vector3", 0.0, 0.0, row[1])
        yield "/imu", stamp, make("sensor_msgs/Imu", head, turn, zeros, rate, zeros, rate, zeros)
        joint = make("sensor_msgs/JointState", head, ["elbow"], row[:1], row[1:2], row[4:])
        yield "/joint_states", stamp + 1, joint


def ready_made_messages(count: int) -> Records:
    layout = make("std_msgs/MultiArrayLayout", [], 0)
    for stamp, row in motion(count):
        yield "/sample", stamp, make("std_msgs/Float64MultiArray", layout, row)


def paired_messages(count: int) -> Records:
    layout = make("std_msgs/MultiArrayLayout", [], 0)
    for stamp, row in motion(count // 2):
        yield "/regressor", stamp, make("std_msgs/Float64MultiArray", layout, row[:-1])
        yield "/measurement", stamp + 30_000, make("std_msgs/Float64MultiArray", layout, row[-1:])


def write_bag(path: Path, records: Records) -> Path:
    """Write the records, with a camera's frame before every 200th."""
    pixels = np.random.default_rng(1).integers(0, 256, 120 * 160 * 3, np.uint8)
    connections = {}
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:

        def write(topic: str, stamp: int, message: Any) -> None:
            kind = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], stamp, STORE.serialize_cdr(message, kind))

        for index, (topic, stamp, message) in enumerate(records):
            if index % 200 == 0:
                image = make("sensor_msgs/Image", header(stamp), 120, 160, "rgb8", 0, 480, pixels)
                write("/camera", stamp, image)
            write(topic, stamp, message)
    return path


def run(script: str, *arguments: object) -> tuple[float, float, Any]:
    """The seconds, the peak memory in MB, and the JSON that the script printed."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    path = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
    start = time.perf_counter()
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=ROOT, env={**os.environ, "PYTHONPATH": path}
    )
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    return seconds, int(done.stderr.split()[-1]) / 1024, json.loads(done.stdout)


def run_replay(bag: Path, settings: Sequence[str]) -> tuple[float, float]:
    flags = [f"--set={each}" for each in settings]
    seconds, memory, summary = run(REPLAY, "replay", bag, "--json", "--out", f"{bag}.out", *flags)
    inertia = summary["parameters"]["inertia"]["value"]
    if abs(inertia - TRUTH[0]) > 0.1:
        raise RuntimeError(f"the replay found an inertia of {inertia}, not {TRUTH[0]}")
    return seconds, memory


def measure(
    messages: Callable[[int], Records], settings: Sequence[str], count: int, repeats: int
) -> str:
    with tempfile.TemporaryDirectory() as folder:
        short = write_bag(Path(folder, "short"), messages(count // 10))
        long = write_bag(Path(folder, "long"), messages(count))
        pairs = [(run(DECODE, long), run_replay(long, settings)) for _ in range(repeats)]
        short_memory = run_replay(short, settings)[1]
    if any(decoded[2] != count for decoded, _ in pairs):
        raise RuntimeError("rosbags did not decode every message")
    alone, ours = (min(pair[side][0] for pair in pairs) for side in (0, 1))
    memory = max(replayed[1] for _, replayed in pairs)
    return (
        f"{alone:.2f} s | {ours:.2f} s | {ours / alone:.2f} | "
        f"{short_memory:.0f} MB | {memory:.0f} MB | {memory / short_memory:.2f}"
    )


def main(quick: bool) -> None:
    count, repeats = (100_000, 1) if quick else (1_000_000, 2)
    logs = (
        ("An equation on `Imu` and `JointState`", sensor_messages, MODEL + EQUATION),
        ("Ready-made `sample`", ready_made_messages, MODEL),
        ("Ready-made `regressor` and `measurement`", paired_messages, MODEL),
    )
    print_table(
        [
            f"{count:,} messages beside a camera",
            "rosbags alone",
            "gfrls replay",
            "Ratio",
            "Peak memory on a tenth",
            "On all",
            "Ratio",
        ],
        ([name, measure(messages, settings, count, repeats)] for name, messages, settings in logs),
    )
