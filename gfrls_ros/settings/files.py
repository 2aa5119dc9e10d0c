"""Settings files in ROS's layout, presets by name, and NAME=VALUE assignments."""

from __future__ import annotations

import difflib
import logging
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from gfrls_ros.core.options import SettingError, Text, TextList, suggest
from gfrls_ros.settings import yaml_text
from gfrls_ros.settings.settings import Settings, flatten
from gfrls_ros.settings.table import SECTIONS, TABLE, find_option, is_ros_own, plain, read_values

_PRESETS = Path(__file__).resolve().parents[1] / "presets"  # in a checkout, a link to config/
_KEY = "ros__parameters"
_log = logging.getLogger(__name__)


class OtherNodesError(SettingError):
    """A file has this package's settings, but only for nodes of other names."""


def preset_names() -> list[str]:
    """The presets that ship with the package."""
    return sorted(path.stem for path in _PRESETS.glob("*.yaml"))


def find_file(name: str | os.PathLike[str]) -> Path:
    """The settings file at this path, or else the preset of this name."""
    path, presets = Path(name).expanduser(), preset_names()
    if path.exists() and not path.is_dir():
        return path
    if str(name) in presets:
        return _PRESETS / f"{name}.yaml"
    raise SettingError(
        f"{name} is neither a file nor a preset{suggest(path.stem, presets) or '.'}"
        f" The presets are {', '.join(presets)}"
    )


def read_file(name: str | os.PathLike[str], node: str | None = None) -> dict[str, Any]:
    """Return what a file or preset sets for the node with this full name, such as `/arm/gfrls`.

    Without a name, it is the one node in the file that has this package's settings.
    """
    path = find_file(name)
    document = yaml_text.read(path)
    if not isinstance(document, dict):
        raise SettingError(
            f"{path} holds no settings. It should start with '/**:', and '{_KEY}:' under that"
        )
    try:
        blocks = _blocks(document, "") or [("/**", flatten(document))]
        node = node or _only_node(blocks)
        values: dict[str, Any] = {}
        for pattern, block in blocks:
            if _matches(pattern, node):
                values.update(without_foreign(block, str(path)) if "*" in pattern else block)
        others = [pattern for pattern, block in blocks if has_own_settings(block)]
        if others and not has_own_settings(values):
            raise OtherNodesError(
                f"its settings are for {', '.join(others)}, but this node is "
                f"{node}. Key them by '/**', or rename the node"
            )
        return {**read_values(values), **{k: v for k, v in values.items() if is_ros_own(k)}}
    except SettingError as error:
        raise type(error)(f"{path}: {error}") from None


def load_settings(
    name: str | os.PathLike[str], changes: Mapping[str, Any] | None = None, node: str | None = None
) -> Settings:
    """Load a file or preset, with some settings changed."""
    return Settings({**read_file(name, node), **flatten(changes or {})})


def parse_assignment(text: str) -> tuple[str, Any]:
    """Read `name=value` or `name:=value`, where the value is text or YAML as the setting needs."""
    name, equals, value = (part.strip() for part in text.partition("="))
    name = name.removesuffix(":")
    if not equals:
        raise SettingError(f"{text!r} sets nothing: write NAME=VALUE, as in forgetting.factor=0.99")
    if is_ros_own(name):
        return name, yaml_text.parse(value, name)
    row = find_option(name)
    if not isinstance(row.kind, Text | TextList) or value.startswith(("[", "'", '"')):
        value = yaml_text.parse(value, name)
    return name, read_values({name: value})[name]


def dump_yaml(settings: Settings, *, complete: bool = False) -> str:
    """Write a file that the node and the replay load: the chosen settings, or all of them."""
    nested: dict[str, Any] = {}
    for name, value in (settings if complete else settings.chosen()).items():
        *groups, key = name.split(".")
        place = nested
        for group in groups:
            place = place.setdefault(group, {})
        place[key] = plain(value)
    return yaml.dump(
        {"/**": {_KEY: nested}}, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10_000
    )


class _Dumper(yaml.SafeDumper):
    def represent_list(self, data: Any) -> yaml.SequenceNode:
        is_short = all(not isinstance(entry, str) or entry.isidentifier() for entry in data)
        return self.represent_sequence("tag:yaml.org,2002:seq", data, flow_style=is_short)

    def represent_str(self, data: str) -> yaml.ScalarNode:
        # ROS's parser takes a bare y or n for a flag, though PyYAML does not.
        style = "'" if data.lower() in ("y", "n") else None
        return self.represent_scalar("tag:yaml.org,2002:str", data, style)


_Dumper.add_representer(list, _Dumper.represent_list)
_Dumper.add_representer(str, _Dumper.represent_str)


def _blocks(level: dict, prefix: str) -> list[tuple[str, dict[str, Any]]]:
    """Each `ros__parameters` block in the file's order, with the node pattern above it."""
    blocks = []
    for key, value in level.items():
        if key == _KEY and isinstance(value or {}, dict):
            blocks.append((prefix or "/**", flatten(value or {})))
        elif difflib.get_close_matches(str(key).lower(), [_KEY], cutoff=0.9):
            raise SettingError(
                f"{key!r} must be '{_KEY}', with two underscores, and have the "
                "settings indented under it"
            )
        elif isinstance(value, dict) and prefix.count("/") < 16:
            blocks += _blocks(value, f"{prefix}/{str(key).strip('/')}")
    stray = [
        key
        for key in level
        if key in SECTIONS and not (isinstance(level[key], dict) and _blocks(level[key], prefix))
    ]
    if blocks and stray:
        raise SettingError(f"{stray[0]} stands outside {_KEY}: indent it further")
    return blocks


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    parts = [wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part]
    return re.fullmatch("".join(parts), f"/{node.lstrip('/')}") is not None


def has_own_settings(block: Mapping[str, Any]) -> bool:
    """Whether any of these names is one that only this package has."""
    return any((name in TABLE and "." in name) or name.startswith("inputs.") for name in block)


def _only_node(blocks: list[tuple[str, dict[str, Any]]]) -> str:
    names = {
        pattern.replace("/**", "").replace("*", "gfrls") or "/gfrls": pattern
        for pattern, block in blocks
        if has_own_settings(block) and pattern != "/**"
    }
    named = [name for name, pattern in names.items() if "*" not in pattern] or list(names)
    if len(named) > 1:
        raise SettingError(f"it has settings for {' and '.join(named)}. Choose one with --node")
    if named and names[named[0]].endswith("/**"):
        return f"{named[0]}/gfrls"
    return named[0] if named else "/gfrls"


def without_foreign(block: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """Leave out what is set for all nodes but meant for others. A near miss of ours stays."""
    keys = {name.rpartition(".")[2] for name in TABLE}
    own = {
        name: value
        for name, value in block.items()
        if is_ros_own(name)
        or name in keys
        or difflib.get_close_matches(name.partition(".")[0].lower(), SECTIONS, cutoff=0.75)
    }
    if foreign := [name for name in block if name not in own]:
        _log.warning("%s: ignored as other nodes' settings: %s", origin, ", ".join(foreign))
    return own
