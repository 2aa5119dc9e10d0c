"""Keep compiled templates between runs: compiling them takes longer than a small log does."""

from __future__ import annotations

import contextlib

from jinja2 import BytecodeCache, FileSystemBytecodeCache
from jinja2.bccache import Bucket

from gfrls_ros import __version__


class TemplateCache(BytecodeCache):
    """Jinja's cache in the user's own temporary folder. A report is made without it if it fails."""

    def __init__(self) -> None:
        self._files: BytecodeCache | None = None
        with contextlib.suppress(OSError, RuntimeError):  # no folder that only this user can write
            self._files = FileSystemBytecodeCache(pattern=f"gfrls_{__version__}_%s.cache")

    def load_bytecode(self, bucket: Bucket) -> None:
        if self._files:
            with contextlib.suppress(Exception):  # a damaged file can raise anything
                self._files.load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        if self._files:
            with contextlib.suppress(OSError):
                self._files.dump_bytecode(bucket)
