"""`gfrls_node`: start the estimator, spin it, and stop cleanly on a signal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from gfrls_ros.nodes.process import run_program

if TYPE_CHECKING:
    from gfrls_ros.nodes.arguments import ParameterSource


def _run(sources: Sequence[ParameterSource], is_done: Callable[[], bool]) -> None:
    from gfrls_ros.nodes.estimator_node import EstimatorNode
    from gfrls_ros.nodes.spinning import spin

    node = EstimatorNode(sources)
    try:
        spin(node, is_done)
    finally:
        node.destroy_node()


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 after SIGINT or SIGTERM, 1 without ROS, and 2 for bad settings."""
    return run_program("gfrls_node", _run, arguments)


if __name__ == "__main__":
    sys.exit(main())
