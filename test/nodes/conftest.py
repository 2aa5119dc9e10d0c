"""These tests import ROS messages, so without ROS one test stands for them all."""

import importlib.util
from pathlib import Path

import pytest

HERE = Path(__file__).parent
if importlib.util.find_spec("rclpy") is None:
    collect_ignore = [path.name for path in HERE.glob("test_*.py") if path.stem != "test_process"]


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.ros)
