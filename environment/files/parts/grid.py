"""The grid, from its tables of buses, lines and generators."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...arrays import FloatArray
from ...errors import ScenarioError
from ...grid import Generators, Grid, Lines
from ..tables.ids import Ids, distinct
from ..tables.table import LARGEST, Table, is_none

CONVEXITY_TOLERANCE = 1e-4
"""$/MWh by which a slope may fall, since published cost points are rounded."""
SMALLEST_REACTANCE = 1e-12


class GridTables(NamedTuple):
    buses: Table
    lines: Table
    generators: Table
    base_mva: float


def build_grid(tables: GridTables) -> Grid:
    """Return the grid. It is sound only if the tables' findings hold no problem."""
    if not len(tables.buses):
        raise ScenarioError(f"{tables.buses.source}: there are no buses. Add at least one.")
    columns = tables.buses.read()
    buses = Ids(distinct(tables.buses, "bus", columns["bus"]), "bus", tables.buses.source)
    return Grid(
        buses.ids,
        columns["load_mw"],
        _lines(tables.lines, buses),
        _generators(tables.generators, buses),
        tables.base_mva,
    )


def _lines(table: Table, buses: Ids) -> Lines:
    columns = table.read()
    start, end = (buses.positions(table, name, columns[name]) for name in ("from", "to"))
    live = columns["in_service"]
    table.refuse(
        "reactance",
        live & (abs(columns["reactance"]) < SMALLEST_REACTANCE),
        "the line's reactance is zero. Give it a small one, such as 1e-5, or merge its buses.",
    )
    table.refuse(
        "to", live & (start == end) & (start >= 0), "the line ends where it starts. Change one end."
    )
    return Lines(
        start, end, columns["reactance"], columns["shift_radians"], columns["limit_mw"], live
    )


def _generators(table: Table, buses: Ids) -> Generators:
    columns = table.read()
    live, low, high = columns["in_service"], columns["min_mw"], columns["max_mw"]
    table.refuse(
        "min_mw",
        live & (low > high),
        lambda row: (
            f"the least output, {low[row]:g} MW, is above the most, {high[row]:g}. Change one."
        ),
    )
    table.refuse(
        "quadratic",
        live & (columns["quadratic"] < 0),
        "the cost is not convex: its quadratic term is negative. Make it zero or more.",
    )
    coefficients = [columns[name] for name in ("quadratic", "linear", "constant")]
    table.refuse(
        "cost_points",
        ~is_none(columns["cost_points"]) & np.any(coefficients, axis=0),
        "the cost is given both by points and by coefficients. Keep one of the two.",
    )
    return Generators(
        buses.positions(table, "bus", columns["bus"]),
        low,
        high,
        columns["quadratic"],
        columns["linear"],
        columns["constant"],
        _cost_points(table, columns),
        live,
    )


def _cost_points(table: Table, columns: dict[str, NDArray[Any]]) -> tuple[FloatArray | None, ...]:
    curves: list[FloatArray | None] = []
    faults = np.full(len(table), None)
    for row, values in enumerate(columns["cost_points"]):
        points = None if values is None or len(values) % 2 else np.reshape(values, (-1, 2))
        if values is not None and columns["in_service"][row]:
            faults[row] = _fault(points)
        curves.append(points)
    table.refuse("cost_points", ~is_none(faults), lambda row: str(faults[row]))
    return tuple(curves)


def _fault(points: FloatArray | None) -> str | None:
    if points is None or len(points) < 2 or abs(points).max() > LARGEST:
        return "the cost points are not two or more pairs of MW and $ an hour. Give such pairs."
    mw, dollars = np.diff(points, axis=0).T
    if (mw < 1 / LARGEST).any():
        return "the cost points' MW do not rise. Put them in rising order."
    slopes = dollars / mw
    if (falls := np.flatnonzero(np.diff(slopes) < -CONVEXITY_TOLERANCE)).size:
        at = falls[0]
        return (
            f"the cost is not convex: its slope falls from {slopes[at]:g} to {slopes[at + 1]:g} "
            f"$/MWh at {points[at + 1, 0]:g} MW. Remove that point."
        )
    return None
