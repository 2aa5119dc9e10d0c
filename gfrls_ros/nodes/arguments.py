"""Read the parameter files and assignments of the command line with the package's own reader.

ROS's parser rejects `[0, 0.5]` and many encodings, and ignores a misspelt name. This way the node
and the replay read a file alike.
"""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

from gfrls_ros.settings import SettingError, parse_assignment, read_file
from gfrls_ros.settings.files import OtherNodesError, has_own_settings, without_foreign

_FILE, _ASSIGNMENTS = "--params-file", ("-p", "--param")
_log = logging.getLogger(__name__)


class ParameterSource(NamedTuple):
    """A file's name, or one `name:=value`."""

    is_file: bool
    text: str


def split_arguments(
    arguments: Sequence[str], program: str = "gfrls_node"
) -> tuple[list[str], list[ParameterSource]]:
    """Return the arguments that stay for ROS, and the sources of parameters in their order."""
    rest, sources, for_ros = list(arguments[:1]), [], False
    words = iter(arguments[1:])
    for word in words:
        if for_ros and word in (_FILE, *_ASSIGNMENTS):
            if (text := next(words, None)) is None:
                raise SettingError(f"{word} needs a value after it")
            sources.append(ParameterSource(word == _FILE, text))
            continue
        if not for_ros and word != "--ros-args":
            raise SettingError(
                f"{word} is not understood. Usage: {program} --ros-args "
                "--params-file FILE [-p NAME:=VALUE] [-r FROM:=TO]"
            )
        for_ros = word != "--"
        rest.append(word)
    return rest, sources


def assignment_for(node: str, text: str) -> tuple[str, str] | None:
    """The name and the value in `[owner:]name:=value`, unless it is for another node."""
    target, equals, value = text.partition(":=")
    owner, _, name = target.rpartition(":")
    if not equals:
        raise SettingError(f"{text!r} sets nothing: write -p NAME:=VALUE")
    return (name, value) if owner in ("", node, node.rpartition("/")[2]) else None


def read_sources(sources: Sequence[ParameterSource], node: str) -> dict[str, Any]:
    """What the sources set for the estimator of this full name. A later one wins."""
    values: dict[str, Any] = {}
    unmatched = []
    for is_file, text in sources:
        if is_file:
            try:
                values.update(read_file(text, node))
            except OtherNodesError as error:
                unmatched.append(error)
        # A launch file may set a parameter on every node of a stack.
        elif (pair := assignment_for(node, text)) and without_foreign(
            dict([pair]), "the command line"
        ):
            values.update([parse_assignment("=".join(pair))])
    if unmatched and not has_own_settings(values):
        raise unmatched[0]
    for skipped in unmatched:
        _log.warning("%s", skipped)
    return values
