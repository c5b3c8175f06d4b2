"""Find prices that the roads and the grid both accept: the joint programs, such as (22)."""

import numpy as np

from ..environment.arrays import FloatArray, IntArray
from .negotiation import Negotiator
from .power.supply import Supply
from .traffic.assignment import Assignment, Flows, Progress

_FIRST_GAP = 1e-3
_ROUNDS_A_SURVEY = 6


def solve_jointly(
    roads: Assignment,
    supply: Supply,
    station_bus: IntArray,
    gap: float,
    max_iterations: int,
    progress: Progress | None,
) -> tuple[Flows, FloatArray]:
    """Return the flows, and by charging bus the duals of the joint problem.

    The two sides negotiate over the plans found so far, which needs no search; then a survey
    finds better plans. The gap adds what drivers and the grid would each gain by answering the
    prices anew, so it bounds the distance from the joint optimum.
    """
    reached = roads.solve(_FIRST_GAP, max_iterations=min(max_iterations, 3)).relative_gap
    negotiator = Negotiator(supply, supply.evaluate(roads.bus_mwh)[1].clip(-1e3, 1e3))
    iteration, reached = 0, max(reached, _FIRST_GAP)
    while iteration == 0 or (reached > gap and iteration < max_iterations):
        iteration += 1
        aim = max(reached / 50, gap / 4)
        for _ in range(_ROUNDS_A_SURVEY):
            roads.set_offer(negotiator.offer())
            roads.balance(min(aim, 100 * negotiator.road_gap))
            negotiator.hear(roads.bus_mwh)
            if _disagreement_dollars(negotiator) < aim * roads.chosen_dollars / 4:
                break
        roads.set_prices(negotiator.prices[station_bus])
        reached = roads.survey() + negotiator.duality_gap() / (roads.chosen_dollars or 1.0)
        if progress:
            progress(iteration, reached)
    return roads.flows(reached, reached <= gap, iteration), negotiator.prices


def _disagreement_dollars(negotiator: Negotiator) -> float:
    """Return roughly what the two sides' differences over loads and prices are worth."""
    worth_of_loads = negotiator.load_residual_mwh * float(np.abs(negotiator.prices).max())
    return worth_of_loads + negotiator.price_residual * float(negotiator.load_mwh.sum())
