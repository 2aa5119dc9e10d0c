"""The table of settings as ROS parameters."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Callable, Mapping
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node
from rclpy.parameter import Parameter

from gfrls_ros.core.options import Flag, Integer, Number, NumberList, Option, refuse
from gfrls_ros.samples import MAX_MAGNITUDE
from gfrls_ros.settings import SettingError, Settings
from gfrls_ros.settings.settings import with_defaults
from gfrls_ros.settings.table import find_option, is_ros_own, plain, read_values

# Takes checked values, and raises SettingError to refuse them.
Apply = Callable[[dict[str, Any]], None]


def with_passed(node: Node, given: Mapping[str, Any]) -> dict[str, Any]:
    """Merge `given` over the parameters that were passed to the node's constructor."""
    # rclpy has no public way to list them.
    passed = {name: parameter.value for name, parameter in node._parameter_overrides.items()}
    return {**passed, **given}


def set_sim_time(node: Node, given: Mapping[str, Any]) -> None:
    """Hand `use_sim_time` to ROS, which has not read the files."""
    if "use_sim_time" in given:
        flag = Flag().read("use_sim_time", given["use_sim_time"])
        node.set_parameters([Parameter("use_sim_time", value=flag)])


def declare(node: Node, given: Mapping[str, Any], apply: Apply) -> None:
    """Declare every setting, and send each later change through `apply`."""
    values = with_defaults(read_values(given))
    node.declare_parameters(
        "",
        [(name, plain(value), describe(find_option(name))) for name, value in values.items()],
        ignore_override=True,
    )
    set_sim_time(node, given)
    node.add_on_set_parameters_callback(lambda parameters: _change(node, parameters, apply))


def current(node: Node) -> Settings:
    """The node's parameters, checked as a whole."""
    parameters: Mapping[str, Any] = node.get_parameters_by_prefix("")
    return Settings({name: parameter.value for name, parameter in parameters.items()})


def with_range(descriptor: ParameterDescriptor) -> ParameterDescriptor:
    """Return the descriptor with the setting's range, for tools such as rqt_reconfigure.

    rclpy's own copy has no range, so that our check refuses a bad value and states the rule. A
    setting without an upper limit gets no range, since a slider's steps would be huge.
    """
    shown = copy.copy(descriptor)
    with contextlib.suppress(SettingError):
        kind = find_option(descriptor.name).kind
        kind = kind.each if isinstance(kind, NumberList) else kind
        if isinstance(kind, Integer):
            shown.integer_range = [IntegerRange(from_value=kind.low, to_value=kind.high)]
        elif isinstance(kind, Number) and kind.high < MAX_MAGNITUDE:
            ends = {"from_value": float(kind.low), "to_value": float(kind.high)}
            shown.floating_point_range = [FloatingPointRange(**ends)]
            if shown.type == Parameter.Type.INTEGER.value:  # it was last set to a whole number
                shown.type = Parameter.Type.DOUBLE.value
    return shown


def describe(
    row: Option, fixed: str = "Changes only while the node is unconfigured"
) -> ParameterDescriptor:
    """A setting's meaning and rule."""
    unit = f" [{row.unit}]" if row.unit else ""
    when = "" if row.live else f". {fixed}"
    # No fixed type, which would refuse 1 for 1.0.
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
        if changes:  # none where rclpy declares a publisher's QoS
            apply(changes)
        return SetParametersResult(successful=True)
    except SettingError as error:
        node.get_logger().warning(str(error))
        return SetParametersResult(successful=False, reason=str(error))
