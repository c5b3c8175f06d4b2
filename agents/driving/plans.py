"""Housekeeping of the drivers' stored plans."""

import numpy as np

from ...environment.arrays import BoolArray, Records
from ...environment.compiled import compiled
from ...environment.errors import ScenarioError
from ...environment.limits import MAX_PLAN_ARCS
from ...environment.travellers import SERVED
from .traffic import TrafficState
from .turns import plan_of


def with_room(traffic: TrafficState, drivers: Records, length: int) -> TrafficState:
    """Return the traffic with its plans packed together, and room for half as many again."""
    arcs = int(drivers["count"].sum()) + length
    if arcs > MAX_PLAN_ARCS:
        raise ScenarioError(
            f"The drivers' plans pass the limit of {MAX_PLAN_ARCS:,} arcs. Lower demand.scale."
        )
    plans = np.empty(min(arcs + arcs // 2, MAX_PLAN_ARCS), np.int32)
    _pack(traffic, drivers, plans)
    return traffic._replace(plans=plans)


@compiled
def _pack(traffic: TrafficState, drivers: Records, plans: Records) -> None:
    end = 0
    for driver in drivers:
        old = plan_of(traffic, driver)
        driver.first = end
        for arc in old:
            plans[end] = arc
            end += 1
    traffic.state[0].plans_end = end


@compiled
def drop_plans(traffic: TrafficState, drivers: Records, is_open: BoolArray) -> None:
    """Take off the road whoever has no trip to make, or has a plan that uses a closed arc."""
    for driver in drivers:
        keeps = driver.status == SERVED
        for arc in plan_of(traffic, driver):
            keeps &= is_open[arc]
        if not keeps:
            for arc in plan_of(traffic, driver):
                traffic.arcs[arc].flow -= 1.0
            driver.count, driver.stays_home = 0, False
