"""What a search reads, and the room that it works in."""

from typing import Any, NamedTuple

from ..arrays import Records
from ..bundles import bundle
from ..compiled import inlined, wide
from ..extended import ExtendedGraph
from ..limits import MAX_LABELS
from .adjacency import Adjacency, build_adjacency
from .bounds import Bounds, build_bounds
from .labels import Labels, build_labels
from .noise import Noise, build_noise
from .stays import (
    Stays,
    build_stays,
    most_parked_wh,
)


@bundle
class Router(NamedTuple):
    """One serves any number of searches, one after another."""

    adjacency: Adjacency
    bounds: Bounds
    store: Labels
    stays: Stays
    noise: Noise


class Trip(NamedTuple):
    """A traveller's numbers as the search uses them: charge counts from the reserve."""

    origin: int
    destination: int
    """These two are the nodes of the first period."""
    battery_wh: int
    initial_wh: int
    wh_per_km: float
    minutes_per_dollar: float
    worth: float
    """Minutes that a Wh left on arrival is worth."""
    tolerance: float
    final_wh: int
    parked_wh: int
    """The most of the final charge that a stay at the destination can give."""
    largest_wh: int
    """The most that one stop, or the stay at the destination, sells."""
    least_factor: float
    """Below 1 while noise is drawn as the search goes: no arc seems quicker by more than this."""


def build_router(graph: ExtendedGraph, travellers: Records, *, in_order: bool = False) -> Router:
    adjacency = build_adjacency(graph)
    store = build_labels(2 * len(adjacency.nodes) + 2, MAX_LABELS + graph.arc_count)
    return Router(
        adjacency,
        build_bounds(adjacency, travellers, in_order=in_order),
        store,
        build_stays(graph, adjacency, travellers),
        build_noise(graph.arc_count),
    )


@inlined
def trip_of(router: Router, traveller: Any, reserve_wh: int, tolerance: float) -> Trip:
    adjacency = router.adjacency
    destination, parked_wh = traveller.destination * adjacency.periods, 0
    battery_wh, final_wh = (
        traveller.battery_wh - reserve_wh,
        max(traveller.final_wh - reserve_wh, 0),
    )
    if battery_wh > 0 and len(adjacency.chargers):
        there = adjacency.nodes[destination]
        first, end = wide(there.first_destination), wide(there.end_destination)
        parked_wh = min(
            most_parked_wh(adjacency, first, end, wide(traveller.stay_periods)), battery_wh
        )
    return Trip(
        traveller.origin * adjacency.periods,
        destination,
        battery_wh,
        traveller.initial_wh - reserve_wh,
        traveller.wh_per_km,
        traveller.minutes_per_dollar,
        traveller.minutes_per_dollar * traveller.leftover_dollars_per_wh,
        tolerance,
        final_wh,
        min(parked_wh, final_wh),
        max(parked_wh, adjacency.largest_option_wh),
        router.noise.state[0].least_factor,
    )


@inlined
def is_destination(adjacency: Adjacency, trip: Trip, node: int) -> bool:
    return trip.destination <= node < trip.destination + adjacency.periods
