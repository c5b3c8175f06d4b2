"""What each pricing and toll policy costs society, on the same drivers and the same days."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...agents.owners import OwnerPolicy
from ...agents.pricing import PRICING, Pricing
from ...agents.tolling import Tolling
from ...environment.display import format_value, tables_html
from ...environment.errors import ScenarioError
from ...environment.files.load import load_scenario
from ...environment.scenario import Scenario
from ...markets.competition.firms import require_firms
from ...markets.equilibrium import Equilibrium
from ..analysis.assumptions import assumptions, has_drawn_drivers, has_factors, stranded, why_below
from ..analysis.comparison import SAME_COST, cost_notes
from ..analysis.counterpart import cases_of, solve_cases
from ..analysis.statistics import FIGURES, figures_of, mean_interval
from .experiment import Experiment
from .incidence import incidence, parties
from .outcomes import Sweep, notes_on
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
    """Stranded drivers, shed load, outages, departures from the paper and what is not certified."""
    headline: str = ""
    """The cheapest and the dearest pair, in a few sentences, with whatever qualifies them."""
    groups: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row for each pair of policies, fleet and quantile of the value of time.

    `cost` is all that the group's drivers bear, with bills, tolls and the worth of trips not made.
    `gain` is how much less that is than under the first pair, with its 95% interval in `_low` and
    `_high`. No toll revenue is handed back.
    """
    parties: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The same `gain` for each `party`, such as drivers, generators and the toll collector."""

    def __repr__(self) -> str:
        policies = self.table.columns[: self.table.columns.get_loc("outcome")]
        shown = self.table[[*policies, "outcome", "over_optimum", "price_of_anarchy"]]
        table = shown.map(format_value).to_string(index=False)
        return "\n".join([table, self.headline, *self.notes])

    def _repr_html_(self) -> str:
        notes = pd.DataFrame({"note": (self.headline, *self.notes)})
        tables = {
            "policies": self.table,
            "groups": self.groups,
            "parties": self.parties,
            "notes": notes,
        }
        facts = {"social cost at the optimum ($)": self.optimum.social_cost}
        return tables_html(f"Policies on {self.results[0].scenario.name}", facts, tables)


def compare_policies(
    scenario: Scenario | str | os.PathLike[str],
    *,
    pricing: Sequence[str | Pricing] | None = None,
    tolls: Sequence[str | Tolling] | None = None,
    owners: Sequence[str | OwnerPolicy] | None = None,
    epochs: int = 20,
    replications: int = 1,
    seed: int = 1,
    burn_in: int | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: bool = True,
    own_draws: bool = False,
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
    owners
        Policies of the stations' owners, each of which is tried with every pair. By default the
        owners learn.
    epochs, replications, seed, burn_in, workers, scheduler, out, progress
        As in `simulate`.
    own_draws
        Whether to solve the optimum for each draw of the random factors, as in `compare`.
    **settings
        As in `simulate`.

    Returns
    -------
    PolicyComparison
        Each pair's run, and its cost to society in $ an epoch beside the optimum's.
    """
    world = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    points = policy_pairs(world, pricing, tolls, owners)
    experiments = [
        Experiment(world, make_settings(settings | point), epochs, seed, burn_in)
        for point in points
    ]
    swept = run_sweep(points, experiments, replications, workers, scheduler, out, progress)
    return weigh(swept, progress, own_draws)


def policy_pairs(
    scenario: Scenario,
    pricing: Sequence[str | Pricing] | None,
    tolls: Sequence[str | Tolling] | None,
    owners: Sequence[str | OwnerPolicy] | None = None,
) -> list[Point]:
    """Return every pair of the policies given, or else of those that make a difference here."""
    has_prices = scenario.grid is not None and bool(scenario.stations)
    if owners is not None:
        require_firms(scenario, "owners")
    if pricing is None:
        pricing = [name for name in PRICING if _can_play(name, scenario)] if has_prices else "fixed"
    policies: dict[str, Any] = {
        "pricing": pricing,
        "tolls": TOLLS if tolls is None else tolls,
        **({} if owners is None else {"owners": owners}),
    }
    for name, given in policies.items():
        if isinstance(given, str | Pricing | Tolling | OwnerPolicy | Mapping):
            policies[name] = [given]
    return combinations(policies)


def _can_play(pricing: str, scenario: Scenario) -> bool:
    try:
        PRICING[pricing]().check(scenario)
    except ScenarioError:
        return False
    return True


def weigh(swept: Sweep, progress: bool, own_draws: bool = False) -> PolicyComparison:
    """Set the runs of a sweep over policies beside each other and the optimum."""
    runs, first = swept.results, swept.results[0]
    means = [_replication_means(results) for results in runs]
    if all(each.empty for each in means):
        raise ScenarioError("No replication finished, so there is nothing to compare.")
    solved = solve_cases(first, cases_of(runs, first.burn_in, own_draws), None, _GAP, progress)
    optimum = solved.equilibrium
    # Against the optimum's, costs can be ranked even where other replications failed.
    excesses = [each["total_cost"] - solved.costs[each.index] for each in means]
    best = min((excess for excess in excesses if len(excess)), key=lambda excess: excess.mean())
    names: list[dict[str, object]] = [{k: str(run.options[k]) for k in swept.keys} for run in runs]
    rows = []
    for name, outcome, each, excess in zip(
        names, swept.table["outcome"], means, excesses, strict=True
    ):
        cost = each["total_cost"].mean()
        row = name | {"outcome": outcome, "total_cost": cost}
        row |= _with_interval("over_optimum", excess) | _with_interval("over_best", excess - best)
        row["price_of_anarchy"] = cost / (solved.costs[each.index].mean() or np.nan)
        rows.append(row | each.drop(columns="total_cost").mean().to_dict())
    table = pd.DataFrame(rows)

    notes = list(assumptions(first, first.burn_in, own_draws))
    if has_drawn_drivers(first.scenario) or (has_factors(first.scenario) and not own_draws):
        notes.append(
            "Each replication draws drivers or conditions that the optimum does not have. The cost "
            "over the best policy is free of that noise."
        )
    notes += [f"The optimum: {note}" for note in cost_notes(optimum)]
    notes += notes_on({_named(name): run for name, run in zip(names, runs, strict=True)})
    ranking = _ranking(table, list(swept.keys), first.scenario, optimum, own_draws)
    winners = incidence(runs, names), parties(runs, names)
    return PolicyComparison(table, optimum, runs, tuple(notes), ranking, *winners)


def _named(policies: dict[str, Any]) -> str:
    others = (f"{key} {value}" for key, value in policies.items() if key != "pricing")
    return f"{policies['pricing']} pricing with {' and '.join(others)}"


def _ranking(
    table: pd.DataFrame, keys: list[str], scenario: Scenario, optimum: Equilibrium, own_draws: bool
) -> str:
    """Return which pair is cheapest and which dearest, and how far that can be trusted."""
    ranked = table.dropna(subset="total_cost").sort_values("over_optimum", kind="stable")
    cheapest, others = ranked.iloc[0], ranked.iloc[1:]
    same = max(SAME_COST * abs(optimum.social_cost), 0.005)

    def cost(row: pd.Series) -> str:
        side = "under" if round(row["over_optimum"], 2) < 0 else "over"
        return f"{_named(row[keys].to_dict())}, ${abs(row['over_optimum']):,.2f} {side}"

    sentences = [f"Cheapest: {cost(cheapest)} the optimum an epoch."]
    if (saving := -cheapest["over_optimum"]) > same:
        sentences.append(why_below(scenario, optimum, saving, cheapest["unserved"], own_draws))
    if tied := int(((others["over_best"] <= same) | (others["over_best_low"] <= 0)).sum()):
        sentences.append(f"It cannot be told apart from {tied} of the {len(others)} others.")
    if (ranked["over_best"] > same).any():
        sentences.append(f"Dearest: {cost(ranked.iloc[-1])}.")
    return " ".join(sentences) + stranded(scenario, cheapest["unserved"])


def _replication_means(results: Results) -> pd.DataFrame:
    """Return one row a replication: its means over the epochs after the burn-in."""
    rows, repeated = [], [*MEANS, *figures_of(results.scenario)[len(FIGURES) :]]
    tables = results.by_replication("epochs"), results.by_replication("stations")
    for epochs, stations in zip(*tables, strict=True):
        kept = epochs[epochs["epoch"] > results.burn_in]
        prices = stations["price"].to_numpy().reshape(len(epochs), -1)[results.burn_in :]
        volatility = prices.std(axis=0).mean() if prices.size else np.nan
        rows.append([kept["total_cost"].mean(), volatility, *kept[repeated].mean()])
    columns = ["total_cost", "price_volatility", *repeated]
    return pd.DataFrame(rows, index=list(results.replications), columns=columns, dtype=float)


def _with_interval(name: str, samples: pd.Series) -> dict[str, float]:
    mean, low, high = map(float, mean_interval(samples.to_numpy()))
    return {name: mean, f"{name}_low": low, f"{name}_high": high}
