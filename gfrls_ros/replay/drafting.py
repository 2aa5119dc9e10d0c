"""The released path of `gfrls_ros.analysis.drafting`."""

from gfrls_ros.analysis.drafting import *  # noqa: F403
from gfrls_ros.analysis.drafting import __all__  # noqa: F401
