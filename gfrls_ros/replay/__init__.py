"""Run the node's pipeline on a log, and write the results."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gfrls_ros.replay.feed import raw_samples
    from gfrls_ros.replay.folder import OutputError
    from gfrls_ros.replay.run import Result, replay
    from gfrls_ros.replay.sources import ReadOptions, SourceError
    from gfrls_ros.replay.validation import validate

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
    "raw_samples": "feed",
    "OutputError": "folder",
    "Result": "run",
    "replay": "run",
    "validate": "validation",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that reading a log does not need the libraries that write results.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'sources')}"), name)
