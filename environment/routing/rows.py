"""Fill one row of the bounds: the least cost from every node to a destination."""

from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, Records
from ..compiled import inlined, subroutine, wide
from .bounds import stop_minutes
from .costs import generalized_minutes, link_wh
from .heap import drop_first, push
from .hierarchy import factorise, substitute
from .noise import is_revealing, reveal
from .router import Router

_HIERARCHY_SPEED = 8
"""About how many rows the hierarchy fills in the time that Dijkstra's algorithm takes for one."""


class Fill(NamedTuple):
    """A row to fill: directly, or by way of a station and then along the row `after_station`."""

    row: int
    after_station: int
    destination: int
    minutes_per_dollar: float
    minutes_per_wh: float
    wh_per_km: float
    least_rate: float
    """What `least_remaining` adds for each Wh past a first option, so that a stop leaves it out."""
    metric: int
    """The row of the hierarchy's weights, or -1 for costs that only one driver has."""
    origin: int
    """If not -1, the row is exact only as far out as this node, and level beyond."""


@subroutine
def fill_row(router: Router, costs: Records, fill: Fill) -> bool:
    """Find the least cost from each node. Return False if a negative link had to count as free."""
    adjacency, bounds = router.adjacency, router.bounds
    least, heap, size = bounds.rows[fill.row], bounds.heap, 0
    for node in range(len(least)):
        least[node] = np.inf
    state = bounds.state[0]
    state.fills += 1
    bounds.stamps[fill.row].fill = state.fills
    first_goal = fill.destination * adjacency.periods
    end_goal = first_goal + adjacency.periods
    if fill.after_station < 0:
        for node in range(first_goal, end_goal):
            least[node] = 0.0
            size = push(heap, size, 0.0, node)
    else:
        for option in adjacency.fast_options:
            stop = stop_minutes(option, costs, fill.minutes_per_dollar, fill.minutes_per_wh)
            stop -= fill.least_rate * max(option.wh - adjacency.largest_first_option_wh, 0)
            total = stop + bounds.rows[fill.after_station, option.node]
            if total < least[option.node]:
                least[option.node] = total
                size = push(heap, size, total, wide(option.node))
    if fill.metric < 0 or len(bounds.hierarchy.order) == 0:
        state.work += len(least)
        return _by_dijkstra(router, costs, fill, size)
    state.work += len(least) // _HIERARCHY_SPEED
    _by_hierarchy(router, costs, fill)
    return True


@inlined
def _by_hierarchy(router: Router, costs: Records, fill: Fill) -> None:
    """The hierarchy holds the through nodes. A zone can only be a way's first node or its last."""
    adjacency, bounds = router.adjacency, router.bounds
    least, weights, nodes = bounds.rows[fill.row], bounds.weights[fill.metric], adjacency.nodes
    version = bounds.state[0].version if fill.metric else 0
    if bounds.weight_versions[fill.metric] != version:
        bounds.weight_versions[fill.metric] = version
        bounds.state[0].work += len(least)
        factorise(adjacency, bounds.hierarchy, costs, fill.minutes_per_dollar, weights)
    first_goal = fill.destination * adjacency.periods
    for goal in range(first_goal, first_goal + adjacency.periods):
        for link in adjacency.incoming[nodes[goal].first_in : nodes[goal].end_in]:
            minutes = generalized_minutes(costs[link.arc], fill.minutes_per_dollar)
            least[link.node] = min(least[link.node], minutes + least[goal])
    substitute(bounds.hierarchy, weights, least, bounds.by_rank)
    for zone in bounds.hierarchy.zones:
        for link in adjacency.outgoing[nodes[zone].first_out : nodes[zone].end_out]:
            if nodes[link.node].is_through:
                minutes = generalized_minutes(costs[link.arc], fill.minutes_per_dollar)
                least[zone] = min(least[zone], minutes + least[link.node])


@inlined
def _by_dijkstra(router: Router, costs: Records, fill: Fill, size: int) -> bool:
    adjacency, least, heap = router.adjacency, router.bounds.rows[fill.row], router.bounds.heap
    first_goal = fill.destination * adjacency.periods
    end_goal = first_goal + adjacency.periods
    is_bound, is_noisy = True, fill.metric < 0 and is_revealing(router.noise)
    while size > 0:
        total, node = heap[0].key, heap[0].item
        if fill.origin >= 0 and _are_within(least, fill.origin, adjacency.periods, total):
            for each in range(len(least)):
                least[each] = min(least[each], total)
            break
        size = drop_first(heap, size)
        here = adjacency.nodes[node]
        if total > least[node] or not (here.is_through or first_goal <= node < end_goal):
            continue
        for index in range(here.first_in, here.end_in):
            link = adjacency.incoming[index]
            if is_noisy and total < least[link.node]:
                reveal(router.noise, costs, wide(link.arc))
            minutes = generalized_minutes(costs[link.arc], fill.minutes_per_dollar)
            if fill.wh_per_km > 0.0:
                minutes += fill.minutes_per_wh * link_wh(link.km, fill.wh_per_km)
                is_bound &= minutes >= 0.0
                minutes = max(minutes, 0.0)
            if total + minutes < least[link.node]:
                least[link.node] = total + minutes
                if adjacency.nodes[link.node].leads_on:
                    size = push(heap, size, total + minutes, wide(link.node))
    return is_bound


@inlined
def _are_within(least: FloatArray, node: int, periods: int, radius: float) -> bool:
    period = 0
    while period < periods and least[node * periods + period] <= radius:
        period += 1
    return period == periods
