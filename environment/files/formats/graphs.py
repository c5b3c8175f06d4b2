"""Roads from a networkx graph or a GraphML file, among them those that OSMnx makes."""

import io
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings, shown
from ..tables.columns import Layout
from ..tables.headings import from_columns
from ..tables.layouts import LINKS, NODES
from ..tables.table import Table, check_row_count
from ..text import read_bytes
from .dialects import read_links
from .road_tables import RoadTables
from .streets import ACCESS_TAGS

Row = Mapping[Any, Any]

OSM_ATTRIBUTES = frozenset(
    {"osmid", "highway", "length", "travel_time", "speed_kph", "maxspeed", "lanes", "oneway"}
    | {*ACCESS_TAGS, "capacity", "b", "power", "open"}
)
NODE_ATTRIBUTES = ("x", "y", "lon", "lat", "through", "zone")


def is_graph(given: object) -> bool:
    """Tell a networkx graph without importing networkx, which is slow."""
    return hasattr(given, "is_directed") and hasattr(given, "edges")


def read_graphml(path: Path, findings: Findings) -> RoadTables:
    import networkx as nx

    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = nx.read_graphml(io.BytesIO(data), force_multigraph=True)
    except Exception as error:  # networkx lets through whatever its XML parser raises
        raise ScenarioError(
            f"{path.name}: this is not readable GraphML ({shown(error)}). Save the graph again."
        ) from None
    return read_graph(graph, path.name, findings)


def read_graph(graph: Any, source: str, findings: Findings) -> RoadTables:
    """Read attributes as columns. An edge of an undirected graph is a link each way."""
    check_row_count(LINKS, source, graph.number_of_edges())
    edges = list(graph.edges(data=True))
    rows: list[Row] = [{**graph.graph.get("edge_default", {}), **data} for *_, data in edges]
    from_osm = any("osmid" in row and "highway" in row for row in rows)
    if from_osm and not graph.is_directed():
        raise ScenarioError(
            f"{source}: this OpenStreetMap graph is undirected, so its one-way streets are lost. "
            "Give the directed graph that OSMnx returns."
        )
    own = {
        "from": [edge[0] for edge in edges],
        "to": [edge[1] for edge in edges],
        "directed": [graph.is_directed()] * len(edges),
    }
    if from_osm:
        rows = [{key: row[key] for key in row if key in OSM_ATTRIBUTES} for row in rows]
    links = _table(LINKS, source, own, rows, findings)
    links.row_word = "edge"
    check_row_count(NODES, source, len(graph))
    places = [
        {key: value for key, value in data.items() if key in NODE_ATTRIBUTES}
        for _, data in graph.nodes(data=True)
    ]
    for place, (_, data) in zip(places, graph.nodes(data=True), strict=True):
        if "x" not in place and isinstance(data.get("pos"), Sequence) and len(data["pos"]) == 2:
            place["x"], place["y"] = data["pos"]
    nodes = _table(NODES, source, {"node": list(graph)}, places, findings)
    nodes.row_word = "node number"
    network = read_links(links)
    network.nodes = nodes
    return network


def _table(
    layout: Layout, source: str, own: dict[str, list[Any]], rows: Sequence[Row], findings: Findings
) -> Table:
    keys = dict.fromkeys(key for row in rows for key in row)
    columns = {key: [row.get(key) for row in rows] for key in keys if key not in own} | own
    table = from_columns(layout, source, list(columns.items()), range(1, len(rows) + 1), findings)
    table.decimal = table.decimal or "."  # a program wrote these numbers
    return table
