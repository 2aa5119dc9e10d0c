"""Seeded property tests, and ROS kept on loopback."""

import importlib.util
import os
import platform

import pytest
from hypothesis import HealthCheck, settings

from gfrls_ros.nodes.process import loopback_environment
from gfrls_ros.threads import use_one_blas_thread

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

os.environ.update(loopback_environment())
use_one_blas_thread()


def pytest_runtest_setup(item):
    if item.get_closest_marker("ros") and importlib.util.find_spec("rclpy") is None:
        if platform.machine() == "x86_64":
            pytest.fail("rclpy is missing: run scripts/test, or leave these out with -m 'not ros'")
        pytest.skip("live nodes need a ROS 2 install on this kind of machine")


@pytest.fixture
def bench(tmp_path):
    from support.ros import Bench

    bench = Bench(tmp_path)
    yield bench
    bench.close()
