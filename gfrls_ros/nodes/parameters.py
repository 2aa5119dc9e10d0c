"""The table of settings as ROS parameters."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from gfrls_ros.core.options import Flag, refuse
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.settings import with_defaults
from gfrls_ros.settings.table import find_option, is_ros_own, plain, read_values

# Takes checked values, and raises SettingError to refuse them.
Apply = Callable[[dict[str, Any]], None]


def declare(node: Node, given: Mapping[str, Any], apply: Apply) -> None:
    """Declare every setting, and send each later change through `apply`."""
    # Those that a program passed to the node's constructor; rclpy has no public way to list them.
    passed = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    given = {**passed, **given}
    values = with_defaults(read_values(given))
    node.declare_parameters(
        "",
        [(name, plain(value), _descriptor(name)) for name, value in values.items()],
        ignore_override=True,
    )
    if "use_sim_time" in given:
        flag = Flag().read("use_sim_time", given["use_sim_time"])
        node.set_parameters([Parameter("use_sim_time", value=flag)])
    node.add_on_set_parameters_callback(lambda parameters: _change(node, parameters, apply))


def current(node: Node) -> Settings:
    """The node's parameters, checked as a whole."""
    parameters: Mapping[str, Any] = node.get_parameters_by_prefix("")
    return Settings({name: parameter.value for name, parameter in parameters.items()})


def _descriptor(name: str) -> ParameterDescriptor:
    row = find_option(name)
    unit = f" [{row.unit}]" if row.unit else ""
    when = "" if row.live else ". Changes only while the node is unconfigured"
    # No range and no fixed type: ranges let NaN through, and a type would refuse 1 for 1.0.
    return ParameterDescriptor(
        description=row.description + unit,
        dynamic_typing=True,
        additional_constraints=row.kind.rule + when,
    )


def _change(node: Node, parameters: list[Parameter], apply: Apply) -> SetParametersResult:
    try:
        for parameter in parameters:
            if parameter.name == "use_sim_time" and not isinstance(parameter.value, bool):
                raise refuse(parameter.name, parameter.value, Flag().rule)
            if parameter.value is None and not is_ros_own(parameter.name):
                find_option(parameter.name)
                raise SettingError(
                    f"{parameter.name} cannot be deleted. For its default, set it to the word unset"
                )
        changes = read_values({parameter.name: parameter.value for parameter in parameters})
        apply(changes)
        return SetParametersResult(successful=True)
    except SettingError as error:
        node.get_logger().warning(str(error))
        return SetParametersResult(successful=False, reason=str(error))
