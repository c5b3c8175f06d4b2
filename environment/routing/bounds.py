"""The A* heuristic: lower bounds on the rest of a trip, which never change the search's answer.

For a destination, three rows of numbers by node: the least distance, the least cost, and the
least cost by way of a fast station. A driver whose charge cannot cover the distance is bounded by
the third. Costs come from a `floor` that no arc's real cost is below, so rows outlive small
changes in congestion.

Least cost is concave in a driver's minutes per dollar. Rows are therefore kept for a few values,
the knots, and a straight line between two knots bounds every driver in between.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, Records
from ..compiled import inlined, subroutine, wide
from .adjacency import Adjacency
from .costs import COST, arc_costs, generalized_minutes, link_wh
from .heap import ENTRY, drop_first, push
from .stays import least_parked_rate

KNOT = np.dtype(
    [("minutes_per_dollar", "f8"), ("minutes_per_wh", "f8"), ("charging_pays", "?")], align=True
)
STAMP = np.dtype([("destination", "i8"), ("version", "i8")])
BOUNDS_STATE = np.dtype(
    [("version", "i8"), ("work", "i8"), ("leftover_dollars_per_wh", "f8"), ("is_tolled", "?")],
    align=True,
)

_MOST_KNOTS = 6
_MOST_BYTES = 2e9  # Only the rows that are used take memory.
_ROUNDING_WH = 0.01


class Bounds(NamedTuple):
    """Rows that are filled on first use. The last two are for a driver who can share none."""

    floor: Records
    knots: Records
    slots: IntArray
    """By destination: the first of its rows. Destinations share slots when memory is short."""
    rows: FloatArray
    stamps: Records
    distances: Records
    heap: Records
    state: Records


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
    is_bound: bool
    """False if burning energy can earn more than driving costs: the rows then only order labels."""


def build_bounds(adjacency: Adjacency, travellers: Records) -> Bounds:
    """Make room for the bounds of these travellers. `renew` must follow each write to the floor."""
    weights = _knot_weights(travellers["minutes_per_dollar"])
    knots = np.zeros(len(weights), KNOT)
    knots["minutes_per_dollar"] = weights
    node_count, rows_each = len(adjacency.nodes), 1 + 2 * len(knots)
    wanted = np.bincount(travellers["destination"], minlength=node_count // adjacency.periods) > 0
    slot_count = max(1, min(int(wanted.sum()), int(_MOST_BYTES / (8 * node_count * rows_each))))
    row_count = slot_count * rows_each + 2
    state = np.zeros(1, BOUNDS_STATE)
    state["leftover_dollars_per_wh"] = travellers["leftover_dollars_per_wh"].max(initial=0.0)
    return Bounds(
        floor=np.zeros(len(adjacency.arcs), COST),
        knots=knots,
        slots=np.cumsum(wanted) % slot_count * rows_each,
        rows=np.empty((row_count, node_count)),
        stamps=np.full(row_count, -1, STAMP),
        distances=arc_costs(adjacency.arcs["km"], np.zeros(len(adjacency.arcs))),
        heap=np.empty(
            len(adjacency.incoming) + len(adjacency.fast_options) + adjacency.periods + 1, ENTRY
        ),
        state=state,
    )


def _knot_weights(weights: FloatArray) -> FloatArray:
    distinct, counts = np.unique(weights, return_counts=True)
    if len(distinct) <= _MOST_KNOTS:
        return distinct if len(distinct) else np.ones(1)
    spread = np.quantile(distinct, [0, 0.15, 0.5, 0.85, 1], method="nearest")
    return np.union1d(spread, distinct[np.argmax(counts)])


@inlined
def lay_floor(adjacency: Adjacency, bounds: Bounds, costs: Records) -> None:
    """Make costs that will not change the floor, so that the bounds are exact."""
    for arc in range(len(costs)):
        bounds.floor[arc] = costs[arc]
    renew(adjacency, bounds)


@subroutine
def renew(adjacency: Adjacency, bounds: Bounds) -> None:
    """Take note of a new floor."""
    state = bounds.state[0]
    state.version += 1
    state.work = len(bounds.floor)
    state.is_tolled = False
    for link in adjacency.outgoing:
        state.is_tolled |= bounds.floor[link.arc].dollars != 0.0
    for knot in bounds.knots:
        knot.minutes_per_wh, gain_per_wh = _energy_rates(
            adjacency.fast_options,
            bounds.floor,
            knot.minutes_per_dollar,
            knot.minutes_per_dollar * state.leftover_dollars_per_wh,
        )
        knot.charging_pays = gain_per_wh > 0.0


@inlined
def stop_minutes(option: Any, costs: Records, minutes_per_dollar: float, worth: float) -> float:
    """Return the cost of a stop to a driver to whom a Wh is `worth` so many minutes."""
    entering = generalized_minutes(costs[option.entrance], minutes_per_dollar)
    return entering + generalized_minutes(costs[option.arc], minutes_per_dollar) - worth * option.wh


@subroutine
def _energy_rates(
    options: Records, costs: Records, minutes_per_dollar: float, worth: float
) -> tuple[float, float]:
    """Return the least cost of a Wh, and the most that a stop earns a Wh. Neither is negative."""
    least, gain = np.inf, 0.0
    for option in options:
        least = min(
            least, generalized_minutes(costs[option.arc], minutes_per_dollar) / option.wh - worth
        )
        gain = max(gain, -stop_minutes(option, costs, minutes_per_dollar, worth) / option.wh)
    return (max(least, 0.0) if len(options) else 0.0), gain


@inlined
def heuristic_for(
    adjacency: Adjacency, bounds: Bounds, costs: Records, traveller: Any, above_floor: bool
) -> Heuristic:
    """Fill the rows that a search needs. Costs not known to be `above_floor` get their own."""
    destination, weight = wide(traveller.destination), traveller.minutes_per_dollar
    km_row = bounds.slots[destination]
    is_electric = traveller.battery_wh > 0 or traveller.wh_per_km > 0.0
    if is_electric and bounds.stamps[km_row].destination != destination:
        bounds.stamps[km_row].destination = destination
        _fill(
            adjacency, bounds, bounds.distances, Fill(km_row, -1, destination, 0.0, 0.0, 0.0, 0.0)
        )

    knots = bounds.knots
    upper = 0
    while upper < len(knots) - 1 and knots[upper].minutes_per_dollar < weight:
        upper += 1
    lower, blend = upper, 0.0
    if upper > 0 and knots[upper].minutes_per_dollar > weight:
        lower = upper - 1
        start = knots[lower].minutes_per_dollar
        blend = (weight - start) / (knots[upper].minutes_per_dollar - start)
    parked_rate = np.inf
    if is_electric and adjacency.nodes[0].first_destination < len(adjacency.chargers):
        worth = weight * traveller.leftover_dollars_per_wh
        parked_rate = least_parked_rate(adjacency, costs, traveller) - worth
    may_pay = is_electric and (knots[lower].charging_pays or knots[upper].charging_pays)
    if may_pay or parked_rate < 0.0 or not above_floor:
        return _own_heuristic(adjacency, bounds, costs, traveller, parked_rate)

    lower_row, via_lower_row = _shared_rows(adjacency, bounds, destination, lower, is_electric)
    upper_row, via_upper_row = _shared_rows(adjacency, bounds, destination, upper, is_electric)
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
        True,
    )


@inlined
def _cheaper_rate(adjacency: Adjacency, fast_rate: float, parked_rate: float) -> float:
    return min(fast_rate, parked_rate) if len(adjacency.fast_options) else parked_rate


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


@inlined
def _shared_rows(
    adjacency: Adjacency, bounds: Bounds, destination: int, knot: int, is_electric: bool
) -> tuple[int, int]:
    state, first = bounds.state[0], bounds.slots[destination]
    direct = first + 1 + (2 * knot if state.is_tolled else 0)
    via = first + 2 + 2 * knot
    for row in (direct, via):
        stamp = bounds.stamps[row]
        if stamp.version != state.version or stamp.destination != destination:
            stamp.version, stamp.destination = state.version, destination
            weight = bounds.knots[knot].minutes_per_dollar
            worth = weight * state.leftover_dollars_per_wh
            fill = Fill(row, direct if row == via else -1, destination, weight, worth, 0.0, 0.0)
            _fill(adjacency, bounds, bounds.floor, fill)
        if not is_electric:
            break
    return direct, via


@subroutine
def _own_heuristic(
    adjacency: Adjacency, bounds: Bounds, costs: Records, traveller: Any, parked_rate: float
) -> Heuristic:
    """Bound one driver's costs. Each Wh used makes room for one more to be bought at a gain."""
    direct, via = len(bounds.rows) - 2, len(bounds.rows) - 1
    destination, weight = wide(traveller.destination), traveller.minutes_per_dollar
    worth = weight * traveller.leftover_dollars_per_wh
    rate, gain = 0.0, 0.0
    if traveller.battery_wh > 0:
        rate, gain = _energy_rates(adjacency.fast_options, costs, weight, worth)
        gain = max(gain, -parked_rate)
    fill = Fill(direct, -1, destination, weight, worth - gain, traveller.wh_per_km, 0.0)
    is_bound = _fill(adjacency, bounds, costs, fill)
    if traveller.wh_per_km > 0.0 and gain == 0.0:
        fill = Fill(via, direct, destination, weight, worth, traveller.wh_per_km, rate)
        _fill(adjacency, bounds, costs, fill)
    km_row, parked_rate = bounds.slots[destination], _cheaper_rate(adjacency, rate, parked_rate)
    return Heuristic(km_row, direct, direct, 0.0, via, via, rate, gain, parked_rate, is_bound)


@subroutine
def _fill(adjacency: Adjacency, bounds: Bounds, costs: Records, fill: Fill) -> bool:
    """Run Dijkstra's algorithm backwards. Return False if a negative link had to count as free."""
    least, heap, size = bounds.rows[fill.row], bounds.heap, 0
    for node in range(len(least)):
        least[node] = np.inf
    bounds.state[0].work += len(least)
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

    is_bound = True
    while size > 0:
        total, node = heap[0].key, heap[0].item
        size = drop_first(heap, size)
        here = adjacency.nodes[node]
        if total > least[node] or not (here.is_through or first_goal <= node < end_goal):
            continue
        for index in range(here.first_in, here.end_in):
            link = adjacency.incoming[index]
            minutes = generalized_minutes(costs[link.arc], fill.minutes_per_dollar)
            if fill.wh_per_km > 0.0:
                minutes += fill.minutes_per_wh * link_wh(link.km, fill.wh_per_km)
                is_bound &= minutes >= 0.0
                minutes = max(minutes, 0.0)
            if total + minutes < least[link.node]:
                least[link.node] = total + minutes
                size = push(heap, size, total + minutes, wide(link.node))
    return is_bound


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
    extra = -heuristic.gain_per_wh * (trip.battery_wh - charge_wh)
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
    return extra + rows[lower, node] + heuristic.blend * (rows[upper, node] - rows[lower, node])
