"""MATPOWER cases, as MATPOWER's own DC optimal power flow understands them."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..errors import ScenarioError
from ..grid import Grid
from .findings import Findings, listed, shown
from .formats.matlab import Workspace, read_workspace
from .parts.grid import GridTables, build_grid
from .tables.columns import BUSES, GENERATORS, LINES, Layout
from .tables.table import Table, check_row_count
from .text import read_text

# Columns from 0, under MATPOWER's names.
BUS_I, BUS_TYPE, PD, GS = 0, 1, 2, 4
GEN_BUS, GEN_STATUS, PMAX, PMIN = 0, 7, 8, 9
F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS = 0, 1, 3, 5, 8, 9, 10
MODEL, NCOST, COST = 0, 3, 4
ANGMIN, ANGMAX = 11, 12
LOOSE_DEGREES = 30
DC_STATUS = 2
ISOLATED, PIECEWISE, POLYNOMIAL = 4, 1, 2
USED = {
    "bus": (BUS_I, BUS_TYPE, PD, GS),
    "gen": (GEN_BUS, GEN_STATUS, PMAX, PMIN),
    "branch": (F_BUS, T_BUS, BR_X, RATE_A, TAP, SHIFT, BR_STATUS),
    "gencost": (MODEL, NCOST),
    "dcline": (DC_STATUS,),
}
EXTENSIONS = ("A", "N", "if.map", "reserves.zones", "storage", "busdc", "dcbus")


def read_matpower(path: str | os.PathLike[str]) -> Grid:
    """Read a MATPOWER `.m` case without running it.

    Taps scale the reactance, shunt conductance counts as load, and a rating of 0 is no limit.
    Whatever the case holds that gridroad leaves out is named in a warning.
    """
    findings = Findings()
    with findings.collecting():
        grid = build_grid(read_case(Path(path), findings))
    findings.raise_problems()
    for note in findings.notes:
        warnings.warn(note, stacklevel=2)
    return grid


def read_case(path: Path, findings: Findings) -> GridTables:
    text = read_text(path)[0]
    if not re.search(r"\bbus\s*=", text):
        kind = "a TNTP file" if "<NUMBER OF" in text.upper() else "not a MATPOWER case"
        raise ScenarioError(
            f"{path.name}: this is {kind}: it has no mpc.bus. Give the .m file of a grid."
        )
    case = _Case(path.name, read_workspace(text, path.name), findings)
    bus, gen, branch = case.matrix("bus"), case.matrix("gen"), case.matrix("branch")
    isolated = bus[:, BUS_TYPE] == ISOLATED
    dead = bus[isolated, BUS_I]
    if dead.size:
        findings.notes.append(
            f"{path.name}: the buses {listed(dead.tolist())} are marked as isolated, so their "
            "loads, generators and lines are left out."
        )
    case.check_extras(branch)
    with np.errstate(all="ignore"):
        load_mw = np.where(isolated, 0.0, bus[:, PD] + bus[:, GS])
        reactance = branch[:, BR_X] * np.where(branch[:, TAP] == 0, 1.0, branch[:, TAP])
    lines = {
        "from": branch[:, F_BUS],
        "to": branch[:, T_BUS],
        "reactance": reactance,
        "limit_mw": np.where(branch[:, RATE_A] == 0, np.inf, branch[:, RATE_A]),
        "shift_radians": np.radians(branch[:, SHIFT]),
        "in_service": (branch[:, BR_STATUS] != 0) & ~np.isin(branch[:, :2], dead).any(axis=1),
    }
    generators = case.table(
        GENERATORS,
        "gen",
        bus=gen[:, GEN_BUS],
        min_mw=gen[:, PMIN],
        max_mw=gen[:, PMAX],
        in_service=(gen[:, GEN_STATUS] > 0) & ~np.isin(gen[:, GEN_BUS], dead),
    )
    generators.cells |= case.costs(len(gen))
    buses = case.table(BUSES, "bus", bus=bus[:, BUS_I], load_mw=load_mw)
    return GridTables(buses, case.table(LINES, "branch", **lines), generators, case.base_mva())


class _Case:
    def __init__(self, source: str, space: Workspace, findings: Findings) -> None:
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
        width = max(USED[name]) + 1
        if matrix is None:
            why = " Prices come from the generators' costs." if name == "gencost" else ""
            raise ScenarioError(f"{self.source}: it has no mpc.{name}.{why} Add that table.")
        if not matrix.size:
            return np.empty((0, width))
        if matrix.shape[1] < width:
            raise ScenarioError(
                f"{self.source}, line {self.lines(name)[0]}: mpc.{name} has {matrix.shape[1]} "
                f"columns and needs at least {width}. Add the others."
            )
        for row in np.flatnonzero(np.isnan(matrix[:, USED[name]]).any(axis=1))[:20]:
            self.refuse(name, row, f"mpc.{name} holds NaN where a value is needed. Fill it in.")
        return matrix

    def lines(self, name: str) -> list[int]:
        count = len(self.space.values[self.prefix + name])
        lines = self.space.lines.get(self.prefix + name, [])
        return lines if len(lines) == count else [1] * count

    def refuse(self, name: str, row: Any, cause: str) -> None:
        self.findings.problems.append(f"{self.source}, line {self.lines(name)[row]}: {cause}")

    def table(self, layout: Layout, name: str, **columns: Any) -> Table:
        cells = {key: column.tolist() for key, column in columns.items()}
        rows = self.lines(name)[: len(next(iter(cells.values())))]
        check_row_count(layout, self.source, len(rows))
        return Table(layout, self.source, cells, rows, self.findings, "line")

    def check_extras(self, branch: FloatArray) -> None:
        degrees = abs(branch[branch[:, BR_STATUS] != 0, ANGMIN : ANGMAX + 1])
        if tight := int(((degrees > 0) & (degrees < LOOSE_DEGREES)).any(axis=1).sum()):
            self.findings.notes.append(
                f"{self.source}: {tight:,} branches limit their angle to under {LOOSE_DEGREES} "
                "degrees. gridroad enforces only their ratings."
            )
        if self.prefix + "dcline" in self.space.values:
            for row in np.flatnonzero(self.matrix("dcline")[:, DC_STATUS] != 0):
                self.refuse(
                    "dcline",
                    row,
                    "gridroad does not model DC lines. Set this one's status to 0; to keep a "
                    "fixed transfer, add it to the load at one end and take it off at the other.",
                )
        if extras := [name for name in EXTENSIONS if self.prefix + name in self.space.values]:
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
        for row, cost in enumerate(gencost[:count]):
            size = cost[NCOST] * (2 if cost[MODEL] == PIECEWISE else 1)
            if cost[MODEL] not in (PIECEWISE, POLYNOMIAL):
                self.refuse(
                    "gencost", row, f"cost model {shown(cost[MODEL])} is unknown. Use 1 or 2."
                )
            elif not (0 <= size <= len(cost) - COST and cost[NCOST].is_integer()):
                self.refuse("gencost", row, "the cost's n does not fit its values. Correct it.")
            elif not np.isfinite(values := cost[COST : COST + int(size)]).all():
                self.refuse("gencost", row, "the cost holds NaN or Inf. Give finite numbers.")
            elif cost[MODEL] == PIECEWISE:
                points[row] = values.tolist()
            elif values[:-3].any():
                self.refuse("gencost", row, "the cost is above quadratic. Fit a quadratic to it.")
            else:
                coefficients[row, 3 - len(values[-3:]) :] = values[-3:]
        names = ("quadratic", "linear", "constant")
        return dict(zip(names, coefficients.T.tolist(), strict=True)) | {"cost_points": points}
