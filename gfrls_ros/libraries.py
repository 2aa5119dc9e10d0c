"""The libraries that only some commands need, and how to install one that is missing."""

from __future__ import annotations

import re
import shlex
from importlib.util import find_spec

_LEAST_VERSIONS = {"rosbags": (0, 11, 7)}


def missing(purpose: str, *modules: str) -> str:
    """A sentence on those of the modules that `purpose` lacks, or "" if it lacks none."""
    wanted = [_requirement(name) for name in modules if not _is_installed(name)]
    if not wanted:
        return ""
    return (
        f"{purpose} takes {' and '.join(wanted)}. Run: python3 -m pip install {shlex.join(wanted)}"
    )


def _requirement(name: str) -> str:
    least = _LEAST_VERSIONS.get(name)
    return f"{name}>={'.'.join(map(str, least))}" if least else name


def _is_installed(name: str) -> bool:
    try:
        if find_spec(name) is None:
            return False
    except ImportError:  # the package above it is missing
        return False
    if name not in _LEAST_VERSIONS:
        return True
    from importlib import metadata  # slow to load

    try:
        found = re.findall(r"\d+", metadata.version(name))
    except metadata.PackageNotFoundError:  # importable, so it runs from its sources
        return True
    return tuple(map(int, found)) >= _LEAST_VERSIONS[name]
