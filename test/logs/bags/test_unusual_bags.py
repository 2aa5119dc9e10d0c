"""Transforms, counters that wrap, split files, and what other writers do differently."""

import struct

import numpy as np
import pytest
from rosbags.rosbag2 import StoragePlugin, Writer
from support.logs import (
    MS,
    START,
    imu,
    imu_bag,
    probe,
    read,
    read_imu,
    storage_file,
    transforms,
    write_bag,
)

from gfrls_ros.logs import SourceError, describe
from gfrls_ros.signals.inputs import ByName, Input

TF = [Input("tf", "/tf")]


def along_x(frame):
    return ("transforms", ByName(frame), "transform", "translation", "x")


@pytest.fixture(params=[3, 200])
def tf_bag(tmp_path, request):
    def records(k):
        time = START + 10 * k * MS
        both = {"wheel": -1.0, "/base": float(k)} if k % 2 else {"base": float(k)}
        yield "/tf", time + MS, transforms(time, **both)
        yield "/tf", time + 2 * MS, transforms(time - 99 * MS, laser=0.2)
        yield "/tf", time + 3 * MS, transforms(time)

    count = request.param
    return write_bag(tmp_path / "bag", (each for k in range(count) for each in records(k))), count


def test_a_transform_is_found_by_its_frame_and_has_its_own_stamp(tf_bag):
    path, count = tf_bag
    result = read(path, TF, [[along_x("base")]])
    assert result.values[:, 0].tolist() == list(range(count))
    assert result.stamps == [START + 10 * k * MS for k in range(count)]
    assert (result.missing, result.warnings) == ({}, "")
    assert 'transforms["laser"].transform.rotation.w' in describe(path).topics[0].fields


def test_a_frame_that_never_comes_is_named_and_so_are_two_that_come_apart(tf_bag):
    with pytest.raises(SourceError, match=r"child_frame_id is 'lasre'. Did you mean 'laser'"):
        read(tf_bag[0], TF, [[along_x("lasre")]])
    result = read(tf_bag[0], TF, [[along_x("base"), along_x("laser")]])
    assert all("each frame an input of its own" in why for why in result.missing.values())
    assert len(result.missing) == 2 * tf_bag[1]


@pytest.mark.parametrize("wrap_at", [3, 700, 4095, 4096])
def test_a_stamp_that_wraps_goes_on_counting(tmp_path, wrap_at):
    micros = 2**32 + 1000 * (np.arange(4300) - wrap_at) + 7
    records = (("/p", START + k * MS, probe(int(each % 2**32))) for k, each in enumerate(micros))
    result = read(
        write_bag(tmp_path / "bag", records), [Input("p", "/p", time="timestamp:us")], [[]]
    )
    assert result.stamps == (1000 * micros).tolist()


def split(folder, names, starts):
    folder.mkdir()
    for name, start in zip(names, starts, strict=True):
        records = (("/imu", START + k * 100 * MS, imu(START, k)) for k in range(start, start + 30))
        storage_file(write_bag(folder.with_name(f"part_{name}"), records)).rename(folder / name)
    return folder


@pytest.mark.parametrize(
    "names",
    ["9_run_10-00.mcap 10_run_10-03.mcap", "run-b.mcap run-a.mcap", "x.001.mcap x.002.mcap"],
)
def test_files_that_follow_on_in_time_are_one_bag_however_they_are_named(tmp_path, names):
    assert read_imu(split(tmp_path / "a", names.split(), [0, 30])).values[:, 0].tolist() == list(
        range(60)
    )


@pytest.mark.parametrize("second", [0, 600])
def test_files_that_overlap_or_lie_far_apart_are_several_bags(tmp_path, second):
    with pytest.raises(SourceError, match="several bags"):
        read_imu(split(tmp_path / "a", ["run1.mcap", "run2.mcap"], [0, second]))


def custom_bag(path, definition, data):
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as writer:
        topic = writer.add_connection(
            "/a", "lab/msg/A", msgdef=definition, rihs01="RIHS01_" + "0" * 64
        )
        for k in range(3):
            writer.write(topic, START + k, data)
    return path


def test_an_idl_schema_with_includes_is_read(tmp_path):
    rule = "=" * 80
    definition = (
        f'{rule}\nIDL: lab/msg/A\n#include "lab/msg/B.idl"\n#include <other/msg/C.idl>\n'
        "module lab { module msg { struct A { lab::msg::B b; }; }; };\n"
        f"{rule}\nIDL: lab/msg/B\n#pragma once\n"
        "module lab { module msg { struct B { double x; }; }; };\n"
    )
    bag = custom_bag(tmp_path / "bag", definition, b"\0\1\0\0" + struct.pack("<d", 2.5))
    file = storage_file(bag)
    # The writer calls every schema ros2msg.
    file.write_bytes(file.read_bytes().replace(b"ros2msg", b"ros2idl"))
    assert read(file, [Input("a", "/a")], [[("b", "x")]]).values.tolist() == [[2.5]] * 3


def test_a_wide_string_is_named(tmp_path):
    bag = custom_bag(tmp_path / "bag", "wstring label\nfloat64 x\n", bytes(20))
    with pytest.raises(SourceError, match="wstring field"):
        read(bag, [Input("a", "/a")], [[("x",)]])


def test_xcdr2_is_named_and_never_taken_for_plain_cdr(tmp_path):
    bag = custom_bag(tmp_path / "bag", "float64 x\n", b"\0\7\0\0" + struct.pack("<d", 2.5))
    result = read(bag, [Input("a", "/a")], [[("x",)]])
    assert len(result.missing) == 3
    assert "XCDR2" in result.warnings
    assert "XCDR2" in describe(bag).topics[0].problem


def test_an_empty_chunk_does_not_start_the_bag_in_1970(tmp_path):
    file = storage_file(imu_bag(tmp_path / "bag", 5))
    data = bytearray(file.read_bytes())
    (summary,) = struct.unpack_from("<Q", data, len(data) - 28)
    chunk = struct.pack("<BQ", 6, 40) + bytes(40)
    index = struct.pack("<BQQQQQ", 8, 64, 0, 0, summary, len(chunk)) + bytes(32)
    position = summary
    while data[position] != 11:  # the statistics, which count the chunks
        position += 9 + struct.unpack_from("<Q", data, position + 1)[0]
    data[position + 9 + 22] += 1
    struct.pack_into("<Q", data, len(data) - 28, summary + len(chunk))
    file.write_bytes(data[:summary] + chunk + index + data[summary:])
    assert describe(file).start_time == START
    assert len(read_imu(file, end=0.002).stamps) == 3


def test_a_field_that_is_always_nan_is_named(tmp_path):
    bag = write_bag(tmp_path / "bag", (("/imu", START + k, imu(START, np.nan)) for k in range(5)))
    assert "imu.angular_velocity.z is NaN or infinite in every message" in read_imu(bag).warnings


@pytest.mark.parametrize("flag", [{"rate": 100}, {"columns": "a,b"}])
def test_a_flag_for_tables_is_refused(tmp_path, flag):
    with pytest.raises(SourceError, match=f"--{next(iter(flag))} is for a table"):
        read_imu(imu_bag(tmp_path / "bag", 3), **flag)
