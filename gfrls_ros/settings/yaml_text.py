"""YAML as people save it: any usual encoding, with errors that give the line."""

from __future__ import annotations

import codecs
import logging
import re
from pathlib import Path
from typing import Any

import yaml

from gfrls_ros.core.options import SettingError

MAX_BYTES = 4_000_000
MAX_NODES = 300_000
_REPEATED = "tag:gfrls,repeated"
_log = logging.getLogger(__name__)


class _Loader(yaml.SafeLoader):
    """Reads plain words as text, apart from true, false and null.

    The table of settings knows which are numbers, so `1e-3` and `010` mean what they say.
    """

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [
            (tag, pattern)
            for tag, pattern in resolvers
            if tag.rpartition(":")[2] in ("bool", "null", "merge")
        ]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        seen: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and not key.tag.endswith("merge"):
                # Always text, since an input may be called `on`.
                key.tag = _REPEATED if key.value in seen else "tag:yaml.org,2002:str"
                if key.value in seen and not isinstance(value, yaml.MappingNode):
                    _log.warning(
                        "%s is set on line %d and again on line %d. The later one counts",
                        key.value,
                        seen[key.value].start_mark.line + 1,
                        key.start_mark.line + 1,
                    )
                seen[key.value] = key
        return super().construct_mapping(node, deep)


class _RepeatedKey(str):
    """Stands beside its earlier twin in a mapping, since rcl reads both in their order."""

    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


_Loader.add_constructor(_REPEATED, lambda _, node: _RepeatedKey(node.value))
# Launch files hand their lists over with this tag.
_Loader.add_constructor(
    "tag:yaml.org,2002:python/tuple", _Loader.yaml_constructors["tag:yaml.org,2002:seq"]
)


def parse(text: str, origin: str) -> Any:
    """Parse one YAML document."""
    try:
        documents = [each for each in yaml.load_all(text, _Loader) if each is not None]
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        where = f", line {mark.line + 1}:\n{mark.get_snippet()}\n" if mark else ": "
        raise SettingError(
            f"{origin}{where}{error.problem}. Indent with spaces, and put quotes "
            "round text that holds ': ', '[' or ','"
        ) from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise SettingError(f"{origin} is not a YAML settings file: {error}") from None
    if len(documents) > 1:
        raise SettingError(f"{origin} holds several YAML documents: remove the lines of ---")
    pending, count = list(documents), 0
    while pending:  # aliases can make a small file huge, or endless
        item, count = pending.pop(), count + 1
        if count + len(pending) > MAX_NODES:
            raise SettingError(f"{origin} holds more than {MAX_NODES} values")
        if isinstance(item, dict | list):
            pending += item.values() if isinstance(item, dict) else item
    return documents[0] if documents else None


def read(path: Path) -> Any:
    """Parse a YAML file."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SettingError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > MAX_BYTES:
        raise SettingError(f"{path} is larger than {MAX_BYTES} bytes, so it is no settings file")
    text = _decode(raw, path).replace("\ufeff", "").replace("\u00a0", " ").rstrip("\x1a\0")
    lines = re.split(r"\r\n|\r|\n", text)
    return parse("\n".join(line.rstrip() for line in lines), str(path))


def _decode(raw: bytes, path: Path) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    text = raw.decode(encoding, errors="replace")
    # A legacy code page is harmless in a comment. Elsewhere it would be a guess.
    for number, line in enumerate(text.splitlines(), 1):
        if "\ufffd" in re.split(r"(?:^|\s)#", line)[0]:
            raise SettingError(f"{path}, line {number} is not valid {encoding}: save it as UTF-8")
    return text
