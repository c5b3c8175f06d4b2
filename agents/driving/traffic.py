"""What the drivers share while they plan: the traffic on each arc, and what it costs to join."""

from typing import Any, NamedTuple

import numpy as np

from ...environment.arrays import Records
from ...environment.bundles import bundle
from ...environment.compiled import compiled, inlined, subroutine
from ...environment.extended import ExtendedGraph
from ...environment.latency import LATENCY, latency_at
from ...environment.routing.bounds import renew
from ...environment.routing.costs import COST
from ...environment.routing.router import Router
from .slopes import PriceSlopes, add_load, build_slopes, least_dollars

ARC_TRAFFIC = np.dtype(
    [("flow", "f8"), ("minutes", "f8"), ("joined_minutes", "f8"), *LATENCY.descr]
)
"""`minutes` are those of a vehicle on the arc, and `joined_minutes` those of a newcomer."""
BEHAVIOUR = np.dtype([("memory", "f8"), ("is_custom", "?")], align=True)
TURN_STATE = np.dtype(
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


@bundle
class TrafficState(NamedTuple):
    """Arrays are by arc unless they say otherwise."""

    arcs: Records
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
    slopes: PriceSlopes


def build_traffic(graph: ExtendedGraph, fleets: Records, plan_room: int) -> TrafficState:
    arcs = np.zeros(graph.arc_count, ARC_TRAFFIC)
    for name in LATENCY.names or ():
        arcs[name] = graph.latency[name]
    state = np.zeros(1, TURN_STATE)
    state["margin_minutes"] = _FIRST_MARGIN
    return TrafficState(
        arcs,
        seen=np.zeros(graph.arc_count, COST),
        perceived=np.zeros(graph.arc_count, COST),
        remembered=np.zeros((len(fleets), graph.arc_count), COST),
        fleets=fleets,
        plans=np.empty(plan_room, np.int32),
        state=state,
        slopes=build_slopes(graph),
    )


@inlined
def add_vehicles(router: Router, traffic: TrafficState, arc: int, vehicles: float) -> None:
    """Change an arc's flow. With live information, everyone sees the effect at once."""
    on_arc = traffic.arcs[arc]
    on_arc.flow += vehicles
    if traffic.state[0].is_live:
        _time(on_arc)
        traffic.seen[arc].minutes = on_arc.joined_minutes
        if on_arc.minutes < router.bounds.floor[arc].minutes:
            traffic.state[0].is_below_floor = True
        add_load(traffic.slopes, traffic.seen, arc, vehicles)


@inlined
def _time(on_arc: Any) -> None:
    on_arc.minutes = latency_at(on_arc, on_arc.flow)[0]
    on_arc.joined_minutes = latency_at(on_arc, on_arc.flow + 1.0)[0]


@compiled
def show_traffic(router: Router, traffic: TrafficState) -> None:
    """Show the present traffic. Unless information is live, it is shown so all epoch."""
    for arc in range(len(traffic.arcs)):
        on_arc = traffic.arcs[arc]
        _time(on_arc)
        if not traffic.state[0].is_live:
            on_arc.joined_minutes = on_arc.minutes
        traffic.seen[arc].minutes = on_arc.joined_minutes
    _lower_floor(router, traffic)


@inlined
def keep_floor(router: Router, traffic: TrafficState) -> None:
    """Keep the searches' bounds true and tight while the traffic moves.

    Their floor lies a margin below the arcs' minutes. A wide margin lasts, and a narrow one makes
    searches short, so it doubles when traffic falls through it and halves when it has served long.
    """
    state = traffic.state[0]
    if state.is_below_floor:
        state.margin_minutes *= 2
    elif state.search_work > _SEARCH_OVER_BOUNDS_WORK * router.bounds.state[0].work:
        if not state.is_live:
            return
        state.margin_minutes = max(state.margin_minutes / 2, _LEAST_MARGIN)
    else:
        return
    _lower_floor(router, traffic)


@subroutine
def _lower_floor(router: Router, traffic: TrafficState) -> None:
    state = traffic.state[0]
    margin = state.margin_minutes if state.is_live else 0.0
    for arc in range(len(traffic.arcs)):
        on_arc, floor = traffic.arcs[arc], router.bounds.floor[arc]
        floor.minutes = max(on_arc.minutes - margin, on_arc.free)
        floor.dollars = least_dollars(traffic.slopes, traffic.seen, arc)
    state.search_work, state.is_below_floor = 0, False
    renew(router.adjacency, router.bounds)
