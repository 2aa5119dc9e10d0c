"""Find a URDF and parse its XML within size limits, keeping each element's byte offsets."""

from __future__ import annotations

import codecs
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from gfrls_ros.core.options import SettingError

MAX_BYTES = 4_000_000
_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
EXPAND = "Expand it first, with: xacro robot.urdf.xacro > robot.urdf"


@dataclass
class Element:
    """An XML element. It spans `data[start:end]`, and its opening tag ends at `opened`."""

    tag: str
    attributes: dict[str, str]
    start: int
    opened: int
    end: int
    children: list[Element] = field(default_factory=list)

    def child(self, tag: str) -> Element | None:
        return next((each for each in self.children if each.tag == tag), None)


@dataclass(frozen=True)
class Document:
    """A parsed URDF. `data` is in UTF-8, whatever the file's own `encoding`."""

    label: str
    data: bytes
    encoding: str
    root: Element


def path_of(address: str) -> Path | None:
    """The file that `arm.urdf` names, or None if it holds the XML itself."""
    if address.lstrip("\ufeff").startswith("<"):
        return None
    if not address.startswith("package://"):
        return Path(address.removeprefix("file://")).expanduser()
    package, _, rest = address.removeprefix("package://").partition("/")
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        if (share := Path(prefix, "share", package)).is_dir():
            return share / rest
    raise SettingError(
        f"arm.urdf names the package {package!r}, which is not installed. Source the workspace "
        "that has it, or give the file's path"
    )


def read_document(address: str) -> Document:
    """Read a URDF, or raise SettingError. No entity is expanded, and no other file is opened."""
    path = path_of(address)
    label = "the robot's description" if path is None else str(path)
    try:
        if path is None:
            raw = address.encode(errors="replace")
        elif path.is_file():
            with path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        else:
            raise SettingError(f"arm.urdf names {label[:300]}, which is no file. Check the path")
    except OSError as error:
        raise SettingError(f"cannot read {label[:300]}: {error.strerror}. Check arm.urdf") from None
    if len(raw) > MAX_BYTES:
        raise SettingError(
            f"{label} is larger than {MAX_BYTES // 10**6} MB, which is the limit for a URDF. "
            "Give a file with the arm alone"
        )
    text, encoding = _decoded(raw)
    data = text.encode()
    return Document(label, data, encoding, _parse(data, label))


def _decoded(raw: bytes) -> tuple[str, str]:
    encoding = _MARKS.get(raw[:2], "utf-8")
    try:
        return raw.decode(encoding), encoding
    except UnicodeDecodeError:  # Latin-1 keeps every byte, whatever the real encoding
        return raw.decode("latin-1"), "latin-1"


def _parse(data: bytes, label: str) -> Element:
    # ROS's own parser lets white space stand before the declaration.
    skipped = len(data) - len(data.removeprefix(codecs.BOM_UTF8).lstrip())
    parser, open_elements = expat.ParserCreate("utf-8"), [Element("", {}, 0, 0, 0)]

    def tag_end() -> int:
        found = _TAG.match(data, skipped + parser.CurrentByteIndex)
        return found.end() if found else len(data)

    def begin(tag: str, attributes: dict[str, str]) -> None:
        if tag.startswith("xacro:"):
            raise SettingError(f"{label} is a xacro file, not a URDF: it has <{tag}>. {EXPAND}")
        opened = tag_end()
        element = Element(tag, attributes, skipped + parser.CurrentByteIndex, opened, opened)
        if len(open_elements) <= 4:  # nothing that is read lies deeper
            open_elements[-1].children.append(element)
        open_elements.append(element)

    def finish(_: str) -> None:
        element = open_elements.pop()
        if data[element.opened - 2 : element.opened] != b"/>":
            element.end = tag_end()

    def refuse_declarations(*declared: object) -> None:
        if any(declared[1:]):
            raise SettingError(
                f"{label} has a DOCTYPE, whose entities are never expanded. Remove it, and write "
                "their values in"
            )

    parser.StartElementHandler, parser.EndElementHandler = begin, finish
    parser.StartDoctypeDeclHandler = refuse_declarations
    try:
        parser.Parse(data[skipped:], True)
    except expat.ExpatError as error:
        line = error.lineno + data.count(b"\n", 0, skipped)
        raise SettingError(
            f"{label} is not well-formed XML: {expat.ErrorString(error.code)} in line {line}. "
            "Mend it, or set arm.urdf to the robot's URDF"
        ) from None
    root = open_elements[0].children[0]
    if root.tag != "robot":
        raise SettingError(
            f"{label} is no URDF: it begins with <{root.tag[:60]}>, not <robot>. Convert it, or "
            "set arm.urdf to the robot's URDF"
        )
    return root
