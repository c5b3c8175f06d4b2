"""Solve many travellers' problems at costs that stay fixed."""

from typing import Any

import numpy as np

from ..arrays import FloatArray, Records
from ..compiled import compiled, inlined
from ..extended import ExtendedGraph
from ..travellers import SERVED
from .bounds import lay_floor
from .costs import plan_minutes
from .labels import NO_PLAN
from .router import Router
from .search import NO_LIMIT, best_plan, search_error, tied_within
from .tree import UNDECIDED, follow_tree


def least_costs(
    graph: ExtendedGraph, router: Router, costs: Records, travellers: Records
) -> FloatArray:
    """Return each traveller's least cost in $, infinite if it is unserved, and set its status."""
    return _solve(graph, router, costs, travellers, np.random.default_rng(0), False)[0]


def only_plan(
    graph: ExtendedGraph,
    router: Router,
    costs: Records,
    travellers: Records,
    rng: np.random.Generator,
) -> Records:
    """Return the arcs of a best plan of the one traveller given: none if it is unserved."""
    length = _solve(graph, router, costs, travellers, rng, True)[1]
    return router.store.plan[: max(length, 0)].copy()


def _solve(
    graph: ExtendedGraph,
    router: Router,
    costs: Records,
    travellers: Records,
    rng: np.random.Generator,
    draws_ties: bool,
) -> tuple[FloatArray, int]:
    dollars = np.full(len(travellers), np.inf)
    lay_floor(router.adjacency, router.bounds, costs)
    last, length = _solve_each(router, costs, travellers, dollars, rng, draws_ties)
    if length < NO_PLAN:
        raise search_error(length, graph, travellers[last])
    return dollars, length


@compiled
def _solve_each(
    router: Router,
    costs: Records,
    travellers: Records,
    dollars: FloatArray,
    rng: np.random.Generator,
    draws_ties: bool,
) -> tuple[int, int]:
    """Return the last traveller searched for, and its plan's length or a negative code."""
    last, length = 0, NO_PLAN
    for index in range(len(travellers)):
        traveller = travellers[index]
        if traveller.status != SERVED:
            continue
        if length >= 0 and _are_twins(traveller, travellers[last]):
            dollars[index] = dollars[last]
            continue
        last, query = index, tied_within(NO_LIMIT, traveller, True)
        length = UNDECIDED if draws_ties else follow_tree(router, traveller, NO_LIMIT)
        if length == UNDECIDED:
            length = best_plan(router, costs, traveller, query, rng)
        if length < NO_PLAN:
            break
        if length >= 0:
            minutes = plan_minutes(router.adjacency, costs, traveller, router.store.plan[:length])
            dollars[index] = minutes / traveller.minutes_per_dollar
    return last, length


@inlined
def _are_twins(one: Any, other: Any) -> bool:
    """Return whether two travellers face the very same problem."""
    return (
        one.origin == other.origin
        and one.destination == other.destination
        and one.minutes_per_dollar == other.minutes_per_dollar
        and one.initial_wh == other.initial_wh
        and one.battery_wh == other.battery_wh
        and one.reserve_wh == other.reserve_wh
        and one.wh_per_km == other.wh_per_km
        and one.leftover_dollars_per_wh == other.leftover_dollars_per_wh
        and one.period == other.period
        and one.early_dollars == other.early_dollars
        and one.late_dollars == other.late_dollars
        and one.final_wh == other.final_wh
        and one.home_periods == other.home_periods
        and one.stay_periods == other.stay_periods
        and one.timing == other.timing
    )
