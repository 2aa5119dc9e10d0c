"""Online parameter identification with generalized forgetting recursive least squares."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gfrls_ros import forgetting
    from gfrls_ros.core.estimator import Estimator, History, SampleRefusedError
    from gfrls_ros.pipeline import Pipeline, Snapshot
    from gfrls_ros.settings import Settings, load_settings

__version__ = "0.1.0"
__all__ = [
    "Estimator",
    "History",
    "Pipeline",
    "SampleRefusedError",
    "Settings",
    "Snapshot",
    "forgetting",
    "load_settings",
]
_HOMES = {
    "Pipeline": "pipeline",
    "Snapshot": "pipeline",
    "Settings": "settings",
    "load_settings": "settings",
}


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the executables can set up signals and BLAS before NumPy starts.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    if name == "forgetting":
        return importlib.import_module(f"{__name__}.forgetting")
    return getattr(
        importlib.import_module(f"{__name__}.{_HOMES.get(name, 'core.estimator')}"), name
    )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
