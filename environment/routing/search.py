"""The driver's problem (equation 7): the cheapest plan that stays within the battery's limits.

A dynamic program over (vertex, state of charge in Wh), so pseudo-polynomial. It is an A* search:
labels are extended in the order of their cost plus a lower bound on the rest. A node has two
vertices, on arrival and after a stop; leaving from the first is the bypass arc.

With a day, the search starts in the layer of every period in which the driver may travel, at that
period's schedule cost. A stay at a charger, before or after the trip, is one move for each total
that it can buy.

It first lets the driver spill energy, which makes dominance sound and the search short. Every real
plan is still allowed, so a best plan that spills nothing is optimal. Otherwise it forbids spilling
at the first stop, then at the first two, and at last at all.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Records
from ..compiled import check_signals, inlined, shared, wide
from ..errors import ScenarioError
from ..extended import ExtendedGraph
from ..limits import MAX_LABELS
from ..travellers import NO_ROAD, OUT_OF_RANGE
from .ends import arrive, set_out
from .heap import drop_first
from .heuristic import Heuristic, heuristic_for, own_heuristic
from .labels import NO_PLAN, NOTHING, Move, admit, clear
from .moves import ALWAYS, drive, stop
from .router import Router, Trip, is_destination, trip_of
from .stays import (
    draw_schedule,
    forget_stays,
    stay_at,
)
from .ties import SPILLED, draw_trail

CYCLE_PAYS, TOO_MANY_LABELS = -2, -3
NO_LIMIT = 1e300
TIE_DOLLARS = 1e-6
"""Plans this close in cost are tied: above the noise in prices, below one vehicle's effect."""
ROUNDING = 1e-13
"""The share of a cost that may be the noise of floating-point sums."""

_STEPS_PER_LABEL = 100
_ARCS_A_NOISY_WAY = 4
"""A search that reveals noise gives up when it has cost about what bounds of its own would."""
_SEARCHES_BETWEEN_SIGNALS, _STEPS_BETWEEN_SIGNALS = 64, 1 << 18


class Query(NamedTuple):
    """What is asked of one search, in minutes."""

    limit: float
    """Plans dearer than this are of no interest."""
    tolerance: float
    above_floor: bool
    """Whether the costs are known to be at or above the floor of the shared bounds."""


@inlined
def cheaper_than(minutes: float) -> Query:
    """Ask for any best plan that truly costs less, at costs that are the floor."""
    noise = ROUNDING * abs(minutes)
    return Query(minutes - noise, noise / 10, True)


@inlined
def any_best() -> Query:
    """Ask for any best plan, at costs that are the floor."""
    return Query(NO_LIMIT, 1e-12, True)


@inlined
def tied_within(limit: float, traveller: Any, above_floor: bool) -> Query:
    """Ask for a plan that costs at most `limit`, drawn evenly from those that tie for best."""
    return Query(limit, TIE_DOLLARS * traveller.minutes_per_dollar, above_floor)


def search_error(code: int, graph: ExtendedGraph, traveller: Any) -> ScenarioError:
    """Explain CYCLE_PAYS or TOO_MANY_LABELS."""
    nodes = graph.roads.nodes
    driver = (
        f"A driver from {nodes[traveller['origin']]} to {nodes[traveller['destination']]} "
        f"who values time at ${60 / traveller['minutes_per_dollar']:.2f} an hour"
    )
    if code == CYCLE_PAYS:
        return ScenarioError(
            f"{driver} is paid so well to charge that driving only to make room in the battery, "
            "as in a cycle, earns money. No best plan can be found. Raise grid.price_floor, the "
            "stations' prices or fees, or the value of time."
        )
    return ScenarioError(
        f"{driver} needs more than the limit of {MAX_LABELS:,} labels to plan. That happens when "
        "charging earns money, when many stations sell odd amounts at one price, or when the only "
        "options on sale barely fit the battery. Raise grid.price_floor, round options_kwh, or add "
        "a smaller option."
    )


@shared
def best_plan(
    router: Router, costs: Records, traveller: Any, query: Query, rng: np.random.Generator
) -> int:
    """Write the best plan to `router.store.plan` and return its length, or a negative code.

    A search with NO_LIMIT also settles what does not depend on costs: whether the traveller must
    do without its reserve, and whether and why it is unserved.
    """
    tally = router.store.tally[0]
    tally.searches += 1
    if tally.searches % _SEARCHES_BETWEEN_SIGNALS == 0:
        check_signals()
    heuristic = heuristic_for(router, costs, traveller, query.above_floor)
    if len(router.adjacency.chargers):
        forget_stays(router.stays)
    strict, found = 0, NO_PLAN
    while True:
        reserve_wh = 0 if traveller.drops_reserve else traveller.reserve_wh
        trip = trip_of(router, traveller, reserve_wh, query.tolerance)
        clear(router.store)
        tally.limit = query.limit if heuristic.is_bound else NO_LIMIT
        found = _search(router, costs, heuristic, traveller, trip, strict)
        if found >= 0:
            if router.store.labels[found].cost > query.limit:
                return NO_PLAN
            length = draw_trail(router.store, found, rng)
            if length != SPILLED:
                return _write_plan(router, costs, traveller, query.tolerance, length, rng)
        elif found == NO_PLAN and query.limit == NO_LIMIT and reserve_wh > 0:
            traveller.drops_reserve, strict = True, 0
            continue
        elif found == TOO_MANY_LABELS and heuristic.scale < 1.0:
            # On a long trip, bounds that allow for the luckiest arc all the way are too weak.
            heuristic = own_heuristic(router, costs, traveller)
            continue
        elif found == NO_PLAN or strict == ALWAYS:
            break
        strict = strict + 1 if strict < 2 and found >= 0 else ALWAYS

    if found == NO_PLAN and query.limit == NO_LIMIT:
        has_road = router.bounds.rows[heuristic.lower_row, trip.origin] < np.inf
        traveller.status = OUT_OF_RANGE if has_road else NO_ROAD
    return CYCLE_PAYS if found == TOO_MANY_LABELS and not heuristic.is_bound else found


@inlined
def _write_plan(
    router: Router,
    costs: Records,
    traveller: Any,
    tolerance: float,
    ways: int,
    rng: np.random.Generator,
) -> int:
    """Spell out the trail that was drawn as arcs, and return how many there are."""
    adjacency, store, count = router.adjacency, router.store, 0
    for step in range(ways - 1, -1, -1):
        way = store.ways[store.trail[step]]
        if way.is_stay:
            parked = store.parked[way.arc]
            stay = stay_at(adjacency, traveller, wide(parked.charger), wide(parked.period))
            count += draw_schedule(
                adjacency,
                router.stays,
                costs,
                traveller,
                stay,
                wide(parked.total),
                tolerance,
                rng,
                store.plan[count:],
            )
        elif way.arc != NOTHING:
            if adjacency.arcs[way.arc].entrance != NOTHING:
                store.plan[count] = adjacency.arcs[way.arc].entrance
                count += 1
            store.plan[count] = way.arc
            count += 1
    return count


@inlined
def _search(
    router: Router, costs: Records, heuristic: Heuristic, traveller: Any, trip: Trip, strict: int
) -> int:
    """Return the label at the goal, or a negative code."""
    adjacency, store = router.adjacency, router.store
    labels, heap, tally = store.labels, store.heap, store.tally[0]
    node_count = len(adjacency.nodes)
    room = len(labels) - len(adjacency.arcs) - 2
    if heuristic.scale < 1.0:
        room = min(room, len(adjacency.arcs) // _ARCS_A_NOISY_WAY)
    admit(
        store,
        Move(NOTHING, NOTHING, 2 * node_count, trip.initial_wh, 0, 0.0, False, False),
        0.0,
        0.0,
    )
    set_out(router, costs, heuristic, traveller, trip, strict)
    may_pass = heuristic.gain_per_wh > 0 or trip.final_wh > 0
    next_signal = _STEPS_BETWEEN_SIGNALS

    while tally.queued > 0 and heap[0].key <= tally.limit and tally.ways <= room:
        index = heap[0].item
        tally.queued = drop_first(heap, tally.queued)
        label = labels[index]
        if label.is_beaten:
            continue
        if tally.steps + tally.ways > next_signal:
            check_signals()
            next_signal += _STEPS_BETWEEN_SIGNALS
            if tally.steps > _STEPS_PER_LABEL * room:
                return TOO_MANY_LABELS
        node = label.vertex if label.vertex < node_count else label.vertex - node_count
        has_arrived = is_destination(adjacency, trip, node)
        if has_arrived:
            arrive(router, costs, heuristic, traveller, trip, index, node - trip.destination)
        may_stop = label.vertex == node and trip.battery_wh > 0
        if may_stop and not stop(router, costs, heuristic, trip, index):
            return CYCLE_PAYS
        if not has_arrived or (may_pass and adjacency.nodes[node].is_through):
            drive(router, costs, heuristic, trip, index, node)
    return TOO_MANY_LABELS if tally.ways > room else tally.goal
