"""Replay or tune many logs, and compare their parameters."""

from gfrls_ros.analysis.fleet.run import Fleet, replay_fleet, tune_fleet

__all__ = ["Fleet", "replay_fleet", "tune_fleet"]
