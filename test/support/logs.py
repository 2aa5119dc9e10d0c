"""Write small logs, and read them back as plain arrays."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from gfrls_ros.logs import ReadOptions, open_source
from gfrls_ros.signals.inputs import TABLE, Field, Input

START = 1_700_000_000 * 10**9
MS = 10**6
STORAGES = ("mcap", "sqlite3")
PROBE_MSG = """
uint64 timestamp
bool flag
byte raw
string label
int16[] counts
float32[4] q
float64 clock
geometry_msgs/Vector3[] points
"""
STORE = get_typestore(Stores.ROS2_JAZZY)
STORE.register(get_types_from_msg(PROBE_MSG, "lab_msgs/msg/Probe"))


def make(type_name, *args, **kwargs):
    return STORE.types[type_name.replace("/", "/msg/")](*args, **kwargs)


def header(stamp, frame=""):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(stamp, 10**9)), frame)


def vector(x=0.0, y=0.0, z=0.0):
    return make("geometry_msgs/Vector3", x, y, z)


def imu(stamp, z, frame="imu"):
    turn, zeros = make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0), np.zeros(9)
    head = header(stamp, frame)
    return make("sensor_msgs/Imu", head, turn, zeros, vector(z=z), zeros, vector(), zeros)


def joints(stamp, **velocities):
    values = np.array(list(velocities.values()), dtype=float)
    names = list(velocities)
    return make("sensor_msgs/JointState", header(stamp), names, -values, values, np.zeros(0))


def probe(timestamp, label="", counts=(1, 2), points=1, raw=0):
    return make(
        "lab_msgs/Probe",
        timestamp,
        bool(timestamp % 2),
        raw,
        label,
        np.array(counts, np.int16),
        np.array([0.5, 1, 2, timestamp % 7], np.float32),
        1.7e9 + timestamp / 1e6,
        [vector(y=float(index + timestamp)) for index in range(points)],
    )


def write_bag(path, records, storage="mcap", little_endian=True, compression=None):
    """Write (topic, arrival, message) records. Bytes stand for a message of the topic's type."""
    writer = Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()])
    if compression:
        writer.set_compression(*compression)
    connections = {}
    with writer:
        for topic, time, message in records:
            if topic not in connections:
                name = message.__msgtype__
                connections[topic] = writer.add_connection(topic, name, typestore=STORE)
            if not isinstance(message, bytes):
                name = message.__msgtype__
                message = STORE.serialize_cdr(message, name, little_endian=little_endian)
            writer.write(connections[topic], time, message)
    return path


def imu_bag(path, count, storage="mcap", **options):
    records = (("/imu", START + k * MS, imu(START + k * MS - 5, k)) for k in range(count))
    return write_bag(path, records, storage, **options)


def storage_file(bag):
    return next(file for file in bag.iterdir() if file.name != "metadata.yaml")


def drop_definitions(bag):
    database = sqlite3.connect(storage_file(bag))
    database.execute("DROP TABLE message_definitions")
    database.close()
    return bag


def snapshot(folder):
    return {file.name: (file.stat().st_mtime_ns, file.read_bytes()) for file in folder.iterdir()}


@dataclass
class Read:
    source: list
    received: list
    stamps: list
    values: np.ndarray
    missing: dict
    warnings: str


def read(path, inputs, fields, block_size=4096, **options):
    """Read a whole log. `fields` holds, for each input, a list of tuples of steps."""
    wanted = [[Field(steps) for steps in each] for each in fields]
    with open_source(path, ReadOptions(**options)) as source:
        blocks = list(source.messages(inputs, wanted, block_size))
    assert all(0 < len(block) <= block_size for block in blocks)
    assert source.progress == 1
    firsts = np.cumsum([0, *map(len, blocks)]).tolist()
    missing = {
        first + row: reason
        for first, block in zip(firsts, blocks, strict=False)
        for row, reason in block.missing.items()
    }
    source_, received, stamps, values = (
        np.concatenate([getattr(block, name) for block in blocks])
        for name in ("source", "received", "stamps", "values")
    )
    warnings = "\n".join(source.warnings)
    return Read(source_.tolist(), received.tolist(), stamps.tolist(), values, missing, warnings)


def read_imu(path, topic="/imu", **options):
    return read(path, [Input("imu", topic)], [[("angular_velocity", "z")]], **options)


def write_table(folder, content):
    path = Path(folder) / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def read_table(folder, content, columns=("x", "y"), **options):
    fields = [[(column,) for column in columns]]
    return read(write_table(folder, content), [Input(TABLE, "")], fields, **options)


def transforms(stamp, **places):
    """A /tf message in which each child frame lies so far along x."""
    turn = make("geometry_msgs/Quaternion", 0.0, 0.0, 0.0, 1.0)
    return make(
        "tf2_msgs/TFMessage",
        [
            make(
                "geometry_msgs/TransformStamped",
                header(stamp, "odom"),
                frame,
                make("geometry_msgs/Transform", vector(x), turn),
            )
            for frame, x in places.items()
        ],
    )


def read_columns(path, *columns, **options):
    return read(path, [Input(TABLE, "")], [[(column,) for column in columns]], **options)
