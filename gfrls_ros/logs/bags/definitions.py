"""Find the definition of a message type: in the bag, in the user's files, or built in."""

from __future__ import annotations

import keyword
import re
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from gfrls_ros.logs.bags.storage import Channel, Schema
from gfrls_ros.logs.errors import SourceError
from gfrls_ros.spelling import listing

_SUPPLY = (
    "Give --msg-path the folder of its .msg files, in the version that the robot ran, "
    "such as --msg-path ~/ws/src/{package}."
)
_LONGEST_PROTOTYPE_LIST = 1 << 16
_PLAIN_CDR = (b"\0\0", b"\0\1")
_OTHER_CDR = [bytes([kind]) for kind in (2, 3, *range(6, 12), *range(16, 22))]
_XCDR2 = (
    "It is encoded as XCDR2 or as a parameter list, and only plain CDR can be read. Have the "
    "publisher use XCDR1, or play the bag and export the topic as CSV."
)
_WSTRING = "a wstring field, which cannot be read. Play the bag, and export the topic as CSV."


class Member(NamedTuple):
    """A field of a message type."""

    name: str
    type: str  # a primitive's name, or a message type's, which holds a slash
    is_array: bool
    length: int | None  # None for a sequence, whose length is in the message


class MessageType:
    """One stream's type. Each is built alone, so that an unused, broken one does no harm."""

    def __init__(self, stream: Channel, schema: Schema, msg_paths: Sequence[str | Path]) -> None:
        from rosbags.typesys import Stores, get_typestore

        if schema.serialization not in ("cdr", "ros1"):
            raise SourceError(
                f"{stream.topic} is serialized as '{schema.serialization}', and only ROS "
                "messages can be read. Export it as CSV."
            )
        self.name = stream.type
        self.is_cdr = schema.serialization == "cdr"
        self.advice = (  # on a message that cannot be decoded
            f"If the robot's {self.name} differs, name its .msg file with --msg-path."
        )
        self.members: dict[str, list[Member]] = {}
        self._stream, self._msg_paths = stream, msg_paths
        self._known, self._fault = _parse_recorded(stream.type, schema)
        self._used: dict[str, Any] = {}
        store = get_typestore(Stores.EMPTY)
        try:
            self._resolve(self.name)
            store.register(self._used)
            store.get_msgdef(self.name)
        except SourceError:
            raise
        except Exception as error:
            raise self._undefined(
                self.name, f"a definition that is not usable ({error})"
            ) from error
        self._deserialize = store.deserialize_cdr if self.is_cdr else store.deserialize_ros1

    @property
    def has_header(self) -> bool:
        """Whether the type has a top-level `header` field."""
        return any(member.name == "header" for member in self.members[self.name])

    def decode(self, data: bytes) -> Any:
        """Return the message, or None if the bytes are not one of this type."""
        # rosbags would read any other encoding as plain CDR, and could return wrong numbers.
        if self.is_cdr and data[:2] not in _PLAIN_CDR:
            if data[:1] == b"\0" and data[1:2] in _OTHER_CDR:
                self.advice = _XCDR2
            return None
        try:
            return self._deserialize(data, self.name)
        except Exception:  # Generated code raises many kinds on bad bytes.
            return None

    def prototype(self, length: int, names: list[str], type_name: str = "") -> Any:
        """Build a message whose sequences have this length and whose lists of text are `names`."""
        message = SimpleNamespace()
        for member in self.members[type_name or self.name]:
            count = length if member.length is None else member.length
            value: Any = 1.0 if member.type.startswith("float") else 1
            if "/" in member.type:
                value = self.prototype(length, names, member.type)
            elif member.type.endswith("string"):
                value = names[0] if member.name == "child_frame_id" else ""
            if member.is_array and isinstance(value, str):
                value = names
            elif member.is_array and isinstance(value, int | float):
                value = np.broadcast_to(value, min(count, 2**32))
            elif member.is_array:
                value = [value] * min(count, _LONGEST_PROTOTYPE_LIST)
            setattr(message, member.name, value)
        return message

    def _resolve(self, name: str) -> None:
        from rosbags.interfaces import Nodetype

        if name in self.members:
            return
        constants, fields = self._look_up(name)
        members = self.members[name] = []
        described = []
        for field, (kind, detail) in fields:
            is_array = kind in (Nodetype.ARRAY, Nodetype.SEQUENCE)
            element = detail[0] if is_array else (kind, detail)
            # rosbags reads a byte as signed, which is right for ROS 1 only.
            if self.is_cdr and element == (Nodetype.BASE, ("byte", 0)):
                element = (Nodetype.BASE, ("uint8", 0))
            described.append((field, (kind, (element, detail[1])) if is_array else element))
            type_name = element[1] if element[0] == Nodetype.NAME else element[1][0]
            if type_name.rpartition("/")[2] == "wstring":
                raise SourceError(f"{self._stream.topic} has the type {name}, with {_WSTRING}")
            length = detail[1] if kind == Nodetype.ARRAY else None
            attribute = f"{field}_" if keyword.iskeyword(field) else field
            members.append(Member(attribute, type_name, is_array, length))
            if element[0] == Nodetype.NAME:
                self._resolve(type_name)
        self._used[name] = constants, described

    def _look_up(self, name: str) -> Any:
        package, stem = name.split("/")[0], name.rpartition("/")[2]
        # A folder may hold another version than the robot ran, so only a named file beats the bag.
        named = [Path(path) for path in self._msg_paths if Path(path).name == f"{stem}.msg"]
        if name in self._known and not named:
            return self._known[name]
        files = _msg_files(named or self._msg_paths, stem)
        in_package = [file for file in files if package in file.resolve().parts]
        if not named and not in_package and (standard := _standard(name)):
            return standard
        files = in_package or files
        if not files and self._fault == _WSTRING:
            raise SourceError(f"{self._stream.topic} has the type {name}, with {_WSTRING}")
        if not files:
            raise self._undefined(name, self._fault or "no definition in the bag")
        texts = {file.read_text(encoding="utf-8-sig", errors="replace") for file in files}
        if len(texts) > 1:
            raise SourceError(
                f"{name} has different definitions in {listing(map(str, files))}. "
                "Give --msg-path only the one that the robot ran."
            )
        return _parse_msg(texts.pop(), name)[name]

    def _undefined(self, name: str, fault: str) -> SourceError:
        return SourceError(
            f"{self._stream.topic} needs the type {name}, which has {fault}. "
            + _SUPPLY.format(package=name.split("/")[0])
        )


def _parse_recorded(name: str, schema: Schema) -> tuple[dict[str, Any], str]:
    """Return the types that the bag defines, and what is wrong with them, if anything."""
    from rosbags.typesys import get_types_from_idl

    types: dict[str, Any] = {}
    try:
        if schema.is_idl:
            for part in re.split(r"(?m)^={80}\nIDL: .*\n", schema.definition):
                # What an #include names is one of the other parts.
                text = re.sub(r"(?m)^[ \t]*#.*$", "", part)
                types.update(get_types_from_idl(text) if text.strip() else {})
        elif schema.definition:
            types = _parse_msg(schema.definition, name)
    except Exception:
        if re.search(r"(?m)^[^#/]*\bwstring\b", schema.definition):
            return {}, _WSTRING
        return {}, "a definition in the bag that cannot be parsed"
    return types, ""


def _parse_msg(text: str, name: str) -> dict[str, Any]:
    from rosbags.typesys import get_types_from_msg

    # rosbags renames a type that is not under msg/, such as an action's feedback.
    alias = f"{name.split('/')[0]}/msg/{name.rpartition('/')[2]}"
    types = get_types_from_msg(text, alias)
    return {**types, name: types[alias]}


def _msg_files(paths: Sequence[str | Path], stem: str) -> list[Path]:
    files = []
    for path in (Path(path).expanduser() for path in paths):
        if not path.exists():
            raise SourceError(f"--msg-path {path} does not exist. Give a folder or a .msg file.")
        found = sorted(path.rglob("*.msg")) if path.is_dir() else [path]
        files += [file for file in found if file.stem == stem]
    return files


def _standard(name: str) -> Any:
    # Humble is the newest release whose bags may lack definitions.
    return _built_in("ros2_humble").get(name) or _built_in("latest").get(name)


@cache
def _built_in(release: str) -> dict[str, Any]:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores(release)).fielddefs
