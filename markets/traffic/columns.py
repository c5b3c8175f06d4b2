"""The plans in use, and column generation: ask the driver's program for better ones."""

from typing import Any, NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, Records
from ...environment.bundles import bundle
from ...environment.compiled import compiled, inlined, scrambled, wide
from ...environment.routing.adjacency import Adjacency
from ...environment.routing.costs import (
    generalized_minutes,
    own_dollars,
    period_driven,
    plan_minutes,
    schedule_dollars,
)
from ...environment.routing.labels import NO_PLAN
from ...environment.routing.router import Router
from ...environment.routing.search import any_best, best_plan, cheaper_than
from ...environment.routing.tree import UNDECIDED, follow_tree
from ...environment.travellers import SERVED

COLUMN = np.dtype(
    [
        ("flow", "f8"),
        ("dollars", "f8"),
        ("slope", "f8"),
        ("signature", "u8"),
        ("minutes", "f8"),
        ("start", "i4"),
        ("end", "i4"),
    ]
)
"""Beside its arcs' costs, a plan costs `dollars + slope * flow`.

Staying home is a plan without arcs. The trips of least worth are given up first, so what the
next one forgoes rises with the number already at home: that is its slope.

The signature adds up a hash of each arc. So two pairs of plans that differ in the same arcs
differ by the same amount in their signatures, whatever else they share.
"""
FULL = -9


@bundle
class Columns(NamedTuple):
    """Class k uses `plans[first[k] : first[k + 1]]`, and a plan is `arcs[start:end]`."""

    first: Records
    plans: Records
    arcs: Records


class Sieve(NamedTuple):
    """Which unused plans are worth their room."""

    slack: float
    """An old one stays if it costs at most this share more than its class's cheapest.

    With no slack, it stays if it is cheaper than the class's older plans.
    """
    least_gain_dollars: float
    """A new one must save its class more than this."""
    doubt_dollars: float
    """Where the tree cannot tell, a search looks only for a plan that saves more than this.

    If it finds none, that much counts as excess, so the gap stays a true bound. Most OD pairs of a
    metropolis are long and carry a sliver of a vehicle, and their searches then end at once.
    """


class ColumnPass(NamedTuple):
    """What a pass over the classes found. A negative `code` stopped it at `position`."""

    code: int
    position: int
    chosen_dollars: float
    excess_dollars: float
    """The cost of the chosen plans over that of the best."""
    newly_served: int
    searched: int
    """The classes with plans for which the tree could not tell."""


def empty_columns(class_count: int, plan_room: int, arc_room: int) -> Columns:
    return Columns(
        np.zeros(class_count + 1, np.int64),
        np.empty(plan_room, COLUMN),
        np.empty(arc_room, np.int32),
    )


@compiled
def add_best_plans(
    router: Router,
    costs: Records,
    classes: Records,
    vehicles: FloatArray,
    old: Columns,
    new: Columns,
    sieve: Sieve,
    rng: np.random.Generator,
) -> ColumnPass:
    """Copy each class's plans to `new`, with its best plan if that gains enough.

    A class that had no plan puts on the best all the vehicles that find it worth its cost.
    Otherwise no flow changes. The costs must be the router's floor.
    """
    adjacency = router.adjacency
    chosen_dollars, excess_dollars, newly_served, searched, count = 0.0, 0.0, 0, 0, 0
    for index in range(len(classes)):
        traveller, first = classes[index], count
        weight, is_new = traveller.minutes_per_dollar, old.first[index] == old.first[index + 1]
        chosen, least, at_home = 0.0, np.inf, np.inf
        plans = old.plans[old.first[index] : old.first[index + 1]]
        for plan in plans:
            if plan.end > plan.start:
                minutes = 0.0
                for arc in old.arcs[plan.start : plan.end]:
                    minutes += generalized_minutes(costs[arc], weight)
                plan.minutes = minutes + weight * plan.dollars
                least = min(least, plan.minutes)
            else:
                plan.minutes = at_home = weight * plan.slope * plan.flow
            chosen += plan.flow * plan.minutes
        dearest = least + sieve.slack * abs(least) if sieve.slack > 0.0 else np.inf
        for plan in plans:
            arcs = old.arcs[plan.start : plan.end]
            if len(arcs) and plan.flow <= 0.0 and plan.minutes >= dearest:
                continue
            if len(arcs) and sieve.slack == 0.0:
                dearest = min(dearest, plan.minutes)
            if not _copy(new, count, arcs, plan):
                return ColumnPass(wide(FULL), index, 0.0, 0.0, count, searched)
            count += 1

        if traveller.status == SERVED:
            query = any_best() if is_new else cheaper_than(least)
            length, known = follow_tree(router, traveller, query.limit), least
            if length == UNDECIDED:
                if not is_new:
                    searched += 1
                    least -= weight * sieve.doubt_dollars / vehicles[index]
                    query = cheaper_than(least)
                length = best_plan(router, costs, traveller, query, rng)
            if length < NO_PLAN:
                return ColumnPass(length, index, 0.0, 0.0, count, searched)
            if length != NO_PLAN:
                arcs, flow = router.store.plan[:length], vehicles[index] if is_new else 0.0
                least = plan_minutes(adjacency, costs, traveller, arcs)
                if is_new or vehicles[index] * (known - least) > weight * sieve.least_gain_dollars:
                    dollars = own_dollars(adjacency, traveller, arcs)
                    if not _append(new, count, arcs, flow, dollars, 0.0):
                        return ColumnPass(wide(FULL), index, 0.0, 0.0, count, searched)
                    new.plans[count].minutes = least
                    count += 1
                newly_served += is_new
                chosen += flow * least
            if is_new and count > first and traveller.worth_dollars < np.inf:
                slope = traveller.worth_dollars / vehicles[index]
                staying = min(max(least / weight / slope, 0.0), vehicles[index])
                if not _append(new, count, old.arcs[:0], staying, 0.0, slope):
                    return ColumnPass(wide(FULL), index, 0.0, 0.0, count, searched)
                new.plans[first].flow -= staying
                count += 1
        if least < np.inf:
            chosen_dollars += chosen / weight
            excess_dollars += (chosen - vehicles[index] * min(least, at_home)) / weight
        new.first[index + 1] = count
    return ColumnPass(wide(0), len(classes), chosen_dollars, excess_dollars, newly_served, searched)


@inlined
def _append(
    columns: Columns, count: int, arcs: Records, flow: float, dollars: float, slope: float
) -> bool:
    if not _make_room(columns, count, arcs):
        return False
    plan = columns.plans[count]
    plan.flow, plan.dollars, plan.slope, plan.signature = flow, dollars, slope, _signature(arcs)
    plan.minutes = 0.0
    return True


@inlined
def _copy(columns: Columns, count: int, arcs: Records, old: Any) -> bool:
    if not _make_room(columns, count, arcs):
        return False
    plan = columns.plans[count]
    plan.flow, plan.dollars, plan.slope = old.flow, old.dollars, old.slope
    plan.signature, plan.minutes = old.signature, old.minutes
    return True


@inlined
def _make_room(columns: Columns, count: int, arcs: Records) -> bool:
    start = wide(columns.plans[count - 1].end) if count else 0
    if count == len(columns.plans) or start + len(arcs) > len(columns.arcs):
        return False
    columns.plans[count].start, columns.plans[count].end = start, start + len(arcs)
    own = columns.arcs[start : start + len(arcs)]
    for step in range(len(arcs)):
        own[step] = arcs[step]
    return True


@inlined
def _signature(arcs: Records) -> Any:
    total = np.uint64(0)
    for arc in arcs:
        total += scrambled(arc)
    return total


@compiled
def sign(columns: Columns) -> None:
    """Give plans that were written from Python their signatures."""
    for plan in columns.plans:
        plan.signature = _signature(columns.arcs[plan.start : plan.end])


@compiled
def sum_plans(
    adjacency: Adjacency, costs: Records, classes: Records, columns: Columns, arrivals: FloatArray
) -> tuple[float, float, float]:
    """Return the schedule cost, the battery cost and the elastic trips' whole cost, in $.

    Each plan's vehicles are also added to the `arrivals` of its period.
    """
    schedule, battery, elastic = 0.0, 0.0, 0.0
    for index in range(len(classes)):
        traveller = classes[index]
        for plan in columns.plans[columns.first[index] : columns.first[index + 1]]:
            arcs = columns.arcs[plan.start : plan.end]
            if len(arcs):
                arrivals[period_driven(adjacency, arcs)] += plan.flow
            on_schedule = schedule_dollars(adjacency, traveller, arcs)
            schedule += plan.flow * on_schedule
            battery += plan.flow * (plan.dollars - on_schedule)
            if traveller.worth_dollars < np.inf:
                minutes = plan_minutes(adjacency, costs, traveller, arcs)
                elastic += plan.flow * minutes / traveller.minutes_per_dollar
    return schedule, battery, elastic


@compiled
def add_flows(classes: Records, columns: Columns, flow: FloatArray, worth: FloatArray) -> None:
    """Add the plans' vehicles to their arcs (equation 9), with their values of time a minute."""
    for index in range(len(classes)):
        for plan in columns.plans[columns.first[index] : columns.first[index + 1]]:
            vehicles, dollars_per_minute = plan.flow, plan.flow / classes[index].minutes_per_dollar
            if vehicles != 0.0:
                for arc in columns.arcs[plan.start : plan.end]:
                    flow[arc] += vehicles
                    worth[arc] += dollars_per_minute
