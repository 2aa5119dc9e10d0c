"""Read logs without ROS: ROS 2 and ROS 1 bags, PX4 ULog files, and tables."""

from gfrls_ros.replay.sources.errors import SourceError
from gfrls_ros.replay.sources.opening import open_source
from gfrls_ros.replay.sources.options import ReadOptions
from gfrls_ros.replay.sources.source import ParameterChange, Source, Topic, TopicSummary
from gfrls_ros.replay.sources.summary import LogSummary, describe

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
