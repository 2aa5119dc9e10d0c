"""The released path of `gfrls_ros.logs`."""

from gfrls_ros.logs import *  # noqa: F403
from gfrls_ros.logs import __all__  # noqa: F401
