"""The toll designer's problem: an objective at the market equilibrium, and where to look."""

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ..tolls import marginal_tolls
from .brief import TollBrief
from .market import Market
from .sensitivity import revenue_gradient, social_cost_gradient

_PROHIBITIVE_DOLLARS = 1e6
_USABLE_GAP = 100
"""An equilibrium that misses its gap by more than this factor says nothing of its tolls."""


class TollProblem:
    """The social cost, or the revenue with its sign changed, as a function of the charges."""

    def __init__(self, brief: TollBrief) -> None:
        self.brief, self.charges, self.is_revenue = brief, brief.charges, brief.is_revenue
        self.market = Market(brief.scenario, brief.gap, brief.markups)
        self.outcome = self.market.solve()
        self.solves, self.failures = 1, 0
        self.noise = self.market.noise
        self._escape = self._dearest_escape()
        self._external = self._external_costs()
        flows = self.outcome.flows
        self._external_a_trip = self._external @ flows.arc_flow / max(flows.arrivals.sum(), 1e-9)

    def value(self, point: FloatArray) -> float:
        """Return the objective under these charges, in $ an epoch."""
        self.market.assignment.set_tolls(self.charges.tolls(point))
        self.outcome, self.solves = self.market.solve(), self.solves + 1
        flows = self.outcome.flows
        if flows.relative_gap > _USABLE_GAP * self.market.gap:
            self.failures += 1
            return np.inf
        if self.is_revenue:
            return -float(self.charges.only(flows.tolls) @ flows.arc_flow)
        return self.outcome.social_cost

    def gradient(self) -> FloatArray:
        """Return the objective's rise for each $ of each charge, where it was last evaluated."""
        market, outcome, charges = self.market, self.outcome, self.charges
        if self.is_revenue:
            indirect = revenue_gradient(market, outcome, charges.only(outcome.flows.tolls))
            return -charges.total(outcome.flows.arc_flow + indirect)
        return charges.total(social_cost_gradient(market, outcome))

    def reach(self, first_best: FloatArray) -> FloatArray:
        """Return how far above its lower bound each charge is likely to matter, in $.

        A link that never congests may still be worth tolling, for the congestion beyond it.
        """
        brief = self.brief
        reach = self.charges.mean(np.maximum(self._external, first_best))
        reach = np.maximum(reach, self._external_a_trip)
        reach += self._evening_fees().max()
        if self.is_revenue or not reach.all():
            reach = np.maximum(reach, self._escape or 1.0)
        return np.minimum(reach, brief.high - brief.low or np.inf)

    @property
    def farthest(self) -> float:
        """The $ beyond which no charge is worth trying, however little congestion is near it."""
        return max(self._escape, float(self._external.max()))

    def starts(self, first_best: FloatArray) -> list[FloatArray]:
        """Return the scenario's own tolls, the optimum's, and then others drawn at random."""
        brief, charges = self.brief, self.charges
        known = [
            charges.mean(tolls) for tolls in (brief.graph.own_toll, first_best, first_best / 2)
        ]
        if (evening := charges.mean(self._evening_fees())).any():
            known.insert(2, known[1] + evening)
        if self.is_revenue and brief.high < np.inf:
            known.insert(1, np.full(charges.count, brief.high))
        shares = np.random.default_rng(0).random((brief.starts, charges.count)) ** 2
        return [*known, *(brief.low + self.reach(first_best) * shares)][: brief.starts]

    def _evening_fees(self) -> FloatArray:
        """Return by arc the fees that make a stop's markup as large as at the dearest station."""
        graph = self.brief.graph
        station, transfers = graph.station[graph.charges], self.market.transfers[graph.charges]
        a_stop = np.bincount(station, transfers) / np.bincount(station)
        return graph.by_arc(0.0, a_stop.max(initial=0.0) - a_stop)

    def _external_costs(self) -> FloatArray:
        """Return by arc the delay that a vehicle imposes on the others as things stand, in $."""
        assignment = self.market.assignment
        arcs = assignment.margins().loads[: assignment.graph.arc_count]
        return marginal_tolls(assignment.graph.latency, arcs["flow"], arcs["dollars_per_minute"])

    def _dearest_escape(self) -> float:
        """Return the most that a driver would pay rather than keep off all the charged arcs.

        A revenue has no maximum if some driver has no way round and cannot stay home.
        """
        assignment, charges = self.market.assignment, self.charges
        least, posted = [], self.outcome.flows.tolls
        for toll in (0.0, _PROHIBITIVE_DOLLARS):
            assignment.set_tolls(charges.tolls(np.full(charges.count, toll)))
            least.append(
                np.minimum(assignment.least_dollars(), assignment.classes["worth_dollars"])
            )
        assignment.set_tolls(posted)
        is_served = np.isfinite(least[0])
        escape = least[1][is_served] - least[0][is_served]
        is_captive = escape > _PROHIBITIVE_DOLLARS / 2
        if is_captive.any() and self.is_revenue and self.brief.high == np.inf:
            captives = assignment.vehicles[is_served][is_captive].sum()
            raise ScenarioError(
                f"The revenue has no maximum: {captives:,.6g} vehicles have no way round the "
                "tolls, and travel at any cost. Give max_toll, or give their trips a max_cost."
            )
        return float(escape[~is_captive].max(initial=0.0))
