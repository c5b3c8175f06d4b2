"""What the dashboard's user has chosen, and the scenario and settings that follow from it."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np
import pandas as pd

from ...agents.pricing import FixedPricing
from ...agents.tolling import FixedTolls
from ...environment.distributions import Quantity, quantiles
from ...environment.extended import extended_graph
from ...environment.scenario import Scenario
from ..settings import Settings

BY_HAND = "by hand"
"""The policy of an operator whose place the user has taken."""
OPERATOR_OF = {"tolls": "tolls", "fees": "tolls", "prices": "pricing"}
_STRATA = (np.arange(1000) + 0.5) / 1000


@dataclass(frozen=True)
class Posted:
    """Tolls by link, and prices and plug-in fees by station; with a day, by period within those."""

    tolls: tuple[float, ...]
    prices: tuple[float, ...]
    fees: tuple[float, ...]

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """Return the scenario's own."""
        graph = extended_graph(scenario)
        own = graph.own_toll[graph.links], graph.initial_prices, graph.own_toll[graph.entrances]
        return cls(*(tuple(amounts.tolist()) for amounts in own))

    @classmethod
    def recorded(cls, links: pd.DataFrame, stations: pd.DataFrame) -> Self:
        """Return what the operators posted, from one epoch's tables. Markups are not theirs."""
        columns = links["toll"], stations["price"] - stations.get("markup", 0), stations["fee"]
        return cls(*(tuple(column.round(6).tolist()) for column in columns))

    def with_amount(self, kind: str, positions: Sequence[int], amount: float) -> Self:
        """Return these with some of the `tolls`, `prices` or `fees` changed."""
        amounts = np.array(getattr(self, kind), dtype=float)
        amounts[list(positions)] = amount
        return replace(self, **{kind: tuple(amounts.tolist())})


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The first three say who drives, and changing one starts a new run."""

    vehicles: int
    value_of_time: float
    """The mean over all drivers, in $ an hour."""
    seed: int = 1
    pricing: str = "greedy"
    tolls: str = "none"
    owners: str = "learning"
    information: str = "live"
    replan_percent: int = 100
    closed: tuple[int, ...] = ()
    """Links, by position."""
    posted: Posted
    """What an operator posts while its policy is `BY_HAND`."""

    @classmethod
    def of(cls, scenario: Scenario, **choices: Any) -> Self:
        """Return the controls that leave a scenario as it is."""
        return cls(
            vehicles=round(scenario.demand.vehicles.sum()),
            value_of_time=round(_mean_value_of_time(scenario), 2),
            posted=Posted.of(scenario),
            **choices,
        )

    @property
    def population(self) -> tuple[int, float, int]:
        return self.vehicles, self.value_of_time, self.seed

    def by_hand(self, posted: Posted, *operators: str) -> Self:
        """Return these with the user posting for `pricing`, `tolls` or both."""
        taken: dict[str, Any] = dict.fromkeys(operators, BY_HAND)
        return replace(self, posted=posted, **taken)

    def world(self, scenario: Scenario) -> Scenario:
        """Return the scenario with its trips and its fleets' values of time scaled to match."""
        return _scaled(scenario, self.vehicles, self.value_of_time)

    def settings(self) -> Settings:
        posted = self.posted
        tolls = FixedTolls(links=posted.tolls, stations=posted.fees)
        return Settings(
            pricing=FixedPricing(posted.prices or None)
            if self.pricing == BY_HAND
            else self.pricing,
            tolls=tolls if self.tolls == BY_HAND else self.tolls,
            owners=self.owners,
            information=self.information,
            replan_share=self.replan_percent / 100,
        )


@lru_cache(maxsize=16)
def _scaled(scenario: Scenario, vehicles: int, value_of_time: float) -> Scenario:
    """Equal choices give the very same scenario, so that its equilibria are solved once."""
    own, demand, fleets = Controls.of(scenario), scenario.demand, scenario.fleets
    if vehicles != own.vehicles:
        demand = replace(demand, vehicles=demand.vehicles * vehicles / demand.vehicles.sum())
    if value_of_time != own.value_of_time:
        factor = value_of_time / _mean_value_of_time(scenario)
        fleets = tuple(replace(f, value_of_time=_times(f.value_of_time, factor)) for f in fleets)
    return replace(scenario, demand=demand, fleets=fleets)


def _mean_value_of_time(scenario: Scenario) -> float:
    means = [quantiles(fleet.value_of_time, _STRATA).mean() for fleet in scenario.fleets]
    return float(np.average(means, weights=[fleet.share for fleet in scenario.fleets]))


def _times(quantity: Quantity, factor: float) -> Quantity:
    if isinstance(quantity, int | float):
        return quantity * factor
    # Every parameter of every distribution is in the units of the value itself.
    parameters: tuple[float, ...] = astuple(quantity)  # type: ignore[call-overload]
    return type(quantity)(*(parameter * factor for parameter in parameters))
