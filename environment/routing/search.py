"""The driver's problem (equation 7): the cheapest plan that stays within the battery's limits.

A dynamic program over (vertex, state of charge in Wh), so pseudo-polynomial. It is an A* search:
labels are extended in the order of their cost plus a lower bound on the rest. A node has two
vertices, on arrival and after a stop; leaving from the first is the bypass arc.

It first lets the driver spill energy, which makes dominance sound and the search short. Every real
plan is still allowed, so a best plan that spills nothing is optimal. Otherwise it forbids spilling
at the first stop, then at the first two, and at last at all.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Records
from ..compiled import inlined, subroutine, wide
from ..errors import ScenarioError
from ..extended import ExtendedGraph
from ..limits import MAX_LABELS
from ..travellers import NO_ROAD, OUT_OF_RANGE
from .adjacency import Adjacency, build_adjacency, generalized_minutes, link_wh
from .bounds import Bounds, Heuristic, build_bounds, heuristic_for, least_remaining, stop_minutes
from .heap import drop_first, push
from .labels import NOTHING, Labels, Move, admit, build_labels, clear
from .ties import ROOT, SPILLED, draw_plan

NO_PLAN, CYCLE_PAYS, TOO_MANY_LABELS = -1, -2, -3
NO_LIMIT = 1e300
TIE_DOLLARS = 1e-6
"""Plans this close in cost are tied: above the noise in prices, below one vehicle's effect."""
ROUNDING = 1e-13
"""The share of a cost that may be the noise of floating-point sums."""

_ALWAYS = 1 << 24
_STEPS_PER_LABEL = 100


class Router(NamedTuple):
    """What a search reads, and the room that it works in."""

    adjacency: Adjacency
    bounds: Bounds
    store: Labels


class Query(NamedTuple):
    """What is asked of one search, in minutes."""

    limit: float
    """Plans dearer than this are of no interest."""
    tolerance: float
    above_floor: bool
    """Whether the costs are known to be at or above the floor of the shared bounds."""


class Trip(NamedTuple):
    """A traveller's numbers as the search uses them: charge counts from the reserve."""

    origin: int
    destination: int
    battery_wh: int
    initial_wh: int
    wh_per_km: float
    minutes_per_dollar: float
    worth: float
    """Minutes that a Wh left on arrival is worth."""
    tolerance: float


@inlined
def cheaper_than(minutes: float) -> Query:
    """Ask for any best plan that truly costs less, at costs that are the floor."""
    noise = ROUNDING * abs(minutes)
    return Query(minutes - noise, noise / 10, True)


@inlined
def tied_within(limit: float, traveller: Any, above_floor: bool) -> Query:
    """Ask for a plan that costs at most `limit`, drawn evenly from those that tie for best."""
    return Query(limit, TIE_DOLLARS * traveller.minutes_per_dollar, above_floor)


def build_router(graph: ExtendedGraph, travellers: Records) -> Router:
    adjacency = build_adjacency(graph)
    store = build_labels(2 * len(adjacency.nodes) + 2, MAX_LABELS)
    return Router(adjacency, build_bounds(adjacency, travellers), store)


def search_error(code: int, graph: ExtendedGraph, traveller: Any) -> ScenarioError:
    """Explain CYCLE_PAYS or TOO_MANY_LABELS."""
    nodes = graph.roads.nodes
    driver = (
        f"A driver from {nodes[traveller['origin']]} to {nodes[traveller['destination']]} "
        f"who values time at ${60 / traveller['minutes_per_dollar']:.2f} an hour"
    )
    if code == CYCLE_PAYS:
        return ScenarioError(
            f"{driver} is paid so well to charge that driving in a cycle earns money, so no plan "
            "is best. Raise grid.price_floor, the stations' prices or fees, or the value of time."
        )
    return ScenarioError(
        f"{driver} needs more than the limit of {MAX_LABELS:,} labels to plan. That happens when "
        "charging earns money, or when the only options on sale barely fit the battery. Raise "
        "grid.price_floor or add a smaller option to options_kwh."
    )


@subroutine
def best_plan(
    router: Router, costs: Records, traveller: Any, query: Query, rng: np.random.Generator
) -> int:
    """Write the best plan to `router.store.plan` and return its length, or a negative code.

    A search with NO_LIMIT also settles what does not depend on costs: whether the traveller must
    do without its reserve, and whether and why it is unserved.
    """
    heuristic = heuristic_for(router.adjacency, router.bounds, costs, traveller, query.above_floor)
    strict, found = 0, NO_PLAN
    while True:
        reserve_wh = 0 if traveller.drops_reserve else traveller.reserve_wh
        trip = Trip(
            wide(traveller.origin),
            wide(traveller.destination),
            traveller.battery_wh - reserve_wh,
            traveller.initial_wh - reserve_wh,
            traveller.wh_per_km,
            traveller.minutes_per_dollar,
            traveller.minutes_per_dollar * traveller.leftover_dollars_per_wh,
            query.tolerance,
        )
        clear(router.store)
        router.store.tally[0].limit = query.limit if heuristic.is_bound else NO_LIMIT
        found = _search(router, costs, heuristic, trip, strict)
        if found >= 0:
            if router.store.labels[found].cost > query.limit:
                return NO_PLAN
            length = draw_plan(router.store, router.adjacency.arcs, found, rng)
            if length != SPILLED:
                return length
        elif found == NO_PLAN and query.limit == NO_LIMIT and reserve_wh > 0:
            traveller.drops_reserve, strict = True, 0
            continue
        elif found == NO_PLAN or strict == _ALWAYS:
            break
        strict = strict + 1 if strict < 2 and found >= 0 else _ALWAYS

    if found == NO_PLAN and query.limit == NO_LIMIT:
        has_road = router.bounds.rows[heuristic.lower_row, traveller.origin] < np.inf
        traveller.status = OUT_OF_RANGE if has_road else NO_ROAD
    return CYCLE_PAYS if found == TOO_MANY_LABELS and not heuristic.is_bound else found


@inlined
def _search(router: Router, costs: Records, heuristic: Heuristic, trip: Trip, strict: int) -> int:
    """Return the label at the goal, or a negative code."""
    adjacency, store = router.adjacency, router.store
    labels, heap, tally = store.labels, store.heap, store.tally[0]
    node_count = len(adjacency.nodes)
    start_vertex, goal_vertex, goal = 2 * node_count, 2 * node_count + 1, NO_PLAN
    room = len(labels) - len(adjacency.arcs) - 2
    root = Move(NOTHING, NOTHING, start_vertex, trip.initial_wh, 0, 0.0, False)
    tally.queued = push(heap, 0, -NO_LIMIT, admit(store, root, 0.0, 0.0))

    while tally.queued > 0 and heap[0].key <= tally.limit:
        index = heap[0].item
        tally.queued = drop_first(heap, tally.queued)
        label = labels[index]
        if label.is_beaten:
            continue
        if tally.ways > room or tally.steps > _STEPS_PER_LABEL * room:
            return TOO_MANY_LABELS
        if index == ROOT:
            _leave_home(router, costs, heuristic, trip, strict)
            continue
        node = label.vertex if label.vertex < node_count else label.vertex - node_count
        if node == trip.destination:
            arrival = Move(index, NOTHING, goal_vertex, 0, 0, label.cost, False)
            arrived = admit(store, arrival, trip.tolerance, 0.0)
            if arrived != NOTHING:
                goal = arrived
                if heuristic.is_bound:
                    tally.limit = min(tally.limit, label.cost + trip.tolerance)
        may_stop = label.vertex == node and trip.battery_wh > 0
        if may_stop and not _stop(router, costs, heuristic, trip, index):
            return CYCLE_PAYS
        if node != trip.destination or (
            heuristic.gain_per_wh > 0 and adjacency.nodes[node].is_through
        ):
            _drive(router, costs, heuristic, trip, index, node)
    return goal


@inlined
def _leave_home(
    router: Router, costs: Records, heuristic: Heuristic, trip: Trip, strict: int
) -> None:
    """Start with the initial charge, and with each option of a charger at the origin."""
    here = router.adjacency.nodes[trip.origin]
    for position in range(here.first_origin - 1, here.end_origin):
        arc, charge_wh, cost = NOTHING, trip.initial_wh, 0.0
        if position >= here.first_origin:
            option = router.adjacency.origin_options[position]
            arc, charge_wh = option.arc, trip.initial_wh + option.wh
            cost = stop_minutes(option, costs, trip.minutes_per_dollar, trip.worth)
        if charge_wh <= trip.battery_wh:
            left = _strictness(router.adjacency, trip, charge_wh, strict)
            move = Move(ROOT, arc, trip.origin, charge_wh, left, cost, False)
            _consider(router, heuristic, trip, trip.origin, move)


@inlined
def _stop(router: Router, costs: Records, heuristic: Heuristic, trip: Trip, index: int) -> bool:
    """Extend a label by each option on sale at its node. Return False if a cycle pays."""
    adjacency, label = router.adjacency, router.store.labels[index]
    node = wide(label.vertex)
    for position in range(adjacency.nodes[node].first_fast, adjacency.nodes[node].end_fast):
        option = adjacency.fast_options[position]
        spilled_wh = max(label.charge_wh + option.wh - trip.battery_wh, 0)
        if option.wh > trip.battery_wh or (spilled_wh > 0 and label.strict > 0):
            continue
        charge_wh = label.charge_wh + option.wh - spilled_wh
        cost = label.cost + stop_minutes(option, costs, trip.minutes_per_dollar, trip.worth)
        strict = _ALWAYS if label.strict == _ALWAYS else max(label.strict - 1, 0)
        move = Move(
            index,
            wide(option.arc),
            len(adjacency.nodes) + node,
            charge_wh,
            _strictness(adjacency, trip, charge_wh, strict),
            cost + heuristic.gain_per_wh * spilled_wh,
            spilled_wh > 0,
        )
        if heuristic.gain_per_wh > 0.0 and _closes_paying_cycle(router.store, move, trip.tolerance):
            return False
        _consider(router, heuristic, trip, node, move)
    return True


@inlined
def _drive(
    router: Router, costs: Records, heuristic: Heuristic, trip: Trip, index: int, node: int
) -> None:
    """Extend a label by each link that its charge covers."""
    adjacency, label = router.adjacency, router.store.labels[index]
    for position in range(adjacency.nodes[node].first_out, adjacency.nodes[node].end_out):
        link = adjacency.outgoing[position]
        head, used_wh = wide(link.node), link_wh(link.km, trip.wh_per_km)
        may_enter = adjacency.nodes[head].is_through or head == trip.destination
        if used_wh > label.charge_wh or not may_enter:
            continue
        minutes = (
            generalized_minutes(costs[link.arc], trip.minutes_per_dollar) + trip.worth * used_wh
        )
        charge_wh = label.charge_wh - used_wh
        strict = _strictness(adjacency, trip, charge_wh, wide(label.strict))
        move = Move(index, wide(link.arc), head, charge_wh, strict, label.cost + minutes, False)
        may_idle = minutes <= trip.tolerance and heuristic.gain_per_wh == 0.0
        if not (may_idle and _closes_idle_loop(router.store, move, trip.tolerance)):
            _consider(router, heuristic, trip, head, move)


@inlined
def _consider(router: Router, heuristic: Heuristic, trip: Trip, node: int, move: Move) -> None:
    """Queue the move's label, unless it is hopeless or beaten."""
    store, tally = router.store, router.store.tally[0]
    rest = least_remaining(
        router.adjacency, router.bounds.rows, heuristic, trip, node, move.charge_wh
    )
    if move.cost + rest <= tally.limit:
        index = admit(store, move, trip.tolerance, heuristic.gain_per_wh)
        if index != NOTHING:
            tally.queued = push(store.heap, tally.queued, move.cost + rest, index)


@inlined
def _strictness(adjacency: Adjacency, trip: Trip, charge_wh: int, strict: int) -> int:
    """A label with room for any `strict` options cannot spill at them: it counts as loose."""
    return 0 if charge_wh + strict * adjacency.largest_option_wh <= trip.battery_wh else strict


@subroutine
def _closes_paying_cycle(store: Labels, move: Move, tolerance: float) -> bool:
    """Return whether the move comes back to a state on its own path, at less cost."""
    index = move.parent
    while index != ROOT:
        label = store.labels[index]
        store.tally[0].steps += 1
        if label.vertex == move.vertex and label.charge_wh == move.charge_wh:
            return move.cost < label.cost - tolerance
        index = label.parent
    return False


@inlined
def _closes_idle_loop(store: Labels, move: Move, tolerance: float) -> bool:
    """Return whether the move ends a free loop that only burns charge: no plan of its own."""
    index = move.parent
    while index != ROOT and store.labels[index].cost >= move.cost - tolerance:
        label = store.labels[index]
        if label.vertex == move.vertex:
            return label.strict == 0 and label.charge_wh > move.charge_wh
        index = label.parent
    return False
