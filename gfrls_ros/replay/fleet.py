"""An alias of `gfrls_ros.analysis.fleet`, kept for code that imports this path."""

from gfrls_ros.analysis.fleet import *  # noqa: F403
from gfrls_ros.analysis.fleet import __all__  # noqa: F401
