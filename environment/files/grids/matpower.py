"""MATPOWER cases, as MATPOWER's own optimal power flow understands them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import ScenarioError
from ..findings import Findings, listed
from ..schema import GridModel
from ..tables.columns import Layout
from ..tables.layouts import BUSES, DC_LINES, GENERATORS, LINES
from ..tables.table import Table, check_row_count
from ..text import read_text
from .grid_tables import GridTables, without_costs
from .mat import read_mat
from .matlab import Workspace, read_workspace

# Columns from 0, under MATPOWER's names.
BUS_I, BUS_TYPE, PD, QD, GS, BS, VMAX, VMIN = 0, 1, 2, 3, 4, 5, 11, 12
GEN_BUS, QMAX, QMIN, GEN_STATUS, PMAX, PMIN = 0, 3, 4, 7, 8, 9
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 2, 3, 4, 5, 8, 9, 10
MODEL, NCOST, COST = 0, 3, 4
ANGMIN, ANGMAX = 11, 12
LOOSE_DEGREES = 30
DC_STATUS, DC_PMIN, DC_PMAX, LOSS0, LOSS1 = 2, 9, 10, 15, 16
ISOLATED, PIECEWISE, POLYNOMIAL = 4, 1, 2
USED = {
    "bus": (BUS_I, BUS_TYPE, PD, GS),
    "gen": (GEN_BUS, GEN_STATUS, PMAX, PMIN),
    "branch": (F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS),
    "gencost": (MODEL, NCOST),
    "dcline": (DC_STATUS,),
}
USED_BY_FEEDERS = {"bus": (QD, BS, VMAX, VMIN), "gen": (QMAX, QMIN), "branch": (BR_R, BR_B)}
EXTENSIONS = ("A", "N", "if.map", "reserves.zones", "storage", "busdc", "dcbus", "dclinecost")


def read_matpower_tables(
    path: Path, is_mat: bool, findings: Findings, model: GridModel
) -> GridTables:
    """Read a `.mat` file, or a `.m` file without running it."""
    if is_mat:
        space = read_mat(path)
    else:
        text = read_text(path)[0]
        space = read_workspace(text, path.name) if re.search(r"\bbus\s*=", text) else Workspace()
    case = _Case(path.name, space, findings, model == "ac-radial")
    if not case.has("bus"):
        raise ScenarioError(
            f"{path.name}: this is not a MATPOWER case: it has no mpc.bus. Give the case of a grid."
        )
    bus = case.matrix("bus")
    dead = bus[bus[:, BUS_TYPE] == ISOLATED, BUS_I]
    if dead.size:
        findings.notes.append(
            f"{path.name}: the buses {listed(dead.tolist())} are marked as isolated, so their "
            "loads, generators and lines are left out."
        )
    with np.errstate(all="ignore"):
        tables = {
            "buses": _buses(case, bus),
            "generators": _generators(case, dead),
            "lines": _lines(case, dead),
            **_dc_lines(case, dead),
        }
    case.note_extensions()
    return GridTables(tables, case.base_mva())


def _buses(case: "_Case", bus: FloatArray) -> Table:
    live = np.where(bus[:, BUS_TYPE, None] == ISOLATED, 0.0, bus)
    if not case.is_feeder:
        return case.table(BUSES, "bus", bus=bus[:, BUS_I], load_mw=live[:, PD] + live[:, GS])
    return case.table(
        BUSES,
        "bus",
        bus=bus[:, BUS_I],
        load_mw=live[:, PD],
        load_mvar=live[:, QD],
        min_voltage=bus[:, VMIN],
        max_voltage=bus[:, VMAX],
        shunt_mw=live[:, GS],
        shunt_mvar=live[:, BS],
    )


def _generators(case: "_Case", dead: FloatArray) -> Table:
    gen = case.matrix("gen")
    table = case.table(
        GENERATORS,
        "gen",
        bus=gen[:, GEN_BUS],
        min_mw=gen[:, PMIN],
        max_mw=gen[:, PMAX],
        in_service=(gen[:, GEN_STATUS] > 0) & ~np.isin(gen[:, GEN_BUS], dead),
        min_mvar=gen[:, QMIN],
        max_mvar=gen[:, QMAX],
    )
    if case.has("gencost") and case.matrix("gencost").size:
        table.cells |= case.costs(len(gen))
    table.lacks = without_costs(case.source, "mpc.gencost")
    return table


def _lines(case: "_Case", dead: FloatArray) -> Table:
    branch = case.matrix("branch")
    tap = np.where(branch[:, TAP] == 0, 1.0, branch[:, TAP])
    live = (branch[:, BR_STATUS] != 0) & ~np.isin(branch[:, :2], dead).any(axis=1)
    # MATPOWER takes two zeros, and anything from 360 degrees, as no limit.
    angles = _widened(branch, ANGMAX + 1)[:, ANGMIN : ANGMAX + 1]
    angles = np.where((abs(angles) < 360) & angles.any(axis=1, keepdims=True), angles, np.nan)
    if tight := int((abs(angles[live]) < LOOSE_DEGREES).any(axis=1).sum()):
        case.findings.notes.append(
            f"{case.source}: {tight:,} branches limit their angle to under {LOOSE_DEGREES} "
            "degrees. gridroad enforces only their ratings."
        )
    return case.table(
        LINES,
        "branch",
        **{"from": branch[:, F_BUS], "to": branch[:, T_BUS]},
        reactance=branch[:, BR_X] * (1.0 if case.is_feeder else tap),
        limit_mw=np.where(branch[:, RATE_A] == 0, np.inf, branch[:, RATE_A]),
        shift_radians=np.radians(branch[:, SHIFT]),
        in_service=live,
        resistance=branch[:, BR_R],
        susceptance=branch[:, BR_B],
        tap=tap if case.is_feeder else np.ones_like(tap),
        min_angle_degrees=angles[:, 0],
        max_angle_degrees=angles[:, 1],
    )


def _dc_lines(case: "_Case", dead: FloatArray) -> dict[str, Table]:
    if not case.has("dcline") or not (line := case.matrix("dcline"))[:, DC_STATUS].any():
        return {}
    if line.shape[1] <= DC_PMAX:
        case.refuse("dcline", [0], "mpc.dcline lacks the columns PMIN and PMAX. Add them.")
    line = _widened(line, LOSS1 + 1)
    table = case.table(
        DC_LINES,
        "dcline",
        **{"from": line[:, F_BUS], "to": line[:, T_BUS]},
        min_mw=line[:, DC_PMIN],
        max_mw=line[:, DC_PMAX],
        loss_mw=line[:, LOSS0],
        loss_share=line[:, LOSS1],
        in_service=(line[:, DC_STATUS] != 0) & ~np.isin(line[:, :2], dead).any(axis=1),
    )
    case.findings.notes.append(
        f"{case.source}: each DC line is dispatched as a transfer within its limits, whatever flow "
        "the case schedules. To leave them out, as MATPOWER does by default, set "
        "grid.dc_lines = []."
    )
    return {"dc_lines": table}


def _widened(matrix: FloatArray, width: int) -> FloatArray:
    return np.pad(matrix, ((0, 0), (0, max(width - matrix.shape[1], 0))))


class _Case:
    def __init__(self, source: str, space: Workspace, findings: Findings, is_feeder: bool) -> None:
        self.is_feeder = is_feeder
        self.source, self.space, self.findings = source, space, findings
        # Version 1 of the format returns plain variables in place of a struct.
        self.prefix = f"{space.result}." if f"{space.result}.bus" in space.values else ""

    def base_mva(self) -> float:
        value = self.space.values.get(f"{self.prefix}baseMVA", np.empty(0))
        if value.size != 1 or not 1e-9 < value.item() < 1e9:
            raise ScenarioError(f"{self.source}: mpc.baseMVA is not a number above zero. Set it.")
        return float(value.item())

    def matrix(self, name: str) -> FloatArray:
        matrix = self.space.values.get(self.prefix + name)
        used = USED[name] + USED_BY_FEEDERS.get(name, ()) * self.is_feeder
        width = max(used) + 1
        if matrix is None:
            raise ScenarioError(f"{self.source}: it has no mpc.{name}. Add that table.")
        if not matrix.size:
            return np.empty((0, width))
        if matrix.shape[1] < width:
            raise ScenarioError(
                f"{self.source}, {self.word(name)} {self.lines(name)[0]}: mpc.{name} has "
                f"{matrix.shape[1]} columns and needs at least {width}. Add the others."
            )
        if (rows := np.flatnonzero(np.isnan(matrix[:, used]).any(axis=1))).size:
            self.refuse(name, rows, f"mpc.{name} holds NaN where a value is needed. Fill it in.")
        return matrix

    def lines(self, name: str) -> list[int]:
        count = len(self.space.values[self.prefix + name])
        lines = self.space.lines.get(self.prefix + name, [])
        return lines if len(lines) == count else list(range(1, count + 1))

    def word(self, name: str) -> str:
        """Return what the numbers of `lines` count: a text's lines, or else the matrix's rows."""
        written = len(self.space.lines.get(self.prefix + name, []))
        return (
            "line" if written == len(self.space.values[self.prefix + name]) else f"mpc.{name} row"
        )

    def refuse(self, name: str, rows: Iterable[Any], cause: str) -> None:
        lines = self.lines(name)
        self.findings.refuse_rows(self.source, self.word(name), (lines[row] for row in rows), cause)

    def table(self, layout: Layout, name: str, **columns: Any) -> Table:
        cells = {key: column.tolist() for key, column in columns.items()}
        rows = self.lines(name)[: len(next(iter(cells.values())))]
        check_row_count(layout, self.source, len(rows))
        return Table(layout, self.source, cells, rows, self.findings, self.word(name))

    def has(self, name: str) -> bool:
        return self.prefix + name in self.space.values

    def note_extensions(self) -> None:
        if extras := [name for name in EXTENSIONS if self.has(name)]:
            self.findings.notes.append(
                f"{self.source}: gridroad does not model mpc.{', mpc.'.join(extras)}."
            )

    def costs(self, count: int) -> dict[str, list[Any]]:
        """Return the generators' cost columns. A second block of rows prices reactive power."""
        gencost = self.matrix("gencost")
        if len(gencost) not in (count, 2 * count):
            raise ScenarioError(
                f"{self.source}: mpc.gencost has {len(gencost)} rows for {count} generators. "
                "Give each generator one row."
            )
        coefficients = np.zeros((count, 3))
        points: list[Any] = [None] * count
        faults: dict[str, list[int]] = defaultdict(list)
        for row, cost in enumerate(gencost[:count]):
            size = cost[NCOST] * (2 if cost[MODEL] == PIECEWISE else 1)
            if cost[MODEL] not in (PIECEWISE, POLYNOMIAL):
                faults["the cost model is unknown. Use 1 or 2."].append(row)
            elif not (0 <= size <= len(cost) - COST and cost[NCOST].is_integer()):
                faults["the cost's n does not fit its values. Correct it."].append(row)
            elif not np.isfinite(values := cost[COST : COST + int(size)]).all():
                faults["the cost holds NaN or Inf. Give finite numbers."].append(row)
            elif cost[MODEL] == PIECEWISE:
                points[row] = values.tolist()
            elif values[:-3].any():
                faults["the cost is above quadratic. Fit a quadratic to it."].append(row)
            else:
                coefficients[row, 3 - len(values[-3:]) :] = values[-3:]
        for cause, rows in faults.items():
            self.refuse("gencost", rows, cause)
        names = ("quadratic", "linear", "constant")
        return dict(zip(names, coefficients.T.tolist(), strict=True)) | {"cost_points": points}
