"""Charging while parked, as a stage of the driver's dynamic program.

In each period of a stay the car buys nothing or one option. Charge only rises meanwhile, so all
that the rest of the trip knows of a stay is its total. A table holds, for each period and total,
the least cost of buying that total from then on, and how many schedules tie for it. Tied
schedules are counted, never listed.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Records
from ..bundles import bundle
from ..compiled import inlined, subroutine, wide
from ..errors import ScenarioError
from ..extended import ExtendedGraph
from ..travellers import CHEAPEST, IMMEDIATE
from .adjacency import Adjacency
from .costs import generalized_minutes

CELL = np.dtype([("cost", "f8"), ("schedules", "f8")])
SPAN = np.dtype([("first", "i4"), ("end", "i4")])
KEY = np.dtype([("charger", "i4"), ("period", "i4"), ("totals", "i8")])

_TABLES = 8
"""A search comes back to the stays of a few periods many times, so it keeps this many."""
_MOST_CELLS = 4_000_000


@bundle
class Stays(NamedTuple):
    """The totals that each charger can sell in a stay, and room for the tables of one search."""

    spans: Records
    """By charger: its range of `total_wh`."""
    total_wh: Records
    """Ascending from zero within each span."""
    rest: Records
    """By total and option: the place in the span of the total less that option, or -1."""
    tables: Records
    """By table, period of the stay and total."""
    keys: Records
    """By table: the stay that it holds, and how many of its totals fit the battery."""


class Stay(NamedTuple):
    """A car parked at a charger, before or after a trip in `period`."""

    charger: int
    period: int
    first_period: int
    """It may lie outside a day that wraps."""
    length: int
    most_wh: int


def build_stays(graph: ExtendedGraph, adjacency: Adjacency, travellers: Records) -> Stays:
    """List the totals that the longest stay can put in the largest battery."""
    longest = int(max(travellers[name].max(initial=0) for name in ("home_periods", "stay_periods")))
    most_wh = int(travellers["battery_wh"].max(initial=0))
    widest = int(adjacency.chargers["options"].max(initial=1))
    spans, known = np.zeros(len(adjacency.chargers), SPAN), {}
    totals, rests, end = [np.empty(0, np.int32)], [np.empty((0, widest), np.int32)], 0
    for index, (row, _, arc, count) in enumerate(adjacency.chargers.tolist()):
        options = graph.charge_wh[arc :: graph.periods][:count]
        if options.tobytes() not in known:
            sums = _sums(options, longest, most_wh, row)
            less = sums[:, None] - np.pad(options, (0, widest - count))
            place = np.searchsorted(sums, less)
            totals.append(sums.astype(np.int32))
            rests.append(np.where(sums[place] == less, place, -1).astype(np.int32))
            known[options.tobytes()], end = (end, end + len(sums)), end + len(sums)
        spans[index] = known[options.tobytes()]
    tables = np.empty((_TABLES, longest + 1, max(map(len, totals))), CELL)
    return Stays(spans, np.concatenate(totals), np.vstack(rests), tables, np.full(_TABLES, -1, KEY))


def _sums(options: Records, periods: int, most_wh: int, row: int) -> Records:
    sums = np.zeros(1, np.int64)
    for _ in range(periods):
        sums = np.unique(sums[:, None] + np.append(options, 0))
        sums = sums[sums <= most_wh]
        if len(sums) * periods > _MOST_CELLS:
            raise ScenarioError(
                f"Station {row + 1}: its options add up to over {len(sums):,} different amounts in "
                f"a stay of {periods} periods. Round options_kwh, or give fewer of them."
            )
    return sums


@inlined
def forget_stays(stays: Stays) -> None:
    """Begin a search for another traveller, or at other costs."""
    for key in stays.keys:
        key.charger = -1


@inlined
def stay_at(adjacency: Adjacency, traveller: Any, charger: int, period: int) -> Stay:
    """Return the stay that goes with a trip. In a day of one period, both lie in that period."""
    is_home = charger < adjacency.nodes[0].first_destination
    most_wh = wide(traveller.battery_wh - traveller.initial_wh * is_home)
    first, end = period + 1, period + 1 + traveller.stay_periods
    if is_home:
        first, end = period - traveller.home_periods, period
    if adjacency.periods == 1:
        first, end = 0, 1
    elif not adjacency.wraps:
        first, end = max(first, 0), min(end, adjacency.periods)
    return Stay(charger, period, first, end - first, most_wh)


@inlined
def entrance_of(adjacency: Adjacency, stay: Stay) -> int:
    """Return the entrance arc of a stay: the car plugs in, and pays its fee, as it parks."""
    return adjacency.chargers[stay.charger].entrance + _period(adjacency, stay, 0)


@inlined
def _option_arc(adjacency: Adjacency, stay: Stay, step: int, option: int) -> int:
    first = adjacency.chargers[stay.charger].arc + option * adjacency.periods
    return first + _period(adjacency, stay, step)


@inlined
def _period(adjacency: Adjacency, stay: Stay, step: int) -> int:
    period, periods = stay.first_period + step, adjacency.periods
    return period + periods if period < 0 else period - periods if period >= periods else period


@subroutine
def stay_table(
    adjacency: Adjacency, stays: Stays, costs: Records, traveller: Any, stay: Stay, tolerance: float
) -> int:
    """Fill a stay's table, unless this search has, and return its number. Costs are in minutes.

    Under a timer, or with immediate charging, each total has one schedule: the one that buys the
    most the soonest, among the cheapest or among all.
    """
    number = (stay.period + 3 * stay.charger) % _TABLES
    key, span = stays.keys[number], stays.spans[stay.charger]
    if key.charger == stay.charger and key.period == stay.period:
        return number
    key.charger, key.period, key.totals = stay.charger, stay.period, 0
    while (
        span.first + key.totals < span.end
        and stays.total_wh[span.first + key.totals] <= stay.most_wh
    ):
        key.totals += 1

    table = stays.tables[number]
    for total in range(key.totals):
        table[stay.length, total].cost = np.inf if total else 0.0
        table[stay.length, total].schedules = 1.0
    for step in range(stay.length - 1, -1, -1):
        for total in range(key.totals):
            table[step, total] = table[step + 1, total]
        for option in range(adjacency.chargers[stay.charger].options):
            arc = _option_arc(adjacency, stay, step, option)
            minutes = generalized_minutes(costs[arc], traveller.minutes_per_dollar)
            for total in range(1, key.totals):
                rest = stays.rest[span.first + total, option]
                if rest >= 0 and table[step + 1, rest].cost < np.inf:
                    later = table[step + 1, rest]
                    _offer(
                        table[step, total],
                        minutes + later.cost,
                        later.schedules,
                        traveller,
                        tolerance,
                    )
    return number


@inlined
def _offer(cell: Any, cost: float, schedules: float, traveller: Any, tolerance: float) -> None:
    """Set a way to buy a cell's total against those that begin with a smaller option."""
    if traveller.timing == IMMEDIATE or cost < cell.cost - tolerance:
        cell.cost, cell.schedules = cost, schedules
    elif cost <= cell.cost + tolerance and traveller.timing == CHEAPEST:
        cell.schedules += schedules


@subroutine
def draw_schedule(
    adjacency: Adjacency,
    stays: Stays,
    costs: Records,
    traveller: Any,
    stay: Stay,
    total: int,
    tolerance: float,
    rng: np.random.Generator,
    plan: Records,
) -> int:
    """Write the arcs of one of a total's schedules to `plan`, and return how many there are."""
    table = stays.tables[stay_table(adjacency, stays, costs, traveller, stay, tolerance)]
    first, count = stays.spans[stay.charger].first, 1
    plan[0] = entrance_of(adjacency, stay)
    for step in range(stay.length):
        dearest = table[step, total].cost + tolerance
        waiting = table[step + 1, total]
        chosen, seen = -1, waiting.schedules if waiting.cost <= dearest else 0.0
        for option in range(adjacency.chargers[stay.charger].options):
            rest, arc = (
                stays.rest[first + total, option],
                _option_arc(adjacency, stay, step, option),
            )
            if rest < 0 or table[step + 1, rest].cost == np.inf:
                continue
            later = table[step + 1, rest]
            cost = generalized_minutes(costs[arc], traveller.minutes_per_dollar) + later.cost
            if traveller.timing == IMMEDIATE or cost <= dearest:
                is_drawn = traveller.timing == CHEAPEST and seen > 0.0
                seen += later.schedules
                if not is_drawn or rng.random() * seen < later.schedules:
                    chosen = option
        if chosen >= 0:
            plan[count] = _option_arc(adjacency, stay, step, chosen)
            total, count = wide(stays.rest[first + total, chosen]), count + 1
    return count


@inlined
def least_stay_minutes(adjacency: Adjacency, costs: Records, traveller: Any, stay: Stay) -> float:
    """Return a cost that no stay beats, without its table: zero, unless charging pays."""
    worth, least = traveller.minutes_per_dollar * traveller.leftover_dollars_per_wh, 0.0
    for option in range(adjacency.chargers[stay.charger].options):
        for step in range(stay.length):
            arc = _option_arc(adjacency, stay, step, option)
            minutes = generalized_minutes(costs[arc], traveller.minutes_per_dollar)
            least += min(minutes - worth * adjacency.arcs[arc].charge_wh, 0.0)
    return least


@inlined
def least_parked_rate(adjacency: Adjacency, costs: Records, traveller: Any) -> float:
    """Return the least minutes that a Wh costs at the destination, in any period."""
    there, least = adjacency.nodes[traveller.destination * adjacency.periods], np.inf
    for charger in adjacency.chargers[there.first_destination : there.end_destination]:
        for arc in range(charger.arc, charger.arc + charger.options * adjacency.periods):
            minutes = generalized_minutes(costs[arc], traveller.minutes_per_dollar)
            least = min(least, minutes / adjacency.arcs[arc].charge_wh)
    return least


@inlined
def most_parked_wh(adjacency: Adjacency, first: int, end: int, periods: int) -> int:
    """Return the most that any of these chargers sells in so many periods."""
    largest = 0
    for charger in adjacency.chargers[first:end]:
        last_option = charger.arc + (charger.options - 1) * adjacency.periods
        largest = max(largest, wide(adjacency.arcs[last_option].charge_wh))
    return largest * periods
