"""`gfrls_apply`: start the node, spin it, and stop cleanly on a signal."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gfrls_ros.nodes.process import run_program

if TYPE_CHECKING:
    from gfrls_ros.nodes.arguments import ParameterSource

_PAUSE = 0.003  # s


def _run(sources: Sequence[ParameterSource], is_done: Callable[[], bool]) -> None:
    from rclpy.executors import SingleThreadedExecutor

    from gfrls_ros.nodes.apply.node import ApplyNode

    node, executor = ApplyNode(sources), SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not is_done():
            executor.spin_once(timeout_sec=0.1)
            # Only the newest estimate counts, so pause, or a fast estimator would cost a core.
            if not node.is_waiting:
                time.sleep(_PAUSE)
    finally:
        executor.shutdown()
        node.destroy_node()


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 after SIGINT or SIGTERM, 1 without ROS, and 2 for bad settings."""
    return run_program("gfrls_apply", _run, arguments)


if __name__ == "__main__":
    sys.exit(main())
