"""Start ROS, and run a node on the quickest executor that this rclpy has."""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from gfrls_ros.settings import SettingError

try:
    from rclpy.experimental import EventsExecutor as QuickestExecutor
except ImportError:  # before Jazzy's later releases
    QuickestExecutor = SingleThreadedExecutor


@contextlib.contextmanager
def ros_context(arguments: Sequence[str]) -> Iterator[None]:
    """Run ROS with signals left to the caller."""
    try:
        rclpy.init(args=list(arguments), signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise SettingError(f"ROS refuses the command line: {error}") from None
    try:
        yield
    finally:
        # A launch file passes Ctrl-C on, so a second signal may come while Python exits.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def spin(node: Node, is_done: Callable[[], bool]) -> None:
    """Serve the node until `is_done`."""
    executor = QuickestExecutor()
    executor.add_node(node)
    try:
        while not is_done():
            executor.spin_once(timeout_sec=0.1)  # the events executor's own spin() can hang
    finally:
        executor.remove_node(node)
        executor.shutdown()
