"""Handing replications to a pool and keeping what comes back."""

import os
import warnings
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeAlias

from ...environment import limits
from ...environment.errors import ScenarioError
from ...environment.validation import require_whole_number
from ..errors import RunFailedError
from ..progress import Advance
from ..results.manifest import Manifest
from ..results.parquet import Tables
from ..results.store import Failure, FolderStore, MemoryStore, Store
from .experiment import Experiment
from .pools import Job, LocalProcesses, Pool, ThisProcess
from .results import Results

Folder: TypeAlias = str | os.PathLike[str]


class Run:
    """An experiment under way, with the store of its replications."""

    def __init__(self, experiment: Experiment, folder: Folder | None) -> None:
        self.experiment = experiment
        self.store: Store = MemoryStore() if folder is None else FolderStore(folder)
        self.wanted = 0
        self.failures: list[Failure] = []
        self._manifest: Manifest = {}
        self._epochs_left: Counter[int] = Counter()
        """By replication that has not ended."""

    def extend(self, replications: int, advance: Advance) -> list[Job]:
        """Return the jobs that bring the run up to this many replications."""
        experiment = self.experiment
        self._manifest = self.store.open(experiment.manifest(replications), experiment.scenario)
        numbers = range(self.wanted + 1, replications + 1)
        missing = sorted(set(numbers) - set(self.store.finished()))
        self.wanted = replications
        self._epochs_left = Counter(dict.fromkeys(missing, experiment.epochs))
        advance((len(numbers) - len(missing)) * experiment.epochs)
        if not missing:
            self.store.close()
        return [
            Job(experiment, n, partial(self._count, n, advance), partial(self._keep, n, advance))
            for n in missing
        ]

    def results(self, burn_in: int | None) -> Results:
        scenario, settings = self.experiment.scenario, self.experiment.settings
        return Results(
            self._manifest, self.store, scenario, settings, count=self.wanted, burn_in=burn_in
        )

    def _count(self, replication: int, advance: Advance, status: str) -> None:
        if status:
            advance(0, status=f"replication {replication}, {status}")
        else:
            self._epochs_left[replication] -= 1
            advance()

    def _keep(self, replication: int, advance: Advance, outcome: Tables | Failure) -> None:
        self.store.save(replication, outcome)
        if isinstance(outcome, Failure):
            self.failures.append(outcome)
        advance(self._epochs_left.pop(replication))
        if not self._epochs_left:
            self.store.close()


def complete(runs: Collection[Run], replications: int, pool: Pool, advance: Advance) -> None:
    """Bring each run up to a number of replications. A run's store is opened in its turn."""
    try:
        pool.run(job for run in runs for job in run.extend(replications, advance))
    finally:
        for run in runs:
            run.store.close()


@contextmanager
def resumable(folder: Folder | None) -> Iterator[None]:
    """Add to an interruption, or to a fault of disk or network, how to go on."""
    try:
        yield
    except (KeyboardInterrupt, OSError) as error:
        if folder is not None:
            once = " once the cause is mended" if isinstance(error, OSError) else ""
            error.add_note(
                f"Finished replications are kept in {os.fspath(folder)}. "
                f"To resume{once}, run the same command again."
            )
        raise


def check_failures(runs: Collection[Run]) -> None:
    """Warn of failed replications, or raise the first failure if none at all finished."""
    failures = [f for run in runs for f in sorted(run.failures, key=lambda f: f.replication)]
    if not failures:
        return
    first, total = failures[0], sum(run.wanted for run in runs)
    if len(failures) < total:
        warnings.warn(
            f"{len(failures)} of {total} replications failed and are left out. Replication "
            f"{first.replication} of seed {first.seed}: {first.error}",
            RuntimeWarning,
            stacklevel=3,
        )
    elif first.is_bad_input:
        raise ScenarioError(first.error)
    else:
        error = RunFailedError(f"Every replication failed. The first: {first.error}")
        error.add_note(first.traceback)
        raise error


@contextmanager
def open_pool(workers: int, scheduler: str | None) -> Iterator[Pool]:
    """Give the pool that the options ask for, and stop it when the block ends."""
    require_whole_number("workers", workers, least=1, most=limits.MAX_WORKERS)
    pool: Pool
    if scheduler is None:
        pool = ThisProcess() if workers == 1 else LocalProcesses(workers)
    elif workers == 1:
        from .cluster import Cluster

        pool = Cluster(scheduler)
    else:
        raise ScenarioError(
            "Both workers and a scheduler were given, but a scheduler has its own workers. "
            "Leave one of them out."
        )
    with closing(pool):
        yield pool
