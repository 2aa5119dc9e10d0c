"""Run jobs on a Dask cluster. Dask repeats the work of a worker that is lost."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Generator, Sequence
from typing import Any

from gfrls_ros.analysis.fleet.jobs import Job, Outcome, attempt
from gfrls_ros.libraries import missing
from gfrls_ros.settings import SettingError

CONNECT_SECONDS = 3.0
WORKER_PATIENCE = 60.0  # seconds without any worker, after which the remaining logs fail
_POLL_SECONDS = 0.1


def run_on_cluster(jobs: Sequence[Job], address: str) -> Generator[tuple[int, Outcome], None, None]:
    """Give each job's index and outcome as it ends. Raises SettingError without a scheduler."""
    with contextlib.closing(_connect(address)) as client:
        pending = dict(enumerate(client.map(attempt, jobs, pure=False)))
        trouble, last_worker = "", time.monotonic()
        while pending and not trouble:
            time.sleep(_POLL_SECONDS)
            for index in [index for index, future in pending.items() if future.done()]:
                if (outcome := _outcome(pending[index])) is not None:
                    del pending[index]
                    yield index, outcome
            try:
                if client.nthreads():
                    last_worker = time.monotonic()
            except Exception:  # Dask has many names for a closed connection
                trouble = f"The scheduler at {address} was lost. Start it, and run again."
            if time.monotonic() - last_worker > WORKER_PATIENCE:
                trouble = (
                    f"The cluster had no worker for {WORKER_PATIENCE:g} s. "
                    f"Start one with 'dask worker {address}'."
                )
        for index in pending:
            yield index, Outcome(error=trouble)


def _connect(address: str) -> Any:
    if not address.strip():
        raise SettingError("--scheduler needs an address, such as tcp://10.0.0.5:8786")
    if problem := missing("--scheduler", "distributed"):
        raise SettingError(f"{problem}. Or leave it out, to use local processes")
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise SettingError(
            f"no Dask scheduler answers at {address} ({error}). Start one with 'dask scheduler', "
            "and give the address that it prints, such as tcp://10.0.0.5:8786"
        ) from None


def _outcome(future: Any) -> Outcome | None:
    """Return a job's outcome, or None if its worker was lost and the job is running again."""
    try:
        return future.result(timeout=CONNECT_SECONDS)
    except Exception as error:
        if future.status in ("pending", "lost"):
            return None
        return Outcome(
            error=f"The cluster could not run it ({type(error).__name__}: {error}). Each worker "
            "needs this version of gfrls_ros, and memory enough for the log."
        )
