"""A scenario's parts as the columns of their tables, in minutes and km.

A column or key that is not among format 1's first ones is left out wherever it has its default.
So a scenario that does not use a newer key is written, and fingerprinted, as it always was.
"""

from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any, TypeAlias

import numpy as np

from .grid import DcLines, Grid, Lines
from .roads import Demand, Roads
from .stations import Station

Columns: TypeAlias = dict[str, Any]

_LINK = ("slope", "capacity", "b", "power", "toll", "penalty_minutes")
_STATION = (
    *("options_kwh", "initial_price", "bus", "kind", "kw", "fee"),
    *("wait_minutes", "wait_slope", "plugs", "service_minutes"),
)
_LINE = ("reactance", "limit_mw", "shift_radians", "in_service", "resistance", "susceptance", "tap")
_BUS = ("load_mw", "load_mvar", "min_voltage", "max_voltage", "shunt_mw", "shunt_mvar")
_DC_LINE = ("min_mw", "max_mw", "loss_mw", "loss_share")


def tabulate(
    roads: Roads, demand: Demand, stations: Sequence[Station], grid: Grid | None
) -> dict[str, Columns]:
    """Return the columns of each table by its scenario key."""
    nodes = np.array(roads.nodes, dtype=object)
    x, y = np.full((2, len(nodes)), np.nan) if roads.coordinates is None else roads.coordinates.T
    tables: dict[str, Columns] = {
        "roads.links": {
            "from": nodes[roads.tail],
            "to": nodes[roads.head],
            "time": roads.free_minutes,
            "length": roads.length_km,
            **named(roads, *_LINK),
            "open": roads.is_open,
            **_present(roads, "toll_profile"),
        },
        "roads.nodes": {"node": nodes, "x": x, "y": y, "through": roads.is_through},
        "demand.trips": _trips(demand, nodes),
    }
    if stations:
        tables["charging.stations"] = _stations(stations, nodes)
    return tables | (_grid(grid) if grid else {})


def named(part: object, *names: str) -> Columns:
    """Return these fields of a part."""
    return {name: getattr(part, name) for name in names}


def given(part: Any, always: Collection[str] = ()) -> Columns:
    """Return a dataclass's fields that are among `always`, or that do not have their default."""
    values = {field: getattr(part, field.name) for field in fields(part)}
    return {
        field.name: value
        for field, value in values.items()
        if field.name in always or isinstance(value, np.ndarray) or value != field.default
    }


def _present(part: object, *names: str) -> Columns:
    return {name: cells for name, cells in named(part, *names).items() if cells is not None}


def _trips(demand: Demand, nodes: Any) -> Columns:
    order = np.lexsort((demand.destination, demand.origin))
    columns = _present(demand, "origin", "destination", "vehicles", "hour", "max_cost")
    trips = {name: cells[order] for name, cells in columns.items()}
    if demand.intrazonal_vehicles:  # only their total is kept
        extra = {"origin": 0, "destination": 0, "vehicles": demand.intrazonal_vehicles}
        trips = {name: np.append(cells, extra.get(name, np.nan)) for name, cells in trips.items()}
    return trips | {end: nodes[trips[end]] for end in ("origin", "destination")}


def _stations(stations: Sequence[Station], nodes: Any) -> Columns:
    used = {name for station in stations for name in given(station, _STATION)}
    names = [field.name for field in fields(stations[0]) if field.name in used]
    columns = {name: [getattr(station, name) for station in stations] for name in names}
    columns.pop("is_open", None)
    return columns | {"node": nodes[columns["node"]], "open": [s.is_open for s in stations]}


def _grid(grid: Grid) -> dict[str, Columns]:
    buses = np.array(grid.buses, dtype=object)

    def ends(lines: Lines | DcLines) -> Columns:
        return {"from": buses[lines.from_bus], "to": buses[lines.to_bus]}

    tables = {
        "grid.buses": {"bus": buses, **_present(grid, *_BUS)},
        "grid.lines": ends(grid.lines) | _present(grid.lines, *_LINE),
        "grid.generators": given(grid.generators) | {"bus": buses[grid.generators.bus]},
    }
    if (angles := grid.lines.angle_limits_degrees) is not None:
        tables["grid.lines"] |= {
            "min_angle_degrees": angles[:, 0],
            "max_angle_degrees": angles[:, 1],
        }
    if grid.storage:
        tables["grid.storage"] = given(grid.storage) | {"bus": buses[grid.storage.bus]}
    if grid.dc_lines:
        tables["grid.dc_lines"] = ends(grid.dc_lines) | named(grid.dc_lines, *_DC_LINE)
    return tables
