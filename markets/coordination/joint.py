"""Find prices that the roads and the grid both accept: the joint programs, such as (22)."""

import copy

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from ..power.supply import Supply
from ..traffic.assignment import Assignment, Flows, Progress
from .admm import Admm

_FIRST_GAP = 1e-3
_ROUNDS_A_PASS = 6


class JointProblem:
    """Roads and a grid, solved together. Each solve goes on from the last one's negotiation.

    The two sides negotiate over the plans found so far, which needs no search; then column
    generation finds better plans.
    """

    def __init__(self, assignment: Assignment, supply: Supply, station_bus: IntArray) -> None:
        self.assignment, self.supply, self.station_bus = assignment, supply, station_bus
        self._admm: Admm | None = None

    def for_roads(self, assignment: Assignment) -> "JointProblem":
        """Return a problem that starts where this one stands, with other roads on the same grid."""
        other = JointProblem(assignment, self.supply, self.station_bus)
        other._admm = copy.copy(self._admm)
        return other

    def solve(
        self, gap: float, max_iterations: int, progress: Progress | None = None
    ) -> tuple[Flows, FloatArray]:
        """Return the flows, and by charging bus the duals of the joint problem.

        The gap adds what drivers and the grid would each gain by answering the prices anew, so it
        bounds the distance from the joint optimum.
        """
        assignment = self.assignment
        admm, reached = self._open(gap, max_iterations)
        iteration = 0
        while iteration == 0 or (reached > gap and iteration < max_iterations):
            iteration += 1
            aim = max(reached / 50, gap / 4)
            for _ in range(_ROUNDS_A_PASS):
                assignment.set_offer(admm.offer())
                assignment.balance(min(aim, 100 * admm.road_gap))
                admm.update(assignment.bus_mwh)
                if _disagreement_dollars(admm) < aim * assignment.chosen_dollars / 4:
                    break
            assignment.set_prices(admm.prices[self.station_bus])
            reached = assignment.generate_columns() + admm.duality_gap() / (
                assignment.chosen_dollars or 1.0
            )
            if progress:
                progress(iteration, reached)
        return assignment.flows(reached, reached <= gap, iteration), admm.prices

    def _open(self, gap: float, max_iterations: int) -> tuple[Admm, float]:
        """Return the negotiation, and the gap from which it starts."""
        assignment, supply = self.assignment, self.supply
        if self._admm is not None:
            self._admm.reopen(supply)
            assignment.set_prices(self._admm.prices[self.station_bus])
            return self._admm, max(assignment.generate_columns(), gap)
        reached = assignment.solve(_FIRST_GAP, max_iterations=min(max_iterations, 3)).relative_gap
        self._admm = Admm(supply, supply.evaluate(assignment.bus_mwh)[1].clip(-1e3, 1e3))
        return self._admm, max(reached, _FIRST_GAP)


def solve_jointly(
    assignment: Assignment,
    supply: Supply,
    station_bus: IntArray,
    gap: float,
    max_iterations: int,
    progress: Progress | None,
) -> tuple[Flows, FloatArray]:
    """Solve a `JointProblem` once."""
    return JointProblem(assignment, supply, station_bus).solve(gap, max_iterations, progress)


def _disagreement_dollars(admm: Admm) -> float:
    """Return roughly what the two sides' differences over loads and prices are worth."""
    worth_of_loads = admm.load_residual_mwh * float(np.abs(admm.prices).max())
    return worth_of_loads + admm.price_residual * float(admm.load_mwh.sum())
