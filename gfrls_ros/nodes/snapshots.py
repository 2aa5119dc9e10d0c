"""`~/snapshot` and `~/snapshot_at_rest`: each sample's estimate, and whether it still stands."""

from __future__ import annotations

import itertools
from array import array
from dataclasses import replace

from rclpy.node import Node
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from gfrls_ros.nodes.qos import create_publisher
from gfrls_ros.pipeline import Estimates, Pipeline, Snapshot
from gfrls_ros.samples import Status

SNAPSHOT, AT_REST = "snapshot", "snapshot_at_rest"
_JUDGED = (Status.USED, Status.SKIPPED_BY_RULE)


class SnapshotTopic:
    """Publishes snapshots."""

    def __init__(self, node: Node, name: str, depth: int) -> None:
        self.publisher = create_publisher(node, Float64MultiArray, f"~/{name}", depth)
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


class Standing:
    """The last sample that tested the estimate. It is valid until the next, or a withdrawal."""

    def __init__(self, pipeline: Pipeline, live: SnapshotTopic, at_rest: SnapshotTopic) -> None:
        self._pipeline, self._live, self._at_rest = pipeline, live, at_rest
        self._sample: tuple[Estimates, int] | None = None
        self._gated_at: int | None = None  # the time of the newest gated sample after it
        self._has_moved = self._has_rested = False  # since `repeat_at_rest` was last called

    def follow(self, estimates: Estimates, statuses: list[int]) -> None:
        """Take each block of results."""
        for k, status in enumerate(statuses):
            if status in _JUDGED:
                self._sample, self._gated_at, self._has_moved = (estimates, k), None, True
            elif status == Status.GATED:
                self._gated_at, self._has_rested = int(estimates.time[k]), True

    def repeat_at_rest(self) -> None:
        """Publish the sample at rest if samples came since the last call and were all gated."""
        if self._has_rested and not self._has_moved and (snapshot := self._for(self._at_rest)):
            self._at_rest.send(snapshot)
        self._has_moved = self._has_rested = False

    def withdraw(self) -> None:
        """Say on `~/snapshot` that none of its values may be used any more."""
        if snapshot := self._for(self._live):
            self._live.send(snapshot.as_withdrawn())
        self._sample = None

    def _for(self, topic: SnapshotTopic) -> Snapshot | None:
        """Return the sample with the newest stamp, or None without a sample or a subscriber."""
        if self._sample is None or not topic.publisher.get_subscription_count():
            return None
        snapshot = Snapshot.of(self._pipeline.settings, *self._sample)
        if not snapshot.error_covariance.size:
            snapshot = replace(snapshot, error_covariance=self._pipeline.whole_error_covariance)
        return snapshot if self._gated_at is None else replace(snapshot, stamp=self._gated_at)
