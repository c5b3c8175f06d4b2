"""What each pricing and toll policy costs society, on the same drivers and the same days."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...agents.pricing import PRICING, Pricing
from ...agents.tolling import Tolling
from ...environment.display import format_value, tables_html
from ...environment.errors import ScenarioError
from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ...environment.travellers import type_count
from ...environment.uncertainty import Uncertainty
from ...markets.equilibrium import Equilibrium
from ...markets.welfare import total_cost
from ..analysis.comparison import solve_with_bar
from ..analysis.statistics import mean_interval
from .experiment import Experiment
from .outcomes import Sweep
from .points import Point, combinations
from .results import Results
from .runner import Folder
from .simulate import make_settings
from .sweeps import run_sweep

TOLLS = ("none", "planned", "adaptive")
MEANS = (
    "shed_mwh",
    "reserve_cost",
    "lost_load_cost",
    "generation_cost",
    "travel_cost",
    "bills",
    "tolls_paid",
    "base_load_payments",
    "generator_profit",
    "congestion_rent",
    "ipso_margin",
    "unserved",
)
"""The columns of the epochs table whose means the comparison repeats."""
_GAP = 1e-8


@dataclass(frozen=True, eq=False, repr=False)
class PolicyComparison:
    """Policies side by side. Figures are means an epoch after the burn-in, with money in $."""

    table: pd.DataFrame
    """One row a pair of policies.

    `total_cost` is the social cost plus reserves. `over_optimum` is its excess over the `social`
    equilibrium, and `price_of_anarchy` its ratio to that. `over_best` is its excess over the
    cheapest pair, replication by replication. Both excesses have 95% intervals in `_low` and
    `_high`. `price_volatility` is the standard deviation over epochs of a station's price, in
    $/MWh, averaged over stations. The other columns are those of `Results.epochs`.
    """
    optimum: Equilibrium
    """The `social` equilibrium."""
    results: tuple[Results, ...]
    """The run behind each row."""
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        shown = self.table[["pricing", "tolls", "outcome", "over_optimum", "price_of_anarchy"]]
        return "\n".join([shown.map(format_value).to_string(index=False), *self.notes])

    def _repr_html_(self) -> str:
        tables = {"policies": self.table, "notes": pd.DataFrame({"note": self.notes})}
        facts = {"social cost at the optimum ($)": self.optimum.social_cost}
        return tables_html(f"Policies on {self.results[0].scenario.name}", facts, tables)


def compare_policies(
    scenario: Scenario | str | os.PathLike[str],
    *,
    pricing: Sequence[str | Pricing] | None = None,
    tolls: Sequence[str | Tolling] | None = None,
    epochs: int = 20,
    replications: int = 1,
    seed: int = 1,
    burn_in: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: bool = True,
    **settings: Any,
) -> PolicyComparison:
    """Simulate each of the `pricing` policies with each of the `tolls`, on common random numbers.

    By default these are all the built-in ones that the scenario has a use for.

    Parameters
    ----------
    scenario
        A scenario, the name of a bundled one, or a path.
    pricing, tolls
        The policies to pair, as objects or as the text that the command line takes.
    epochs, replications, seed, burn_in, workers, scheduler, out, progress
        As in `simulate`.
    **settings
        As in `simulate`.

    Returns
    -------
    PolicyComparison
        Each pair's run, and its cost to society in $ an epoch beside the optimum's.
    """
    world = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    points = policy_pairs(world, pricing, tolls)
    experiments = [
        Experiment(world, make_settings(settings | point), epochs, seed, burn_in)
        for point in points
    ]
    swept = run_sweep(points, experiments, replications, workers, scheduler, out, progress)
    return weigh(swept, progress)


def policy_pairs(
    scenario: Scenario,
    pricing: Sequence[str | Pricing] | None,
    tolls: Sequence[str | Tolling] | None,
) -> list[Point]:
    """Return every pair of the policies given, or else of those that make a difference here."""
    has_prices = scenario.grid is not None and bool(scenario.stations)
    policies: dict[str, Any] = {
        "pricing": (tuple(PRICING) if has_prices else ("fixed",)) if pricing is None else pricing,
        "tolls": TOLLS if tolls is None else tolls,
    }
    for name, given in policies.items():
        if isinstance(given, str | Pricing | Tolling):
            policies[name] = [given]
    return combinations(policies)


def weigh(swept: Sweep, progress: bool) -> PolicyComparison:
    """Set the runs of a sweep over policies beside each other and the optimum."""
    runs = swept.results
    means = [_replication_means(results) for results in runs]
    if all(each.empty for each in means):
        raise ScenarioError("No replication finished, so there is nothing to compare.")
    optimum = solve_with_bar(runs[0].scenario, "social", _GAP, progress)
    best = min((each["total_cost"] for each in means if len(each)), key=lambda cost: cost.mean())
    rows = []
    for results, outcome, each in zip(runs, swept.table["outcome"], means, strict=True):
        cost = each["total_cost"]
        row = {name: results.options[name] for name in ("pricing", "tolls")}
        row |= {"outcome": outcome, "total_cost": cost.mean()}
        row |= _with_interval("over_optimum", cost - optimum.social_cost)
        row |= _with_interval("over_best", cost - best)
        row["price_of_anarchy"] = cost.mean() / (optimum.social_cost or np.nan)
        rows.append(row | each.drop(columns="total_cost").mean().to_dict())
    notes = (*_notes(runs), *([] if optimum.converged else optimum.notes[:1]))
    return PolicyComparison(pd.DataFrame(rows), optimum, runs, notes)


def _replication_means(results: Results) -> pd.DataFrame:
    """Return one row a replication: its means over the epochs after the burn-in."""
    rows = []
    tables = results.by_replication("epochs"), results.by_replication("stations")
    for epochs, stations in zip(*tables, strict=True):
        kept = epochs[epochs["epoch"] > results.burn_in]
        prices = stations["price"].to_numpy().reshape(len(epochs), -1)[results.burn_in :]
        volatility = prices.std(axis=0).mean() if prices.size else np.nan
        rows.append([total_cost(kept).mean(), volatility, *kept[list(MEANS)].mean()])
    columns = ["total_cost", "price_volatility", *MEANS]
    return pd.DataFrame(rows, index=list(results.replications), columns=columns, dtype=float)


def _with_interval(name: str, samples: pd.Series) -> dict[str, float]:
    mean, low, high = map(float, mean_interval(samples.to_numpy()))
    return {name: mean, f"{name}_low": low, f"{name}_high": high}


def _notes(runs: Sequence[Results]) -> Iterator[str]:
    scenario = runs[0].scenario
    if runs[0].requested == 1:
        yield "One replication gives no interval. Run more for one."
    is_drawn = any(type_count(scenario, fleet) > 1 for fleet in scenario.fleets)
    if is_drawn or scenario.uncertainty != Uncertainty():
        yield (
            "The optimum is that of the scenario as written, whereas each replication draws its "
            "own drivers and conditions. The cost over the best policy is free of that noise."
        )
    for results in runs:
        pair = "{pricing} with tolls {tolls}".format(**results.options)
        if len(results.failures):
            yield f"{pair}: failed replications are left out: {len(results.failures)}."
        for column, solver in (("pricing_converged", "pricing"), ("tolls_converged", "tolls")):
            tables = results.by_replication("epochs")
            if count := sum(int((epochs[column] == 0).sum()) for epochs in tables):
                yield f"{pair}: the {solver} did not converge in {count} of the epochs."
