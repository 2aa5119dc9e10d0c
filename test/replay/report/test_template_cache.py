"""The cache of compiled templates never changes a page, or stands in its way."""

import tempfile

import pytest

from gfrls_ros.replay.report.page import render


@pytest.fixture
def template(tmp_path, monkeypatch):
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    path = tmp_path / "page.html"
    path.write_text("one {{ name }}")
    return path


def test_a_cached_template_still_escapes_and_follows_its_file(template):
    assert render(template, name="<") == render(template, name="<") == "one &lt;"
    assert list(template.parent.glob("tmp/*/*.cache"))
    template.write_text("two {{ name }}")
    assert render(template, name="<") == "two &lt;"


@pytest.mark.parametrize("kept", [0, 20, -20])
def test_a_damaged_cache_is_made_again(template, kept):
    render(template, name="a")
    for file in template.parent.glob("tmp/*/*.cache"):
        file.write_bytes(file.read_bytes()[:kept])
    assert render(template, name="a") == "one a"


def test_a_page_needs_no_temporary_folder(template):
    (template.parent / "tmp").rmdir()
    assert render(template, name="a") == "one a"
