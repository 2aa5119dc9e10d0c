import subprocess
import sys
import zipfile

import pytest
from support.data import ROOT
from support.logs import STORAGES, imu_bag, read_imu, storage_file

from gfrls_ros.logs import ReadOptions, SourceError, open_source


@pytest.mark.parametrize("storage", STORAGES)
def test_content_decides_over_the_suffix(tmp_path, storage):
    bag = imu_bag(tmp_path / "bag", 3, storage)
    assert len(read_imu(bag / "metadata.yaml").stamps) == 3
    assert len(read_imu(storage_file(bag).rename(tmp_path / "log.csv")).stamps) == 3


def test_a_workbook_is_named_whatever_its_suffix(tmp_path):
    with zipfile.ZipFile(tmp_path / "log.csv", "w") as workbook:
        workbook.writestr("xl/workbook.xml", "")
    with pytest.raises(SourceError, match=r"Excel.*Save the sheet as CSV"):
        open_source(tmp_path / "log.csv")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("log.csv", b"", "No messages"),
        ("log.mcap", b"t,x\n0,1\n", "does not begin as a .mcap file"),
        ("log.bag", b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        ("log.bin", bytes(range(256)) * 4, "not a log of a known kind, or a text table"),
        (
            "a.bbl",
            b"H Product:Blackbox flight data recorder\nH Data version:2\n",
            "blackbox_decode",
        ),
        ("a.log", b"FMT, 128, 89, FMT, BBnNZ, Type,Length\nBAT, 1, 2\n", "ArduPilot text log"),
        ("a.mat", b"MATLAB 7.3 MAT-file" + bytes(600), "version 7.3.*'-v7'"),
        ("a.pkl", b"\x80\x04\x95\x05", "pickle"),
        ("log.csv.gz", b"\x1f\x8b\x08nonsense", "Cannot read"),
    ],
)
def test_what_is_no_log_is_named(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(SourceError, match=words):
        open_source(tmp_path / name)


def test_a_wrong_path_points_to_the_right_one(tmp_path):
    imu_bag(tmp_path / "drive", 1)
    with pytest.raises(SourceError, match=r"Did you mean .*drive\?"):
        open_source(tmp_path / "drvie")
    with pytest.raises(SourceError, match=r"logs in it: .*drive"):
        open_source(tmp_path)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("start", -1),
        ("end", float("nan")),
        ("end", 0),
        ("rate", 0),
        ("time_unit", "ticks"),
        ("date_order", "ymd"),
        ("decimal", ";"),
        ("delimiter", ";;"),
        ("encoding", "hex"),
    ],
)
def test_a_bad_option_names_its_flag(name, value):
    with pytest.raises(SourceError, match=f"--{name.replace('_', '-')} is"):
        ReadOptions(**{name: value})


def test_importing_loads_no_log_library_and_no_ros():
    code = (
        "import sys, gfrls_ros.cli.inspect; "
        "sys.exit(bool({'rosbags', 'pyulog', 'rclpy'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0
