"""The HTML report of a replay, and the page layer that other reports share."""

from gfrls_ros.replay.report.page import PAGE_MARK, require_libraries
from gfrls_ros.replay.report.replay_page import render_report
from gfrls_ros.replay.report.traces import Traces

__all__ = ["PAGE_MARK", "Traces", "render_report", "require_libraries"]
