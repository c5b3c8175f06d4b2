"""The market equilibrium by which a design is judged, solved again and again from warm starts."""

import copy
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ...environment.arrays import BoolArray, FloatArray
from ...environment.scenario import Scenario
from ..coordination.joint import JointProblem
from ..equilibrium.solver import EquilibriumSolver
from ..traffic.assignment import Flows
from ..welfare import SOCIAL_COSTS

Status: TypeAlias = Callable[[float, str], None]
"""Is told the share of a search that is done, and in a few words how it stands."""

_MOST_ITERATIONS = 100


class Outcome(NamedTuple):
    """What a search needs of an equilibrium."""

    flows: Flows
    social_cost: float
    bus_prices: FloatArray
    """$/MWh by charging bus. Without a grid there are none."""


class Market:
    """Give `assignment` its tolls, then `solve`. Prices are the grid's, where there is one."""

    def __init__(self, scenario: Scenario, gap: float, markups: FloatArray | None = None) -> None:
        solver = EquilibriumSolver(scenario)
        self.scenario, self.assignment, self.gap = scenario, solver.assignment, gap
        self.supply, graph = solver.supply, solver.assignment.graph
        self.joint = None
        if solver.supply is not None and solver.buses:
            self.joint = JointProblem(self.assignment, solver.supply, solver.station_bus)
        if markups is not None:
            solver.set_markups(markups)
        added = graph.each_period(solver.markups)
        self.transfers = graph.bills(added if self.joint else added + graph.initial_prices)
        """By arc: the part of a bill that pays for no cost to society, in $."""

    @property
    def noise(self) -> float:
        """The $ by which two solves of one equilibrium may differ."""
        return 10 * self.gap * self.assignment.chosen_dollars

    def solve(self) -> Outcome:
        """Return the equilibrium under the assignment's present tolls."""
        if self.joint:
            flows, prices = self.joint.solve(self.gap, _MOST_ITERATIONS)
        else:
            flows = self.assignment.solve(self.gap, max_iterations=_MOST_ITERATIONS)
            prices = np.empty(0)
        cost = sum(flows.figures.get(name, 0.0) for name in SOCIAL_COSTS)
        if self.supply is not None:
            cost += self.supply.evaluate(self.assignment.bus_mwh)[0]
        return Outcome(flows, cost, prices)

    def with_stations(self, is_open: BoolArray) -> "Market":
        """Return a copy in which just these stations are open. It starts from the same plans."""
        other = copy.copy(self)
        other.assignment = self.assignment.with_stations(is_open)
        other.joint = self.joint and self.joint.for_roads(other.assignment)
        return other
