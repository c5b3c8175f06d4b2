"""Roads from a networkx graph or a GraphML file, among them those that OSMnx makes."""

import io
import math
import re
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings, shown
from ..tables.columns import LINKS, NODES, Layout
from ..tables.headings import from_columns
from ..tables.table import Table, check_row_count
from ..text import read_bytes
from ..units import KPH_PER
from .road_tables import RoadTables

Row = Mapping[Any, Any]

# OpenStreetMap has no capacities. These are round planning figures: by class of road, the lanes
# each way where none are tagged, and the vehicles an hour on one lane.
ROAD_CLASSES = {
    "motorway": (2, 2000),
    "trunk": (2, 1800),
    "primary": (2, 1200),
    "secondary": (1, 1000),
    "tertiary": (1, 800),
}
OTHER_ROADS = (1, 600)
OSM_UNITS = {"time": "second", "length": "meter", "speed": "kph"}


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
    links = _table(LINKS, source, own, _osm(rows, source, findings) if from_osm else rows, findings)
    links.row_word = "edge"
    if from_osm:
        links.units |= OSM_UNITS
    # OSMnx keeps lon and lat beside projected x and y, and ids of its own.
    places = [
        {key: value for key, value in data.items() if key in ("x", "y", "through", "zone")}
        for _, data in graph.nodes(data=True)
    ]
    for place, (_, data) in zip(places, graph.nodes(data=True), strict=True):
        if "x" not in place and isinstance(data.get("pos"), Sequence) and len(data["pos"]) == 2:
            place["x"], place["y"] = data["pos"]
    nodes = _table(NODES, source, {"node": list(graph)}, places, findings)
    nodes.row_word = "node number"
    return RoadTables(links, nodes)


def _table(
    layout: Layout, source: str, own: dict[str, list[Any]], rows: Sequence[Row], findings: Findings
) -> Table:
    keys = dict.fromkeys(key for row in rows for key in row)
    columns = {key: [row.get(key) for row in rows] for key in keys if key not in own} | own
    return from_columns(layout, source, list(columns.items()), range(1, len(rows) + 1), findings)


def _osm(edges: list[Row], source: str, findings: Findings) -> list[Row]:
    """Return OSMnx's edges with our columns. Attributes that the user added under ours stay."""
    classes = [(re.findall(r"\w+", str(edge.get("highway"))) or [""])[0] for edge in edges]
    speeds = [edge.get("speed_kph") or _tagged_kph(edge.get("maxspeed")) for edge in edges]
    known = defaultdict(list)
    for road_class, edge in zip(classes, edges, strict=True):
        if kph := _tagged_kph(edge.get("maxspeed")):
            known[road_class].append(kph)
    usual = {road_class: fmean(values) for road_class, values in known.items()}
    rows: list[Row] = []
    borrowed = assumed = 0
    for edge, road_class, speed in zip(edges, classes, speeds, strict=True):
        row = {name: edge[name] for name in _KEPT if name in edge}
        row |= {"time": edge.get("travel_time"), "speed": speed or usual.get(road_class)}
        if row["time"] is None and not speed:
            borrowed += 1
            if row["speed"] is None:
                raise ScenarioError(
                    f"{source}: no {shown(road_class)} road has a speed. Call OSMnx's "
                    "add_edge_speeds first, which takes a speed for each class of road."
                )
        if row.get("capacity") is None:
            assumed += 1
            row["capacity"] = _capacity(edge, road_class)
        rows.append(row)
    if borrowed:
        findings.notes.append(
            f"{source}: {borrowed:,} edges have no speed, and take the mean of their class of road."
        )
    if assumed:
        findings.notes.append(
            f"{source}: the capacities of {assumed:,} edges are assumed from their class of road "
            "and lanes. Give edges a capacity, in vehicles an hour, to use your own."
        )
    return rows


_KEPT = ("length", "capacity", "b", "power", "open")


def _tagged_kph(maxspeed: object) -> float | None:
    """Read "50", "30 mph", or the mean of a list of them. "DE:urban" and "none" say nothing."""
    found = re.findall(r"(?<![\w:.])(\d{1,3}(?:\.\d+)?) ?(mph)?", str(maxspeed))
    speeds = [float(number) * KPH_PER[unit or "kph"] for number, unit in found]
    return fmean(speeds) if speeds else None


def _capacity(edge: Row, road_class: str) -> float:
    lanes, per_lane = ROAD_CLASSES.get(road_class.removesuffix("_link"), OTHER_ROADS)
    if tagged := re.findall(r"\d{1,2}(?:\.\d+)?", str(edge.get("lanes"))):
        # The tag counts both directions. A merged edge is as wide as its narrowest part.
        ways = 1 if str(edge.get("oneway")).lower() in ("true", "yes") else 2
        lanes = max(math.floor(min(map(float, tagged)) / ways), 1)
    elif road_class.endswith("_link"):
        lanes = 1
    return lanes * per_lane
