"""Where replications run: in this process, or in others on this machine.

A new worker imports this module first, and is quick to do so because the model is imported later.
"""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing import Pipe
from typing import TYPE_CHECKING, Any, Protocol

import loky

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

    from ..progress import Report
    from ..results.parquet import Tables
    from ..results.store import Failure
    from .experiment import Experiment

POLL_SECONDS = 0.05
_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)


@dataclass(frozen=True, eq=False)
class Job:
    """A replication to run, and whom to tell of each epoch and of the outcome."""

    experiment: Experiment
    replication: int
    report: Report
    on_end: Callable[[Tables | Failure], None]


class Pool(Protocol):
    def run(self, jobs: Iterator[Job]) -> None:
        """Run the jobs, taking each only when there is room for it."""

    def close(self) -> None:
        """Stop whatever still runs."""


class ThisProcess:
    """One replication after another, where a debugger can follow."""

    def run(self, jobs: Iterator[Job]) -> None:
        for job in jobs:
            job.on_end(job.experiment.run(job.replication, job.report))

    def close(self) -> None:
        """There is nothing to stop."""


class LocalProcesses:
    """Worker processes, started when there is work for them."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []

    def run(self, jobs: Iterator[Job]) -> None:
        from .experiment import fill_compiled_cache

        busy: dict[Future[Any], tuple[_Worker, Job]] = {}
        while True:
            taken = list(islice(jobs, self._size - len(busy)))
            is_first = not self._workers
            while len(self._workers) < len(busy) + len(taken):
                self._workers.append(_Worker())
            if taken and is_first:
                fill_compiled_cache()
            working = [worker for worker, _ in busy.values()]
            idle = [worker for worker in self._workers if worker not in working]
            for worker, job in zip(idle, taken, strict=False):
                busy[worker.submit(job)] = (worker, job)
            if not busy:
                return
            done, _ = wait(busy, POLL_SECONDS, FIRST_COMPLETED)
            for worker, job in busy.values():
                worker.relay_progress(job)
            for future in done:
                self._finish(future, *busy.pop(future))

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def _finish(self, future: Future[Any], worker: _Worker, job: Job) -> None:
        try:
            outcome = future.result()
        except loky.BrokenProcessPool as error:
            self._workers.remove(worker)
            worker.stop()
            message = "Its worker process died, perhaps for lack of memory."
            outcome = job.experiment.failure(job.replication, message, str(error))
        job.on_end(outcome)


class _Worker:
    """One process in an executor of its own, so that its death costs only its replication.

    A pipe brings word of each epoch, and tells the process by closing that its parent is gone.
    """

    def __init__(self) -> None:
        self._pipe, self._far_end = Pipe()
        self._executor = loky.ProcessPoolExecutor(
            max_workers=1,
            initializer=_begin_work,
            initargs=(self._far_end,),
            env={name: os.environ.get(name, "1") for name in _THREAD_LIMITS},
        )
        self._executor.submit(_import_model)

    def submit(self, job: Job) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future = self._executor.submit(_work, job.experiment.pickled, job.replication)
        except loky.BrokenProcessPool as error:  # It died while idle.
            future.set_exception(error)
        return future

    def relay_progress(self, job: Job) -> None:
        while self._pipe.poll():
            job.report(self._pipe.recv())

    def stop(self) -> None:
        self._executor.shutdown(kill_workers=True)
        self._pipe.close()
        self._far_end.close()


_parent: Connection
"""In a worker, its end of the pipe."""


def _begin_work(parent: Connection) -> None:
    global _parent
    _parent = parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    threading.Thread(target=_die_with_parent, daemon=True).start()


def _die_with_parent() -> None:
    with suppress(EOFError, OSError):
        _parent.poll(None)
    os._exit(1)


def _import_model() -> None:
    from . import experiment  # noqa: F401


def _work(pickled: bytes, replication: int) -> Tables | Failure:
    from .experiment import run_pickled

    return run_pickled(pickled, replication, _parent.send)
