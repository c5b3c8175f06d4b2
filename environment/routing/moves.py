"""Extending a label on the road: along a link, or by a stop at a fast station."""

from typing import Any

from ..arrays import Records
from ..compiled import inlined, subroutine, wide
from .bounds import stop_minutes
from .costs import generalized_minutes, link_wh
from .heap import push
from .heuristic import Heuristic, least_remaining
from .labels import NOTHING, Labels, Move, admit, newest_beats
from .noise import reveal
from .router import Router, Trip, is_destination
from .ties import ROOT

ALWAYS = 1 << 24
"""The strictness of a label that may never spill."""


@inlined
def stop(router: Router, costs: Records, heuristic: Heuristic, trip: Trip, index: int) -> bool:
    """Extend a label by each option on sale at its node. Return False if a cycle pays."""
    adjacency, label = router.adjacency, router.store.labels[index]
    node = wide(label.vertex)
    for position in range(adjacency.nodes[node].first_fast, adjacency.nodes[node].end_fast):
        option = adjacency.fast_options[position]
        spilled_wh = max(label.charge_wh + option.wh - trip.battery_wh, 0)
        if option.wh > trip.battery_wh or (spilled_wh > 0 and label.strict > 0):
            continue
        if trip.least_factor < 1.0:
            reveal(router.noise, costs, wide(option.entrance))
            reveal(router.noise, costs, wide(option.arc))
        charge_wh = label.charge_wh + option.wh - spilled_wh
        cost = label.cost + stop_minutes(option, costs, trip.minutes_per_dollar, trip.worth)
        strict = ALWAYS if label.strict == ALWAYS else max(label.strict - 1, 0)
        move = Move(
            index,
            wide(option.arc),
            len(adjacency.nodes) + node,
            charge_wh,
            strictness(trip, charge_wh, strict),
            cost + heuristic.gain_per_wh * spilled_wh,
            spilled_wh > 0,
            False,
        )
        if heuristic.gain_per_wh > 0.0 and _closes_paying_cycle(router.store, move, trip.tolerance):
            return False
        consider(router, heuristic, trip, node, move)
    return True


@inlined
def drive(
    router: Router, costs: Records, heuristic: Heuristic, trip: Trip, index: int, node: int
) -> None:
    """Extend a label by each link that its charge covers."""
    adjacency, label = router.adjacency, router.store.labels[index]
    for position in range(adjacency.nodes[node].first_out, adjacency.nodes[node].end_out):
        link = adjacency.outgoing[position]
        head, used_wh = wide(link.node), link_wh(link.km, trip.wh_per_km)
        may_enter = adjacency.nodes[head].is_through or is_destination(adjacency, trip, head)
        if used_wh > label.charge_wh or not may_enter:
            continue
        charge_wh = label.charge_wh - used_wh
        is_noisy = trip.least_factor < 1.0
        luckiest = label.cost + trip.least_factor * costs[link.arc].minutes
        if is_noisy and _is_in_vain(router, trip, label, head, charge_wh, luckiest):
            continue
        rest = least_remaining(adjacency, router.bounds.rows, heuristic, trip, head, charge_wh)
        if is_noisy:
            if not luckiest + rest <= router.store.tally[0].limit:
                continue
            reveal(router.noise, costs, wide(link.arc))
        minutes = (
            generalized_minutes(costs[link.arc], trip.minutes_per_dollar) + trip.worth * used_wh
        )
        strict = strictness(trip, charge_wh, wide(label.strict))
        move = Move(
            index, wide(link.arc), head, charge_wh, strict, label.cost + minutes, False, False
        )
        may_idle = minutes <= trip.tolerance and heuristic.gain_per_wh == 0.0
        if not (may_idle and _closes_idle_loop(router.store, move, trip.tolerance)):
            _queue(router.store, heuristic, trip, move, rest)


@inlined
def _is_in_vain(
    router: Router, trip: Trip, label: Any, head: int, charge_wh: int, cost: float
) -> bool:
    """Return whether a link leads to a beaten label, or up a spur that has nothing to offer."""
    node = router.adjacency.nodes[head]
    is_bare_spur = not node.leads_on and node.first_fast == node.end_fast
    # Driving there and back makes room in a full battery, and allows a second stop at one station.
    may_gain = label.strict > 0 or label.vertex >= len(router.adjacency.nodes)
    if is_bare_spur and not may_gain and not is_destination(router.adjacency, trip, head):
        return True
    return newest_beats(router.store, head, charge_wh, cost - trip.tolerance)


@inlined
def consider(router: Router, heuristic: Heuristic, trip: Trip, node: int, move: Move) -> None:
    """Queue the move's label, unless it is hopeless or beaten."""
    rest = least_remaining(
        router.adjacency, router.bounds.rows, heuristic, trip, node, move.charge_wh
    )
    _queue(router.store, heuristic, trip, move, rest)


@inlined
def _queue(store: Labels, heuristic: Heuristic, trip: Trip, move: Move, rest: float) -> None:
    tally = store.tally[0]
    if move.cost + rest <= tally.limit:
        index = admit(store, move, trip.tolerance, heuristic.gain_per_wh)
        if index != NOTHING:
            tally.queued = push(store.heap, tally.queued, move.cost + rest, index)


@inlined
def strictness(trip: Trip, charge_wh: int, strict: int) -> int:
    """A label with room for any `strict` options cannot spill at them: it counts as loose."""
    return 0 if charge_wh + strict * trip.largest_wh <= trip.battery_wh else strict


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
