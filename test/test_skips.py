"""In CI only the tests of launch files may skip. Elsewhere a reason takes one line."""

import os
import shutil
import subprocess
import sys

import pytest
from support.data import ROOT

TESTS = {
    "test_data.py": "import pytest\n@pytest.mark.parametrize('k', range(40))\n"
    "def test(k): pytest.skip('need data')",
    "test_module.py": "import pytest\npytest.importorskip('absent', reason='need a module')",
    "test_launch.py": "import pytest\npytest.importorskip('absent', reason='need launch_ros')",
}


@pytest.mark.parametrize(
    ("ci", "last"), [("", "42 skipped"), ("true", "40 failed, 1 skipped, 1 error")]
)
def test_skips(tmp_path, ci, last):
    shutil.copy(ROOT / "test/conftest.py", tmp_path)
    (tmp_path / "support").symlink_to(ROOT / "test/support")
    for name, text in TESTS.items():
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"CI": ci}, capture_output=True, text=True
    )
    assert done.stdout.splitlines()[-1].startswith(last)
    assert ci or done.stdout.count("need data") == done.stdout.count("  40 need data") == 1
