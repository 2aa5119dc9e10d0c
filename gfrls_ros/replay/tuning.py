"""The released path of `gfrls_ros.analysis.tuning`."""

from gfrls_ros.analysis.tuning import *  # noqa: F403
from gfrls_ros.analysis.tuning import __all__  # noqa: F401
