"""The plans in use, and column generation: ask the driver's program for better ones."""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, Records
from ...environment.compiled import compiled, inlined, wide
from ...environment.routing.adjacency import drawn_wh, plan_minutes
from ...environment.routing.bounds import lay_floor
from ...environment.routing.search import NO_LIMIT, NO_PLAN, Query, Router, best_plan, cheaper_than
from ...environment.travellers import SERVED

COLUMN = np.dtype([("flow", "f8"), ("battery_dollars", "f8"), ("start", "i8"), ("end", "i8")])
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

    A class that had no plan puts all its vehicles on the best. Otherwise no flow changes.
    """
    adjacency = router.adjacency
    lay_floor(adjacency, router.bounds, costs)
    chosen_dollars, excess_dollars, newly_served, count = 0.0, 0.0, 0, 0
    for index in range(len(classes)):
        traveller = classes[index]
        chosen, least, is_new = 0.0, np.inf, old.first[index] == old.first[index + 1]
        for plan in old.plans[old.first[index] : old.first[index + 1]]:
            arcs = old.arcs[plan.start : plan.end]
            minutes = plan_minutes(adjacency, costs, traveller, arcs)
            chosen += plan.flow * minutes
            if plan.flow > 0.0 or minutes < least:
                if not _append(new, count, arcs, plan.flow, plan.battery_dollars):
                    return ColumnPass(wide(FULL), index, 0.0, 0.0, count)
                count += 1
                least = min(least, minutes)

        if traveller.status == SERVED:
            query = Query(NO_LIMIT, 1e-12, True) if is_new else cheaper_than(least)
            length = best_plan(router, costs, traveller, query, rng)
            if length < NO_PLAN:
                return ColumnPass(length, index, 0.0, 0.0, count)
            if length != NO_PLAN:
                arcs = router.store.plan[:length]
                least = plan_minutes(adjacency, costs, traveller, arcs)
                drawn = drawn_wh(adjacency, arcs, traveller.wh_per_km)
                flow = vehicles[index] if is_new else 0.0
                if not _append(new, count, arcs, flow, drawn * traveller.leftover_dollars_per_wh):
                    return ColumnPass(wide(FULL), index, 0.0, 0.0, count)
                count += 1
                newly_served += is_new
                chosen += flow * least
        if least < np.inf:
            chosen_dollars += chosen / traveller.minutes_per_dollar
            excess_dollars += (chosen - vehicles[index] * least) / traveller.minutes_per_dollar
        new.first[index + 1] = count
    return ColumnPass(wide(0), len(classes), chosen_dollars, excess_dollars, newly_served)


@inlined
def _append(
    columns: Columns, count: int, arcs: Records, flow: float, battery_dollars: float
) -> bool:
    start = columns.plans[count - 1].end if count else 0
    if count == len(columns.plans) or start + len(arcs) > len(columns.arcs):
        return False
    plan = columns.plans[count]
    plan.flow, plan.battery_dollars = flow, battery_dollars
    plan.start, plan.end = start, start + len(arcs)
    for step in range(len(arcs)):
        columns.arcs[start + step] = arcs[step]
    return True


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
