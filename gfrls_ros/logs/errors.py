"""The one exception that reading a log raises."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gfrls_ros.libraries import missing

MAX_LOADED = 1 << 31  # bytes
Warn = Callable[[str], None]


class SourceError(ValueError):
    """A log cannot be read as asked. The message gives the cause and the cure."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


def require(purpose: str, *modules: str) -> None:
    """Raise SourceError, with the command to run, unless these libraries are installed."""
    if problem := missing(purpose, *modules):
        raise SourceError(problem)


def refuse_larger(path: Path, size: int, limit: int = MAX_LOADED) -> None:
    """Raise SourceError if a format that is loaded whole would take too many bytes."""
    if size > limit:
        raise SourceError(
            f"{path} holds over {limit >> 20:,} MiB, which is the most that is loaded of its kind. "
            "Save a part of it, or save it as CSV, which is streamed."
        )


def printable(text: str) -> str:
    """Escape the characters with which a name in a log could control a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


@contextmanager
def reading(path: Path, cure: str = "Copy it again from where it was recorded.") -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a SourceError."""
    try:
        yield
    except SourceError:
        raise
    except OSError as error:
        if error.errno is None:
            raise SourceError(f"{path} is damaged ({error}). {cure}") from error
        raise SourceError(
            f"Cannot read {error.filename or path}: {error.strerror}. "
            "Check the path, its permissions and the disk."
        ) from error
    except Exception as error:
        raise SourceError(f"{path} is damaged ({type(error).__name__}: {error}). {cure}") from error
