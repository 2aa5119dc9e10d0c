"""What an executable does before ROS loads."""

from __future__ import annotations

import importlib.util
import signal
import sys
from collections.abc import Callable, Sequence
from typing import Any

from gfrls_ros.threads import use_one_blas_thread


class Stop:
    """Turns SIGINT and SIGTERM into a request, so that the node can still publish and save."""

    def __init__(self) -> None:
        self.requested = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._request)

    def _request(self, *_: object) -> None:
        self.requested = True


def require_ros(program: str) -> None:
    """Exit with advice if there is no rclpy."""
    if importlib.util.find_spec("rclpy") is None:
        sys.exit(
            f"{program}: live nodes need ROS 2. Source an install, or on x86-64 run "
            "pip install '.[ros]' in a virtual environment. `gfrls replay` needs neither."
        )


def run_program(
    program: str, run: Callable[[Any, Callable[[], bool]], None], arguments: Sequence[str] | None
) -> int:
    """Start ROS, call `run(parameter sources, is_done)`, and return the exit status."""
    stop = Stop()
    use_one_blas_thread()
    require_ros(program)
    from gfrls_ros.nodes.arguments import split_arguments
    from gfrls_ros.nodes.spinning import ros_context
    from gfrls_ros.settings import SettingError

    try:
        rest, sources = split_arguments(sys.argv if arguments is None else arguments, program)
        with ros_context(rest):
            run(sources, lambda: stop.requested)
    except SettingError as error:
        print(f"{program}: {error}", file=sys.stderr)
        return 2
    return 0
