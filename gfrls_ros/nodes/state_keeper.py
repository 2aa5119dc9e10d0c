"""Loads `estimator.state_file`, and saves it without holding up the samples."""

from __future__ import annotations

import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path

from gfrls_ros.pipeline import Finding, Level, Pipeline, StateError, saved_state


class StateKeeper:
    """Keeps the state file. If it cannot be loaded, the estimator starts from θ₀."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self.path = Path(pipeline.settings.estimator.state_file).expanduser()
        self.problem, self._origin, self._saves = "", "started afresh", 0
        self._writer = ThreadPoolExecutor(1, "gfrls_save")
        self._writing: Future[None] | None = None
        self._last_save = time.monotonic()
        try:
            if self.path.exists():
                pipeline.load_state(self.path)
                self._origin = "went on from the saved state"
        except (StateError, OSError) as error:
            self.problem = str(error)

    def tick(self) -> None:
        """Start a save in the background if one is due and the last has ended."""
        period = self._pipeline.settings.estimator.save_period
        if 0 < period <= time.monotonic() - self._last_save and (
            self._writing is None or self._writing.done()
        ):
            self._start()

    def save(self, timeout: float = 5.0) -> str:
        """Save now. Return what went wrong, or ""."""
        if wait([self._start()], timeout).not_done:
            return f"{self.path} is not written after {timeout:g} s. Check its disk"
        return self.problem

    def close(self) -> None:
        """Let the writer end."""
        self._writer.shutdown(wait=False)

    def finding(self) -> Finding:
        """Return the state file's status for the diagnostics."""
        return Finding(
            "state",
            Level.ERROR if self.problem else Level.OK,
            self.problem or self._origin,
            {"file": self.path, "saves": self._saves},
        )

    def _start(self) -> Future[None]:
        self._last_save = time.monotonic()
        self._writing = self._writer.submit(self._write, self._pipeline.state())
        return self._writing

    def _write(self, state: dict) -> None:
        try:
            saved_state.write(self.path, state, self._pipeline.settings)
            self.problem, self._saves = "", self._saves + 1
        except StateError as error:
            self.problem = str(error)
