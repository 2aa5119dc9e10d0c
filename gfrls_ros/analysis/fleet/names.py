"""A short name and a folder for each log, which no other log shares."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path


def short_names(paths: Sequence[Path]) -> list[str]:
    """The shortest ends of these distinct, absolute paths that tell them apart."""
    names: dict[Path, str] = {}
    for length in range(1, max(len(path.parts) for path in paths) + 1):
        ends = {path: str(Path(*path.parts[-length:])) for path in paths}
        counts = Counter(ends.values())
        names = {path: end for path, end in ends.items() if counts[end] == 1} | names
    return [names[path] for path in paths]


def folder_names(names: Sequence[str]) -> list[str]:
    """Return folder names that are safe in paths and links, and unique even ignoring case."""
    folders, taken = [], set()
    for name in names:
        folder = base = re.sub(r"[^A-Za-z0-9._-]+", "_", name)[-100:].lstrip(".-") or "log"
        number = 1
        while folder.lower() in taken:
            number += 1
            folder = f"{base}_{number}"
        taken.add(folder.lower())
        folders.append(folder)
    return folders
