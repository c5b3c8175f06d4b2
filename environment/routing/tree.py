"""A solver's short cut: where the shortest-path tree gives a feasible plan, it is the best."""

from typing import Any

import numpy as np

from ..compiled import inlined, wide
from .adjacency import Adjacency
from .bounds import Bounds, direct_row
from .costs import generalized_minutes, link_wh, shift_dollars
from .labels import NO_PLAN
from .router import Router

UNDECIDED = -4


@inlined
def follow_tree(router: Router, traveller: Any, limit: float) -> int:
    """Write the tree's plan and return its length, NO_PLAN if none is within `limit`, or UNDECIDED.

    The costs must be the floor. No plan beats the tree's unless charging pays or charge is valued.
    """
    adjacency, row = router.adjacency, _exact_row(router.bounds, traveller)
    origin = traveller.origin * adjacency.periods
    if row < 0 or traveller.leftover_dollars_per_wh > 0.0:
        return UNDECIDED
    if traveller.battery_wh > 0 and len(adjacency.chargers):
        home = adjacency.nodes[origin]
        there = adjacency.nodes[traveller.destination * adjacency.periods]
        if home.first_origin < home.end_origin or there.first_destination < there.end_destination:
            return UNDECIDED

    node, least = origin, np.inf
    for period in range(adjacency.periods):
        cost = traveller.minutes_per_dollar * shift_dollars(adjacency, traveller, period)
        if cost + router.bounds.rows[row, origin + period] < least:
            node, least = origin + period, cost + router.bounds.rows[row, origin + period]
    if least == np.inf:
        return UNDECIDED  # The search tells why.
    if least > limit:
        return NO_PLAN

    goal, length = traveller.destination * adjacency.periods + node - origin, 0
    reserve_wh = 0 if traveller.drops_reserve else traveller.reserve_wh
    spare_wh = wide(traveller.initial_wh - max(reserve_wh, traveller.final_wh))
    fill = router.bounds.stamps[row].fill
    while node != goal and spare_wh >= 0:
        hop = router.bounds.hops[node]
        if hop.fill != fill:
            hop.fill = fill
            _find_hop(adjacency, router.bounds, row, traveller, node)
        if hop.arc < 0:
            return UNDECIDED
        if traveller.wh_per_km > 0.0:
            spare_wh -= link_wh(adjacency.arcs[hop.arc].km, traveller.wh_per_km)
        router.store.plan[length] = hop.arc
        node, length = wide(hop.node), length + 1
    return length if spare_wh >= 0 else UNDECIDED


@inlined
def _exact_row(bounds: Bounds, traveller: Any) -> int:
    """Return the row of the traveller's own least costs, if an earlier search filled it, or -1."""
    state, knot = bounds.state[0], 0
    while bounds.knots[knot].minutes_per_dollar < traveller.minutes_per_dollar:
        knot += 1
    is_exact = bounds.knots[knot].minutes_per_dollar == traveller.minutes_per_dollar
    if (state.is_tolled and not is_exact) or (state.charging_pays and traveller.battery_wh > 0):
        return -1
    row = direct_row(bounds, wide(traveller.destination), knot)
    stamp = bounds.stamps[row]
    is_filled = stamp.version == state.version and stamp.destination == traveller.destination
    return row if is_filled else -1


@inlined
def _find_hop(adjacency: Adjacency, bounds: Bounds, row: int, traveller: Any, node: int) -> None:
    """Note a cheapest link from a node: none if it is free and could lead round in a circle."""
    nodes, least = adjacency.nodes, bounds.rows[row]
    first_goal = traveller.destination * adjacency.periods
    best, arc, head = np.inf, -1, node
    for link in adjacency.outgoing[nodes[node].first_out : nodes[node].end_out]:
        minutes = generalized_minutes(bounds.floor[link.arc], traveller.minutes_per_dollar)
        total = minutes + least[link.node]
        is_goal = first_goal <= link.node < first_goal + adjacency.periods
        if total < best and (is_goal or nodes[link.node].leads_on):
            best, arc, head = total, wide(link.arc), wide(link.node)
    may_circle = least[head] >= least[node] and nodes[node].leads_on and nodes[head].leads_on
    bounds.hops[node].arc, bounds.hops[node].node = -1 if may_circle else arc, head
