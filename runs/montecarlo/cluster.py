"""Replications on a Dask cluster. Inputs and tables go over the network, not a shared disk."""

import logging
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ...environment.errors import ScenarioError
from ..results.manifest import package_versions
from ..results.parquet import Tables
from ..results.store import Failure
from .experiment import run_pickled
from .pools import POLL_SECONDS, Job

try:
    import distributed
except ImportError as error:
    raise ScenarioError(
        "Running on a scheduler needs Dask, which is not installed. "
        'In gridroad\'s folder, run: pip install ".[cluster]"'
    ) from error

_CONNECT_SECONDS = 10
_JOBS_PER_THREAD = 2


class Cluster:
    """The workers of a scheduler that someone else started, and that is left running."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: Any = None
        self._had_workers, self._is_begun = True, False

    def run(self, jobs: Iterator[Job]) -> None:
        busy: dict[Any, Job] = {}
        for job in islice(jobs, 1):
            self._connect()
            busy[self._submit(job)] = job
        while busy:
            for future in [future for future in busy if future.done()]:
                job = busy.pop(future)
                job.on_end(self._outcome(future, job))
            for job in islice(jobs, max(self._room() - len(busy), 0)):
                busy[self._submit(job)] = job
            time.sleep(POLL_SECONDS)

    def close(self) -> None:
        if self._client is None:
            return
        # A client that is closed while it reconnects logs a traceback that tells a user nothing.
        logger = logging.getLogger("distributed.client")
        was_disabled, logger.disabled = logger.disabled, True
        try:
            self._client.close()
        finally:
            logger.disabled = was_disabled

    def _connect(self) -> None:
        if self._client is not None:
            return
        try:
            self._client = distributed.Client(
                self._address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise ScenarioError(
                f"No Dask scheduler answers at {self._address} ({error}). Give the address "
                "that `dask scheduler` printed, such as tcp://127.0.0.1:8786."
            ) from error

    def _room(self) -> int:
        """Return how many jobs to have out: enough to keep all busy as workers come and go."""
        with self._connected():
            threads = sum(self._client.nthreads().values())
        if self._had_workers and not threads:
            warnings.warn(
                f"{self._address} has no workers{' left' if self._is_begun else ' yet'}; waiting "
                f"for one. Start it with: dask worker {self._address}",
                stacklevel=2,
            )
        self._had_workers, self._is_begun = bool(threads), True
        return _JOBS_PER_THREAD * max(int(threads), 1)

    def _submit(self, job: Job) -> Any:
        # Each task carries its inputs, so that Dask can run it again if its worker dies.
        version = package_versions()["gridroad"]
        arguments = (job.experiment.pickled, job.replication, version)
        with self._connected():
            return self._client.submit(_replicate, *arguments, pure=False)

    def _outcome(self, future: Any, job: Job) -> Tables | Failure:
        try:
            outcome: Tables | Failure = future.result()
        except distributed.KilledWorker as error:
            message = "Every worker that tried it died, perhaps for lack of memory."
            return job.experiment.failure(job.replication, message, str(error))
        except (CancelledError, OSError) as error:
            raise self._lost() from error
        except ScenarioError:
            raise
        except Exception as error:
            raise ScenarioError(
                f"The cluster at {self._address} cannot run gridroad: {error} "
                "Install the same version of it for the scheduler and every worker."
            ) from error
        return outcome

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # Dask raises another one at each stage of reconnecting.
            raise self._lost() from error

    def _lost(self) -> ConnectionError:
        return ConnectionError(f"The Dask scheduler at {self._address} no longer answers.")


def _replicate(pickled: bytes, replication: int, version: str) -> Tables | Failure:
    if version != (own_version := package_versions()["gridroad"]):
        raise ScenarioError(
            f"A worker has gridroad {own_version} and this machine has {version}. "
            "Install the same version on every machine."
        )
    return run_pickled(pickled, replication)
