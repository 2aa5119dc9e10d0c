"""Write a draft as a commented settings file. A file that the user edited is never replaced."""

from __future__ import annotations

import json
import re
import textwrap
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gfrls_ros.analysis.drafting.draft import Draft, Origin
from gfrls_ros.atomic import replacing
from gfrls_ros.logs.errors import printable
from gfrls_ros.replay.folder import OutputError
from gfrls_ros.settings import SettingError, Settings, find_file
from gfrls_ros.settings.blocks import EVERY_NODE, KEY
from gfrls_ros.settings.table import CONSTANT_PREFIX

_WIDTH = 100
_CHECK = f"# Check any setting that is marked {Origin.USER.value} or {Origin.GUESS.value}."
_LAST_LINE = "# gfrls init may replace this file until you edit it ({:08x}).\n"
# Words that some YAML reader takes for something other than text.
_NOT_TEXT = re.compile(r"(?i)y|n|yes|no|on|off|true|false|null|nan|inf|infinity")


def explanation(draft: Draft, name: str, with_origin: bool = False) -> str:
    """Return a setting's comment: why it has its value and, for a constant, what it means."""
    meaning = _meanings(draft.preset).get(name.removeprefix(CONSTANT_PREFIX), "")
    origin, text = draft.marks.get(name, (Origin.LOG, ""))
    if with_origin and (text or origin is not Origin.LOG):
        text = f"{origin.value}: {text}" if text else f"{origin.value}."
    parts = [meaning * name.startswith(CONSTANT_PREFIX), text]
    return " ".join(filter(None, parts if origin is Origin.LOG else parts[::-1]))


def settings_text(draft: Draft) -> str:
    """The whole file."""
    about = find_file(draft.preset).read_text("utf-8").split("#\n# Topic")[0].split("\n/**")[0]
    origin = f"The preset {draft.preset}, fitted to {draft.log.path.name} by gfrls init."
    lines = [*_comment(origin, 0), _CHECK, "#", about.rstrip("#\n"), f"{EVERY_NODE}:", f"  {KEY}:"]
    chosen = Settings(draft.values).chosen()
    shown = {**chosen, **{name: draft.values[name] for name in draft.marks}}
    names = [name for name in draft.values if name in shown]
    groups: list[str] = []
    for name in _grouped(names):
        *own, key = name.split(".")
        for depth, group in enumerate(own):
            if own[: depth + 1] != groups[: depth + 1]:
                lines.append(f"{'  ' * (depth + 2)}{group}:")
        groups, indent, text = own, 2 * len(own) + 4, explanation(draft, name, True)
        lines += [*_comment(text, indent), *_entry(key, shown[name], indent)]
    text = "\n".join(lines) + "\n"
    return text + _LAST_LINE.format(zlib.crc32(text.encode()))


def refuse_edited(path: Path) -> None:
    """Raise SettingError if writing here would lose somebody's work."""
    if not path.exists():
        return
    data = path.read_bytes() if path.is_file() and path.stat().st_size < 1 << 20 else b"?"
    text, last = data[: (end := data.rfind(b"\n", 0, -1) + 1)], data[end:]
    if data and last != _LAST_LINE.format(zlib.crc32(text)).encode():
        raise SettingError(
            f"{path} exists, and has been edited or was not written by gfrls init. "
            "Move it away, or choose another file with --out"
        )


def write(path: Path, text: str) -> None:
    """Write the file whole, or raise OutputError."""
    try:
        refuse_edited(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as file:
            file.write(text)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror}. Choose another --out") from None


def _grouped(names: list[str]) -> list[str]:
    """Sort the names so that each group stays together, in order of first appearance."""

    def rank(name: str) -> list[int]:
        parts = name.split(".")
        starts = (".".join(parts[: depth + 1]) + "." for depth in range(len(parts)))
        firsts = (
            next(k for k, each in enumerate(names) if f"{each}.".startswith(s)) for s in starts
        )
        return list(firsts)

    return sorted(names, key=rank)


def _meanings(preset: str) -> dict[str, str]:
    """The comment above each key of a preset."""
    text = find_file(preset).read_text("utf-8")
    found = re.findall(r"(?m)((?:^ +#.*\n)+) +(\w+):", text)
    return {key: " ".join(comment.replace("#", " ").split()) for comment, key in found}


def _comment(text: str, indent: int) -> list[str]:
    start = " " * indent + "# "
    return textwrap.wrap(printable(text), _WIDTH, initial_indent=start, subsequent_indent=start)


def _entry(key: str, value: Any, indent: int) -> Iterator[str]:
    start = f"{' ' * indent}{key}:"
    if not isinstance(value, tuple) or not value:
        value = "unset" if value == () else value
        yield f"{start} {_scalar(value)}"
    elif not any(isinstance(each, str) and "=" in each.replace("<=", "") for each in value):
        yield f"{start} [{', '.join(map(_scalar, value))}]"
    else:
        yield start
        yield from (f"{' ' * indent}  - {_scalar(each, in_brackets=False)}" for each in value)


def _scalar(value: Any, in_brackets: bool = True) -> str:
    if not isinstance(value, str):
        return json.dumps(value).replace("Infinity", ".inf")
    plain = r"[A-Za-z_/][\w/ .<>=*+^()" + ("" if in_brackets else r",\[\]") + r"-]*(?<! )"
    if re.fullmatch(plain, value, re.ASCII) and not _NOT_TEXT.fullmatch(value):
        return value
    return "'" + value.replace("'", "''") + "'" if value.isprintable() else json.dumps(value)
