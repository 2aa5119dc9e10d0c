"""`gfrls_node`: start the estimator, spin it, and stop cleanly on a signal."""

from __future__ import annotations

import sys
from collections.abc import Sequence

from gfrls_ros.nodes.process import Stop, require_ros
from gfrls_ros.threads import use_one_blas_thread


def main(arguments: Sequence[str] | None = None) -> int:
    """Return 0 after SIGINT or SIGTERM, 1 without ROS, and 2 for bad settings."""
    stop = Stop()
    use_one_blas_thread()
    require_ros("gfrls_node")
    from gfrls_ros.nodes import spinning
    from gfrls_ros.nodes.arguments import split_arguments
    from gfrls_ros.nodes.estimator_node import EstimatorNode
    from gfrls_ros.settings import SettingError

    try:
        rest, sources = split_arguments(sys.argv if arguments is None else arguments)
        with spinning.ros_context(rest):
            node = EstimatorNode(sources)
            try:
                spinning.spin(node, lambda: stop.requested)
            finally:
                node.destroy_node()
    except SettingError as error:
        print(f"gfrls_node: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
