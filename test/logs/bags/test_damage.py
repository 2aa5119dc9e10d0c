"""Bags after a power loss, a bad copy or a failing disk."""

import random
import shutil
import sqlite3
import struct
import zlib
from contextlib import suppress

import lz4.frame
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode
from support.logs import (
    MS,
    START,
    STORAGES,
    STORE,
    imu,
    imu_bag,
    read_imu,
    snapshot,
    storage_file,
    write_bag,
)

from gfrls_ros.logs import SourceError, describe, open_source
from gfrls_ros.logs.bags.storage import zstd

PACKERS = {"": bytes, "zstd": lambda data: zstd().compress(data), "lz4": lz4.frame.compress}


def record(opcode, *parts):
    body = b"".join(
        struct.pack("<I", len(part)) + part.encode() if isinstance(part, str) else part
        for part in parts
    )
    return struct.pack("<BQ", opcode, len(body)) + body


def message(k):
    data = STORE.serialize_cdr(imu(START, k), "sensor_msgs/msg/Imu")
    return record(5, struct.pack("<HIQQ", 1, 0, START + k, 0), bytes(data))


def chunk(numbers, compression=""):
    data = b"".join(map(message, numbers))
    packed = PACKERS[compression](data)
    head = struct.pack("<QQQI", 0, 0, len(data), zlib.crc32(data))
    return record(6, head, compression, struct.pack("<Q", len(packed)), packed)


def unindexed_mcap(folder, *records, encoding="cdr", end=True):
    path = folder / "plain.mcap"
    head = b"\x89MCAP0\r\n" + record(1, "ros2", "")
    head += record(3, b"\1\0", "sensor_msgs/msg/Imu", "", "")
    head += record(4, b"\1\0\1\0", "/imu", encoding, "")
    path.write_bytes(head + b"".join(records) + (record(15, bytes(4)) if end else b""))
    return path


def numbers(result):
    return result.values[:, 0].tolist()


@pytest.mark.parametrize("compression", PACKERS)
def test_overlapping_chunks_and_loose_messages_come_in_order_of_time(tmp_path, compression):
    chunks = [chunk(each, compression) for each in ([7, 3, 5], [0, 4, 9], [2, 6])]
    result = read_imu(unindexed_mcap(tmp_path, message(8), *chunks, message(1)))
    assert numbers(result) == list(range(10))
    assert not result.warnings


def test_a_chunk_with_a_wrong_checksum_is_skipped(tmp_path):
    bad = chunk([2, 3])[:-1] + b"\xff"
    result = read_imu(unindexed_mcap(tmp_path, chunk([0, 1]), bad, chunk([4])))
    assert numbers(result) == [0, 1, 4]
    assert "checksum" in result.warnings


@pytest.mark.parametrize("tail", [b"", bytes(5000), message(3)[:-1], chunk([3], "zstd")[:-9]])
def test_an_mcap_without_an_end_gives_what_is_whole(tmp_path, tail):
    result = read_imu(unindexed_mcap(tmp_path, chunk([0, 1]), message(2), tail, end=False))
    assert numbers(result) == [0, 1, 2]
    assert "cut short" in result.warnings


def test_another_serialization_is_named(tmp_path):
    with pytest.raises(SourceError, match="serialized as 'protobuf'"):
        read_imu(unindexed_mcap(tmp_path, message(0), encoding="protobuf"))


@pytest.mark.parametrize("storage", STORAGES)
def test_a_file_cut_short_gives_what_is_whole_and_both_counts(tmp_path, storage):
    bag = imu_bag(tmp_path / "bag", 1000, storage)
    file = storage_file(bag)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 2 // 3])
    result = read_imu(bag)
    count = len(result.stamps)
    assert 550 < count < 1000
    assert numbers(result) == list(range(count))
    assert "cut short" in result.warnings
    assert f"has {count} messages, but the bag declares 1000" in result.warnings


def test_messages_in_the_write_ahead_log_are_read_from_a_copy(tmp_path):
    bag = imu_bag(tmp_path / "bag", 3, "sqlite3")
    recorder = sqlite3.connect(storage_file(bag), isolation_level=None)
    recorder.execute("PRAGMA journal_mode = WAL")
    recorder.execute(
        "INSERT INTO messages(topic_id, timestamp, data) VALUES (1, ?, ?)",
        (START + 3 * MS, STORE.serialize_cdr(imu(START, 3), "sensor_msgs/msg/Imu")),
    )
    crashed = shutil.copytree(bag, tmp_path / "odd ?#% name")
    recorder.close()
    (crashed / "metadata.yaml").unlink()
    before = snapshot(crashed)
    assert numbers(read_imu(crashed)) == [0, 1, 2, 3]
    assert snapshot(crashed) == before


@pytest.mark.parametrize("text", ["", "{", "rosbag2_bagfile_information: 3", "\0\0"])
def test_damaged_metadata_is_done_without(tmp_path, text):
    bag = imu_bag(tmp_path / "bag", 3)
    (bag / "metadata.yaml").write_text(text)
    result = read_imu(bag)
    assert numbers(result) == [0, 1, 2]
    assert "metadata.yaml is damaged" in result.warnings


@pytest.mark.parametrize("storage", STORAGES)
def test_the_files_decide_over_counts_that_are_out_of_date(tmp_path, storage):
    records = [("/imu", START + k, imu(1, k)) for k in range(3)] + [("/other", START, imu(1, 0))]
    metadata = write_bag(tmp_path / "bag", records, storage) / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("message_count: 3", "message_count: 0"))
    result = read_imu(metadata)
    assert numbers(result) == [0, 1, 2]
    assert "has 3 messages, but the bag declares 0" in result.warnings


@pytest.mark.parametrize("storage", STORAGES)
def test_an_empty_last_part_is_skipped(tmp_path, storage):
    bag = imu_bag(tmp_path / "bag", 3, storage)
    (bag / "metadata.yaml").unlink()
    (bag / f"bag_1{storage_file(bag).suffix}").touch()
    result = read_imu(bag)
    assert numbers(result) == [0, 1, 2]
    assert "bag_1" in result.warnings


def test_two_bags_in_one_folder_are_not_mixed(tmp_path):
    for name in ("left", "right"):
        shutil.copy(storage_file(imu_bag(tmp_path / name, 3)), tmp_path)
    with pytest.raises(SourceError, match="several bags"):
        open_source(tmp_path)


def test_a_damaged_message_is_missing_and_its_neighbours_are_not(tmp_path):
    records = [("/imu", START + k, b"\0\1\0\0bad" if k == 20 else imu(1, k)) for k in range(40)]
    result = read_imu(write_bag(tmp_path / "bag", records))
    assert list(result.missing) == [20]
    assert numbers(result)[21:] == list(range(21, 40))
    assert "1 messages of /imu cannot be decoded" in result.warnings


@pytest.mark.parametrize("storage", STORAGES)
@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_compression_changes_nothing(tmp_path, storage, mode):
    bag = imu_bag(tmp_path / "bag", 50, storage, compression=(mode, CompressionFormat.ZSTD))
    assert numbers(read_imu(bag)) == numbers(read_imu(storage_file(bag))) == list(range(50))


@pytest.mark.parametrize("storage", STORAGES)
def test_random_damage_raises_nothing_but_source_errors(tmp_path, storage):
    file = storage_file(imu_bag(tmp_path / "bag", 20, storage))
    whole, chance, survived = file.read_bytes(), random.Random(1), 0
    for _ in range(60):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(len(whole))])])
        for _ in range(chance.choice([1, 5, 100]) if data else 0):
            data[chance.randrange(len(data))] = chance.randrange(256)
        file.write_bytes(data)
        with suppress(SourceError):
            describe(file)
            read_imu(file)
            survived += 1
    assert 0 < survived < 60
