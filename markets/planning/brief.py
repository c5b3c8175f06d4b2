"""What a toll designer is asked for, checked before any work starts."""

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ...environment.extended import extended_graph
from ...environment.scenario import Scenario
from ...environment.validation import (
    require,
    require_choice,
    require_number,
    require_whole_number,
)
from ..competition.firms import check_markups
from ..equilibrium import Equilibrium, solve_equilibrium
from .chargeable import Charges, Links, Stations, chargeable_arcs

OBJECTIVES = ("welfare", "revenue")
_MOST_STARTS = 10_000


class TollBrief:
    """The arguments are those of `optimal_tolls`."""

    def __init__(
        self,
        scenario: Scenario,
        links: Links,
        stations: Stations,
        objective: str,
        uniform: bool,
        by_period: bool,
        min_toll: float,
        max_toll: float | None,
        markups: ArrayLike | None,
        starts: int,
        gap: float,
    ) -> None:
        require_choice("objective", objective, OBJECTIVES)
        for name, flag in (("uniform", uniform), ("by_period", by_period)):
            require(isinstance(flag, bool | np.bool_), name, flag, "true or false")
        require_number("min_toll", min_toll, least=0)
        require_number("max_toll", max_toll, least=min_toll, optional=True)
        require_whole_number("starts", starts, least=1, most=_MOST_STARTS)
        require_number("gap", gap, above=0, below=1, such_as="1e-9")
        self.scenario, self.objective, self.starts, self.gap = scenario, objective, starts, gap
        self.graph = graph = extended_graph(scenario)
        self.charges = Charges(graph, chargeable_arcs(graph, links, stations), uniform, by_period)
        self.low, self.high = float(min_toll), np.inf if max_toll is None else float(max_toll)
        self.markups = check_markups(scenario, markups)

    @property
    def is_revenue(self) -> bool:
        return self.objective == "revenue"

    @property
    def allows_own_tolls(self) -> bool:
        """Whether the bounds allow leaving the scenario as it is."""
        own = self.graph.own_toll[self.charges.arcs]
        return bool(self.low <= own.min() and own.max() <= self.high)

    def equilibrium(self, tolls: FloatArray) -> Equilibrium:
        """Solve from a cold start under these tolls by arc, just as a user would."""
        on_links, fees = tolls[self.graph.links], tolls[self.graph.entrances]
        return solve_equilibrium(
            self.scenario, "market", gap=self.gap, tolls=on_links, fees=fees, markups=self.markups
        )

    def by_arc(self, found: Equilibrium, on_links: str, at_stations: str) -> FloatArray:
        """Lay a column of an equilibrium's links and one of its stations out by arc."""
        parts = found.links[on_links].to_numpy(), found.stations[at_stations].to_numpy()
        return self.graph.by_arc(*parts)

    def revenue(self, found: Equilibrium) -> float:
        """Return what the chargeable links and stations take, in $ an epoch."""
        tolls = self.charges.only(self.by_arc(found, "toll", "fee"))
        return float(tolls @ self.by_arc(found, "flow", "stops"))

    def value(self, found: Equilibrium) -> float:
        """Return what is to be minimised."""
        return -self.revenue(found) if self.is_revenue else found.social_cost
