"""What the launch files share: arguments that belong to one include, and the nodes' actions.

All files of a launch share one set of variables, so one `params_file` would overwrite another.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from gfrls_ros.nodes.arguments import ParameterSource, read_sources
from gfrls_ros.nodes.playing import input_topics
from gfrls_ros.settings import SettingError, Settings, find_file
from gfrls_ros.settings.blocks import read_blocks
from gfrls_ros.settings.files import has_own_settings
from gfrls_ros.settings.settings import READY_MADE, SIDE_TOPICS

# The default and the description of each argument. One whose default is None must be given.
Arguments = Mapping[str, tuple[str | None, str]]
Given = Mapping[str, str]

_TOPICS = READY_MADE + SIDE_TOPICS
NODE_ARGUMENTS: Arguments = {
    "namespace": ("", "The node's namespace"),
    "use_sim_time": ("", "true or false. By default as in the settings, else false"),
}
ESTIMATOR_ARGUMENTS: Arguments = {
    "params_file": ("", "A settings file. It is applied over the preset, if both are given"),
    "preset": ("", "A preset's name, such as joint. With neither, config/gfrls.yaml is used"),
    "name": ("gfrls", "The node's name"),
    **NODE_ARGUMENTS,
    "autostart": ("", "false leaves the node unconfigured, for a lifecycle manager"),
    **{f"{topic}_topic": (topic, f"Where `{topic}` is read from") for topic in _TOPICS},
}
# Other packages use these names too, so they count only where the include itself gives them.
_NOT_INHERITED = (
    *("params_file", "name", "namespace", "autostart", "automatic", "estimator"),
    *("isolated", "domain_id"),
)


class IsolatedDescription(LaunchDescription):
    """Hands its arguments to `build`, and leaves the launch's variables as it found them."""

    def __init__(self, arguments: Arguments, build: Callable[[Given], list[Any]]) -> None:
        self._arguments, self._build = arguments, build
        self._before: dict[str, str] = {}
        self._inherited: set[str] = set()
        declared = [
            DeclareLaunchArgument(name, default_value=default, description=description)
            for name, (default, description) in arguments.items()
        ]
        super().__init__([*declared, OpaqueFunction(function=self._start)])

    def get_launch_arguments_with_include_launch_description_actions(
        self, *arguments: Any, **keywords: Any
    ) -> Any:
        """Record the launch's variables. An include calls this just before it overwrites them.

        launch tells a file neither its passed arguments nor the earlier variables, so both are read
        from the caller's frame. If that fails, every variable counts as passed.
        """
        caller = inspect.stack(0)[1].frame.f_locals
        include, context = caller.get("self"), caller.get("context")
        if isinstance(include, IncludeLaunchDescription) and isinstance(context, LaunchContext):
            self._before = dict(context.launch_configurations)
            self._inherited = self._before.keys() - {
                perform_substitutions(context, normalize_to_list_of_substitutions(name))
                for name, _ in include.launch_arguments
            }
        return super().get_launch_arguments_with_include_launch_description_actions(
            *arguments, **keywords
        )

    def _start(self, context: LaunchContext) -> list[Any]:
        variables = context.launch_configurations
        given = {name: variables.pop(name) for name in self._arguments}
        variables.update({name: self._before[name] for name in given if name in self._before})
        for name in self._inherited.intersection(given, _NOT_INHERITED):
            # Keep an inherited `params_file` if it has estimator settings and no preset is given.
            if name != "params_file" or given.get("preset", "-") or not _is_ours(given[name]):
                given[name] = self._arguments[name][0] or ""
        return self._build(given)


def _is_ours(file: str) -> bool:
    try:
        return any(map(has_own_settings, read_blocks(find_file(file), ()).values()))
    except SettingError:
        return False


def node(executable: str, given: Given, files: list[str], passed: list[str], **more: Any) -> Node:
    """One of the package's nodes. The `passed` arguments become parameters, where they are set."""
    values = {name: given[name] for name in ("use_sim_time", *passed) if given[name]}
    return Node(
        package="gfrls_ros",
        executable=executable,
        name=given["name"],
        namespace=given["namespace"] or None,
        parameters=[*(str(find_file(name)) for name in files), *([values] if values else [])],
        output="screen",
        **more,
    )


def estimator(given: Given, **more: Any) -> Node:
    """`gfrls_node`, from the values of ESTIMATOR_ARGUMENTS."""
    remappings = _remappings(given)
    return node("gfrls_node", given, _files(given), ["autostart"], remappings=remappings, **more)


def estimator_topics(context: LaunchContext, given: Given) -> list[str]:
    """Return the topics that this estimator will read, under the enclosing launch's settings."""
    variables = context.launch_configurations
    namespace = prefix_namespace(variables.get("ros_namespace"), given["namespace"] or None)
    name = f"{(make_namespace_absolute(namespace) or '').rstrip('/')}/{given['name']}"
    sources = [
        ParameterSource(False, "{}:={}".format(*each))
        if isinstance(each, tuple)
        else ParameterSource(True, str(each))
        for each in (*variables.get("global_params", ()), *_files(given))
    ]
    remappings = [*variables.get("ros_remaps", ()), *_remappings(given)]
    return input_topics(Settings(read_sources(sources, name)), name, remappings)


def _files(given: Given) -> list[str]:
    return [given[name] for name in ("preset", "params_file") if given[name]] or ["gfrls"]


def _remappings(given: Given) -> list[tuple[str, str]]:
    """Return only the remappings that were given, so that the including file's still apply."""
    return [(t, given[f"{t}_topic"]) for t in _TOPICS if given[f"{t}_topic"] != t]
