"""When an interval over replications may miss the true mean.

Student's interval knows only what the replications met. It fails where a rare event is costly:
before one is seen the interval is narrow and wrong, and after a few it is lopsided. Three signs
give this away: no spread in a random scenario, a skewed sample, and a grid that costs far more
under conditions a little worse than any that were drawn.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...environment.conditions import FACTORS, scenario_under
from ...environment.display import format_value
from ...environment.distributions import quantile
from ...environment.stations import charging_buses
from ...environment.uncertainty import outages_in
from ...markets.power.supply import Supply
from ..results.tables import RunTables
from .assumptions import has_drawn_drivers, has_factors
from .findings import LEAST_SHED_MWH
from .statistics import mean_interval, share_interval
from .wording import percent

_STRESS = 1e-3
"""The chance of a draw that is worse than the one at which the grid is tried."""
_COCHRAN = 25
"""Cochran's rule: the interval wants more samples than this many times the squared skewness."""
_GRID_COSTS = ("generation_cost", "carbon_cost", "lost_load_cost")
_ADDS = {
    **dict.fromkeys(("social_cost", "total_cost"), _GRID_COSTS),
    **{name: (name,) for name in (*_GRID_COSTS, "shed_mwh")},
}
"""The grid's figures that are part of each quantity."""


@dataclass(frozen=True)
class Doubt:
    """A reason to distrust an interval."""

    sentence: str
    hidden: float
    """The share of the mean by which the interval may be off. It shrinks with replications."""


def doubts(
    results: RunTables, burn_in: int, quantity: str = "total_cost", confidence: float = 0.95
) -> Iterator[Doubt]:
    """Yield each reason why the interval of a column of the epochs table may not cover."""
    count, scenario = len(results.replications), results.scenario
    if count < 2:
        return
    epochs = results.epochs[results.epochs["epoch"] > burn_in]
    samples = epochs.groupby("replication")[quantity].mean().dropna()
    mean, _, high = map(float, mean_interval(samples, confidence))
    size, spread = abs(mean), float(samples.std())
    least_spread = 1e-3 if has_factors(scenario) else 1e-9 if has_drawn_drivers(scenario) else None
    warning = f"The interval of {quantity} may miss the true mean:"

    if least_spread is not None and spread <= least_spread * size:
        unseen = share_interval(0, count, confidence).high
        yield Doubt(
            f"{warning} the {count:,} replications hardly differ, though the scenario is random. "
            f"An event that strikes up to {percent(unseen)} of replications could have gone "
            "unseen, and would move the mean by that share of its effect.",
            unseen,
        )
    elif spread > 1e-9 * size and _is_skewed(samples):
        yield Doubt(
            f"{warning} a few of the {count:,} replications lie far from the rest. It takes about "
            f"{math.ceil(_COCHRAN * samples.skew() ** 2):,} to trust an interval at this skew.",
            2 * (high - mean) / size if size else math.inf,
        )

    if quantity in _ADDS and scenario.grid is not None and has_factors(scenario):
        stressed = _under_stress(results, epochs)
        parts = list(_ADDS[quantity])
        excess = sum(stressed[part] for part in parts) - epochs[parts].sum(axis=1).max()
        factors = [getattr(scenario.uncertainty, name) for name in FACTORS]
        is_by_epoch = all(factor.per == "epoch" for factor in factors if factor)
        draws = len(epochs) if is_by_epoch else count
        unseen = share_interval(0, draws, confidence).high
        is_new = stressed["shed_mwh"] > LEAST_SHED_MWH >= float(epochs["shed_mwh"].max())
        # Smooth costs have a tail too. That is no news until it dwarfs the interval.
        if unseen * excess > max((1 if is_new else 4) * (high - mean), 1e-6 * size):
            shed = f"shed {format_value(stressed['shed_mwh'])} MWh and "
            yield Doubt(
                f"{warning} {'no load was shed in these replications, but ' * is_new}"
                f"up to {percent(unseen)} of draws may be worse than any seen. At the worst of "
                f"{1 / _STRESS:,.0f} draws of each factor, the grid would "
                f"{shed * (stressed['shed_mwh'] > LEAST_SHED_MWH)}add {format_value(excess)} to "
                f"{quantity}, so the mean may be short by {format_value(unseen * excess)}.",
                unseen * excess / size if size else math.inf,
            )


def interval_notes(results: RunTables, burn_in: int, confidence: float = 0.95) -> list[str]:
    """Return what a reader of the total cost's interval must know."""
    if len(results.replications) == 1:
        return ["One replication gives no interval. Run more for one."]
    return [doubt.sentence for doubt in doubts(results, burn_in, confidence=confidence)]


def _is_skewed(samples: pd.Series) -> bool:
    """Few normal samples are skewed by chance, so the skewness must be beyond that too."""
    count, skewness = len(samples), abs(float(samples.skew()))
    return count < _COCHRAN * skewness**2 and skewness > 2.5 * math.sqrt(6 / (count + 3))


def _under_stress(results: RunTables, epochs: pd.DataFrame) -> dict[str, float]:
    """Return the grid's figures when every factor is at its worst, and drivers do as before.

    The charging load is that of the epoch in which it was largest, under each set of outages.
    """
    scenario = results.scenario
    worst = {
        name: quantile(factor.distribution, _STRESS if name == "generation" else 1 - _STRESS)
        for name in FACTORS
        if (factor := getattr(scenario.uncertainty, name))
    }
    buses, station_bus = charging_buses(scenario.stations)
    busiest = epochs.sort_values("energy_mwh", kind="stable")
    cases = {
        outages_in(scenario.uncertainty, row.epoch): row
        for row in busiest[["replication", "epoch", "demand_factor"]].itertuples()
    }
    found = []
    for row in cases.values():
        stations = next(results.by_replication("stations", [row.replication]))
        bought = stations.loc[stations["epoch"] == row.epoch, "energy_mwh"].to_numpy(dtype=float)
        load_mwh = np.zeros((len(buses), scenario.periods))
        np.add.at(load_mwh, station_bus, bought.reshape(-1, scenario.periods))
        load_mwh *= worst.get("demand", 1.0) / (row.demand_factor or 1.0)
        grid = scenario_under(scenario, row.epoch, worst).grid
        assert grid is not None
        supply = Supply(grid, buses, scenario.epoch_hours, scenario.day)
        found.append(supply.figures(supply.clear(load_mwh.ravel())))
    return max(found, key=lambda figures: sum(figures[name] for name in _GRID_COSTS))
