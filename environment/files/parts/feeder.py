"""What a grid needs to be dispatched as radial AC feeders."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ...arrays import FloatArray, IntArray
from ...grid import Grid
from ..findings import shown
from ..tables.table import Columns, Table

USUAL_BAND = (0.9, 1.1)
HIGHEST_VOLTAGE = 2.0
HIGH_RESISTANCE = 0.5
"""Of reactance. Transmission lines have about a tenth."""
MOST_NAMED = 40


def feeders_of(grid: Grid) -> IntArray:
    """Return, by bus, the number of the part of the grid that its lines in service join it to."""
    live, size = grid.lines.in_service, len(grid.buses)
    ends = grid.lines.from_bus[live], grid.lines.to_bus[live]
    joined = coo_array((np.ones(live.sum()), ends), shape=(size, size))
    return np.asarray(connected_components(joined, directed=False)[1], dtype=np.int64)


def source_buses(grid: Grid) -> IntArray:
    """Return the bus of each feeder's first generator in service."""
    buses = grid.generators.bus[grid.generators.in_service]
    return buses[np.unique(feeders_of(grid)[buses], return_index=True)[1]]


def loop_count(grid: Grid) -> int:
    """Return how many lines must be opened to leave the grid radial."""
    return int(grid.lines.in_service.sum() - len(grid.buses) + feeders_of(grid).max() + 1)


def refuse_loops(grid: Grid, table: Table) -> None:
    """Name the lines of a loop, if the lines in service have one."""
    if not (count := loop_count(grid)):
        return
    import networkx as nx

    start, end = grid.lines.from_bus.tolist(), grid.lines.to_bus.tolist()
    graph = nx.MultiGraph()
    for row in np.flatnonzero(grid.lines.in_service).tolist():
        graph.add_edge(start[row], end[row], key=row)
    rows = [edge[2] for edge in nx.find_cycle(graph)]
    names = [f"{shown(grid.buses[start[row]])}-{shown(grid.buses[end[row]])}" for row in rows]
    rest = f" and {len(rows) - MOST_NAMED:,} more" * (len(rows) > MOST_NAMED)
    table.findings.problems.append(
        f"{table.place(rows)}: the lines {', '.join(names[:MOST_NAMED])}{rest} form a loop"
        f"{f', one of {count:,}' * (count > 1)}, and a feeder must be radial. Take a line of each "
        'loop out of service, or use model = "dc".'
    )


def voltage_band(grid: Grid, table: Table, columns: Columns) -> tuple[FloatArray, FloatArray]:
    """Return each bus's limits. Without any, that of a feeder's first generator is held at 1."""
    low, high = columns["min_voltage"], columns["max_voltage"]
    is_held = np.isin(np.arange(len(low)), source_buses(grid)) & np.isnan(low) & np.isnan(high)
    low = np.where(is_held, 1.0, np.nan_to_num(low, nan=USUAL_BAND[0]))
    high = np.where(is_held, 1.0, np.nan_to_num(high, nan=USUAL_BAND[1]))
    for name, limit in (("min_voltage", low), ("max_voltage", high)):
        table.refuse(
            name,
            limit > HIGHEST_VOLTAGE,
            f"{name} is above {HIGHEST_VOLTAGE:g}. Give it per unit, such as 1.05, and not in kV.",
        )
    table.refuse(
        "min_voltage",
        low > high,
        lambda row: (
            f"the voltage band is impossible: min_voltage {low[row]:g} is above max_voltage "
            f"{high[row]:g}. Change one."
        ),
    )
    return low, high


def is_like_a_feeder(grid: Grid, lines: Table) -> bool:
    """Return whether the grid is radial and its resistance too high for the DC approximation."""
    live = grid.lines.in_service
    resistance = np.nan_to_num(lines.leniently("resistance"))[live].sum()
    is_high = resistance > HIGH_RESISTANCE * abs(grid.lines.reactance[live]).sum()
    return bool(is_high) and not loop_count(grid)


def note_feeder_read_as_dc(grid: Grid, lines: Table) -> None:
    if is_like_a_feeder(grid, lines):
        lines.findings.notes.append(
            f"{lines.source}: this grid is radial and has the high resistance of a distribution "
            'feeder. The dc model leaves out its losses and voltages. Use model = "ac-radial" to '
            "have them."
        )
