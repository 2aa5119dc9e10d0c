"""A folder whose result files are replaced together, or not at all."""

from __future__ import annotations

import contextlib
import fcntl
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path

from gfrls_ros.atomic import keep_access
from gfrls_ros.settings import SettingError

DEFAULT_FOLDER = Path("gfrls_results")
# The new files pass through three hidden folders. From the second on they are whole, and whoever
# comes next finishes the swap, so files of two runs never stand side by side.
_WRITING, _READY, _MOVING = ".gfrls.partial", ".gfrls.ready", ".gfrls.moving"
_HEAD_BYTES = 1 << 16
_WHOLE_BYTES = 1 << 23  # for a URDF, whose mark may be anywhere


class OutputError(OSError):
    """The results cannot be written. The earlier ones are as they were."""


@contextlib.contextmanager
def replacing_results(folder: Path, marks: Mapping[str, bytes]) -> Iterator[Path]:
    """Give an empty folder to write in. On success its files replace all those named in `marks`.

    `marks` holds a pattern that the beginning of each file matches if gfrls wrote it. Any other
    file of such a name is refused before the work starts.
    """
    created = [each for each in (folder, *folder.parents) if not os.path.lexists(each)]
    try:
        if not created and not folder.is_dir():
            raise SettingError(f"{folder} is not a folder. Choose another with --out")
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            for name in (_WRITING, _READY, _MOVING):
                if (folder / name).is_symlink():  # its target is not ours to empty
                    (folder / name).unlink()
            _finish(folder, marks)
            _refuse_foreign(folder, marks)
            staging = folder / _WRITING
            shutil.rmtree(staging, ignore_errors=True)
            try:
                staging.mkdir()
                yield staging
                for path in staging.iterdir():
                    _sync(path)
                    keep_access(folder / path.name, path)
                staging.rename(folder / _READY)
                _finish(folder, marks)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
                _finish(folder, marks)
    except OSError as error:
        if isinstance(error, OutputError):
            raise
        raise OutputError(
            f"cannot write the results to {folder}: {error.strerror or error}. "
            "Free some space, or choose another folder with --out"
        ) from error
    finally:
        for each in created:
            with contextlib.suppress(OSError):
                each.rmdir()  # only if the run left it empty


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    handle = os.open(folder, os.O_RDONLY)
    try:
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise OutputError(
                f"another run is writing to {folder}. Wait for it, or choose another with --out"
            ) from None
        except OSError:
            pass  # some network file systems have no locks
        yield
    finally:
        os.close(handle)


def _refuse_foreign(folder: Path, marks: Mapping[str, bytes]) -> None:
    for name, mark in marks.items():
        path = folder / name
        if path.is_file():
            with path.open("rb") as file:
                if re.search(
                    mark, file.read(_WHOLE_BYTES if path.suffix == ".urdf" else _HEAD_BYTES)
                ):
                    continue
        if os.path.lexists(path):
            raise SettingError(
                f"{path} is not an earlier result of this command, and is left as it is. "
                "Move it away, or choose another folder with --out"
            )


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _finish(folder: Path, marks: Mapping[str, bytes]) -> None:
    ready, moving = folder / _READY, folder / _MOVING
    if ready.is_dir():
        for name in marks:
            (folder / name).unlink(missing_ok=True)
        ready.rename(moving)
    if moving.is_dir():
        for path in list(moving.iterdir()):
            path.replace(folder / path.name)
        moving.rmdir()
