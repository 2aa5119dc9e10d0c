"""Online parameter identification with generalized forgetting recursive least squares."""

from gfrls_ros import forgetting
from gfrls_ros.core.estimator import Estimator, History, SampleRefusedError

__version__ = "0.1.0"
__all__ = ["Estimator", "History", "SampleRefusedError", "forgetting"]
