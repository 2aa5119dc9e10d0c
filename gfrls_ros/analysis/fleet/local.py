"""Run jobs on local processes.

A pool from the standard library loses all its work when one process dies. Here a death costs only
the job that the process had.
"""

from __future__ import annotations

import contextlib
import multiprocessing
import signal
from collections import deque
from collections.abc import Generator, Sequence
from multiprocessing.connection import Connection, wait

from gfrls_ros.analysis.fleet.jobs import Job, Outcome, attempt


def run_locally(jobs: Sequence[Job], processes: int) -> Generator[tuple[int, Outcome], None, None]:
    """Give each job's index and outcome as it ends."""
    waiting = deque(enumerate(jobs))
    workers: dict[object, _Worker] = {}
    try:
        while waiting or workers:
            while waiting and len(workers) < processes:
                worker = _Worker()
                workers[worker.pipe] = worker
                worker.give(*waiting.popleft())
            for pipe in wait([each.pipe for each in workers.values()]):
                worker = workers[pipe]
                yield worker.index, worker.outcome()
                if waiting and worker.process.is_alive():
                    worker.give(*waiting.popleft())
                else:
                    workers.pop(pipe).stop()
    finally:
        for worker in workers.values():
            worker.stop()


class _Worker:
    def __init__(self) -> None:
        # A fork would copy the locks of the caller's threads.
        context = multiprocessing.get_context("spawn")
        self.pipe, theirs = context.Pipe()
        self.process = context.Process(target=_serve, args=(theirs,), daemon=True)
        self.process.start()
        theirs.close()
        self.index = -1

    def give(self, index: int, job: Job) -> None:
        self.index = index
        with contextlib.suppress(OSError):  # it has died, which `outcome` reports
            self.pipe.send(job)

    def outcome(self) -> Outcome:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            code = self.process.exitcode or 0
            how = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
            return Outcome(
                error=f"Its process {how}. If memory ran out, use fewer --jobs; "
                "otherwise run this log alone for details."
            )

    def stop(self) -> None:
        self.pipe.close()
        self.process.terminate()
        self.process.join(5)
        self.process.kill()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that partial files are removed
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        try:
            while True:
                pipe.send(attempt(pipe.recv()))
        finally:
            signal.signal(signal.SIGTERM, signal.SIG_IGN)
