"""The A* heuristic of one search: which rows of the bounds it reads, and how."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, Records
from ..compiled import inlined, subroutine, wide
from .adjacency import Adjacency
from .bounds import direct_row, energy_rates
from .noise import is_revealing, reveal
from .router import Router
from .rows import Fill, fill_row
from .stays import least_parked_rate

_ROUNDING_WH = 0.01
_WHOLE_ROW = -1
_FEW_NODES = 200
"""Up to this many, a driver's own rows cost little, and are filled whole."""
_WEAK_SCALE = 0.6
"""Below this, a search for where to stop costs more than rows of the driver's own would."""


class Heuristic(NamedTuple):
    """The rows for one search, and how far the driver is from the lower knot to the upper."""

    km_row: int
    lower_row: int
    upper_row: int
    blend: float
    via_lower_row: int
    via_upper_row: int
    minutes_per_wh: float
    """The least that energy costs."""
    gain_per_wh: float
    """The most that a Wh earns at a stop or at the destination, where prices are that low."""
    parked_minutes_per_wh: float
    """The least that energy costs if it may also be bought at the destination."""
    scale: float
    """Below 1 where rows without noise serve a driver with some: its luckiest arc's factor."""
    is_bound: bool
    """False if burning energy can earn more than driving costs: the rows then only order labels."""


@inlined
def heuristic_for(router: Router, costs: Records, traveller: Any, above_floor: bool) -> Heuristic:
    """Fill the rows that a search needs. Costs not known to be `above_floor` get their own."""
    adjacency, bounds, scale = router.adjacency, router.bounds, router.noise.state[0].least_factor
    destination, weight = wide(traveller.destination), traveller.minutes_per_dollar
    km_row = bounds.slots[destination]
    is_electric = _is_electric(traveller)
    if is_electric and bounds.stamps[km_row].destination != destination:
        bounds.stamps[km_row].destination = destination
        fill = Fill(km_row, -1, destination, 0.0, 0.0, 0.0, 0.0, 0, _WHOLE_ROW)
        fill_row(router, bounds.distances, fill)

    knots = bounds.knots
    upper = 0
    while upper < len(knots) - 1 and knots[upper].minutes_per_dollar < weight:
        upper += 1
    lower, blend = upper, 0.0
    if upper > 0 and knots[upper].minutes_per_dollar > weight:
        lower = upper - 1
        start = knots[lower].minutes_per_dollar
        blend = (weight - start) / (knots[upper].minutes_per_dollar - start)
    parked_rate = _parked_rate(adjacency, costs, traveller)
    may_pay = is_electric and (knots[lower].charging_pays or knots[upper].charging_pays)
    if is_electric and scale < _WEAK_SCALE:
        km = bounds.rows[km_row, traveller.origin * adjacency.periods]
        above_floor &= km * traveller.wh_per_km <= traveller.initial_wh
    if may_pay or parked_rate < 0.0 or not above_floor:
        return own_heuristic(router, costs, traveller)

    lower_row, via_lower_row = _shared_rows(router, destination, lower, is_electric)
    upper_row, via_upper_row = _shared_rows(router, destination, upper, is_electric)
    rate = (1 - blend) * knots[lower].minutes_per_wh + blend * knots[upper].minutes_per_wh
    parked_rate = _cheaper_rate(adjacency, rate, parked_rate)
    return Heuristic(
        km_row,
        lower_row,
        upper_row,
        blend,
        via_lower_row,
        via_upper_row,
        rate,
        0.0,
        parked_rate,
        scale,
        True,
    )


@inlined
def _is_electric(traveller: Any) -> bool:
    return bool(traveller.battery_wh > 0 or traveller.wh_per_km > 0.0)


@inlined
def _parked_rate(adjacency: Adjacency, costs: Records, traveller: Any) -> float:
    """Return the least that a Wh costs at the destination, less what it is worth there."""
    if _is_electric(traveller) and adjacency.nodes[0].first_destination < len(adjacency.chargers):
        worth = traveller.minutes_per_dollar * traveller.leftover_dollars_per_wh
        return float(least_parked_rate(adjacency, costs, traveller) - worth)
    return np.inf


@inlined
def _cheaper_rate(adjacency: Adjacency, fast_rate: float, parked_rate: float) -> float:
    return min(fast_rate, parked_rate) if len(adjacency.fast_options) else parked_rate


@inlined
def _shared_rows(router: Router, destination: int, knot: int, is_electric: bool) -> tuple[int, int]:
    bounds = router.bounds
    state, direct = bounds.state[0], direct_row(bounds, destination, knot)
    via = bounds.slots[destination] + 2 + 2 * knot
    for row in (direct, via):
        stamp = bounds.stamps[row]
        if stamp.version != state.version or stamp.destination != destination:
            stamp.version, stamp.destination = state.version, destination
            weight = bounds.knots[knot].minutes_per_dollar
            worth = weight * state.leftover_dollars_per_wh
            after, metric = direct if row == via else -1, 1 + knot * state.is_tolled
            fill = Fill(row, after, destination, weight, worth, 0.0, 0.0, metric, _WHOLE_ROW)
            fill_row(router, bounds.floor, fill)
        if not is_electric:
            break
    return direct, via


@subroutine
def own_heuristic(router: Router, costs: Records, traveller: Any) -> Heuristic:
    """Bound one driver's costs. Each Wh used makes room for one more to be bought at a gain."""
    adjacency, bounds, wh_per_km = router.adjacency, router.bounds, traveller.wh_per_km
    direct, via = len(bounds.rows) - 2, len(bounds.rows) - 1
    destination, weight = wide(traveller.destination), traveller.minutes_per_dollar
    worth = weight * traveller.leftover_dollars_per_wh
    rate, gain, parked_rate = 0.0, 0.0, _parked_rate(adjacency, costs, traveller)
    if is_revealing(router.noise) and _is_electric(traveller):
        for option in adjacency.fast_options:
            reveal(router.noise, costs, wide(option.entrance))
            reveal(router.noise, costs, wide(option.arc))
    if traveller.battery_wh > 0:
        rate, gain = energy_rates(adjacency.fast_options, costs, weight, worth)
        gain = max(gain, -parked_rate)
    # Only a whole row can tell whether a cycle may pay.
    is_whole = gain > 0.0 or len(adjacency.nodes) <= _FEW_NODES
    origin = _WHOLE_ROW if is_whole else wide(traveller.origin)
    fill = Fill(direct, -1, destination, weight, worth - gain, wh_per_km, 0.0, -1, origin)
    is_bound = fill_row(router, costs, fill)
    if wh_per_km > 0.0 and (gain == 0.0 or (is_bound and parked_rate == np.inf)):
        # A stop can gain only where some option costs nothing, so `rate` is then zero.
        fill = Fill(via, direct, destination, weight, worth - gain, wh_per_km, rate, -1, origin)
        fill_row(router, costs, fill)
        if gain > 0.0:
            # Only a way that stops can gain, so the direct row is filled again for the others.
            fill = Fill(direct, -1, destination, weight, worth, wh_per_km, 0.0, -1, origin)
            fill_row(router, costs, fill)
    else:
        via = direct
    km_row, parked_rate = bounds.slots[destination], _cheaper_rate(adjacency, rate, parked_rate)
    return Heuristic(km_row, direct, direct, 0.0, via, via, rate, gain, parked_rate, 1.0, is_bound)


@inlined
def least_remaining(
    adjacency: Adjacency,
    rows: FloatArray,
    heuristic: Heuristic,
    trip: Any,
    node: int,
    charge_wh: int,
) -> float:
    """Return a cost that no way on from this state beats: infinite or NaN if there is none."""
    lower, upper = heuristic.lower_row, heuristic.upper_row
    extra, short_wh = 0.0, 0.0
    if trip.wh_per_km > 0.0:
        lacking_wh = rows[heuristic.km_row, node] * trip.wh_per_km - _ROUNDING_WH - charge_wh
        lacking_wh += trip.final_wh
        short_wh, bought_wh = lacking_wh - trip.parked_wh, 0.0
        if short_wh > 0.0:
            if adjacency.nodes[node].station_km * trip.wh_per_km - _ROUNDING_WH > charge_wh:
                return np.inf
            if heuristic.gain_per_wh == 0.0:
                lower, upper = heuristic.via_lower_row, heuristic.via_upper_row
                bought_wh = max(short_wh, adjacency.largest_first_option_wh)
                extra = heuristic.minutes_per_wh * (bought_wh - adjacency.largest_first_option_wh)
        if trip.parked_wh > 0 and heuristic.gain_per_wh == 0.0:
            extra += heuristic.parked_minutes_per_wh * max(lacking_wh - bought_wh, 0.0)
    least = extra + rows[lower, node] + heuristic.blend * (rows[upper, node] - rows[lower, node])
    if heuristic.gain_per_wh > 0.0:
        room_wh = trip.battery_wh - charge_wh
        stopping = rows[heuristic.via_lower_row, node] - heuristic.gain_per_wh * room_wh
        least = stopping if short_wh > 0.0 else min(least, stopping)
    return float(least * heuristic.scale)
