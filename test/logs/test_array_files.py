"""NumPy, MATLAB and JSON files, and folders of tables."""

import gzip
import json
import random
import zipfile
from contextlib import suppress

import numpy as np
import pytest
from scipy import io, sparse
from support.logs import MS, START, read, read_columns

from gfrls_ros.logs import SourceError, describe, errors, json_lines, open_source
from gfrls_ros.logs.tables import array_table
from gfrls_ros.signals.inputs import Input

K = np.arange(500)
T, X, Q = K / 100, np.sin(K), np.random.default_rng(0).normal(size=(500, 3))
ROWS = [{"t": t, "x": x, "q": q} for t, x, q in zip(T, X, Q.tolist(), strict=True)]


def savez(save):
    def write(path):
        with path.open("wb") as file:
            save(file, t=T, x=X[:, None], q=Q.T, note="a bench run", gain=2.0)

    return write


def structured(path):
    rows = np.zeros(500, [("t", ">f8"), ("x", "f8"), ("q", "f8", 3)])
    rows["t"], rows["x"], rows["q"] = T, X, Q
    with path.open("wb") as file:
        np.save(file, rows)


def savemat(**options):
    return lambda path: io.savemat(path, {"t": T, "x": X, "q": Q, "gain": 2}, False, **options)


def lines(path):
    path.write_text("".join(json.dumps(row) + "\n" for row in ROWS))


WRITERS = {
    "npz": savez(np.savez),
    "compressed npz": savez(np.savez_compressed),
    "npy": structured,
    "mat": savemat(),
    "compressed mat": savemat(do_compression=True),
    "lines": lines,
    "packed lines": lambda path: lines(path) or path.write_bytes(gzip.compress(path.read_bytes())),
    "windows lines": lambda path: (
        lines(path) or path.write_text(path.read_text(), "utf-16", newline="\r\n")
    ),
    "lines under a note": lambda path: (
        lines(path) or path.write_text("// run 7\n" + path.read_text())
    ),
    "list": lambda path: path.write_text(json.dumps(ROWS, indent=1)),
    "lists": lambda path: path.write_text(
        json.dumps({"t": T.tolist(), "x": X.tolist(), "q": Q.tolist()})
    ),
}


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(array_table, "_ROWS_AT_ONCE", 64)
    return tmp_path / "log.data"


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_samples_a_window_and_a_summary(path, kind):
    WRITERS[kind](path)
    result = read_columns(path, "x", "q[2]")
    assert np.array_equal(result.values, np.c_[X, Q[:, 2]])
    assert (result.stamps, result.warnings) == ((10 * MS * K).tolist(), "")
    assert read_columns(path, "x", start=1, end=2).values[:, 0].tolist() == X[100:201].tolist()
    (table,) = describe(path).topics
    assert (table.count, table.rate) == (500, pytest.approx(100))
    assert set(table.fields) == {"t", "x", "q[0]", "q[1]", "q[2]"}


@pytest.mark.parametrize("kind", sorted(set(WRITERS) - {"lists", "packed lines"}))
def test_a_file_that_is_cut_short_gives_what_is_whole(path, kind):
    WRITERS[kind](path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 10 * 2])
    result = read_columns(path, "x")
    assert 350 < len(result.values) <= 500
    assert result.values[:, 0].tolist() == X[: len(result.values)].tolist()
    assert "cut short" in result.warnings


@pytest.mark.parametrize("kind", WRITERS)
def test_damage_raises_nothing_but_source_errors(path, kind):
    WRITERS[kind](path)
    whole, chance, survived = path.read_bytes(), random.Random(0), 0
    for _ in range(40):
        data = bytearray(whole[: chance.choice([len(whole), chance.randrange(1, len(whole))])])
        for _ in range(chance.randrange(3)):
            data[chance.randrange(min(len(data), chance.choice([300, 10**9])))] = chance.randrange(
                256
            )
        path.write_bytes(data)
        with suppress(SourceError):
            survived += bool(describe(path) and read_columns(path, "x"))
    assert survived


class Bomb:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", t=T, x=X, settings=np.array([Bomb(), Bomb()]))
    assert "never loaded: settings" in read_columns(tmp_path / "a.npz", "x").warnings
    np.savez(tmp_path / "b.npz", data={"t": Bomb()})
    with pytest.raises(SourceError, match="only pickled"):
        open_source(tmp_path / "b.npz")


def test_input_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("x.npy", "w") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (errors.MAX_LOADED,)}
        np.lib.format.write_array_header_1_0(file, header)
    monkeypatch.setattr(json_lines, "MAX_BYTES", 1000)
    lines(tmp_path / "b.jsonl")
    for name in ("a.npz", "b.jsonl"):
        with pytest.raises(SourceError, match="the most that is loaded"):
            open_source(tmp_path / name)


def test_a_bare_matrix_takes_its_names_from_the_flag(tmp_path):
    np.save(tmp_path / "a.npy", np.c_[T, X])
    result = read(tmp_path / "a.npy", [Input("table", "")], [[("x",)]], columns="t,x")
    assert result.values[:, 0].tolist() == X.tolist()


@pytest.mark.parametrize("length", [500, 250])
def test_each_sensors_arrays_go_by_its_own_time(tmp_path, length):
    late = T[:length] * 500 / length + 0.005
    io.savemat(
        tmp_path / "a.mat", {"imu": {"t": T, "x": X}, "gps": {"time": late, "x": K[:length]}}
    )
    np.savez(tmp_path / "a.npz", t_imu=T, imu_x=X, t_gps=late, gps_x=K[:length])
    for name, mark in (("a.mat", "."), ("a.npz", "_")):
        result = read_columns(tmp_path / name, f"gps{mark}x", f"imu{mark}x")
        assert np.array_equal(result.values, np.c_[K[:length], X[:: 500 // length]])
        assert result.stamps[0] == 5 * MS
    result = read(tmp_path / "a.mat", [Input("a", "imu"), Input("b", "gps")], [[("x",)]] * 2)
    assert result.received == sorted(result.received)
    assert result.source.count(1) == length


def test_matlabs_struct_arrays_and_oldest_version_are_read_and_its_objects_named(tmp_path):
    rows = np.array(list(zip(T, X, strict=True)), [("t", "O"), ("x", "O")])
    io.savemat(tmp_path / "a.mat", {"log": rows, "odd": sparse.eye(3)})
    result = read_columns(tmp_path / "a.mat", "log.x")
    assert result.values[:, 0].tolist() == X.tolist()
    assert "odd" in result.warnings
    io.savemat(tmp_path / "b.mat", {"t": T, "x": X}, format="4")
    assert read_columns(tmp_path / "b.mat", "x").values[:, 0].tolist() == X.tolist()


def test_json_keeps_every_digit_of_a_time_and_reads_dates_nulls_and_quoted_numbers(tmp_path):
    rows = [{"time": START + k, "a": {"x": str(k), "on": k > 0}, "y": k or None} for k in range(3)]
    (path := tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, rows)))
    result = read_columns(path, "a.x", "a.on", "y", time_unit="ns")
    assert (result.stamps, list(result.missing)) == ([START, START + 1, START + 2], [0])
    assert result.values[1:].tolist() == [[1, 1, 1], [2, 1, 2]]
    path.write_text(
        '{"at": "2023-11-14T22:13:20Z", "x": 1}\n{"at": "2023-11-14T22:13:21Z", "x": 2}'
    )
    assert read_columns(path, "x").stamps == [START, START + 10**9]


def test_json_objects_that_name_their_topics_are_kept_apart(tmp_path):
    rows = [{"t": k / 100, "topic": "/ab"[k % 2 + 1], "data": k} for k in range(20)]
    (path := tmp_path / "a.jsonl").write_text("\n".join(map(json.dumps, rows)))
    assert read(path, [Input("in", "b")], [[("data",)]]).values[:, 0].tolist() == list(
        range(1, 20, 2)
    )
    with pytest.raises(SourceError, match=r"Put the topic first, as in a\.data"):
        read_columns(path, "data")


def test_loading_json_shows_progress(tmp_path):
    lines(tmp_path / "a.jsonl")
    shares = []
    open_source(tmp_path / "a.jsonl", progress=shares.append).close()
    assert 0 < shares[-1] < 1


@pytest.fixture
def folder(tmp_path):
    text = "".join(f"{10 * k};{x}\n".replace(".", ",") for k, x in enumerate(X))
    (tmp_path / "encoder.CSV").write_text("t [ms];x\n" + text)
    np.savez(tmp_path / "log_7_force_0.npz", t=T[::4] + 0.001, newtons=K[::4])
    (tmp_path / "notes.txt").write_text("The second run.")
    return tmp_path


def test_a_folder_has_a_topic_for_each_file_in_one_order_of_time(folder, monkeypatch):
    monkeypatch.setattr(array_table, "_ROWS_AT_ONCE", 7)
    inputs, fields = [Input("f", "/force"), Input("e", "encoder")], [[("newtons",)], [("x",)]]
    result = read(folder, inputs, fields, start=1, end=2)
    assert result.received == sorted(
        [*range(1000 * MS, 2001 * MS, 10 * MS), *range(1001 * MS, 2000 * MS, 40 * MS)]
    )
    assert "notes.txt" in result.warnings
    assert {(each.name, each.count) for each in describe(folder).topics} == {
        ("encoder", 500),
        ("log_7_force_0", 125),
    }
    assert np.array_equal(read_columns(folder, "newtons", "encoder.x").values, np.c_[K, X][::4])
    with pytest.raises(SourceError, match="Did you mean 'encoder'"):
        read(folder, [Input("e", "encodr")], [[("x",)]])
