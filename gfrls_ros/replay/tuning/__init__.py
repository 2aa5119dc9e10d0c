"""Search the forgetting methods and their settings for those that predict a log best."""

from gfrls_ros.replay.tuning.candidates import Candidate
from gfrls_ros.replay.tuning.run import tune, tune_arrays
from gfrls_ros.replay.tuning.time_constants import TimeConstant
from gfrls_ros.replay.tuning.tuner import Tuning

__all__ = ["Candidate", "TimeConstant", "Tuning", "tune", "tune_arrays"]
