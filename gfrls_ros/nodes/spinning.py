"""Start ROS, and spin a node for a fraction of what rclpy's executors cost.

The standard executor rebuilds its wait set in Python for every message, which costs many times more
than the estimator does. The events executor is quicker, but it cannot pass on a message's time of
sending, and its queue of events has no bound under overload.
"""

from __future__ import annotations

import contextlib
import signal
import weakref
from collections.abc import Callable, Iterator, Sequence

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from gfrls_ros.settings import SettingError

_PATIENCE = 0.1  # s, after which a request to stop is noticed
_WANT_INFO = weakref.WeakSet[object]()
_Call = tuple[Callable[..., object], Sequence[object]]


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
        self.may_be_outdated = False  # only timers and services change the entities
        self._set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._additions = [
            *((self._set.add_subscription, each.handle) for each in subscriptions),
            *((self._set.add_timer, each.handle) for each in timers),
            *((self._set.add_service, each.handle) for each in services),
        ]
        self._takers = {
            each.handle.pointer: (each, each.handle.take_message, 1 + _wants_info(each))
            for each in subscriptions
        }

    def ready(self, executor: SingleThreadedExecutor) -> Iterator[_Call]:
        """Wait, then take one of everything that is ready, and give the call that serves it."""
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        self._set.wait(int(_PATIENCE * 1e9))
        ready = self._set.get_ready_entities
        for pointer in ready("subscription"):
            subscription, take, count = self._takers[pointer]
            if taken := take(subscription.msg_type, False):
                yield subscription.callback, taken[:count]
        timers, services = ready("timer"), ready("service")
        self.may_be_outdated = bool(timers or services)
        for timer in self.entities[1] if timers else ():
            if timer.handle.pointer in timers and not timer.is_canceled():
                timer.handle.call_timer()
                yield timer.callback, ()
        if services:
            yield executor.spin_once, (0,)


def pass_info_to(subscription: object) -> None:
    """Have `spin` give this subscription's callback the transport's dictionary too."""
    _WANT_INFO.add(subscription)


def _entities(node: Node) -> tuple[list, list, list]:
    return list(node.subscriptions), list(node.timers), list(node.services)


def _wants_info(subscription: object) -> bool:
    kind = getattr(subscription, "_callback_type", None)
    return subscription in _WANT_INFO or (kind is not None and kind.name == "WithMessageInfo")


def _calls(
    node: Node, executor: SingleThreadedExecutor, is_done: Callable[[], bool]
) -> Iterator[_Call]:
    """The calls are made outside, so that a callback's error is never taken for rclpy's."""
    try:
        waiter = _Waiter(node)
        while not is_done():
            yield from waiter.ready(executor)
            if waiter.may_be_outdated and waiter.entities != _entities(node):
                waiter = _Waiter(node)
    except Exception as error:
        node.get_logger().warning(
            f"this rclpy's wait set is not the one known here ({error!r}), so the default "
            "executor takes over. That costs more CPU for each message"
        )
    while not is_done():
        yield executor.spin_once, (_PATIENCE,)


def spin(node: Node, is_done: Callable[[], bool]) -> None:
    """Serve a node without clients, whose message callbacks create and destroy nothing."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        for call, arguments in _calls(node, executor, is_done):
            call(*arguments)
    finally:
        executor.remove_node(node)
        executor.shutdown()
