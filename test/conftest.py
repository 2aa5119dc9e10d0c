"""Seeded property tests, and ROS kept on loopback."""

import atexit
import errno
import importlib.util
import os
import platform
import socket
from collections import Counter

import pytest
from hypothesis import HealthCheck, settings
from support.effort import examples

from gfrls_ros.nodes.isolation import isolate_this_process
from gfrls_ros.threads import use_one_blas_thread

LEAST_EXAMPLES = 20

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=max(examples(50), LEAST_EXAMPLES),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def _hold_a_domain():
    """Hold the last port of an unused ROS domain, so that no run beside this one chooses it."""
    held = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    atexit.register(held.close)
    while True:
        isolate_this_process()
        try:
            return held.bind(("127.0.0.1", 7649 + 250 * int(os.environ["ROS_DOMAIN_ID"])))
        except OSError as error:
            if error.errno != errno.EADDRINUSE:  # otherwise another run was quicker
                raise


_hold_a_domain()
# Humble always checks the types in a message, such as an integer among floats.
os.environ["ROS_PYTHON_CHECK_FIELDS"] = "1"
use_one_blas_thread()


def pytest_runtest_setup(item):
    if item.get_closest_marker("ros") and importlib.util.find_spec("rclpy") is None:
        if platform.machine() == "x86_64":
            pytest.fail("rclpy is missing: run scripts/test, or leave these out with -m 'not ros'")
        pytest.skip("need rclpy: on this kind of machine, source a ROS 2 install first")


def _fail_if_skipped_in_ci(report):
    if report.skipped and os.environ.get("CI") == "true" and "launch_ros" not in report.longrepr[2]:
        report.outcome, report.longrepr = "failed", f"CI may not skip this. {report.longrepr[2]}"


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    _fail_if_skipped_in_ci((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    _fail_if_skipped_in_ci((yield).get_result())


def pytest_terminal_summary(terminalreporter):
    """One line for each reason to skip. The reason says how to run those tests."""
    skipped = terminalreporter.stats.get("skipped", [])
    reasons = Counter(each.longrepr[2].removeprefix("Skipped: ") for each in skipped)
    if reasons:
        terminalreporter.section("skipped")
    for reason, count in reasons.most_common():
        terminalreporter.line(f"{count:4} {reason}")


@pytest.fixture
def bench(tmp_path):
    from support.ros import Bench

    bench = Bench(tmp_path)
    yield bench
    bench.close()
