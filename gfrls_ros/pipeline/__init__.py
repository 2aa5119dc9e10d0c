"""The loop that joins the stages, and the saved state. The node and the replay share it."""

from gfrls_ros.diagnostics.report import Report
from gfrls_ros.diagnostics.statuses import Finding, Level, judge
from gfrls_ros.pipeline.estimates import Estimates
from gfrls_ros.pipeline.pipeline import Pipeline
from gfrls_ros.pipeline.snapshot import Snapshot
from gfrls_ros.state_file import StateError

__all__ = ["Estimates", "Finding", "Level", "Pipeline", "Report", "Snapshot", "StateError", "judge"]
