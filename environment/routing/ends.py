"""The two ends of a trip: choosing a period, and charging while parked before or after it."""

from typing import Any

import numpy as np

from ..arrays import Records
from ..compiled import inlined, subroutine, wide
from .costs import generalized_minutes, shift_dollars
from .heuristic import Heuristic, least_remaining
from .labels import NOTHING, Labels, Move, admit
from .moves import consider, strictness
from .router import Router, Trip
from .stays import (
    Stay,
    entrance_of,
    least_stay_minutes,
    stay_at,
    stay_table,
)
from .ties import ROOT


@inlined
def set_out(
    router: Router, costs: Records, heuristic: Heuristic, traveller: Any, trip: Trip, strict: int
) -> None:
    """Start in each period with the initial charge, and with what a stay at home adds to it."""
    adjacency = router.adjacency
    home = adjacency.nodes[trip.origin]
    for period in range(adjacency.periods):
        cost = trip.minutes_per_dollar * shift_dollars(adjacency, traveller, period)
        if cost < np.inf:
            left, node = strictness(trip, trip.initial_wh, strict), trip.origin + period
            move = Move(ROOT, NOTHING, node, trip.initial_wh, left, cost, False, False)
            consider(router, heuristic, trip, node, move)
            if home.first_origin < home.end_origin and trip.initial_wh < trip.battery_wh:
                _charge_at_home(router, costs, heuristic, traveller, trip, move, strict)


@subroutine
def _charge_at_home(
    router: Router,
    costs: Records,
    heuristic: Heuristic,
    traveller: Any,
    trip: Trip,
    start: Move,
    strict: int,
) -> None:
    adjacency, stays, store = router.adjacency, router.stays, router.store
    home, node = adjacency.nodes[trip.origin], start.vertex
    # However much is bought, the rest costs no less than it does with a full battery or none.
    rest = least_remaining(adjacency, router.bounds.rows, heuristic, trip, node, trip.battery_wh)
    rest -= heuristic.gain_per_wh * (trip.battery_wh - trip.initial_wh)
    for charger in range(wide(home.first_origin), home.end_origin):
        stay = stay_at(adjacency, traveller, charger, node - trip.origin)
        least = start.cost + least_stay_minutes(adjacency, costs, traveller, stay)
        if not least + rest <= store.tally[0].limit:
            continue
        table = stay_table(adjacency, stays, costs, traveller, stay, trip.tolerance)
        for total in range(1, stays.keys[table].totals):
            wh, cost = _parked(router, costs, trip, stay, table, total)
            if cost < np.inf:
                charge_wh = trip.initial_wh + wh
                left, way = strictness(trip, charge_wh, strict), store.tally[0].ways
                move = Move(ROOT, way, node, charge_wh, left, start.cost + cost, False, True)
                consider(router, heuristic, trip, node, move)


@inlined
def _parked(
    router: Router, costs: Records, trip: Trip, stay: Stay, table: int, total: int
) -> tuple[int, float]:
    """Note a stay's total beside the next way, and return its Wh and its cost: infinite if full."""
    stays, store = router.stays, router.store
    cell, wh = (
        stays.tables[table, 0, total],
        stays.total_wh[stays.spans[stay.charger].first + total],
    )
    if store.tally[0].ways >= len(store.ways) - len(router.adjacency.arcs):
        return wide(wh), np.inf
    parked = store.parked[store.tally[0].ways]
    parked.charger, parked.period, parked.total = stay.charger, stay.period, total
    parked.schedules = cell.schedules
    entering = generalized_minutes(
        costs[entrance_of(router.adjacency, stay)], trip.minutes_per_dollar
    )
    return wide(wh), entering + cell.cost - trip.worth * wh


@inlined
def arrive(
    router: Router,
    costs: Records,
    heuristic: Heuristic,
    traveller: Any,
    trip: Trip,
    index: int,
    period: int,
) -> None:
    """End the trip here, if the charge will do or a stay at the destination makes it do."""
    label, there = router.store.labels[index], router.adjacency.nodes[trip.destination]
    if label.charge_wh >= trip.final_wh:
        goal = 2 * len(router.adjacency.nodes) + 1
        _finish(
            router.store,
            heuristic,
            trip,
            Move(index, NOTHING, goal, 0, 0, label.cost, False, False),
        )
    if there.first_destination < there.end_destination and trip.battery_wh > 0:
        _charge_on_arrival(router, costs, heuristic, traveller, trip, index, period)


@subroutine
def _charge_on_arrival(
    router: Router,
    costs: Records,
    heuristic: Heuristic,
    traveller: Any,
    trip: Trip,
    index: int,
    period: int,
) -> None:
    adjacency, stays, store = router.adjacency, router.stays, router.store
    label, there = store.labels[index], adjacency.nodes[trip.destination]
    goal = 2 * len(adjacency.nodes) + 1
    for charger in range(wide(there.first_destination), there.end_destination):
        stay = stay_at(adjacency, traveller, charger, period)
        table = stay_table(adjacency, stays, costs, traveller, stay, trip.tolerance)
        for total in range(1, stays.keys[table].totals):
            wh, cost = _parked(router, costs, trip, stay, table, total)
            spilled_wh = max(label.charge_wh + wh - trip.battery_wh, 0)
            if wh > trip.battery_wh or (spilled_wh > 0 and label.strict > 0):
                break
            cost += label.cost + heuristic.gain_per_wh * spilled_wh
            if label.charge_wh + wh >= trip.final_wh and cost <= store.tally[0].limit:
                move = Move(index, store.tally[0].ways, goal, 0, 0, cost, spilled_wh > 0, True)
                _finish(store, heuristic, trip, move)


@inlined
def _finish(store: Labels, heuristic: Heuristic, trip: Trip, move: Move) -> None:
    tally, arrived = store.tally[0], admit(store, move, trip.tolerance, 0.0)
    if arrived != NOTHING:
        tally.goal = arrived
        if heuristic.is_bound:
            tally.limit = min(tally.limit, move.cost + trip.tolerance)
