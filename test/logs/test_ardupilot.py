"""A real ArduPilot log, against pymavlink's own reading of each message."""

import random
import sys
from contextlib import suppress

import numpy as np
import pytest
from pymavlink.DFReader import DFReader_binary
from support.data import public_data
from support.logs import read

from gfrls_ros.logs import SourceError, describe, open_source
from gfrls_ros.signals.inputs import Input

BATTERY = [Input("a", "BAT")], [[("Volt",)]]


@pytest.fixture(scope="module")
def path():
    return public_data("ardupilot/flight.BIN")


def test_values_instances_and_scales_are_pymavlinks(path):
    log = DFReader_binary(str(path))
    messages = list(iter(lambda: log.recv_match(type=["IMU", "ATT", "BAT"]), None))
    for topic, field, instance in (
        ("IMU/1", "AccZ", 1),
        ("att", "Roll", None),
        ("BAT", "Curr", None),
    ):
        own = [
            m
            for m in messages
            if m.get_type() == topic[:3].upper() and getattr(m, "I", None) == instance
        ]
        result = read(path, [Input("a", topic)], [[(field,)]])
        assert result.stamps == [1000 * each.TimeUS for each in own]
        np.testing.assert_allclose(result.values[:, 0], [getattr(m, field) for m in own], 1e-12)
        assert not result.warnings
    assert "several instances" in read(path, [Input("a", "IMU")], [[]]).warnings


def test_a_window_a_summary_and_progress(path):
    assert len(read(path, *BATTERY, start=10, end=20).stamps) == pytest.approx(100, abs=1)
    battery = next(topic for topic in describe(path).topics if topic.name == "BAT")
    assert (battery.rate, "Curr" in battery.fields) == (pytest.approx(10, rel=0.01), True)
    shares = []
    open_source(path, progress=shares.append).close()
    assert len(shares) > 10 and shares == sorted(shares)


def test_a_log_that_is_cut_short_gives_what_is_whole(path, tmp_path):
    (tmp_path / "cut.bin").write_bytes(path.read_bytes()[:500_001])
    whole, cut = read(path, *BATTERY), read(tmp_path / "cut.bin", *BATTERY)
    assert 400 < len(cut.stamps) < 700
    assert cut.stamps == whole.stamps[: len(cut.stamps)]
    assert "cut short" in cut.warnings


def test_without_pymavlink_the_error_says_how_to_install_it(path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pymavlink", None)
    with pytest.raises(SourceError, match="pip install pymavlink"):
        open_source(path)


def test_damage_prints_nothing_and_raises_nothing_but_source_errors(path, tmp_path, capfd):
    chance, survived = random.Random(0), 0
    for attempt in range(40):
        data = bytearray(path.read_bytes()[:60_000])
        for _ in range(chance.choice([1, 30])):
            data[chance.randrange(3, len(data))] = chance.choice([0, chance.randrange(256)])
        data[4] = data[4] if attempt else 0  # the length of the first kind of message
        (copy := tmp_path / "log.bin").write_bytes(data)
        with suppress(SourceError):
            survived += bool(describe(copy).topics)
    assert survived > 15
    assert capfd.readouterr() == ("", "")
