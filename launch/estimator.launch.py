"""The estimator, to run alone or to include in a stack's launch file."""

from launch import LaunchDescription

from gfrls_ros.nodes.launching import ESTIMATOR_ARGUMENTS, IsolatedDescription, estimator


def generate_launch_description() -> LaunchDescription:
    return IsolatedDescription(ESTIMATOR_ARGUMENTS, lambda given: [estimator(given)])
