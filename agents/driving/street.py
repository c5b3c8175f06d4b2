"""What the drivers share while they plan: the traffic on each arc, and what it costs to join."""

from typing import Any, NamedTuple

import numpy as np

from ...environment.arrays import Records
from ...environment.compiled import compiled, inlined, subroutine
from ...environment.extended import ExtendedGraph
from ...environment.latency import LATENCY, latency_at
from ...environment.routing.bounds import renew
from ...environment.routing.network import COST
from ...environment.routing.search import Router

TRAFFIC = np.dtype([("flow", "f8"), ("minutes", "f8"), ("joined_minutes", "f8"), *LATENCY.descr])
"""`minutes` are those of a vehicle on the arc, and `joined_minutes` those of a newcomer."""
FLEET = np.dtype([("memory", "f8"), ("is_custom", "?")], align=True)
STATE = np.dtype(
    [
        ("margin_minutes", "f8"),
        ("search_work", "i8"),
        ("plans_end", "i8"),
        ("switches", "i8"),
        ("is_live", "?"),
        ("is_below_floor", "?"),
    ],
    align=True,
)

_FIRST_MARGIN, _LEAST_MARGIN = 0.01, 1e-7
_SEARCH_OVER_BOUNDS_WORK = 8


class Street(NamedTuple):
    """Arrays are by arc unless they say otherwise."""

    traffic: Records
    seen: Records
    """The minutes and dollars that are shown to the driver whose turn it is."""
    perceived: Records
    """The same, as a driver with memory or noise takes them."""
    remembered: Records
    """By fleet and arc."""
    fleets: Records
    plans: Records
    """The arcs of all plans. A driver's are `count` of them from `first`."""
    state: Records


def build_street(graph: ExtendedGraph, fleets: Records, plan_room: int) -> Street:
    traffic = np.zeros(graph.arc_count, TRAFFIC)
    for name in LATENCY.names or ():
        traffic[name] = graph.latency[name]
    state = np.zeros(1, STATE)
    state["margin_minutes"] = _FIRST_MARGIN
    return Street(
        traffic,
        seen=np.zeros(graph.arc_count, COST),
        perceived=np.zeros(graph.arc_count, COST),
        remembered=np.zeros((len(fleets), graph.arc_count), COST),
        fleets=fleets,
        plans=np.empty(plan_room, np.int32),
        state=state,
    )


@inlined
def add_vehicles(router: Router, street: Street, arc: int, vehicles: float) -> None:
    """Change an arc's flow. With live information, everyone sees the effect at once."""
    traffic = street.traffic[arc]
    traffic.flow += vehicles
    if street.state[0].is_live:
        _time(traffic)
        street.seen[arc].minutes = traffic.joined_minutes
        if traffic.minutes < router.bounds.floor[arc].minutes:
            street.state[0].is_below_floor = True


@inlined
def _time(traffic: Any) -> None:
    traffic.minutes = latency_at(traffic, traffic.flow)[0]
    traffic.joined_minutes = latency_at(traffic, traffic.flow + 1.0)[0]


@compiled
def open_street(router: Router, street: Street) -> None:
    """Show the present traffic. Unless information is live, it is shown so all epoch."""
    for arc in range(len(street.traffic)):
        traffic = street.traffic[arc]
        _time(traffic)
        if not street.state[0].is_live:
            traffic.joined_minutes = traffic.minutes
        street.seen[arc].minutes = traffic.joined_minutes
    _lower_floor(router, street)


@inlined
def keep_floor(router: Router, street: Street) -> None:
    """Keep the searches' bounds true and tight while the traffic moves.

    Their floor lies a margin below the arcs' minutes. A wide margin lasts, and a narrow one makes
    searches short, so it doubles when traffic falls through it and halves when it has served long.
    """
    state = street.state[0]
    if state.is_below_floor:
        state.margin_minutes *= 2
    elif state.search_work > _SEARCH_OVER_BOUNDS_WORK * router.bounds.state[0].work:
        if not state.is_live:
            return
        state.margin_minutes = max(state.margin_minutes / 2, _LEAST_MARGIN)
    else:
        return
    _lower_floor(router, street)


@subroutine
def _lower_floor(router: Router, street: Street) -> None:
    state = street.state[0]
    margin = state.margin_minutes if state.is_live else 0.0
    for arc in range(len(street.traffic)):
        traffic, floor = street.traffic[arc], router.bounds.floor[arc]
        floor.minutes = max(traffic.minutes - margin, traffic.free)
        floor.dollars = street.seen[arc].dollars
    state.search_work, state.is_below_floor = 0, False
    renew(router.network, router.bounds)
