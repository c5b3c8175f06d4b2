"""The independent transportation system operator, which posts tolls and plug-in fees."""

import mesa
import numpy as np

from ..environment.arrays import BoolArray, FloatArray
from ..environment.extended import extended_graph, tolls_by_arc
from ..environment.scenario import Scenario
from ..markets.negotiation import Answer, Offer
from ..markets.traffic.assignment import Assignment
from .tolling import Tolling, Tolls

_MOST_ITERATIONS = 100


class ITSO(mesa.Agent):
    """Knows the roads and the trips, and of the grid only its prices. Its policy sets tolls."""

    def __init__(self, model: mesa.Model, policy: Tolling, *, scenario: Scenario) -> None:
        super().__init__(model)
        self.policy = policy
        self.graph = extended_graph(scenario)
        self.tolls = self.graph.own_toll.copy()
        """By arc, as last posted."""
        self.flow: FloatArray | None = None
        """By arc, as last counted."""
        self.dollars_per_minute: FloatArray | None = None
        """By arc: the values of time of the vehicles last counted, summed."""
        self.tolls_converged = True
        self._markups = np.zeros(len(self.graph.initial_prices))
        self._scenario, self._demand_factor = scenario, 1.0
        self._assignment: Assignment | None = None

    def update_roads(self, scenario: Scenario) -> None:
        """Learn that links or stations have closed or reopened."""
        self._scenario, self.graph, self._assignment = scenario, extended_graph(scenario), None

    def update_demand(self, factor: float) -> None:
        """Learn what multiple of the scenario's trips will be made."""
        self._demand_factor = factor

    def update_markups(self, markups: FloatArray) -> None:
        """Learn what owners add to the IPSO's prices, which its answers then allow for."""
        self._markups = markups.copy()

    def answer(self, offer: Offer, *, gap: float = 1e-8) -> Answer:
        """Tell the IPSO what load its offer would bring, under the tolls that would go with it."""
        assignment = self._forecaster(
            self.policy.marginal_arcs(self), self.policy.other_tolls(self)
        )
        assignment.set_markups(self._markups)
        assignment.set_offer(offer)
        assignment.solve(gap, max_iterations=_MOST_ITERATIONS)
        return Answer(assignment.bus_mwh)

    def post(self, prices: FloatArray) -> FloatArray:
        """Return this epoch's tolls by arc, given the prices that drivers pay by station."""
        self.tolls_converged = True
        self.tolls = self.by_arc(self.policy.post(self, prices.copy()))
        return self.tolls.copy()

    def observe(self, flow: FloatArray, dollars_per_minute: FloatArray) -> None:
        """Count the epoch's traffic."""
        self.flow, self.dollars_per_minute = flow.copy(), dollars_per_minute.copy()

    def plan_tolls(self, prices: FloatArray, arcs: BoolArray, gap: float) -> FloatArray:
        """Solve (12) from the last solution, and return by arc its tolls (20) on these arcs."""
        assignment = self._forecaster(arcs, self.graph.own_toll)
        assignment.set_markups(np.zeros(len(prices)))  # These prices hold them already.
        assignment.set_prices(prices)
        flows = assignment.solve(gap, max_iterations=_MOST_ITERATIONS)
        self.tolls_converged = flows.converged
        return flows.tolls

    def by_arc(self, tolls: Tolls) -> FloatArray:
        """Check a policy's tolls and lay them out by arc."""
        names = [f"{type(self.policy).__name__}'s {part}" for part in ("links", "stations")]
        return tolls_by_arc(self.graph, tolls.links, tolls.stations, names)

    def split(self, tolls: FloatArray) -> Tolls:
        """Return tolls by arc as those of the links and of the stations."""
        tolls = np.maximum(tolls, 0.0)  # Rounding can leave an empty arc a hair below zero.
        return Tolls(tolls[self.graph.links], tolls[self.graph.entrances])

    def _forecaster(self, marginal: BoolArray, tolls: FloatArray) -> Assignment:
        if self._assignment is None:
            self._assignment = Assignment(self._scenario)
        self._assignment.set_demand(self._demand_factor)
        self._assignment.set_tolls(tolls, marginal)
        return self._assignment
