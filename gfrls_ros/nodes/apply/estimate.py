"""The estimator as `gfrls_apply` sees it: its newest sample, for as long as that may be used."""

from __future__ import annotations

import math
import time

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool, Float64MultiArray

from gfrls_ros.diagnostics.reasons import listed
from gfrls_ros.diagnostics.verdicts import gravest_label
from gfrls_ros.nodes.apply.settings import Rule
from gfrls_ros.pipeline import Finding, Level, Snapshot
from gfrls_ros.spelling import suggestion

# It matches every publisher, and is never handed a message from before it subscribed.
_NEWEST = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.BEST_EFFORT, durability=DurabilityPolicy.VOLATILE
)
_STALL = 0.5  # s without a tick, after which queued messages have an unknown age


class Unusable(Exception):
    """Why nothing may be written now."""

    def __init__(self, level: Level, reason: str) -> None:
        super().__init__(reason)
        self.level = level


class LatestEstimate:
    """Reads `~/snapshot`, since silence on `~/trusted_estimate` would not tell of a new doubt."""

    def __init__(self, node: Node, estimator: str, max_age: float) -> None:
        self._node, self.estimator, self._max_age = node, estimator, max_age
        self._message: Float64MultiArray | Snapshot | None = None
        self._arrival, self._deaf_until, self._last_tick = -math.inf, 0.0, time.monotonic()
        node.create_subscription(Float64MultiArray, f"{estimator}/snapshot", self._take, _NEWEST)
        node.create_subscription(Bool, f"{estimator}/trusted", self._take_flag, _NEWEST)

    def tick(self) -> None:
        """Notice if this process was held up."""
        now = time.monotonic()
        if now - self._last_tick > _STALL:
            self._message, self._deaf_until = None, now + _STALL
        self._last_tick = now

    def value(self, rule: Rule) -> float:
        """The rule's value from one fresh sample at which all that it reads is trusted."""
        snapshot = self._snapshot()
        known, values = snapshot.parameters | snapshot.outputs, snapshot.trusted_values()
        for name in rule.formula.names:
            if name not in known:
                cure = suggestion(name, known)
                raise Unusable(Level.ERROR, f"{self.estimator} gives no value for {name}. {cure}")
        if doubted := [name for name in rule.formula.names if name not in values]:
            verb, label = "is" if len(doubted) == 1 else "are", gravest_label(snapshot.doubts)
            raise Unusable(
                Level.WARN, f"{listed(doubted)} {verb} not trusted: {label or 'too uncertain'}"
            )
        return rule.formula.evaluate(values)

    def finding(self) -> Finding:
        """For the diagnostics."""
        age = time.monotonic() - self._arrival
        values = {"estimator": self.estimator, "age": age if math.isfinite(age) else None}
        try:
            self._snapshot()
        except Unusable as problem:
            return Finding("estimator", problem.level, str(problem), values)
        return Finding("estimator", Level.OK, f"estimates come from {self.estimator}", values)

    def _snapshot(self) -> Snapshot:
        age = time.monotonic() - self._arrival
        if age > self._max_age and not self._node.count_publishers(f"{self.estimator}/trusted"):
            raise Unusable(
                Level.ERROR,
                f"the estimator {self.estimator} is not running. Start it, or correct `estimator`",
            )
        if age == math.inf:
            raise Unusable(Level.WARN, f"{self.estimator} has sent no estimate yet. See its inputs")
        if age > self._max_age:
            raise Unusable(
                Level.ERROR,
                f"the estimate is stale: {self.estimator} has sent none for {age:.3g} s. It has "
                "died, is paused, or has no data",
            )
        if self._message is None:
            raise Unusable(Level.WARN, "the last estimate is not trusted any more")
        if not isinstance(self._message, Snapshot):  # most are replaced before they are read
            try:
                self._message = Snapshot.from_message(self._message)
            except ValueError as error:
                raise Unusable(Level.ERROR, str(error)) from None
        return self._message

    def _take(self, message: Float64MultiArray) -> None:
        self.tick()
        if self._last_tick >= self._deaf_until:
            self._message, self._arrival = message, self._last_tick

    def _take_flag(self, message: Bool) -> None:
        if not message.data:  # a pause, a reset or new limits bring no sample that would tell
            self._message = None
