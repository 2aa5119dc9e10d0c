"""Online parameter identification with generalized forgetting recursive least squares."""

from gfrls_ros import forgetting
from gfrls_ros.core.estimator import Estimator, History, SampleRefusedError
from gfrls_ros.pipeline import Pipeline
from gfrls_ros.settings import Settings, load_settings

__version__ = "0.1.0"
__all__ = [
    "Estimator",
    "History",
    "Pipeline",
    "SampleRefusedError",
    "Settings",
    "forgetting",
    "load_settings",
]
