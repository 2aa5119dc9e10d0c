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
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from gfrls_ros.nodes.rush import GAP, Rush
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


class _WaitSet:
    """Waits for some of a node's entities."""

    def __init__(self, node: Node, subscriptions: list, timers: list, services: list) -> None:
        self.subscriptions = subscriptions
        self._set = rclpy_implementation.WaitSet(
            len(subscriptions), 0, len(timers), 0, len(services), 0, node.context.handle
        )
        self._additions = [
            *((self._set.add_subscription, each.handle) for each in subscriptions),
            *((self._set.add_timer, each.handle) for each in timers),
            *((self._set.add_service, each.handle) for each in services),
        ]

    def wait(self, seconds: float) -> Callable[[str], list[int]]:
        """Wait, and return a function that lists the ready entities of a kind."""
        self._set.clear_entities()
        for add, handle in self._additions:
            add(handle)
        self._set.wait(int(seconds * 1e9))
        return self._set.get_ready_entities


class _Waiter:
    """Serves a node's present entities. Services are left to the standard executor.

    Each entity adds to the cost of a wait. So in a rush of messages, most waits are only for the
    subscriptions that have a publisher.
    """

    def __init__(self, node: Node) -> None:
        self.entities = _entities(node)
        self.may_be_outdated = False  # only timers and services change the entities
        self._node, self._rush, self._is_rushed = node, Rush(), False
        self._set = self._narrow = _WaitSet(node, *self.entities)
        self._is_narrow_current = False
        self._takers = {
            each.handle.pointer: (each, each.handle.take_message, 1 + _wants_info(each))
            for each in self.entities[0]
        }

    def ready(self, executor: SingleThreadedExecutor) -> Iterator[_Call]:
        """Wait, then yield one callback with its arguments for each entity that is ready."""
        is_rushed, self._is_rushed, self.may_be_outdated = self._is_rushed, False, False
        ready = self._narrow_set().wait(GAP) if is_rushed else self._set.wait(_PATIENCE)
        if pointers := ready("subscription"):
            self._is_rushed = self._rush.may_skip()
        for pointer in pointers:
            subscription, take, count = self._takers[pointer]
            if taken := take(subscription.msg_type, subscription.raw):
                yield subscription.callback, taken[:count]
        if is_rushed:
            return
        timers, services = ready("timer"), ready("service")
        self.may_be_outdated, self._is_narrow_current = bool(timers or services), False
        for timer in self.entities[1] if timers else ():
            if timer.handle.pointer in timers and not timer.is_canceled():
                timer.handle.call_timer()
                yield timer.callback, ()
        if services:
            yield executor.spin_once, (0,)

    def _narrow_set(self) -> _WaitSet:
        if not self._is_narrow_current:
            fed = [each for each in self.entities[0] if _may_have_publishers(each)]
            if self._narrow is self._set or fed != self._narrow.subscriptions:
                self._narrow = _WaitSet(self._node, fed, [], []) if fed else self._set
            self._is_narrow_current = True
        return self._narrow


def _may_have_publishers(subscription: Any) -> bool:
    count = getattr(subscription.handle, "get_publisher_count", None)  # Humble cannot tell
    return count is None or count() > 0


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
    """Yield the calls to make. The caller makes them, so their errors are not taken for rclpy's."""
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
    """Spin a node. It must have no clients, and no message callback may add or remove entities."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        for call, arguments in _calls(node, executor, is_done):
            call(*arguments)
    finally:
        executor.remove_node(node)
        executor.shutdown()
