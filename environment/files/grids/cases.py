"""From whatever is given as a grid's case to the reader of that kind of thing."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import ScenarioError
from ..findings import Findings
from ..formats.gmns import file_named
from ..kinds import kind_of, wrong_kind
from ..schema import GridModel
from ..tables.layouts import LAYOUTS
from ..tables.names import Names
from ..tables.sheets import TableFile, read_sheet
from .grid_tables import GridTables
from .matpower import read_matpower_tables
from .pandapower import read_pandapower
from .pandapower_net import Net
from .pypsa import read_pypsa

FILES_IN_FOLDER = {
    "lines": ("lines.csv", "branch.csv"),
    "generators": ("generators.csv", "gen.csv"),
    "buses": ("buses.csv", "bus.csv"),
    "dc_lines": ("dc_lines.csv", "dc_branch.csv"),
}


def read_case(
    case: Path | Mapping[str, Any],
    findings: Findings,
    model: GridModel = "dc",
    snapshot: int | None = None,
) -> GridTables:
    """Read a MATPOWER file, a pandapower network or its JSON, or a folder of tables."""
    is_folder = isinstance(case, Path) and _is_folder(case)
    if isinstance(case, Path) and is_folder and (case / "loads.csv").exists():
        return read_pypsa(case, snapshot or 1, findings)
    if snapshot:
        findings.problems.append("grid.snapshot: only a PyPSA folder has snapshots. Remove it.")
    if not isinstance(case, Path):
        return read_pandapower(Net(case, "grid.case", findings))
    if is_folder:
        return _read_folder(case, findings)
    kind = kind_of(case)
    if kind == "pandapower":
        return read_pandapower(Net(case, case.name, findings))
    if kind not in ("matpower", "mat", "table"):
        raise wrong_kind(case, kind, "a grid's case is")
    return read_matpower_tables(case, kind == "mat", findings, model)


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:
        return False


def _read_folder(folder: Path, findings: Findings) -> GridTables:
    grid, names = GridTables(), Names()
    for part, spellings in FILES_IN_FOLDER.items():
        if path := next(filter(None, (file_named(folder, name) for name in spellings)), None):
            grid.tables[part] = read_sheet(
                LAYOUTS[f"grid.{part}"], TableFile(path), findings, names
            )
            names.add(grid.tables[part])
    if "buses" not in grid.tables:
        raise ScenarioError(
            f"{folder}: it has neither buses.csv nor bus.csv. Give a folder that PyPSA exported, "
            "one with the tables of a grid, or a case's file."
        )
    return grid
