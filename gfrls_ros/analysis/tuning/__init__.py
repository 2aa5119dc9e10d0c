"""Search the forgetting methods and their settings for those that predict a log best."""

from gfrls_ros.analysis.tuning.candidates import Candidate
from gfrls_ros.analysis.tuning.run import tune, tune_arrays
from gfrls_ros.analysis.tuning.time_constants import TimeConstant
from gfrls_ros.analysis.tuning.tuner import Tuning

__all__ = ["Candidate", "TimeConstant", "Tuning", "tune", "tune_arrays"]
