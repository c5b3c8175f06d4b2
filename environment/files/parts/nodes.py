"""The nodes: those that a table declares, and those that only the links name."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ... import limits
from ...arrays import BoolArray, FloatArray, IntArray
from ...roads import NodeId
from ..findings import check_count, listed
from ..formats.road_tables import RoadTables
from ..places import are_degrees
from ..tables.cells import tidy
from ..tables.ids import Ids, distinct, folded, in_order
from ..tables.table import Columns, Table, is_none

CUT = "Cut the network down to the area that you study"


@dataclass(frozen=True)
class Nodes:
    ids: Ids
    coordinates: FloatArray | None
    is_through: BoolArray
    zones: Ids
    zone: IntArray
    """By node: its position in `zones`, or -1."""
    degrees: FloatArray | None
    """By node: longitude and latitude, if the nodes have them."""


def build_nodes(network: RoadTables, link: Columns, first_thru_node: int | None) -> Nodes:
    table = network.nodes
    assert table is not None
    node = table.read()
    ids = _node_ids(network.links, link, distinct(table, "node", node["node"]))
    places = ids.positions(table, "node", node["node"])
    known, count = places >= 0, len(ids.ids)

    given = np.column_stack([node["x"], node["y"]])
    half = np.isnan(given).sum(axis=1) == 1
    table.refuse("x", half & np.isnan(node["x"]), "there is a y but no x. Give both or neither.")
    table.refuse("y", half & np.isnan(node["y"]), "there is an x but no y. Give both or neither.")
    coordinates = np.full((count, 2), np.nan)
    coordinates[places[known]] = given[known]

    degrees = np.full((count, 2), np.nan)
    degrees[places[known]] = (given if network.degrees is None else network.degrees)[known]

    is_through = np.ones(count, dtype=bool)
    is_through[places[known]] = node["through"][known]
    if first_thru_node is None and (centroids := network.likely_centroids) is not None:
        is_through[places[known & centroids]] = False
        table.findings.notes.append(
            f"{table.source}: the {centroids.sum():,} nodes whose zone_id is their node_id are "
            "taken for centroids, which no route passes through. To let routes pass, set "
            "roads.first_thru_node to 1."
        )
    if first_thru_node is not None and first_thru_node > 1:
        is_through &= [isinstance(key, str) or key >= first_thru_node for key in ids.ids]

    zones = Ids(in_order(set(node["zone"].tolist()) - {None}), "zone", table.source)
    zone = np.full(count, -1)
    zone[places[known]] = zones.positions(table, "zone", node["zone"])[known]
    placed = None if np.isnan(coordinates).all() else coordinates
    return Nodes(ids, placed, is_through, zones, zone, degrees if are_degrees(degrees) else None)


def _node_ids(links: Table, link: Columns, declared: list[NodeId]) -> Ids:
    """Return the nodes table's ids in its order, then the links' other ends in sorted order."""
    ends = Counter([*link["from"].tolist(), *link["to"].tolist()])
    check_count(
        links.source, len((ends.keys() | declared) - {None}), "nodes", limits.MAX_NODES, CUT
    )
    known = {folded(key): key for key in declared}
    others, respelled = [], []
    for key in sorted(set(ends) - {None, *declared}, key=lambda key: (-ends[key], str(key))):
        if folded(key) in known:
            respelled.append(key)
        else:
            known[folded(key)] = key
            others.append(key)
    if respelled:
        links.findings.notes.append(
            f"{links.source}: {listed(respelled)} were taken as other spellings of "
            f"{listed([known[folded(key)] for key in respelled])}. To keep such nodes apart, "
            "list both in roads.nodes."
        )
    _refuse_merged_numbers(links, link)
    return Ids([*declared, *in_order(others)], "node", links.source)


def _refuse_merged_numbers(links: Table, link: Columns) -> None:
    """Refuse a link such as 01 to 1, whose ends differ only until they are read as numbers."""
    loops = (link["from"] == link["to"]) & ~is_none(link["from"])
    for row in np.flatnonzero(loops):
        start, end = (tidy(str(links.cells[name][row])) for name in ("from", "to"))
        loops[row] = start != end and start.isdecimal() and end.isdecimal()
    links.refuse("to", loops, "its ends differ only by leading zeros. Rename one of the nodes.")
