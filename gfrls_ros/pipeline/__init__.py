"""Samples in, estimates and their guarantees out. The node and the replay share it; no ROS."""

from gfrls_ros.pipeline.estimates import Estimates
from gfrls_ros.pipeline.findings import Finding, Level, judge
from gfrls_ros.pipeline.pipeline import Pipeline
from gfrls_ros.pipeline.report import Report
from gfrls_ros.pipeline.saved_state import StateError

__all__ = ["Estimates", "Finding", "Level", "Pipeline", "Report", "StateError", "judge"]
