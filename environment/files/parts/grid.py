"""The grid, from its tables."""

from dataclasses import replace

import numpy as np

from ...day import Day
from ...errors import ScenarioError
from ...grid import DcLines, Grid, Lines, Storage
from ..grids.grid_tables import GridTables
from ..schema import GridModel
from ..tables.ids import Ids, distinct
from ..tables.layouts import LAYOUTS
from ..tables.table import Table, unless_all
from .feeder import note_feeder_read_as_dc, refuse_loops, voltage_band
from .generators import build_generators

SMALLEST_REACTANCE = 1e-12


def build_grid(given: GridTables, model: GridModel = "dc", day: Day | None = None) -> Grid:
    """Return the grid. It is sound only if the tables' findings hold no problem."""
    tables, is_feeder = given.tables, model == "ac-radial"
    table = tables["buses"]
    if not len(table):
        raise ScenarioError(f"{table.source}: there are no buses. Add at least one.")
    known_problems = len(table.findings.problems)
    columns = table.read(skip=("x", "y"), feeder=is_feeder)
    for part in ("lines", "generators"):
        tables.setdefault(
            part, Table(LAYOUTS[f"grid.{part}"], table.source, {}, (), table.findings)
        )
    buses = Ids(distinct(table, "bus", columns["bus"]), "bus", table.source)
    units = [tables[name] for name in ("generators", "more_generators") if name in tables]
    grid = Grid(
        buses.ids,
        columns["load_mw"] + (0.0 if is_feeder else columns["shunt_mw"]),
        _lines(tables["lines"], buses, is_feeder),
        build_generators(units, buses, is_feeder, day),
        given.base_mva,
        model=model,
        storage=_storage(tables.get("storage"), buses, day),
        dc_lines=_dc_lines(tables.get("dc_lines"), buses),
    )
    if len(table.findings.problems) > known_problems:
        return grid
    if not is_feeder:
        note_feeder_read_as_dc(grid, tables["lines"])
        return grid
    refuse_loops(grid, tables["lines"])
    low, high = voltage_band(grid, table, columns)
    return replace(
        grid,
        load_mvar=unless_all(columns["load_mvar"], 0),
        min_voltage=low,
        max_voltage=high,
        shunt_mw=unless_all(columns["shunt_mw"], 0),
        shunt_mvar=unless_all(columns["shunt_mvar"], 0),
    )


def _lines(table: Table, buses: Ids, is_feeder: bool) -> Lines:
    columns = table.read(feeder=is_feeder)
    start, end = (buses.positions(table, name, columns[name]) for name in ("from", "to"))
    live = columns["in_service"]
    table.refuse(
        "to", live & (start == end) & (start >= 0), "the line ends where it starts. Change one end."
    )
    tap = np.where(columns["tap"] == 0, 1.0, columns["tap"])
    angles = np.column_stack([columns["min_angle_degrees"], columns["max_angle_degrees"]])
    lines = Lines(
        start,
        end,
        columns["reactance"] * (1.0 if is_feeder else tap),
        columns["shift_radians"],
        columns["limit_mw"],
        live,
        angle_limits_degrees=angles if np.isfinite(angles).any() else None,
    )
    if not is_feeder:
        table.refuse(
            "reactance",
            live & (abs(columns["reactance"]) < SMALLEST_REACTANCE),
            "the line's reactance is zero. Give it a small one, such as 1e-5, or merge its buses.",
        )
        return lines
    table.refuse(
        "resistance",
        live & np.isnan(columns["resistance"]),
        "resistance is missing, and the lines of a feeder need it. Give it per unit.",
    )
    return replace(
        lines,
        resistance=np.nan_to_num(columns["resistance"]),
        susceptance=unless_all(columns["susceptance"], 0),
        tap=unless_all(tap, 1),
    )


def _storage(table: Table | None, buses: Ids, day: Day | None) -> Storage | None:
    if not table:
        return None
    columns = table.read()
    table.refuse(
        "efficiency",
        columns["efficiency"] > 1,
        "efficiency is above 1. Give the share of what is drawn that is stored, such as 0.85.",
    )
    if day is None:
        table.findings.notes.append("Without a [day], storage has nothing to do.")
    bus = buses.positions(table, "bus", columns["bus"])
    return Storage(bus, columns["mw"], columns["mwh"], columns["efficiency"])


def _dc_lines(table: Table | None, buses: Ids) -> DcLines | None:
    if not table:
        return None
    columns = table.read()
    live, low, share = columns["in_service"], columns["min_mw"], columns["loss_share"]
    ends = [buses.positions(table, name, columns[name]) for name in ("from", "to")]
    table.refuse("min_mw", live & (low > columns["max_mw"]), "min_mw is above max_mw. Change one.")
    table.refuse("loss_share", live & (share >= 1), "loss_share is not below 1. Give a share.")
    if (gaining := np.flatnonzero(live & (low < 0) & (share > 0))).size:
        table.findings.notes.append(
            f"{table.place(gaining)}: as in MATPOWER, this DC line gains its loss_share when it "
            "runs backwards. To lose power both ways, give a row for each way with min_mw = 0."
        )
    limits = [columns[name] for name in ("min_mw", "max_mw", "loss_mw", "loss_share")]
    return DcLines(*(values[live] for values in (*ends, *limits))) if live.any() else None
