"""Stations that are given by their coordinates: the nearest node, and the nearest bus."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import ScenarioError
from ...roads import Roads
from ..places import are_degrees, in_space, nearest
from ..tables.cells import is_empty
from ..tables.ids import Ids
from ..tables.layouts import STATIONS
from ..tables.table import Table

LEAST_MATCH_KM = 0.5
FARTHEST_BUS_KM = 100.0


def usable_nodes(roads: Roads) -> BoolArray:
    """Return the nodes that routes can pass through: those of the network's core, if it has one.

    A street network that was cut out of a map has stubs that cars can only enter or only leave.
    """
    size, ends = len(roads.nodes), (roads.tail[roads.is_open], roads.head[roads.is_open])
    linked = np.isin(np.arange(size), ends) & roads.is_through
    inner = linked[ends[0]] & linked[ends[1]]
    graph = coo_array((np.ones(inner.sum()), (ends[0][inner], ends[1][inner])), (size, size))
    part = connected_components(graph, connection="strong")[1]
    core = linked & (part == np.bincount(part, linked).argmax())
    return np.asarray(core if 2 * core.sum() >= linked.sum() and core.sum() > 1 else linked)


def places_of(table: Table) -> FloatArray:
    """Return a table's x and y, NaN where they are not given."""
    return np.column_stack([table.leniently("x"), table.leniently("y")])


def match_nodes(
    table: Table, roads: Roads, degrees: FloatArray | None, match_km: float | None
) -> None:
    """Give each station without a node the nearest one, and drop those outside the study area."""
    lacking = np.array([*map(is_empty, table.cells.get("node", [None] * len(table)))], dtype=bool)
    if "x" not in table.cells or not lacking.any():
        return
    points = np.column_stack([table.column(STATIONS[name]) for name in ("x", "y")])
    is_placed = np.isfinite(points).all(axis=1)
    table.refuse("node", lacking & ~is_placed, "there is no node, and no x and y. Give either.")
    if not (lacking := lacking & is_placed).any():
        return
    points, nodes, unit = _comparable(table, points, roads, degrees)
    spans = np.linalg.norm(nodes[roads.tail] - nodes[roads.head], axis=1)
    # A station beside a long link is far from any node, and still in the area.
    usual = np.quantile(spans[np.isfinite(spans)], 0.9) if np.isfinite(spans).any() else 0.0
    reach = match_km or max(usual, LEAST_MATCH_KM * (unit == "km"))
    distance, found = nearest(points, np.where(usable_nodes(roads)[:, None], nodes, np.nan))
    inside = lacking & (distance <= reach)
    if not inside.any():
        raise ScenarioError(
            f"{table.source}: no station is within {reach:,.3g} {unit} of a node, and the nearest "
            f"is {distance[lacking].min():,.0f} {unit} away. Check that x is the longitude and y "
            "the latitude, or raise charging.match_km."
        )
    given = table.cells.get("node", [None] * len(table))
    table.cells["node"] = [
        roads.nodes[node] if is_matched else cell
        for cell, node, is_matched in zip(given, found.tolist(), inside, strict=True)
    ]
    outside = int((lacking & ~inside).sum())
    table.findings.notes.append(
        f"{table.source}: {_matched(distance[inside], 'node', unit)}"
        + f" {outside:,} lie over {reach:,.3g} {unit} from the roads (charging.match_km), and are "
        "left out." * bool(outside)
    )
    table.keep(inside | ~lacking)


def _comparable(
    table: Table, points: FloatArray, roads: Roads, degrees: FloatArray | None
) -> tuple[FloatArray, FloatArray, str]:
    """Return the stations and the nodes in one space, and the unit of its distances."""
    if roads.coordinates is None:
        raise ScenarioError(
            f"{table.source}: its stations have coordinates and no node, and the nodes have no "
            "coordinates. Give roads.nodes with x and y, or add the column node."
        )
    is_named = table.headings.get("x", "").lower().lstrip().startswith("l")
    # One mistyped row must not decide what all the others are.
    middle = np.nanmedian(points, axis=0, keepdims=True)
    if degrees is not None and are_degrees(middle):
        return in_space(points), in_space(degrees), "km"
    if is_named or are_degrees(middle) or are_degrees(roads.coordinates):
        raise ScenarioError(
            f"{table.source}: the stations' coordinates and the nodes' are not both longitudes and "
            "latitudes, nor both projected. Give both in one system, with the longitude as x."
        )
    return points, roads.coordinates, "coordinate units"


def nearest_buses(stations: FloatArray, buses: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the km to each station's nearest bus, and which that is: -1 if none is in reach."""
    if not (are_degrees(stations) and are_degrees(buses)):
        return np.full(len(stations), np.inf), np.full(len(stations), -1)
    km, found = nearest(in_space(stations), in_space(buses))
    return km, np.where(km <= FARTHEST_BUS_KM, found, -1)


def match_buses(table: Table, at_nodes: FloatArray, buses: Ids, bus_places: FloatArray) -> None:
    """Give each station without a bus the nearest one, where both have coordinates."""
    given = table.cells.get("bus", [None] * len(table))
    own = places_of(table)
    has_own = (abs(own) <= (180, 90)).all(axis=1, keepdims=True)
    km, found = nearest_buses(np.where(has_own, own, at_nodes), bus_places)
    lacking = np.array([*map(is_empty, given)], dtype=bool)
    table.refuse(
        "bus",
        lacking & np.isfinite(km) & (found < 0),
        f"bus is missing, and none lies within {FARTHEST_BUS_KM:g} km. Name the bus that feeds the "
        "station.",
    )
    if (matched := lacking & (found >= 0)).any():
        table.cells["bus"] = [
            buses.ids[bus] if is_matched else cell
            for cell, bus, is_matched in zip(given, found.tolist(), matched, strict=True)
        ]
        table.findings.notes.append(f"{table.source}: {_matched(km[matched], 'bus', 'km')}")


def _matched(distance: FloatArray, what: str, unit: str) -> str:
    def spelled(value: float) -> str:
        return f"{1000 * value:.0f} m" if unit == "km" and value < 1 else f"{value:,.1f} {unit}"

    if len(distance) == 1:
        return f"1 station was matched to the nearest {what}, {spelled(distance[0])} away."
    return (
        f"{len(distance):,} stations were matched to the nearest {what}, at a median of "
        f"{spelled(float(np.median(distance)))} and at most {spelled(distance.max())}."
    )
