"""Read logs without ROS: ROS 2 and ROS 1 bags, PX4 ULog files, and tables."""

from gfrls_ros.logs.errors import SourceError
from gfrls_ros.logs.opening import open_source
from gfrls_ros.logs.options import ReadOptions
from gfrls_ros.logs.source import ParameterChange, Source, Topic, TopicSummary
from gfrls_ros.logs.summary import LogSummary, describe

__all__ = [
    "LogSummary",
    "ParameterChange",
    "ReadOptions",
    "Source",
    "SourceError",
    "Topic",
    "TopicSummary",
    "describe",
    "open_source",
]
