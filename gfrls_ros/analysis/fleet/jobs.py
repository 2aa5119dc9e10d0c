"""One log's work, in a form that any process can run."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gfrls_ros.logs import SourceError
from gfrls_ros.pipeline import StateError
from gfrls_ros.replay.folder import OutputError
from gfrls_ros.settings import SettingError

# A worker that is being stopped may hold a log's folder for a while after its job has moved on.
_LOCK_PATIENCE = 120.0


@dataclass(frozen=True)
class Outcome:
    """A log's summary, or why there is none."""

    summary: dict[str, Any] | None = None
    error: str = ""


Job = Callable[[], Any]  # returns something with a `summary`


def attempt(job: Job) -> Outcome:
    """Run a job, and return any error as its outcome so that the other logs go on."""
    deadline = time.monotonic() + _LOCK_PATIENCE
    while True:
        try:
            return Outcome(job().summary)
        except OutputError as error:
            if not isinstance(error.__context__, BlockingIOError) or time.monotonic() > deadline:
                return Outcome(error=str(error))
            time.sleep(0.5)
        except (SourceError, SettingError, StateError) as error:
            return Outcome(error=str(error))
        except Exception as error:
            return Outcome(
                error=f"{type(error).__name__}: {error}. Run this log alone for details."
            )
