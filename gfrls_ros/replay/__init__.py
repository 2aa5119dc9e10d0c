"""Run the node's pipeline on a log, and write the results."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gfrls_ros.analysis.replaying import Result, replay
    from gfrls_ros.analysis.validation import validate
    from gfrls_ros.logs import ReadOptions, SourceError
    from gfrls_ros.replay.feed import raw_samples
    from gfrls_ros.replay.folder import OutputError

__all__ = [
    "OutputError",
    "ReadOptions",
    "Result",
    "SourceError",
    "raw_samples",
    "replay",
    "validate",
]
_HOMES = {
    "raw_samples": "replay.feed",
    "OutputError": "replay.folder",
    "Result": "analysis.replaying",
    "replay": "analysis.replaying",
    "validate": "analysis.validation",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that reading a log does not need the libraries that write results.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"gfrls_ros.{_HOMES.get(name, 'logs')}"), name)
