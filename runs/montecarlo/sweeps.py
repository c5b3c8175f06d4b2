"""One experiment at many values of its scenario keys and run options."""

import json
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ...environment import limits
from ...environment.errors import ScenarioError
from ...environment.validation import require_whole_number
from ..progress import progress_bar
from ..results.checksums import write_json
from ..results.exports import set_aside
from ..results.manifest import FORMAT, SWEEP, read_sweep
from ..results.store import lock_folder
from .experiment import Experiment
from .identity import digest
from .outcomes import Sweep
from .points import Point, Source, combinations, experiments_at
from .runner import Folder, Run, check_failures, complete, open_pool, resumable


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]],
    *,
    overrides: Mapping[str, Any] | None = None,
    epochs: int = 20,
    replications: int = 1,
    seed: int = 1,
    burn_in: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: bool = True,
    **settings: Any,
) -> Sweep:
    """Simulate every combination of the values in `vary`, on common random numbers.

    A key is a scenario key ("demand.scale"), a run option ("tolls", "replan_share") or a policy's
    option ("pricing.averaging"). A sweep in `out` resumes, and may be given more values.

    Parameters
    ----------
    scenario
        A scenario, the name of a bundled one, or a path.
    vary
        The values to try, by key.
    overrides
        New values by dotted key, for every point.
    epochs, replications, seed, burn_in, workers, scheduler, out, progress
        As in `simulate`.
    **settings
        As in `simulate`.

    Returns
    -------
    Sweep
        The points, each one's results, and a table with a row for each.
    """
    points = combinations(vary)
    options = settings | {"epochs": epochs, "seed": seed, "burn_in": burn_in}
    experiments = experiments_at(points, scenario, overrides or {}, options)
    return run_sweep(points, experiments, replications, workers, scheduler, out, progress)


def run_sweep(
    points: list[Point],
    experiments: list[Experiment],
    replications: int,
    workers: int,
    scheduler: str | None,
    out: Folder | None,
    progress: bool,
) -> Sweep:
    require_whole_number("replications", replications, least=1, most=limits.MAX_REPLICATIONS)
    if replications * len(points) > limits.MAX_SWEEP_REPLICATIONS:
        raise ScenarioError(
            f"{len(points):,} points of {replications:,} replications are more than the limit of "
            f"{limits.MAX_SWEEP_REPLICATIONS:,} in all. Give fewer values or replications."
        )
    folder = None if out is None else Path(out).expanduser().absolute()
    labels = [{key: _label(value) for key, value in point.items()} for point in points]
    names = [digest(experiment.identity) for experiment in experiments]
    # Points that come to the same experiment are run once.
    runs = {
        name: Run(experiment, folder and folder / "points" / name)
        for name, experiment in zip(names, experiments, strict=True)
    }
    total = replications * sum(run.experiment.epochs for run in runs.values())
    with resumable(folder), ExitStack() as stack:
        pool = stack.enter_context(open_pool(workers, scheduler))
        if folder is not None:
            stack.callback(lock_folder(folder, SWEEP).release)
            _claim(folder, labels, names, replications)
        advance = stack.enter_context(progress_bar("Epochs", total, progress))
        complete(runs.values(), replications, pool, advance)
    check_failures(list(runs.values()))
    results = (runs[n].results(e.burn_in) for n, e in zip(names, experiments, strict=True))
    return Sweep(tuple(labels), tuple(results), folder)


def _claim(folder: Path, labels: list[Point], names: list[str], replications: int) -> None:
    """Record the sweep, unless the folder's own has a point that this one would drop."""
    points = [{"values": label, "folder": name} for label, name in zip(labels, names, strict=True)]
    listing = {"format": FORMAT, "replications": replications, "points": points}
    if (folder / SWEEP).exists():
        kept = read_sweep(folder)
        for point in kept["points"]:
            is_finished = any((folder / "points" / point["folder"]).glob("replications/[0-9]*"))
            if is_finished and point["folder"] not in names:
                where = ", ".join(f"{key}={value}" for key, value in point["values"].items())
                raise ScenarioError(
                    f"{folder} holds another sweep: this one lacks its point at {where}, or runs "
                    "it differently. It was left as it is. Choose another folder."
                )
        if kept != listing:
            set_aside(folder)
    write_json(folder / SWEEP, listing)


def _label(value: object) -> object:
    """Return a value as one cell of a table."""
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping | list | tuple):
        return json.dumps(value, default=str)
    return value.__name__ if isinstance(value, type) else repr(value)
