"""The docs stay true: their links, their reference tables and their Python."""

import re
import shlex
import subprocess
import sys

import pytest
import yaml
from support.data import ROOT, public_data

from gfrls_ros import __version__
from gfrls_ros.cli.main import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text("utf-8")
    ] == []


def test_the_page_of_settings_is_up_to_date():
    written = subprocess.check_output(
        [sys.executable, ROOT / "scripts/settings_page.py", "--print"]
    )
    assert written == (ROOT / "docs/settings.md").read_bytes(), "run scripts/settings_page.py"


def test_the_python_page_runs_and_finds_its_truth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    on_arrays = (ROOT / "docs/python.md").read_text("utf-8").partition("## Replay a log")[0]
    for block in re.findall(r"```python\n(.*?)```", on_arrays, re.DOTALL):
        exec(block, names)
    assert names["estimator"].theta == pytest.approx([2, 0.5], abs=0.05)
    assert names["report"].trusted


RECORDINGS = ["turtlebot3/drive", "emps/emps.csv", "px4/quadrotor.ulg", "ardupilot/flight.BIN"]
RECORDINGS += ["tx40/motion.csv", "tx40/tx40.urdf", "tclab/step.csv", "sysid/left_side.csv"]
NUMBER = r"-?\d+(?:\.\d+)?"


def sessions(page):
    """Each command of the page's console blocks, with the lines that it is said to print."""
    for block in re.findall(r"```console\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        for command, *lines in map(str.splitlines, re.split(r"(?m)^\$ ", block)[1:]):
            yield shlex.split(command, comments=True), [each for each in lines if each.strip(". ")]


def is_among(line, printed):
    """Numbers may differ in their last digit, and a line may be cut short with dots."""
    words, numbers = re.sub(NUMBER, "0", line).removesuffix("...").split(), re.findall(NUMBER, line)
    return any(
        re.sub(NUMBER, "0", each).split()[: len(words)] == words
        and list(map(float, re.findall(NUMBER, each)[: len(numbers)]))
        == pytest.approx(list(map(float, numbers)), rel=0.01)
        for each in printed
    )


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(sessions(page))], ids=lambda page: page.name
)
def test_the_commands_print_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for path in (*map(public_data, RECORDINGS), ROOT / "docs"):
        (tmp_path / path.name).symlink_to(path)
    if page.name == "identify.md":
        model = re.search(r"```yaml\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[1]
        (tmp_path / "track.yaml").write_text(model, "utf-8")
    for (_, *arguments), lines in sessions(page):
        assert main(arguments + ["--no-report"] * (arguments[0] == "replay")) == 0
        printed = "\n".join(capsys.readouterr())
        assert [line for line in lines if not is_among(line, printed.splitlines())] == [], printed


def test_the_citation_file_names_the_paper_of_the_readme():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    paper, readme = citation["preferred-citation"], PAGES[0].read_text("utf-8")
    for key in ("title", "journal", "doi", "start", "year"):
        assert str(paper[key]) in readme.replace("\n> ", " ")
    assert citation["version"] == __version__
