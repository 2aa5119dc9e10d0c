"""`gfrls demo`: record a simulated joint in a bag, and replay it."""

from __future__ import annotations

import argparse
import shutil
import tempfile
from pathlib import Path

import numpy as np

from gfrls_ros import demo_robot
from gfrls_ros.cli.results import show_text
from gfrls_ros.logs.errors import require
from gfrls_ros.replay import replay
from gfrls_ros.replay.folder import DEFAULT_FOLDER, replacing_results
from gfrls_ros.replay.terminal import describe

_BAG = "demo.mcap"
_TYPE = "sensor_msgs/msg/JointState"
_START = 1_700_000_000 * 10**9
# Every message names this frame, by which a later run knows the bag for its own.
_FRAME = "gfrls_demo"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument(
        "--out",
        type=Path,
        default=DEFAULT_FOLDER / "demo",
        metavar="DIR",
        help="the folder for the bag and the results (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    """Write the bag, analyse it, and print the truth beside the estimates."""
    require("The demo", "rosbags")
    recording, folder = demo_robot.simulate(), args.out.expanduser()
    with replacing_results(folder, {_BAG: _FRAME.encode()}) as staging:
        _write_bag(recording, staging / _BAG)
    result = replay(folder / _BAG, demo_robot.PRESET, changes=demo_robot.SETTINGS, out=folder)
    print(
        f"A simulated joint moves for {demo_robot.DURATION:g} s and picks up a payload at "
        f"{demo_robot.PAYLOAD_TIME:g} s.\nThe demo declares that the parameters never change, "
        "which gives the worst-case interval under\n'certified'. The payload proves that false, "
        f"so the warning below is expected.\nThe bag is {folder / _BAG}.\n"
    )
    truth = dict(zip(result.summary["parameters"], recording.truth[-1], strict=True))
    show_text(describe(result.summary, truth), result.files)
    print(f"\nOpen the report in a browser: {result.files['report.html'].resolve().as_uri()}")
    return 0


def _write_bag(recording: demo_robot.Recording, path: Path) -> None:
    from rosbags.rosbag2 import StoragePlugin, Writer
    from rosbags.typesys import Stores, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    state, header, time = (
        store.types[name] for name in (_TYPE, "std_msgs/msg/Header", "builtin_interfaces/msg/Time")
    )
    stamps = _START + np.rint(recording.time * 1e9).astype(np.int64)
    readings = np.column_stack((recording.position, recording.velocity, recording.effort))
    with tempfile.TemporaryDirectory() as scratch:
        bag = Path(scratch, "demo")
        with Writer(bag, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
            topic = writer.add_connection("/joint_states", _TYPE, typestore=store)
            for stamp, values in zip(stamps.tolist(), readings[..., None], strict=True):
                head = header(time(*divmod(stamp, 10**9)), _FRAME)
                message = state(head, [demo_robot.JOINT], *values)
                writer.write(topic, stamp, store.serialize_cdr(message, _TYPE))
        shutil.copyfile(next(bag.glob("*.mcap")), path)
