"""Turns in a metropolis, where the bounds of all destinations cannot be kept up at once.

Drivers who are bound for one place take their turns together, in batches. While a batch plans, an
arc can lose no vehicles but the batch's own. Its minutes without those are therefore a floor that
holds throughout, and one far closer to the truth than any margin that all arcs share.
"""

from collections.abc import Iterator

import numpy as np

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.compiled import compiled
from ...environment.latency import minutes_and_slope
from ...environment.routing.bounds import lay_floor
from ...environment.routing.router import Router
from ...environment.scenario import Scenario
from .traffic import TrafficState

_MOST_BOUNDS_AT_ONCE = 4_000_000
_FEWEST_A_BATCH = 3000
"""A new floor costs as much as several hundred turns."""
_NEVER = -(2**62)


def is_metropolis(scenario: Scenario) -> bool:
    destinations = np.count_nonzero(np.bincount(scenario.demand.destination))
    return bool(destinations * len(scenario.roads.nodes) * scenario.periods > _MOST_BOUNDS_AT_ONCE)


def by_destination(
    order: IntArray, drivers: Records, rng: np.random.Generator
) -> Iterator[IntArray]:
    """Yield these drivers in batches, one destination after another in random order."""
    places, place = np.unique(drivers["destination"][order], return_inverse=True)
    order = order[np.argsort(rng.permutation(len(places))[place], kind="stable")]
    size = max(_FEWEST_A_BATCH, len(order) // max(len(places), 1))
    return (order[start : start + size] for start in range(0, len(order), size))


def lay_floor_without(
    router: Router, traffic: TrafficState, latency: Records, drivers: Records
) -> None:
    """Lay the floor for these drivers' turns."""
    flow, floor = traffic.arcs["flow"].copy(), router.bounds.floor.copy()
    _take_off(drivers, traffic.plans, flow)
    floor["minutes"] = minutes_and_slope(latency, flow)[0]
    lay_floor(router.adjacency, router.bounds, floor)
    # However long the searches take, they are not to trade this floor for one with a margin.
    traffic.state["is_below_floor"], traffic.state["search_work"] = False, _NEVER


@compiled
def _take_off(drivers: Records, plans: Records, flow: FloatArray) -> None:
    for driver in drivers:
        for arc in plans[driver.first : driver.first + driver.count]:
            flow[arc] -= 1.0
