"""The node's result topics. No message is made for one that nobody listens to."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState

from gfrls_ros.nodes.arrays import ArrayTopic
from gfrls_ros.nodes.payload import PayloadTopic
from gfrls_ros.nodes.qos import LATCHED, create_publisher
from gfrls_ros.nodes.rush import Rush
from gfrls_ros.nodes.snapshots import AT_REST, SNAPSHOT, SnapshotTopic, Standing
from gfrls_ros.nodes.stamps import set_stamp
from gfrls_ros.pipeline import Estimates, Pipeline, Snapshot
from gfrls_ros.pipeline.estimates import derived_outputs

DEPTH = 1000
_LATCH_EVERY = 4  # ticks, while samples keep coming and nobody listens
_REST_EVERY = 4  # ticks between two snapshots at rest
_Sender = Callable[[Estimates, list[int]], None]
TOPICS = [
    f"~/{name}"
    for name in (
        *("estimate", "std", "error_bound", "residual", "covariance"),
        *("estimate_stamped", "std_stamped", "trusted_estimate", SNAPSHOT, AT_REST, "payload"),
    )
]


class _NamedTopic:
    def __init__(self, node: Node, name: str, names: Sequence[str]) -> None:
        self.publisher = create_publisher(node, JointState, f"~/{name}", DEPTH)
        self._names, self._message = list(names), JointState(name=list(names))

    def send(self, stamp: int, values: list[float]) -> None:
        message = self._message
        if not math.isfinite(sum(values)):  # an output that does not exist, such as 1/0
            kept = [index for index, value in enumerate(values) if math.isfinite(value)]
            message = JointState(name=[self._names[index] for index in kept])
            values = [values[index] for index in kept]
        _publish_named(self.publisher, message, stamp, values)


def _publish_named(
    publisher: Publisher, message: JointState, stamp: int, values: Iterable[float]
) -> None:
    set_stamp(message, stamp)
    message.position = array("d", values)
    publisher.publish(message)


class _TrustedTopic:
    def __init__(self, node: Node) -> None:
        self.publisher = create_publisher(node, JointState, "~/trusted_estimate", LATCHED)
        self._names: list[str] = []
        self._message = JointState()

    def send(self, snapshot: Snapshot) -> None:
        if values := snapshot.trusted_values():
            if list(values) != self._names:
                self._message.name = self._names = list(values)
            _publish_named(self.publisher, self._message, snapshot.stamp, values.values())


class ResultTopics:
    """Publishes each used sample's results."""

    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node, self._pipeline = node, pipeline
        self._model = model = pipeline.settings.compiled
        self._n = len(model.parameters)  # the plain arrays leave the non-linear parameters out
        names = (*model.names, *model.outputs.names)
        self._estimate, self._std, self._bound, self._residual = (
            ArrayTopic(node, f"~/{name}", DEPTH)
            for name in ("estimate", "std", "error_bound", "residual")
        )
        self._covariance = ArrayTopic(node, "~/covariance", DEPTH, self._n)
        self._stamped = _NamedTopic(node, "estimate_stamped", names)
        self._stamped_std = _NamedTopic(node, "std_stamped", names)
        self._trusted, self._snapshot = _TrustedTopic(node), SnapshotTopic(node, SNAPSHOT, DEPTH)
        self._at_rest = SnapshotTopic(node, AT_REST, 1)
        self.standing = Standing(pipeline, self._snapshot, self._at_rest)
        arm = pipeline.settings.arm_model
        self._payload = None
        if arm and arm.arm.unknowns.payload_link:
            self._payload = PayloadTopic(node, arm.arm.unknowns)
        # Samples to latch later: the last with the flag up, and the last one after that.
        self._unlatched: list[tuple[Estimates, int]] = []
        self._ticks, self._had_sample, self._has_bound = 0, False, False
        pipeline.keep_error_covariance = bool(model.outputs.names)
        self._senders: list[tuple[Any, _Sender]] = [
            (self._estimate, self._send_estimates),
            (self._stamped, self._send_stamped),
            (self._std, self._send_stds),
            (self._stamped_std, self._send_stamped_stds),
            (self._bound, self._send_bounds),
            (self._residual, self._send_residuals),
            (self._covariance, lambda *_: self._covariance.send(pipeline.covariance)),
            *([(self._payload, self._payload.publish)] if self._payload else []),
        ]
        self._rush, self._wants_values, self._wants_all = Rush(), False, False
        self._wanted: list[_Sender] = []

    def publish(self, estimates: Estimates, used: list[int]) -> None:
        """Publish these rows of a block. P is known only after the last of them."""
        if not self._rush.may_skip():
            self._count_listeners()
        for send in self._wanted:
            send(estimates, used)
        self._had_sample = True
        if not self._wants_values:
            self._unlatched[0 if self._pipeline.trusted else 1 :] = [(estimates, used[-1])]
        if self._wants_values or self._wants_all:
            self._send_snapshots(estimates, used)

    def tick(self) -> None:
        """Keep `~/trusted_estimate` current for a subscriber that may come later."""
        self._ticks += 1
        if self._ticks % _REST_EVERY == 0:
            self.standing.repeat_at_rest()
        if not self._had_sample or self._ticks % _LATCH_EVERY == 0:
            self._refresh_latch()
        self._had_sample = False

    def withdraw_bound(self) -> None:
        """Say that the last interval no longer stands."""
        if self._has_bound and self._node.context.ok():
            self._has_bound = False
            self._bound.send(np.empty(0))

    def close(self) -> None:
        """Remove the publishers."""
        others = self._trusted, self._snapshot, self._at_rest
        for topic in (*(topic for topic, _ in self._senders), *others):
            self._node.destroy_publisher(topic.publisher)

    def _count_listeners(self) -> None:
        self._wanted = [
            send for topic, send in self._senders if topic.publisher.get_subscription_count()
        ]
        self._wants_values = bool(self._trusted.publisher.get_subscription_count())
        self._wants_all = bool(self._snapshot.publisher.get_subscription_count())
        self._pipeline.keep_error_covariance = self._wants_all or bool(self._model.outputs.names)

    def _send_estimates(self, estimates: Estimates, used: list[int]) -> None:
        for k in used:
            self._estimate.send(estimates.theta[k, : self._n])

    def _send_stamped(self, estimates: Estimates, used: list[int]) -> None:
        for k in used:
            theta = estimates.theta[k].tolist()
            self._stamped.send(int(estimates.time[k]), theta + self._model.outputs.values(theta))

    def _send_stds(self, estimates: Estimates, used: list[int]) -> None:
        for k in used:
            self._std.send(estimates.std[k, : self._n])

    def _send_stamped_stds(self, estimates: Estimates, used: list[int]) -> None:
        stds = estimates.std
        if estimates.error_covariance is not None:
            _, derived = derived_outputs(self._model, estimates.theta, estimates.error_covariance)
            stds = np.hstack((stds, derived))
        for k in used:
            self._stamped_std.send(int(estimates.time[k]), stds[k].tolist())

    def _send_bounds(self, estimates: Estimates, used: list[int]) -> None:
        for k in used:
            if math.isnan((half_widths := estimates.bound[k])[0]):
                self.withdraw_bound()
            else:
                self._has_bound = True
                self._bound.send(half_widths)

    def _send_residuals(self, estimates: Estimates, used: list[int]) -> None:
        for k in used:
            self._residual.send(estimates.residual[k])

    def _send_snapshots(self, estimates: Estimates, used: list[int]) -> None:
        pipeline = self._pipeline
        if self._wants_values and self._unlatched:
            self._refresh_latch()
        for k in used:
            snapshot = Snapshot.of(pipeline.settings, estimates, k)
            if self._wants_values:
                self._trusted.send(snapshot)
            if self._wants_all and estimates.error_covariance is not None:
                self._snapshot.send(snapshot)
            elif self._wants_all and k == used[-1]:  # a new subscriber, for whom nothing was kept
                self._snapshot.send(
                    replace(snapshot, error_covariance=pipeline.whole_error_covariance)
                )

    def _refresh_latch(self) -> None:
        unlatched, self._unlatched = self._unlatched, []
        for estimates, k in unlatched:
            self._trusted.send(Snapshot.of(self._pipeline.settings, estimates, k))
