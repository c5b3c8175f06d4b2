"""Share compiled work among threads, in pieces that do not depend on how many there are."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import TypeVar

Workspace = TypeVar("Workspace")
Result = TypeVar("Result")


def thread_count() -> int:
    """Return how many threads this process may use. A pool tells each worker its share."""
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (given := os.environ.get(name, "")).isdecimal() and int(given) > 0:
            return int(given)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[int, Workspace], Result], pieces: int, workspaces: list[Workspace]
) -> list[Result]:
    """Return `work(piece, workspace)` for each piece in order, with a thread a workspace."""
    if len(workspaces) == 1:
        return [work(piece, workspaces[0]) for piece in range(pieces)]
    idle: SimpleQueue[Workspace] = SimpleQueue()
    for workspace in workspaces:
        idle.put(workspace)

    def borrow(piece: int) -> Result:
        workspace = idle.get()
        try:
            return work(piece, workspace)
        finally:
            idle.put(workspace)

    # On an error or Ctrl-C, `map` cancels the pieces that have not begun.
    with ThreadPoolExecutor(len(workspaces)) as pool:
        return list(pool.map(borrow, range(pieces)))
