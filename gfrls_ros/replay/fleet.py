"""The released path of `gfrls_ros.analysis.fleet`."""

from gfrls_ros.analysis.fleet import *  # noqa: F403
from gfrls_ros.analysis.fleet import __all__  # noqa: F401
