"""An alias of `gfrls_ros.analysis.tuning`, kept for code that imports this path."""

from gfrls_ros.analysis.tuning import *  # noqa: F403
from gfrls_ros.analysis.tuning import __all__  # noqa: F401
