"""What arcs and plans cost a traveller."""

import math
from typing import Any

import numpy as np

from ..arrays import FloatArray, Records
from ..compiled import inlined, wide
from .adjacency import Adjacency

CONVERSION_NOISE_WH = 1e-6
COST = np.dtype([("minutes", "f8"), ("dollars", "f8")])


def arc_costs(minutes: FloatArray, dollars: FloatArray) -> Records:
    """Pair each arc's time with its money."""
    costs = np.empty(len(minutes), COST)
    costs["minutes"], costs["dollars"] = minutes, dollars
    return costs


@inlined
def link_wh(km: float, wh_per_km: float) -> int:
    """Return a link's energy, rounded up, but not because of a unit conversion's last digit."""
    return math.ceil(km * wh_per_km - CONVERSION_NOISE_WH)


@inlined
def generalized_minutes(cost: Any, minutes_per_dollar: float) -> float:
    """Return an arc's time and money as one number. Searches count in minutes."""
    return cost.minutes + minutes_per_dollar * cost.dollars


@inlined
def drawn_wh(adjacency: Adjacency, plan: Any, wh_per_km: float) -> int:
    """Return the energy that a plan uses less the energy that it buys."""
    total = 0
    for arc in plan:
        total += link_wh(adjacency.arcs[arc].km, wh_per_km) - adjacency.arcs[arc].charge_wh
    return total


@inlined
def shift_dollars(adjacency: Adjacency, traveller: Any, period: int) -> float:
    """Return the schedule cost of arriving in a period: infinite if the traveller will not."""
    late = period - traveller.period
    if late == 0:
        return 0.0
    if adjacency.wraps:
        late += adjacency.periods if late < 0 else 0
        early = adjacency.periods - late
        return min(late * traveller.late_dollars, early * traveller.early_dollars)
    return late * traveller.late_dollars if late > 0 else -late * traveller.early_dollars


@inlined
def period_driven(adjacency: Adjacency, plan: Any) -> int:
    """Return the period in which a plan drives, or -1 if it stays home."""
    for arc in plan:
        if arc < adjacency.link_count:
            return wide(arc % adjacency.periods)
    return -1


@inlined
def schedule_dollars(adjacency: Adjacency, traveller: Any, plan: Any) -> float:
    """Return the schedule cost of the period in which a plan drives."""
    if adjacency.periods == 1 or len(plan) == 0:
        return 0.0
    return shift_dollars(adjacency, traveller, period_driven(adjacency, plan))


@inlined
def battery_dollars(adjacency: Adjacency, traveller: Any, plan: Any) -> float:
    """Return what a plan's net use of charge costs a traveller who values what is left."""
    if traveller.leftover_dollars_per_wh == 0.0:
        return 0.0
    return traveller.leftover_dollars_per_wh * drawn_wh(adjacency, plan, traveller.wh_per_km)


@inlined
def own_dollars(adjacency: Adjacency, traveller: Any, plan: Any) -> float:
    """Return the part of a plan's cost that is not on its arcs, and that no traffic changes."""
    on_schedule = schedule_dollars(adjacency, traveller, plan)
    return on_schedule + battery_dollars(adjacency, traveller, plan)


@inlined
def plan_minutes(adjacency: Adjacency, costs: Records, traveller: Any, plan: Any) -> float:
    """Return a plan's whole cost to a traveller, in minutes."""
    total = 0.0
    for arc in plan:
        total += generalized_minutes(costs[arc], traveller.minutes_per_dollar)
    return total + traveller.minutes_per_dollar * own_dollars(adjacency, traveller, plan)
