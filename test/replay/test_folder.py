"""A run that fails leaves the earlier results, and nobody else's files are replaced."""

import resource
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support import replays as sim
from support.data import ROOT
from support.replays import TABLE_MODEL, contents

from gfrls_ros.replay import OutputError, SourceError, replay
from gfrls_ros.settings import SettingError

FILES = {"estimates.csv", "summary.json", "report.html"}
OTHER = {**TABLE_MODEL, "forgetting.factor": 0.9}
# Kills itself just before the chosen one of the calls that rename or remove a file.
KILLED = f"""
import os, signal, sys
from gfrls_ros.replay import replay
log, out, remaining = sys.argv[1], sys.argv[2], [int(sys.argv[3])]
def count(event, arguments):
    if event in ("os.rename", "os.remove") and str(arguments[0]).startswith(out):
        remaining[0] -= 1
        if not remaining[0]:
            os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(count)
replay(log, {OTHER!r}, out=out, report=False)
"""


@pytest.fixture
def earlier(tmp_path):
    log, out = sim.table(tmp_path, sim.rows(2000)), tmp_path / "out"
    replay(log, TABLE_MODEL, out=out)
    assert set(contents(out)) == FILES
    return log, out, contents(out)


def test_ctrl_c_and_no_usable_sample_change_nothing(earlier):
    log, out, before = earlier

    def interrupt(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        replay(log, OTHER, out=out, progress=interrupt)
    with pytest.raises(SourceError):
        replay(log, {**OTHER, "model.gate": "u > 99"}, out=out)
    assert contents(out) == before


@pytest.mark.parametrize("room", [10_000, 1_000_000], ids=["for the CSV", "for the report"])
def test_no_room_changes_nothing(earlier, room, capsys):
    log, out, before = earlier
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        status = sim.gfrls("replay", log, *sim.flags(OTHER), "--out", out)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert status == 1
    assert "Free some space" in capsys.readouterr().err
    assert contents(out) == before


@pytest.mark.parametrize("step", [1, 3, 7])
def test_a_kill_never_mixes_two_runs_and_the_next_run_tidies_up(earlier, step, tmp_path):
    log, out, before = earlier
    replay(log, OTHER, out=tmp_path / "new", report=False)
    new = contents(tmp_path / "new")
    child = subprocess.run([sys.executable, "-c", KILLED, log, out, str(step)], cwd=ROOT)
    assert child.returncode == -signal.SIGKILL
    left = {name: data for name, data in contents(out).items() if name in FILES}
    assert left.items() <= before.items() or left.items() <= new.items()
    assert step > 1 or left == before
    with pytest.raises(SourceError):
        replay(log, {**OTHER, "model.gate": "u > 99"}, out=out)
    assert contents(out) == (before if step == 1 else new)


def test_no_report_removes_the_stale_one_and_nothing_else(earlier):
    log, out, _ = earlier
    (out / "notes.txt").write_text("mine")
    result = replay(log, OTHER, out=out, report=False)
    assert (
        set(contents(out))
        == {*result.files, "notes.txt"}
        == FILES - {"report.html"} | {"notes.txt"}
    )


@pytest.mark.parametrize("name", sorted(FILES))
def test_a_foreign_file_is_refused_by_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    log, folder = sim.table(tmp_path, sim.rows(50)), Path("gfrls_results")
    folder.mkdir()
    (folder / name).write_text("time,mine\n")
    assert sim.gfrls("replay", log, *sim.flags(TABLE_MODEL), "--no-report") == 2
    assert contents(folder) == {name: b"time,mine\n"}


def test_the_log_itself_is_never_replaced(earlier):
    _, out, before = earlier
    model = {"model.parameters": ["k"], "model.equations": ["a = k * b"]}
    with pytest.raises(SettingError, match="would replace"):
        replay(out / "estimates.csv", model, out=out)
    assert contents(out) == before


def test_two_runs_cannot_share_a_folder(earlier):
    log, out, _ = earlier

    def second_run(_):
        with pytest.raises(OutputError, match="another run"):
            replay(log, TABLE_MODEL, out=out)

    result = replay(log, OTHER, out=out, report=False, progress=second_run)
    assert sim.strict_json((out / "summary.json").read_text()) == result.summary


@pytest.mark.parametrize("hidden", [".gfrls.partial", ".gfrls.ready", ".gfrls.moving"])
def test_results_keep_their_modes_and_follow_no_link_at_a_hidden_name(tmp_path, hidden):
    log, out, other = sim.table(tmp_path, sim.rows(200)), tmp_path / "out", tmp_path / "other"
    summary = replay(log, sim.TABLE_MODEL, out=out, report=False).files["summary.json"]
    summary.chmod(0o600)
    other.mkdir()
    (other / "mine").write_text("mine")
    (out / hidden).symlink_to(other)
    replay(log, sim.TABLE_MODEL, out=out, report=False)
    assert [each.name for each in other.iterdir()] == ["mine"]
    assert summary.stat().st_mode & 0o777 == 0o600
