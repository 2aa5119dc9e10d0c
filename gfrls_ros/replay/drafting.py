"""An alias of `gfrls_ros.analysis.drafting`, kept for code that imports this path."""

from gfrls_ros.analysis.drafting import *  # noqa: F403
from gfrls_ros.analysis.drafting import __all__  # noqa: F401
