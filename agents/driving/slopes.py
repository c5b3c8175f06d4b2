"""Prices that rise a little with the load that live drivers have already brought.

The best prices are level over many hours, which leaves drivers tied although the grid wants them
split unevenly. So each price is shown a hair lower while its bus is short of the load that the
IPSO expects, and a hair higher beyond it. That decides ties and nothing else. Bills are at the
posted price, and no driver is told where to go.
"""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.bundles import bundle
from ...environment.compiled import inlined
from ...environment.extended import WH_PER_MWH, ExtendedGraph
from ...environment.stations import charging_buses
from ...markets.negotiation import Offer

SALE = np.dtype([("mwh", "f8"), ("dollars", "f8"), ("bus", "i8")])
BUS = np.dtype(
    [("mwh", "f8"), ("target_mwh", "f8"), ("own_mwh", "f8"), ("first", "i4"), ("end", "i4")]
)


@bundle
class PriceSlopes(NamedTuple):
    """A bus here is a charging bus in one period."""

    sales: Records
    """By arc: what it sells, its posted cost, and its bus or -1."""
    buses: Records
    arcs: IntArray
    """The charging arcs. A bus's are those from its `first` to its `end`."""
    slope: FloatArray
    """One number, in $/MWh for each MWh. Nothing else is kept up while it is zero."""


def build_slopes(graph: ExtendedGraph) -> PriceSlopes:
    """Group the charging arcs by bus."""
    ids, station_bus = charging_buses(graph.stations, graph.periods)
    sales = np.zeros(graph.arc_count, SALE)
    sales["mwh"], sales["bus"] = graph.charge_wh / WH_PER_MWH, -1
    sales["bus"][graph.charges] = station_bus[graph.station[graph.charges]]
    arcs = np.argsort(sales["bus"], kind="stable")
    buses = np.zeros(len(ids) * graph.periods, BUS)
    ends = np.searchsorted(sales["bus"][arcs], np.arange(len(buses) + 1))
    buses["first"], buses["end"] = ends[:-1], ends[1:]
    return PriceSlopes(sales, buses, arcs, np.zeros(1))


def set_slopes(slopes: PriceSlopes, seen: Records, flow: FloatArray, terms: Offer | None) -> None:
    """Put a slope on the dollars in `seen`, as posted: the terms' penalty, about their target."""
    slopes.slope[0] = 0.0
    if terms is None or terms.target_mwh is None:
        return
    sales, buses, sold = slopes.sales, slopes.buses, slopes.sales["bus"] >= 0
    slopes.slope[0], sales["dollars"] = terms.penalty, seen["dollars"]
    buses["target_mwh"] = terms.target_mwh
    buses["mwh"] = np.bincount(sales["bus"][sold], (flow * sales["mwh"])[sold], len(buses))
    rise = terms.penalty * (buses["mwh"] - buses["target_mwh"])
    seen["dollars"][sold] += sales["mwh"][sold] * rise[sales["bus"][sold]]


@inlined
def least_dollars(slopes: PriceSlopes, seen: Records, arc: int) -> float:
    """Return what an arc costs while its bus has no load, which it never falls below."""
    sale = slopes.sales[arc]
    if slopes.slope[0] == 0.0 or sale.bus < 0:
        return seen[arc].dollars
    return sale.dollars - sale.mwh * (slopes.slope[0] * slopes.buses[sale.bus].target_mwh)


@inlined
def add_load(slopes: PriceSlopes, seen: Records, arc: int, vehicles: float) -> None:
    """Take note of vehicles that join or leave an arc."""
    if slopes.slope[0] > 0.0 and slopes.sales[arc].bus >= 0:
        sale = slopes.sales[arc]
        slopes.buses[sale.bus].mwh += vehicles * sale.mwh
        _show(slopes, seen, sale.bus, 0.0)


@inlined
def show_loads(slopes: PriceSlopes, seen: Records, plan: Records, without_plan: bool) -> None:
    """Show the prices at a plan's buses: to its own driver, as they would be without it."""
    if slopes.slope[0] > 0.0:
        for arc in plan:
            if slopes.sales[arc].bus >= 0:
                slopes.buses[slopes.sales[arc].bus].own_mwh = 0.0
        for arc in plan:
            sale = slopes.sales[arc]
            if sale.bus >= 0:
                slopes.buses[sale.bus].own_mwh += sale.mwh * without_plan
                _show(slopes, seen, sale.bus, slopes.buses[sale.bus].own_mwh)


@inlined
def _show(slopes: PriceSlopes, seen: Records, bus: int, less_mwh: float) -> None:
    load = slopes.buses[bus]
    rise = slopes.slope[0] * (max(load.mwh - less_mwh, 0.0) - load.target_mwh)
    for arc in slopes.arcs[load.first : load.end]:
        seen[arc].dollars = slopes.sales[arc].dollars + slopes.sales[arc].mwh * rise
