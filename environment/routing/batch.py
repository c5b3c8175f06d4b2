"""Solve many travellers' problems at costs that stay fixed."""

from typing import Any

import numpy as np

from ..arrays import FloatArray, Records
from ..compiled import compiled, inlined
from ..extended import ExtendedGraph
from ..travellers import SERVED
from .adjacency import plan_minutes
from .bounds import lay_floor
from .search import NO_LIMIT, NO_PLAN, Router, best_plan, search_error, tied_within

SEARCHES_BETWEEN_INTERRUPTS = 20_000
"""Compiled code cannot hear Ctrl-C, so it returns to Python this often."""


def least_costs(
    graph: ExtendedGraph, router: Router, costs: Records, travellers: Records
) -> FloatArray:
    """Return each traveller's least cost in $, infinite if it is unserved, and set its status."""
    return _solve(graph, router, costs, travellers, np.random.default_rng(0))[0]


def only_plan(
    graph: ExtendedGraph,
    router: Router,
    costs: Records,
    travellers: Records,
    rng: np.random.Generator,
) -> Records:
    """Return the arcs of a best plan of the one traveller given: none if it is unserved."""
    length = _solve(graph, router, costs, travellers, rng)[1]
    return router.store.plan[: max(length, 0)].copy()


def _solve(
    graph: ExtendedGraph,
    router: Router,
    costs: Records,
    travellers: Records,
    rng: np.random.Generator,
) -> tuple[FloatArray, int]:
    dollars, length = np.full(len(travellers), np.inf), NO_PLAN
    for start in range(0, len(travellers), SEARCHES_BETWEEN_INTERRUPTS):
        batch = slice(start, start + SEARCHES_BETWEEN_INTERRUPTS)
        last, length = _solve_each(
            router, costs, start == 0, travellers[batch], dollars[batch], rng
        )
        if length < NO_PLAN:
            raise search_error(length, graph, travellers[start + last])
    return dollars, length


@compiled
def _solve_each(
    router: Router,
    costs: Records,
    costs_are_new: bool,
    travellers: Records,
    dollars: FloatArray,
    rng: np.random.Generator,
) -> tuple[int, int]:
    """Return the last traveller searched for, and its plan's length or a negative code."""
    if costs_are_new:
        lay_floor(router.adjacency, router.bounds, costs)
    last, length = 0, NO_PLAN
    for index in range(len(travellers)):
        traveller = travellers[index]
        if traveller.status != SERVED:
            continue
        if length >= 0 and _are_twins(traveller, travellers[last]):
            dollars[index] = dollars[last]
            continue
        last, query = index, tied_within(NO_LIMIT, traveller, True)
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
    )
