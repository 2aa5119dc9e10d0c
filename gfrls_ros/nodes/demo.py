"""`gfrls_demo_robot`: a simulated joint that talks to the estimator and narrates what it sees."""

from __future__ import annotations

import argparse
import contextlib
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping

from gfrls_ros.nodes.process import Stop, require_ros
from gfrls_ros.threads import use_one_blas_thread


@contextlib.contextmanager
def _running(module: str, settings: Mapping[str, object], *arguments: str) -> Iterator[None]:
    command = [sys.executable, "-m", module, "--ros-args", "--log-level", "error", *arguments]
    for name, value in settings.items():
        command += ["-p", f"{name}:={value}"]
    with subprocess.Popen(command) as process:
        try:
            yield
        finally:
            process.send_signal(signal.SIGINT)


def main() -> int:
    """Return 0 if the estimate ends right, trusted and in use, or if the user stops the demo."""
    stop = Stop()
    parser = argparse.ArgumentParser(prog="gfrls_demo_robot", description=__doc__)
    parser.add_argument(
        "--with-estimator",
        action="store_true",
        help="start gfrls_node and gfrls_apply too, with all traffic kept on this machine",
    )
    own = sys.argv[: sys.argv.index("--ros-args")] if "--ros-args" in sys.argv else sys.argv
    with_estimator = parser.parse_args(own[1:]).with_estimator
    use_one_blas_thread()
    require_ros("gfrls_demo_robot")
    from gfrls_ros.nodes.isolation import isolate_this_process

    if with_estimator:
        isolate_this_process()
    import rclpy

    from gfrls_ros.demo_robot import APPLY_SETTINGS, LIVE_SETTINGS, PRESET
    from gfrls_ros.nodes.demo_node import DemoNode
    from gfrls_ros.nodes.spinning import ros_context

    with contextlib.ExitStack() as stack:
        if with_estimator:
            preset = ("--params-file", PRESET)
            stack.enter_context(_running("gfrls_ros.nodes.main", LIVE_SETTINGS, *preset))
            stack.enter_context(_running("gfrls_ros.nodes.apply.main", APPLY_SETTINGS))
        stack.enter_context(ros_context(sys.argv))
        node = DemoNode()
        while node.succeeded is None and not stop.requested:
            rclpy.spin_once(node, timeout_sec=0.1)
        node.destroy_node()
    return int(node.succeeded is False)


if __name__ == "__main__":
    sys.exit(main())
