"""Running seeded replications of the model."""

import math
import os
import warnings
from dataclasses import fields
from typing import Any

from ...environment import limits
from ...environment.errors import ConvergenceWarning, ScenarioError
from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ...environment.validation import require_number, require_whole_number, suggestion
from ..analysis.coverage import doubts
from ..analysis.statistics import summarize
from ..progress import progress_bar
from ..settings import Settings
from .experiment import Experiment
from .results import Results
from .runner import Folder, Run, check_failures, complete, open_pool, resumable

_LEAST_FOR_PRECISION = 10
"""With fewer, a run too often stops because its first replications happen to agree."""


def simulate(
    scenario: Scenario | str | os.PathLike[str],
    *,
    epochs: int = 20,
    replications: int = 1,
    seed: int = 1,
    burn_in: int | None = None,
    precision: float | None = None,
    precision_of: str = "social_cost",
    max_replications: int = 1000,
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: bool = True,
    **settings: Any,
) -> Results:
    """Run replications of a scenario, and return their tables.

    `settings` are the fields of `Settings`: `pricing`, `tolls`, `information`, `replan_share`,
    `rounds`, `driver` and `owners`. Replication n follows from `seed` and n alone, wherever it
    runs: in this process, on `workers` local processes, or on the Dask `scheduler` at an address.

    With `out`, each replication is saved to that folder as it ends, and the same call resumes.
    With `precision`, replications are added until the 95% interval of `precision_of` lies within
    that share of its mean, and so does what a rare event could hide. Any doubt that remains is
    given as a `ConvergenceWarning`.

    Parameters
    ----------
    scenario
        A scenario, the name of a bundled one, or a path.
    epochs
        The number of epochs in a replication.
    replications
        The number of independent replications, or the least number with `precision`.
    seed
        The seed from which all random draws follow.
    burn_in
        How many first epochs to leave out of means; by default, about half.
    precision
        The half-width of the 95% interval to reach, as a share of the mean: 0.01 for 1%.
    precision_of
        The column of the `epochs` table to which `precision` applies.
    max_replications
        Where the search for `precision` stops, with a warning.
    workers
        The number of local processes.
    scheduler
        The address of a Dask scheduler to run on.
    out
        The folder to save to and resume from; by default, results stay in memory.
    progress
        Whether to show a progress bar.
    **settings
        The fields of `Settings`.

    Returns
    -------
    Results
        Tables by replication and epoch. Money is in $, prices in $/MWh, energy in MWh, times in
        minutes and flows in vehicles.
    """
    world = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    experiment = Experiment(world, make_settings(settings), epochs, seed, burn_in)
    require_whole_number("replications", replications, least=1, most=limits.MAX_REPLICATIONS)
    count = replications
    if precision is not None:
        require_number("precision", precision, above=0, below=1, such_as="0.01 for 1%")
        least, most = max(replications, 2), limits.MAX_REPLICATIONS
        require_whole_number("max_replications", max_replications, least=least, most=most)
        count = min(max(replications, _LEAST_FOR_PRECISION), max_replications)

    run = Run(experiment, out)
    cautions: list[str] = []
    with (
        resumable(out),
        open_pool(workers, scheduler) as pool,
        progress_bar("Epochs", None, progress) as advance,
    ):
        while True:
            advance(0, total=count * epochs)
            complete([run], count, pool, advance)
            results = run.results(burn_in)
            if precision is None or not results.replications:
                break
            width = _relative_half_width(results, precision_of)
            found = list(doubts(results, results.burn_in, precision_of))
            cautions = [doubt.sentence for doubt in found]
            # An interval narrows with the root of the count, and the unseen with the count itself.
            shortfall = max([(width / precision) ** 2, *(d.hidden / precision for d in found)])
            if shortfall <= 1:
                break
            if count == max_replications:
                known = f"is known to within {width:.3g} of its mean, not {precision:.3g}"
                if width <= precision:
                    known = f"seems known to within {precision:.3g} of its mean, but may not be"
                advice = f"After {count} replications, {precision_of} {known}."
                cautions.append(f"{advice} Raise max_replications.")
                break
            # The next count follows from the tables alone, never from the number of workers.
            growth = min(max(shortfall, 1.1), 2.0)
            count = min(math.ceil(count * growth), max_replications)
            advance(0, status=f"within {width:.2g} of the mean")
    for caution in cautions:
        warnings.warn(caution, ConvergenceWarning, stacklevel=2)
    check_failures([run])
    return results


def make_settings(options: dict[str, Any]) -> Settings:
    """Return the settings that keywords spell, naming any that is misspelt."""
    known = [field.name for field in fields(Settings)]
    for name in options.keys() - known:
        choices = [*known, *(simulate.__kwdefaults__ or ())]
        raise ScenarioError(f"A run has no option {name!r}. {suggestion(name, choices)}")
    return Settings(**options)


def _relative_half_width(results: Results, quantity: str) -> float:
    means = summarize(results).set_index("quantity")
    if quantity not in means.index:
        raise ScenarioError(
            f"precision_of is {quantity!r}. Choose a column of the epochs table: "
            f"{', '.join(means.index)}."
        )
    mean, high = (float(means.loc[quantity, column]) for column in ("mean", "high"))
    if math.isnan(mean):
        raise ScenarioError(f"This run has no figures for {quantity}. Choose another precision_of.")
    if high == mean:
        return 0.0
    return (high - mean) / abs(mean) if mean and not math.isnan(high) else math.inf
