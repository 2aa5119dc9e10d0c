"""Where the public recordings are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("GFRLS_DATA", ROOT.parent / "shared" / "data"))


def public_data(name):
    """Return the path of a recording, or skip the test where it is absent."""
    path = DATA / name
    if not path.exists():
        pytest.skip("need public recordings: set GFRLS_DATA to their folder (docs/architecture.md)")
    return path
