"""Files that are replaced whole or not at all."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[TextIO]:
    """Write text beside `path`, and put it in its place only once it is all on the disk."""
    path = Path(os.path.realpath(path))  # a link stays a link
    # One fixed name, so that a process that is killed again and again leaves one file behind.
    partial = path.with_name(f".{path.name}.partial")
    partial.unlink(missing_ok=True)  # it may be a link, whose target must not be written
    try:
        with partial.open("x", encoding="utf-8", newline="") as file:
            keep_access(path, file.fileno())
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def keep_access(old: Path, new: Path | int) -> None:
    """Give a new file the mode of the one that it will replace, and if allowed its owner too."""
    with contextlib.suppress(FileNotFoundError):
        before = old.stat()
        with contextlib.suppress(OSError):
            os.chown(new, before.st_uid, before.st_gid)
        with contextlib.suppress(PermissionError):  # some file systems have no modes
            os.chmod(new, stat.S_IMODE(before.st_mode))  # noqa: PTH101
