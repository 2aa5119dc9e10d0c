"""Start ROS, and spin a node for a fraction of what rclpy's executors cost.

The standard executor rebuilds its wait set in Python for every message, which costs many times more
than the estimator does. The events executor is quicker, but it cannot pass on a message's time of
sending, and its queue of events has no bound under overload.
"""

from __future__ import annotations

import contextlib
import signal
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from gfrls_ros.settings import SettingError

_PATIENCE = 0.1  # s, after which a request to stop is noticed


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


class _Waiter:
    """One wait set for a node's present entities. Services are left to the standard executor."""

    def __init__(self, node: Node) -> None:
        self.entities = subscriptions, timers, services = _entities(node)
        self._set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._additions = [
            *((self._set.add_subscription, each.handle) for each in subscriptions),
            *((self._set.add_timer, each.handle) for each in timers),
            *((self._set.add_service, each.handle) for each in services),
        ]
        self._takers = {
            each.handle.pointer: (each, each.handle.take_message, _wants_info(each))
            for each in subscriptions
        }

    def serve(self, executor: SingleThreadedExecutor) -> bool:
        """Wait, then take one of everything that is ready. True if entities may have changed."""
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        self._set.wait(int(_PATIENCE * 1e9))
        ready = self._set.get_ready_entities
        for pointer in ready("subscription"):
            subscription, take, wants_info = self._takers[pointer]
            if taken := take(subscription.msg_type, False):
                subscription.callback(*(taken if wants_info else taken[:1]))
        timers, services = ready("timer"), ready("service")
        for timer in self.entities[1]:
            if timer.handle.pointer in timers and not timer.is_canceled():
                timer.handle.call_timer()
                timer.callback()
        if services:
            executor.spin_once(timeout_sec=0)
        return bool(timers or services)


def _entities(node: Node) -> tuple[list, list, list]:
    return list(node.subscriptions), list(node.timers), list(node.services)


def _wants_info(subscription: object) -> bool:
    kind = getattr(subscription, "_callback_type", None)
    return kind is not None and kind.name == "WithMessageInfo"


def spin(node: Node, is_done: Callable[[], bool]) -> None:
    """Serve a node without clients, whose message callbacks create and destroy nothing."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        waiter: _Waiter | None = _Waiter(node)
    except (AttributeError, TypeError):  # an rclpy whose wait set is not the one known here
        waiter = None
    try:
        while not is_done():
            if waiter is None:
                executor.spin_once(timeout_sec=_PATIENCE)
            elif waiter.serve(executor) and waiter.entities != _entities(node):
                waiter = _Waiter(node)
    finally:
        executor.remove_node(node)
        executor.shutdown()
