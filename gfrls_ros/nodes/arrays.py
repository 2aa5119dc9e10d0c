"""Read and write messages that end in an array of doubles, as raw bytes.

Making a message object costs more than the estimator's step. The bytes before the numbers are the
same in each message, so ROS's serializer is called only when they change.
"""

from __future__ import annotations

import sys
from array import array
from typing import Any

from rclpy.node import Node
from rclpy.serialization import deserialize_message, serialize_message
from std_msgs.msg import Float64MultiArray, MultiArrayDimension

from gfrls_ros.nodes.qos import create_publisher
from gfrls_ros.samples import Floats


class ArrayReader:
    """Gives the `data` of serialized Float64MultiArray or Float64 messages, as doubles in bytes."""

    def __init__(self, kind: Any) -> None:
        self._kind, self._head, self._length = kind, b"", -1

    def read(self, message: bytes) -> bytes:
        """Return a message's numbers, or no bytes if it cannot be read."""
        if len(message) == self._length and message.startswith(self._head):
            return message[len(self._head) :]
        try:
            data = deserialize_message(message, self._kind).data
        except Exception:  # rclpy's errors have no common base
            return b""
        values = array("d", [data] if isinstance(data, float) else data).tobytes()
        if head := _head(message, values):
            self._head, self._length = head, len(message)
        return values


class ArrayTopic:
    """Publishes Float64MultiArray. With `side`, the layout is that of a square matrix."""

    def __init__(self, node: Node, name: str, depth: int, side: int = 0) -> None:
        self.publisher = create_publisher(node, Float64MultiArray, name, depth)
        self._message, self._head, self._length = Float64MultiArray(), b"", -1
        if side:
            self._message.layout.dim = [
                MultiArrayDimension(label="row", size=side, stride=side**2),
                MultiArrayDimension(label="column", size=side, stride=side),
            ]

    def send(self, values: Floats) -> None:
        numbers = values.tobytes()
        if len(numbers) == self._length:
            self.publisher.handle.publish_raw(self._head + numbers)
            return
        self._message.data = array("d", numbers)
        self.publisher.publish(self._message)
        if head := _head(serialize_message(self._message), numbers):
            self._head, self._length = head, len(numbers)


def _head(message: bytes, values: bytes) -> bytes:
    """Return the bytes before the values, or none unless the values come last in native order."""
    is_native = message[:2] == (b"\0\1" if sys.byteorder == "little" else b"\0\0")
    start = len(message) - len(values)
    # Plain CDR aligns doubles to 8 after its header of 4, so padding at the end would show.
    is_last = values and start % 8 == 4 and message.endswith(values)
    return message[:start] if is_native and is_last else b""
