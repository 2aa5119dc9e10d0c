"""The docs stay true: their links, their reference tables and their Python."""

import re
import subprocess
import sys

import pytest
from support.data import ROOT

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
    for block in re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(block, names)
    assert names["estimator"].theta == pytest.approx([2, 0.5], abs=0.05)
    assert names["report"].trusted
