"""The nodes: those that a table declares, and those that only the links name."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...roads import NodeId
from ..findings import listed
from ..formats.road_tables import RoadTables
from ..tables.cells import tidy
from ..tables.ids import Ids, distinct, folded, in_order
from ..tables.table import Columns, Table, is_none


@dataclass(frozen=True)
class Nodes:
    ids: Ids
    coordinates: FloatArray | None
    is_through: BoolArray
    zones: Ids
    zone: IntArray
    """By node: its position in `zones`, or -1."""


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

    is_through = np.ones(count, dtype=bool)
    is_through[places[known]] = node["through"][known]
    if first_thru_node is not None and first_thru_node > 1:
        is_through &= [isinstance(key, str) or key >= first_thru_node for key in ids.ids]

    zones = Ids(in_order(set(node["zone"].tolist()) - {None}), "zone", table.source)
    zone = np.full(count, -1)
    zone[places[known]] = zones.positions(table, "zone", node["zone"])[known]
    return Nodes(ids, None if np.isnan(coordinates).all() else coordinates, is_through, zones, zone)


def _node_ids(links: Table, link: Columns, declared: list[NodeId]) -> Ids:
    """Return the nodes table's ids in its order, then the links' other ends in sorted order."""
    ends = Counter([*link["from"].tolist(), *link["to"].tolist()])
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
