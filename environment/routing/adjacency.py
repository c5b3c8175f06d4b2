"""The extended graph, laid out for compiled searches.

A day has one layer of nodes for each period, with no link between layers. Node `n` in period `p`
is `n * periods + p`.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import FloatArray, IntArray, Records
from ..bundles import bundle
from ..day import in_each_period
from ..extended import ExtendedGraph

NODE = np.dtype(
    [
        ("first_out", "i4"),
        ("end_out", "i4"),
        ("first_in", "i4"),
        ("end_in", "i4"),
        ("first_origin", "i4"),
        ("end_origin", "i4"),
        ("first_destination", "i4"),
        ("end_destination", "i4"),
        ("first_fast", "i4"),
        ("end_fast", "i4"),
        ("station_km", "f8"),
        ("is_through", "?"),
        # Whether a best way may pass it: not a zone, nor the end of a spur.
        ("leads_on", "?"),
    ],
    align=True,
)
LINK = np.dtype([("node", "i4"), ("arc", "i4"), ("km", "f8")])
OPTION = np.dtype([("node", "i4"), ("entrance", "i4"), ("arc", "i4"), ("wh", "i4")])
ARC = np.dtype([("km", "f8"), ("charge_wh", "i4"), ("entrance", "i4")])
CHARGER = np.dtype([("station", "i4"), ("entrance", "i4"), ("arc", "i4"), ("options", "i4")])
"""A station for parked cars, with its entrance and its first option in the first period."""


@bundle
class Adjacency(NamedTuple):
    """Open links and charging options, grouped by node; `nodes` holds each group's range."""

    nodes: Records
    outgoing: Records
    incoming: Records
    chargers: Records
    """Those at origins, then those at destinations, which a node's first layer lists."""
    fast_options: Records
    arcs: Records
    largest_option_wh: int
    largest_first_option_wh: int
    """The most that any fast station obliges a customer to buy."""
    link_count: int
    periods: int
    wraps: bool


def build_adjacency(graph: ExtendedGraph) -> Adjacency:
    """Lay the graph out, leaving out what is closed."""
    roads, periods = graph.roads, graph.periods
    nodes = np.zeros(len(roads.nodes) * periods, NODE)
    nodes["is_through"] = graph.each_period(roads.is_through)

    arcs = np.zeros(graph.arc_count, ARC)
    arcs["km"], arcs["charge_wh"] = graph.length_km, graph.charge_wh
    arcs["entrance"] = -1
    arcs["entrance"][graph.charges] = graph.entrances.start + graph.station[graph.charges]

    def grouped(name: str, node: IntArray, dtype: np.dtype[Any], /, **fields: Any) -> Records:
        order = np.argsort(node, kind="stable")
        ends = np.searchsorted(node[order], np.arange(len(nodes) + 1))
        nodes[f"first_{name}"], nodes[f"end_{name}"] = ends[:-1], ends[1:]
        records = np.zeros(len(node), dtype)
        for field in fields:
            records[field] = fields[field][order]
        return records

    link = np.flatnonzero(graph.is_open[graph.links])
    tail, head = (in_each_period(ends, periods)[link] for ends in (roads.tail, roads.head))
    outgoing = grouped("out", tail, LINK, node=head, arc=link, km=graph.length_km[link])
    incoming = grouped("in", head, LINK, node=tail, arc=link, km=graph.length_km[link])

    pairs = np.unique(np.r_[tail * len(nodes) + head, head * len(nodes) + tail])
    neighbours = np.bincount(pairs // len(nodes), minlength=len(nodes))
    nodes["leads_on"] = nodes["is_through"] & (neighbours > 1)

    kind = np.array([each.kind if each.is_open else "" for each in graph.stations], dtype=str)
    place = np.array([station.node for station in graph.stations], dtype=np.int64)
    arc = np.arange(graph.charges.start, graph.arc_count)
    arc = arc[graph.each_period(kind == "fast")[graph.station[arc]]]
    at = in_each_period(place, periods)[graph.station[arc]]
    on_sale = {"entrance": arcs["entrance"][arc], "arc": arc, "wh": graph.charge_wh[arc]}
    fast_options = grouped("fast", at, OPTION, node=at, **on_sale)
    nodes["station_km"] = _km_to_nearest(nodes, incoming, np.unique(at))

    counts = np.array([len(station.options_kwh) for station in graph.stations], dtype=np.int64)
    first_arc = graph.charges.start + periods * (np.cumsum(counts) - counts)
    chargers = []
    for name in ("origin", "destination"):
        row = np.flatnonzero(kind == name)
        entrance = graph.entrances.start + periods * row
        on_sale = {"entrance": entrance, "arc": first_arc[row], "options": counts[row]}
        chargers.append(grouped(name, periods * place[row], CHARGER, station=row, **on_sale))
    for end in ("first", "end"):
        nodes[f"{end}_destination"] += len(chargers[0])

    first_options = [min(s.options_kwh) for s in graph.stations if s.kind == "fast"]
    return Adjacency(
        nodes,
        outgoing,
        incoming,
        np.concatenate(chargers),
        fast_options,
        arcs,
        largest_option_wh=int(fast_options["wh"].max(initial=0)),
        largest_first_option_wh=round(1000 * max(first_options, default=0)),
        link_count=graph.links.stop,
        periods=periods,
        wraps=graph.day is not None and graph.day.wraps,
    )


def _km_to_nearest(nodes: Records, incoming: Records, targets: IntArray) -> FloatArray:
    if len(targets) == 0:
        return np.full(len(nodes), np.inf)
    starts = np.append(nodes["first_in"], len(incoming)).astype(np.int32)
    backwards = csr_array(
        (incoming["km"].copy(), incoming["node"].copy(), starts), shape=(len(nodes),) * 2
    )
    return np.asarray(dijkstra(backwards, indices=targets, min_only=True))
