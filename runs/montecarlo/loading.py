"""Opening the folder of a run or of a sweep, finished or not."""

import os
import warnings
from pathlib import Path

from ...environment.errors import ScenarioError
from ..results.checksums import damaged
from ..results.manifest import MANIFEST, read_manifest, read_sweep
from ..results.store import FolderStore
from .identity import digest
from .outcomes import Sweep
from .results import Results


def load_results(folder: str | os.PathLike[str], *, burn_in: int | None = None) -> Results:
    """Open the folder that `simulate` or `gridroad run` wrote, with its burn-in or another.

    Parameters
    ----------
    folder
        A run's folder.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.

    Returns
    -------
    Results
        The tables of the replications that finished.
    """
    store = FolderStore(folder)
    manifest = read_manifest(store.folder)
    results = []
    if _has_ended_any(store):
        results.append(Results(manifest, store, store.read_scenario(), burn_in=burn_in))
    _check_whole(store.folder, results, manifest["replications"])
    return results[0]


def load_sweep(folder: str | os.PathLike[str], *, burn_in: int | None = None) -> Sweep:
    """Open the folder that `sweep` or `gridroad sweep` wrote, without any points not yet run.

    Parameters
    ----------
    folder
        A sweep's folder.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.

    Returns
    -------
    Sweep
        The points, and each one's results.
    """
    folder = Path(folder).expanduser().absolute()
    listing = read_sweep(folder)
    count, points, results = listing["replications"], [], []
    for point in listing["points"]:
        store = FolderStore(folder / "points" / Path(point["folder"]).name)
        if _has_ended_any(store):
            manifest, scenario = read_manifest(store.folder), store.read_scenario()
            if digest(manifest["experiment"]) != store.folder.name:
                raise damaged(store.folder / MANIFEST, "Restore it, or delete that point's folder.")
            points.append(point["values"])
            skipped = point["values"].get("burn_in", burn_in)
            results.append(Results(manifest, store, scenario, count=count, burn_in=skipped))
    _check_whole(folder, results, count * len(listing["points"]))
    return Sweep(tuple(points), tuple(results), folder)


def _has_ended_any(store: FolderStore) -> bool:
    return bool(store.finished() or store.failures())


def _check_whole(folder: Path, results: list[Results], wanted: int) -> None:
    advice = "Run the same command again to resume."
    if not results:
        raise ScenarioError(f"{folder}: no replication has finished. {advice}")
    finished = sum(len(run.replications) for run in results)
    if finished < wanted:
        warnings.warn(f"{folder} holds {finished} of {wanted} replications. {advice}", stacklevel=3)
