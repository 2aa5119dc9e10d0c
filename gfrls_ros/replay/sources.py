"""An alias of `gfrls_ros.logs`, kept for code that imports this path."""

from gfrls_ros.logs import *  # noqa: F403
from gfrls_ros.logs import __all__  # noqa: F401
