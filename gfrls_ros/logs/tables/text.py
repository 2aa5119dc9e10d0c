"""Decode a text file in pieces of whole lines, whatever its encoding and line endings."""

from __future__ import annotations

import codecs
import gzip
import io
import zlib
from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from gfrls_ros.logs.errors import SourceError

PIECE = 1 << 18
MAX_LINE = 1 << 20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class TextFile:
    """A text file, gzipped or not, that can be read more than once."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        self.path = path
        self.progress = 0.0
        with self._open() as (_, stream):
            head = stream.read(PIECE)
        detected = _detect(head)
        self.is_guessed = not encoding and not detected
        self.encoding = encoding or detected or "cp1252"
        self.start = head[:1000].decode(self.encoding, "replace").lstrip("\ufeff")

    def pieces(self, longest_line: int = 0) -> Generator[str, None, None]:
        """Yield the text in pieces that end with a newline, but for the last."""
        longest_line = longest_line or MAX_LINE
        with self._open() as (file, stream):
            size = max(self.path.stat().st_size, 1)
            text = io.TextIOWrapper(stream, self.encoding, errors="replace", newline=None)
            while piece := text.read(PIECE):
                rest = text.readline(longest_line)
                if len(rest) == longest_line and rest.strip("\0"):
                    raise SourceError(
                        f"{self.path} has a line of over {longest_line} characters, so it is no "
                        "table with a sample in each row. Save it as one."
                    )
                self.progress = min(file.tell() / size, 1.0)
                # Strip the zeros of a power loss, DOS's end mark, and the BOMs of joined files.
                piece = (piece + rest).rstrip("\0\x1a").replace("\ufeff", "")
                yield piece.replace("\0", "\ufffd")

    @contextmanager
    def _open(self) -> Iterator[tuple[IO[bytes], Any]]:
        try:
            with ExitStack() as stack:
                file = stack.enter_context(self.path.open("rb"))
                is_packed = file.peek(2).startswith(b"\x1f\x8b")
                yield file, stack.enter_context(gzip.GzipFile(fileobj=file)) if is_packed else file
        except (OSError, EOFError, zlib.error, UnicodeError) as error:
            raise SourceError(
                f"Cannot read {self.path}: {error}. Check that it is whole and readable, and any "
                "--encoding."
            ) from error


def _detect(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    start = head[:2000].rstrip(b"\0")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    # Text in a code page is hardly ever valid UTF-8, while UTF-8 may hold a stray byte.
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head, final=len(head) < PIECE)
    invalid = text.count("\ufffd")
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return "utf-8" if valid >= invalid else None
