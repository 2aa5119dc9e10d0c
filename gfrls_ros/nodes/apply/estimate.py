"""Track the estimator's newest sample for `gfrls_apply`, and whether it may still be used."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Float64MultiArray
from std_srvs.srv import Trigger

from gfrls_ros.diagnostics.verdicts import gravest_label
from gfrls_ros.nodes.apply import graph
from gfrls_ros.nodes.apply.calls import Calls
from gfrls_ros.nodes.snapshots import AT_REST, SNAPSHOT
from gfrls_ros.pipeline import Finding, Level, Snapshot
from gfrls_ros.spelling import listed, suggestion

# After this long without a tick, queued messages have an unknown age. Messages are then ignored for
# the same time, as they are after anything else that makes their origin uncertain.
_STALL = 0.5  # s
_BACKLOG = 100  # the queue's depth when every message must be read
_WITHDRAWN = (
    "{} has withdrawn its values, after a pause, a reset, new bounds or a fault in its input"
)


class Unusable(Exception):
    """Why nothing may be written now."""

    def __init__(self, level: Level, reason: str) -> None:
        super().__init__(reason)
        self.level = level


def _newest(depth: int = 1) -> QoSProfile:
    """Return a QoS that matches any publisher, and gets no message from before subscribing."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


class LatestEstimate:
    """Reads `~/snapshot`, since silence on `~/trusted_estimate` would not tell of a new doubt.

    It reads only the newest message, unless it `reads_all`. All times are on the steady clock.
    """

    def __init__(self, node: Node, estimator: str, max_age: float, reads_all: bool) -> None:
        self._node, self.estimator, self._max_age = node, estimator, max_age
        self._live: Snapshot | None = None
        self._at_rest: Snapshot | None = None
        self._lack = Level.WARN, ""  # why there is no live or resting snapshot
        self._is_running = False
        self._stamp = self._rest_stamp = -math.inf  # the last on each topic
        # The times of the last message, of the last newer stamp, and of the last one at rest.
        self._heard = self._advanced = self._rested = -math.inf
        self._trusted_since: dict[str, float] = {}
        self._wary_until, self._last_tick, self._confusion = 0.0, time.monotonic(), ""
        self._backlog = _BACKLOG if reads_all else 0
        kind, depth = Float64MultiArray, _newest(self._backlog or 1)
        self._subscription = node.create_subscription(
            kind, f"{estimator}/{SNAPSHOT}", self._take_backlog, depth
        )
        at_rest = node.create_subscription(kind, f"{estimator}/{AT_REST}", self._rest, _newest())
        node.create_subscription(Bool, f"{estimator}/trusted", self._take_flag, _newest())
        self._topics = self._subscription.topic_name, at_rest.topic_name
        self._resetter = node.create_client(Trigger, f"{estimator}/reset")
        self._reset_call, self._owes_reset = Calls(), False

    @property
    def is_at_rest(self) -> bool:
        """Whether the estimator's gate is closed, so that its last sample stands."""
        return self._at_rest is not None and time.monotonic() - self._rested <= self._max_age

    def tick(self) -> None:
        """Check who publishes the estimates, and request a reset that is due."""
        self._notice_stall()
        count = graph.namesakes(self._node, self.estimator)
        self._is_running = count > 0
        self._confusion = graph.name_clash(self.estimator, count) if count > 1 else ""
        for topic in self._topics:
            self._confusion = self._confusion or graph.impostors(self._node, topic, self.estimator)
        if self._confusion:
            self._distrust("it is not yet clear who sends the estimates")
        self._reset_call.tick()
        is_free = not (self._confusion or self._reset_call.is_waiting)
        if self._owes_reset and is_free and self._resetter.service_is_ready():
            self._owes_reset = False
            self._reset_call.send(self._resetter, [Trigger.Request()], self._on_reset)

    def reset(self) -> None:
        """Have the estimator start again. Nothing is usable until it has."""
        self._owes_reset = True

    def values(self, names: Sequence[str], dwell: float) -> dict[str, float]:
        """Return these values of one sample. Raises Unusable unless trusted for `dwell` seconds."""
        snapshot = self.snapshot()
        known, values = snapshot.parameters | snapshot.outputs, snapshot.trusted_values()
        for name in names:
            if name not in known:
                cure = suggestion(name, known)
                raise Unusable(Level.ERROR, f"{self.estimator} gives no value for {name}. {cure}")
        if doubted := [name for name in names if name not in values]:
            verb, label = "is" if len(doubted) == 1 else "are", gravest_label(snapshot.doubts)
            raise Unusable(
                Level.WARN, f"{listed(doubted)} {verb} not trusted: {label or 'too uncertain'}"
            )
        for name in names if dwell else ():
            since = self._trusted_since.get(name)
            if (held := 0.0 if since is None else max(self._advanced - since, 0.0)) < dwell:
                cure = ". Move the robot for longer" * self.is_at_rest
                raise Unusable(
                    Level.WARN,
                    f"{name} has been trusted for {held:.1f} s, and dwell asks for {dwell:g}{cure}",
                )
        return {name: values[name] for name in names}

    def finding(self) -> Finding:
        """Return the estimator's status for the diagnostics."""
        age = time.monotonic() - self._advanced
        values = {"estimator": self.estimator, "age": age if math.isfinite(age) else None}
        try:
            self.snapshot()
        except Unusable as problem:
            return Finding("estimator", problem.level, str(problem), values)
        rest = ". Its gate is closed, and its last sample stands" * self.is_at_rest
        return Finding("estimator", Level.OK, f"estimates come from {self.estimator}{rest}", values)

    def snapshot(self) -> Snapshot:
        """Return the sample that may be used now, or raise Unusable."""
        now, name = time.monotonic(), self.estimator
        if self._confusion:
            raise Unusable(Level.ERROR, self._confusion)
        if not self._is_running:
            raise Unusable(
                Level.ERROR,
                f"the estimate is stale, since the estimator {name} is not running. Start it, or "
                "correct `estimator`",
            )
        if self._owes_reset or self._reset_call.is_waiting:
            raise Unusable(
                Level.WARN if self._resetter.service_is_ready() else Level.ERROR,
                f"{name} must start again after a change, and {name}/reset has not answered yet",
            )
        if self._at_rest is not None and self.is_at_rest:
            return self._at_rest
        if self._heard == -math.inf:
            raise Unusable(Level.WARN, f"{name} has sent no estimate yet. See its inputs")
        if now - self._heard > self._max_age:
            raise Unusable(
                Level.ERROR,
                f"the estimate is stale: {name} has sent none for {now - self._heard:.3g} s. It "
                "has died, is paused, or has no data",
            )
        if self._live is None:
            raise Unusable(*self._lack)
        if now - self._advanced > self._max_age:
            raise Unusable(
                Level.ERROR,
                f"the estimate is stale: the stamps of {name} do not advance. If it runs on "
                "simulated time, check that /clock does",
            )
        return self._live

    def _notice_stall(self) -> float:
        now = time.monotonic()
        if now - self._last_tick > _STALL:
            self._distrust("the estimate may be stale, since this node was held up")
        self._last_tick = now
        return now

    def _drop(self, reason: str, level: Level = Level.WARN) -> None:
        self._live = self._at_rest = None
        self._lack, self._trusted_since = (level, reason), {}

    def _distrust(self, reason: str) -> None:
        """Drop the estimate, and the messages that may be under way too."""
        self._drop(reason)
        self._wary_until = time.monotonic() + _STALL

    def _read(self, message: Float64MultiArray, topic: str) -> Snapshot | None:
        # Check at every message, since a second publisher may be gone by the next tick.
        if self._node.count_publishers(topic) != 1:
            self._distrust("it is not yet clear who sends the estimates")
        try:
            return Snapshot.from_message(message)
        except ValueError as error:
            self._drop(str(error), Level.ERROR)
            return None

    def _take_backlog(self, message: Float64MultiArray) -> None:
        self._take(message)
        for _ in range(self._backlog):  # far cheaper than a turn of the executor for each
            if not (taken := self._subscription.handle.take_message(Float64MultiArray, False)):
                break
            self._take(taken[0])

    def _take(self, message: Float64MultiArray) -> None:
        now = self._heard = self._notice_stall()
        if (snapshot := self._read(message, self._topics[0])) is None:
            return
        earlier, self._stamp, self._rest_stamp = self._stamp, snapshot.stamp, snapshot.stamp
        if snapshot.stamp < earlier:
            self._distrust(f"the stamps of {self.estimator} have gone back")
        elif snapshot.withdrawn:
            self._drop(_WITHDRAWN.format(self.estimator))
        elif earlier == -math.inf:
            self._drop(f"{self.estimator} has sent only one estimate so far")
        elif now >= self._wary_until:
            since = self._trusted_since if now - self._advanced <= self._max_age else {}
            self._trusted_since = {name: since.get(name, now) for name in snapshot.trusted_values()}
            self._live, self._at_rest = snapshot, None
            if snapshot.stamp > earlier:
                self._advanced = now

    def _rest(self, message: Float64MultiArray) -> None:
        now = self._notice_stall()
        if (snapshot := self._read(message, self._topics[1])) is None:
            return
        # The last `~/snapshot` may have been a withdrawal, so ignore anything older.
        earlier, self._rest_stamp = self._rest_stamp, max(snapshot.stamp, self._stamp)
        if -math.inf < earlier < snapshot.stamp and now >= self._wary_until:
            self._at_rest, self._rested = snapshot, now

    def _take_flag(self, message: Bool) -> None:
        if not message.data and self._live is not None:
            self._live, self._lack = None, (Level.WARN, "the last estimate is not trusted any more")

    def _on_reset(self, answers: list[Any]) -> None:
        self._owes_reset |= not answers
        self._distrust(f"{self.estimator} has started again after a change")
