"""The node's result topics. One that nobody listens to costs a look at its subscriber count."""

from __future__ import annotations

import itertools
import math
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from rclpy.publisher import Publisher
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from gfrls_ros.nodes.payload import PayloadTopic
from gfrls_ros.nodes.qos import LATCHED, create_publisher
from gfrls_ros.nodes.stamps import set_stamp
from gfrls_ros.pipeline import Estimates, Pipeline, Snapshot
from gfrls_ros.pipeline.estimates import derived_outputs
from gfrls_ros.samples import Floats

DEPTH = 1000
_LATCH_EVERY = 4  # ticks, while samples keep coming and nobody listens
TOPICS = [
    f"~/{name}"
    for name in (
        *("estimate", "std", "error_bound", "residual", "covariance"),
        *("estimate_stamped", "std_stamped", "trusted_estimate", "snapshot", "payload"),
    )
]


class _ArrayTopic:
    def __init__(self, node: Node, name: str, side: int = 0) -> None:
        self.publisher = create_publisher(node, Float64MultiArray, f"~/{name}", DEPTH)
        self._message = Float64MultiArray()
        if side:
            self._message.layout.dim = [
                MultiArrayDimension(label="row", size=side, stride=side**2),
                MultiArrayDimension(label="column", size=side, stride=side),
            ]

    def send(self, values: Floats) -> None:
        self._message.data = array("d", values.tobytes())
        self.publisher.publish(self._message)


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


class _SnapshotTopic:
    def __init__(self, node: Node) -> None:
        self.publisher = create_publisher(node, Float64MultiArray, "~/snapshot", DEPTH)
        self._sizes: list[tuple[str, int]] = []
        self._message = Float64MultiArray()

    def send(self, snapshot: Snapshot) -> None:
        parts = snapshot.parts()
        if (sizes := [(label, len(part)) for label, part in parts.items()]) != self._sizes:
            self._sizes = sizes
            self._message.layout.dim = [
                MultiArrayDimension(label=label, size=size, stride=size) for label, size in sizes
            ]
        self._message.data = array("d", itertools.chain.from_iterable(parts.values()))
        self.publisher.publish(self._message)


class Outputs:
    """Publishes each used sample's results."""

    def __init__(self, node: Node, pipeline: Pipeline) -> None:
        self._node, self._pipeline = node, pipeline
        self._model = model = pipeline.settings.compiled
        names = (*model.names, *model.outputs.names)
        self._estimate, self._std, self._bound, self._residual = (
            _ArrayTopic(node, name) for name in ("estimate", "std", "error_bound", "residual")
        )
        self._covariance = _ArrayTopic(node, "covariance", len(model.parameters))
        self._stamped = _NamedTopic(node, "estimate_stamped", names)
        self._stamped_std = _NamedTopic(node, "std_stamped", names)
        self._trusted, self._snapshot = _TrustedTopic(node), _SnapshotTopic(node)
        arm = pipeline.settings.arm_model
        self._payload = None
        if arm and arm.arm.unknowns.payload_link:
            self._payload = PayloadTopic(node, arm.arm.unknowns)
        # While nobody listens: the last sample under a raised flag, and the last one after it.
        self._unlatched: list[tuple[Estimates, int]] = []
        self._ticks, self._had_sample, self._has_bound = 0, False, False
        pipeline.keep_error_covariance = bool(model.outputs.names)

    def publish(self, estimates: Estimates, used: list[int]) -> None:
        """Publish these rows of a block. P is known only after the last of them."""
        if self._estimate.publisher.get_subscription_count():
            for k in used:
                self._estimate.send(estimates.theta[k])
        if self._stamped.publisher.get_subscription_count():
            for k in used:
                theta = estimates.whole.theta[k].tolist()
                self._stamped.send(
                    int(estimates.time[k]), theta + self._model.outputs.values(theta)
                )
        if self._std.publisher.get_subscription_count():
            for k in used:
                self._std.send(estimates.std[k])
        if self._stamped_std.publisher.get_subscription_count():
            whole, stds = estimates.whole, estimates.whole.std
            if whole.error_covariance is not None:
                _, derived = derived_outputs(self._model, whole.theta, whole.error_covariance)
                stds = np.hstack((stds, derived))
            for k in used:
                self._stamped_std.send(int(estimates.time[k]), stds[k].tolist())
        if self._bound.publisher.get_subscription_count():
            for k in used:
                self._send_bound(estimates.bound[k])
        if self._residual.publisher.get_subscription_count():
            for k in used:
                self._residual.send(estimates.residual[k])
        if self._covariance.publisher.get_subscription_count():
            self._covariance.send(self._pipeline.covariance)
        if self._payload:
            self._payload.publish(estimates, used)
        self._publish_snapshots(estimates, used)

    def tick(self) -> None:
        """Keep `~/trusted_estimate` current for a subscriber that may come later."""
        self._ticks += 1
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
        for topic in (
            self._estimate,
            self._std,
            self._bound,
            self._residual,
            self._covariance,
            self._stamped,
            self._stamped_std,
            self._trusted,
            self._snapshot,
        ):
            self._node.destroy_publisher(topic.publisher)
        if self._payload:
            self._node.destroy_publisher(self._payload.publisher)

    def _publish_snapshots(self, estimates: Estimates, used: list[int]) -> None:
        pipeline, self._had_sample = self._pipeline, True
        wants_values = self._trusted.publisher.get_subscription_count()
        wants_all = self._snapshot.publisher.get_subscription_count()
        pipeline.keep_error_covariance = bool(wants_all or self._model.outputs.names)
        if not wants_values:
            self._unlatched[0 if pipeline.trusted else 1 :] = [(estimates, used[-1])]
            if not wants_all:
                return
        elif self._unlatched:
            self._refresh_latch()
        for k in used:
            snapshot = Snapshot.of(pipeline.settings, estimates, k)
            if wants_values:
                self._trusted.send(snapshot)
            if wants_all and estimates.error_covariance is not None:
                self._snapshot.send(snapshot)
            elif wants_all and k == used[-1]:  # the subscriber is new, and nothing was kept for it
                self._snapshot.send(
                    replace(snapshot, error_covariance=pipeline.whole_error_covariance)
                )

    def _refresh_latch(self) -> None:
        unlatched, self._unlatched = self._unlatched, []
        for estimates, k in unlatched:
            self._trusted.send(Snapshot.of(self._pipeline.settings, estimates, k))

    def _send_bound(self, half_widths: Floats) -> None:
        if math.isnan(half_widths[0]):
            self.withdraw_bound()
        else:
            self._has_bound = True
            self._bound.send(half_widths)
