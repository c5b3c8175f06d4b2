"""The extended graph, laid out for compiled searches."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import FloatArray, IntArray, Records
from ..compiled import inlined
from ..extended import ExtendedGraph

CONVERSION_NOISE_WH = 1e-6

COST = np.dtype([("minutes", "f8"), ("dollars", "f8")])
NODE = np.dtype(
    [
        ("first_out", "i4"),
        ("end_out", "i4"),
        ("first_in", "i4"),
        ("end_in", "i4"),
        ("first_origin", "i4"),
        ("end_origin", "i4"),
        ("first_fast", "i4"),
        ("end_fast", "i4"),
        ("station_km", "f8"),
        ("is_through", "?"),
    ],
    align=True,
)
LINK = np.dtype([("node", "i4"), ("arc", "i4"), ("km", "f8")])
OPTION = np.dtype([("node", "i4"), ("entrance", "i4"), ("arc", "i4"), ("wh", "i4")])
ARC = np.dtype([("km", "f8"), ("charge_wh", "i4"), ("entrance", "i4")])


class Adjacency(NamedTuple):
    """Open links and charging options, grouped by node; `nodes` holds each group's range."""

    nodes: Records
    outgoing: Records
    incoming: Records
    origin_options: Records
    fast_options: Records
    arcs: Records
    largest_option_wh: int
    largest_first_option_wh: int
    """The most that any fast station obliges a customer to buy."""


def build_adjacency(graph: ExtendedGraph) -> Adjacency:
    """Lay the graph out, leaving out what is closed."""
    roads = graph.roads
    nodes = np.zeros(len(roads.nodes), NODE)
    nodes["is_through"] = roads.is_through

    arcs = np.zeros(graph.arc_count, ARC)
    arcs["km"], arcs["charge_wh"] = graph.by_arc(roads.length_km), graph.charge_wh
    arcs["entrance"] = -1
    arcs["entrance"][graph.charges] = graph.entrances.start + graph.station[graph.charges]

    def grouped(name: str, node: IntArray, dtype: np.dtype[Any], **fields: Any) -> Records:
        order = np.argsort(node, kind="stable")
        ends = np.searchsorted(node[order], np.arange(len(nodes) + 1))
        nodes[f"first_{name}"], nodes[f"end_{name}"] = ends[:-1], ends[1:]
        records = np.zeros(len(node), dtype)
        for field in fields:
            records[field] = fields[field][order]
        return records

    def options(name: str, kind: str) -> Records:
        stations = {
            row: station.node
            for row, station in enumerate(graph.stations)
            if station.is_open and station.kind == kind
        }
        arc = np.flatnonzero((arcs["entrance"] >= 0) & np.isin(graph.station, list(stations)))
        node = np.array([stations[row] for row in graph.station[arc]], dtype=np.int64)
        records = grouped(
            name, node, OPTION, entrance=arcs["entrance"][arc], arc=arc, wh=graph.charge_wh[arc]
        )
        records["node"] = np.sort(node)
        return records

    link = np.flatnonzero(roads.is_open)
    tail, head, km = roads.tail[link], roads.head[link], roads.length_km[link]
    outgoing = grouped("out", tail, LINK, arc=link, km=km)
    outgoing["node"] = roads.head[outgoing["arc"]]
    incoming = grouped("in", head, LINK, arc=link, km=km)
    incoming["node"] = roads.tail[incoming["arc"]]
    origin_options, fast_options = options("origin", "origin"), options("fast", "fast")
    nodes["station_km"] = _km_to_nearest(nodes, incoming, np.unique(fast_options["node"]))
    first_options = [min(s.options_kwh) for s in graph.stations if s.kind == "fast"]
    return Adjacency(
        nodes,
        outgoing,
        incoming,
        origin_options,
        fast_options,
        arcs,
        largest_option_wh=int(fast_options["wh"].max(initial=0)),
        largest_first_option_wh=round(1000 * max(first_options, default=0)),
    )


def arc_costs(minutes: FloatArray, dollars: FloatArray) -> Records:
    """Pair each arc's time with its money."""
    costs = np.empty(len(minutes), COST)
    costs["minutes"], costs["dollars"] = minutes, dollars
    return costs


def _km_to_nearest(nodes: Records, incoming: Records, targets: IntArray) -> FloatArray:
    if len(targets) == 0:
        return np.full(len(nodes), np.inf)
    starts = np.append(nodes["first_in"], len(incoming)).astype(np.int32)
    backwards = csr_array(
        (incoming["km"].copy(), incoming["node"].copy(), starts), shape=(len(nodes),) * 2
    )
    return np.asarray(dijkstra(backwards, indices=targets, min_only=True))


@inlined
def link_wh(km: float, wh_per_km: float) -> int:
    """Return a link's energy, rounded up, but not because of a unit conversion's last digit."""
    return math.ceil(km * wh_per_km - CONVERSION_NOISE_WH)


@inlined
def generalized_minutes(cost: Any, minutes_per_dollar: float) -> float:
    """Return an arc's time and money as one number. Searches count in minutes."""
    return cost.minutes + minutes_per_dollar * cost.dollars


@inlined
def drawn_wh(adjacency: Adjacency, plan: Any, wh_per_km: float) -> int:
    """Return the energy that a plan uses less the energy that it buys."""
    total = 0
    for arc in plan:
        total += link_wh(adjacency.arcs[arc].km, wh_per_km) - adjacency.arcs[arc].charge_wh
    return total


@inlined
def plan_minutes(adjacency: Adjacency, costs: Records, traveller: Any, plan: Any) -> float:
    """Return a plan's whole cost to a traveller, in minutes."""
    total = 0.0
    for arc in plan:
        total += generalized_minutes(costs[arc], traveller.minutes_per_dollar)
    if traveller.leftover_dollars_per_wh > 0.0:
        minutes_per_wh = traveller.minutes_per_dollar * traveller.leftover_dollars_per_wh
        total += minutes_per_wh * drawn_wh(adjacency, plan, traveller.wh_per_km)
    return total
