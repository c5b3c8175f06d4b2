"""The plans in use, and column generation: ask the driver's program for better ones."""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, Records
from ...environment.compiled import compiled, inlined, wide
from ...environment.routing.adjacency import Adjacency
from ...environment.routing.bounds import lay_floor
from ...environment.routing.costs import own_dollars, period_driven, plan_minutes, schedule_dollars
from ...environment.routing.router import Router
from ...environment.routing.search import NO_LIMIT, NO_PLAN, Query, best_plan, cheaper_than
from ...environment.travellers import SERVED

COLUMN = np.dtype(
    [("flow", "f8"), ("dollars", "f8"), ("slope", "f8"), ("start", "i8"), ("end", "i8")]
)
"""Beside its arcs' costs, a plan costs `dollars + slope * flow`.

Staying home is a plan without arcs. The trips of least worth are given up first, so what the
next one forgoes rises with the number already at home: that is its slope.
"""
FULL = -9


class Columns(NamedTuple):
    """Class k uses `plans[first[k] : first[k + 1]]`, and a plan is `arcs[start:end]`."""

    first: Records
    plans: Records
    arcs: Records


class ColumnPass(NamedTuple):
    """What a pass over the classes found. A negative `code` stopped it at `position`."""

    code: int
    position: int
    chosen_dollars: float
    excess_dollars: float
    """The cost of the chosen plans over that of the best."""
    newly_served: int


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
    rng: np.random.Generator,
) -> ColumnPass:
    """Copy each class's used plans to `new`, with its best plan if that is not among them.

    A class that had no plan puts on the best all the vehicles that find it worth its cost.
    Otherwise no flow changes.
    """
    adjacency = router.adjacency
    lay_floor(adjacency, router.bounds, costs)
    chosen_dollars, excess_dollars, newly_served, count = 0.0, 0.0, 0, 0
    for index in range(len(classes)):
        traveller, first = classes[index], count
        weight, is_new = traveller.minutes_per_dollar, old.first[index] == old.first[index + 1]
        chosen, least, at_home = 0.0, np.inf, np.inf
        for plan in old.plans[old.first[index] : old.first[index + 1]]:
            arcs = old.arcs[plan.start : plan.end]
            if len(arcs):
                minutes = plan_minutes(adjacency, costs, traveller, arcs)
                if plan.flow <= 0.0 and minutes >= least:
                    continue
                least = min(least, minutes)
            else:
                minutes = at_home = weight * plan.slope * plan.flow
            chosen += plan.flow * minutes
            if not _append(new, count, arcs, plan.flow, plan.dollars, plan.slope):
                return ColumnPass(wide(FULL), index, 0.0, 0.0, count)
            count += 1

        if traveller.status == SERVED:
            query = Query(NO_LIMIT, 1e-12, True) if is_new else cheaper_than(least)
            length = best_plan(router, costs, traveller, query, rng)
            if length < NO_PLAN:
                return ColumnPass(length, index, 0.0, 0.0, count)
            if length != NO_PLAN:
                arcs, flow = router.store.plan[:length], vehicles[index] if is_new else 0.0
                least = plan_minutes(adjacency, costs, traveller, arcs)
                if not _append(
                    new, count, arcs, flow, own_dollars(adjacency, traveller, arcs), 0.0
                ):
                    return ColumnPass(wide(FULL), index, 0.0, 0.0, count)
                count += 1
                newly_served += is_new
                chosen += flow * least
            if is_new and count > first and traveller.worth_dollars < np.inf:
                slope = traveller.worth_dollars / vehicles[index]
                staying = min(max(least / weight / slope, 0.0), vehicles[index])
                if not _append(new, count, old.arcs[:0], staying, 0.0, slope):
                    return ColumnPass(wide(FULL), index, 0.0, 0.0, count)
                new.plans[first].flow -= staying
                count += 1
        if least < np.inf:
            chosen_dollars += chosen / weight
            excess_dollars += (chosen - vehicles[index] * min(least, at_home)) / weight
        new.first[index + 1] = count
    return ColumnPass(wide(0), len(classes), chosen_dollars, excess_dollars, newly_served)


@inlined
def _append(
    columns: Columns, count: int, arcs: Records, flow: float, dollars: float, slope: float
) -> bool:
    start = columns.plans[count - 1].end if count else 0
    if count == len(columns.plans) or start + len(arcs) > len(columns.arcs):
        return False
    plan = columns.plans[count]
    plan.flow, plan.dollars, plan.slope = flow, dollars, slope
    plan.start, plan.end = start, start + len(arcs)
    for step in range(len(arcs)):
        columns.arcs[start + step] = arcs[step]
    return True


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
def spread(classes: Records, columns: Columns, loads: Records) -> None:
    """Set the flows of the arcs and buses from those of the plans: equations (9) and (10)."""
    for load in loads:
        load.flow = load.dollars_per_minute = 0.0
    for index in range(len(classes)):
        for plan in columns.plans[columns.first[index] : columns.first[index + 1]]:
            dollars_per_minute = plan.flow / classes[index].minutes_per_dollar
            for arc in columns.arcs[plan.start : plan.end]:
                loads[arc].flow += plan.flow
                loads[arc].dollars_per_minute += dollars_per_minute
    for load in loads:
        if load.bus >= 0:
            loads[load.bus].flow += load.flow * load.mwh
