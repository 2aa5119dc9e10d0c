"""A node with parameters of several types, as a target for gfrls_apply."""

import contextlib

import rclpy
from rcl_interfaces.msg import SetParametersResult
from rclpy.executors import ExternalShutdownException

PARAMETERS = {
    "gain": 1.0,
    "ticks": 1,
    "other": 1.0,
    "locked": 1.0,
    "label": "text",
    "unknown": float("nan"),
    "gains": [1.0, 1.0, 1.0],
    "counts": [1, 1],
    "gains.elbow.ff_velocity_scale": 0.0,
}


def check(parameters):
    is_locked = any(each.name == "locked" for each in parameters)
    return SetParametersResult(successful=not is_locked, reason="not while moving" * is_locked)


if __name__ == "__main__":
    rclpy.init()
    node = rclpy.create_node("controller")
    node.declare_parameters("", list(PARAMETERS.items()))
    node.add_on_set_parameters_callback(check)
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)
