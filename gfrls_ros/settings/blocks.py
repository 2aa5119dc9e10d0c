"""ROS's layout of a parameter file: blocks, each for the nodes that its key matches."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from gfrls_ros.core.options import SettingError
from gfrls_ros.settings import yaml_text
from gfrls_ros.settings.settings import flatten

KEY = "ros__parameters"
EVERY_NODE = "/**"
# Dotted names and their values, by the pattern of the nodes that they are for.
Blocks = dict[str, dict[str, Any]]


def read_blocks(path: Path, groups: Collection[str]) -> Blocks:
    """The file's blocks. As in rcl, a repeated pattern adds to the block where it first stood.

    `groups` are names that belong inside a block, so that a wrong indentation is noticed.
    """
    document = yaml_text.read(path)
    if not isinstance(document, dict):
        raise SettingError(
            f"{path} holds no settings. It should start with '/**:', and '{KEY}:' under that"
        )
    blocks: Blocks = {}
    try:
        for pattern, block in _find(document, "", groups) or [(EVERY_NODE, flatten(document))]:
            blocks.setdefault(pattern, {}).update(block)
    except SettingError as error:
        raise SettingError(f"{path}: {error}") from None
    return blocks


def matches(pattern: str, node: str) -> bool:
    """Whether a block's key covers the node of this full name."""
    wildcards = {"**": "(/[^/]+)*", "*": "/[^/]+"}
    parts = [wildcards.get(part, f"/{re.escape(part)}") for part in pattern.split("/") if part]
    return re.fullmatch("".join(parts), f"/{node.lstrip('/')}") is not None


def _find(level: dict, prefix: str, groups: Collection[str]) -> list[tuple[str, dict[str, Any]]]:
    blocks, stray = [], []
    for key, value in level.items():
        inner = []
        if str(key) == KEY and isinstance(value or {}, dict):
            inner = [(prefix or EVERY_NODE, flatten(value or {}))]
        elif difflib.get_close_matches(str(key).lower(), [KEY], cutoff=0.9):
            raise SettingError(
                f"{key!r} must be '{KEY}', with two underscores, and have the "
                "settings indented under it"
            )
        elif isinstance(value, dict) and prefix.count("/") < 16:
            inner = _find(value, f"{prefix}/{str(key).strip('/')}", groups)
        blocks += inner
        if str(key) in groups and not inner:
            stray.append(key)
    if blocks and stray:
        raise SettingError(f"{stray[0]} stands outside {KEY}: indent it further")
    return blocks
