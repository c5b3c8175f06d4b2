"""What gridroad tolls and gridroad site share: their progress bar, folder and summary."""

from __future__ import annotations

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from .common import FAILED, default_folder, fail, print_json, print_table, say

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ...environment.scenario import Scenario
    from ...markets.planning import Siting, TollDesign
    from ...markets.planning.market import Status

_TABLE, _MAP = "design.csv", "map.png"
_FIGURES = ("converged", "relative_gap", "unserved", "stayed_home", "social_cost")


@contextmanager
def search_bar(description: str) -> Iterator[Status]:
    """Show a search's progress until the block ends."""
    from ..progress import progress_bar

    with progress_bar(description, 100) as advance:
        shown = 0

        def report(done: float, status: str) -> None:
            nonlocal shown
            step = max(int(100 * done) - shown, 0)
            shown += step
            advance(step, status=status)

        yield report


def design_folder(out: Path | None, source: str, world: Scenario, asked: Mapping[str, Any]) -> Path:
    """Return the folder to write to, having refused one in which anything would be lost."""
    from ...environment.files.fingerprint import fingerprint
    from ...environment.files.load import find_scenario
    from ...environment.files.save import scenario_files
    from ..montecarlo.identity import digest

    name = default_folder(f"{world.name} design", digest([fingerprint(world), asked]))
    folder = name if out is None else out.expanduser()
    if folder.exists() and not folder.is_dir():
        fail(f"--out: {folder} is a file. Give a folder.")
    ours = {*scenario_files(world), "stations.csv", "flows.tntp", "map.geojson", _MAP}
    inputs = {Path(given).resolve() for given in (find_scenario(source), asked.get("file", ""))}
    is_design = (folder / _TABLE).is_file() and (folder / _MAP).is_file()
    for path in (folder / name for name in sorted({*ours, _TABLE})):
        if path.exists() and (path.resolve() in inputs or not is_design):
            fail(f"--out: the design would replace {path}. Give another folder.")
    return folder


def conclude_design(
    design: TollDesign | Siting,
    heading: str,
    drawn: Axes,
    folder: Path,
    document: Mapping[str, object] | None,
) -> None:
    """Write the design's folder, then print a summary, or the document with the usual figures."""
    import pandas as pd

    from ...environment.files.save import save_scenario
    from ...markets.welfare import SOCIAL_COSTS
    from ..export import write_csv
    from ..plots.saving import save_figure
    from .summary import print_notes, print_places, write_maps

    world, found = design.scenario, design.equilibrium
    write_csv(design.table, folder / _TABLE)
    places = {"map": save_figure(drawn, folder / _MAP), "scenario": save_scenario(world, folder)}
    write_maps(world, found.links, found.stations, folder)
    notes = [*design.notes, *world.notes]
    if document is not None:
        solved = {
            name: getattr(design, name, None) for name in ("equilibrium", "baseline", "optimum")
        }
        figures = {
            name: {figure: getattr(each, figure) for figure in (*_FIGURES, *SOCIAL_COSTS)}
            for name, each in solved.items()
            if each is not None
        }
        status = {"converged": design.converged, "solves": design.solves, "notes": notes}
        paths = {"folder": folder, "scenario_file": places["scenario"], "map": places["map"]}
        whole = {"scenario": world.name, **document, "table": design.table}
        print_json(whole | figures | status | paths)
    else:
        say(f"{world.name}: {heading}", "bold")
        names = {name: str for name in ("from", "to", "node", "bus") if name in design.table}
        print_table(design.table.dropna(axis=1, how="all").astype(names, errors="ignore"))
        say()
        print_table(pd.DataFrame(design.facts().items(), columns=["", "An epoch"]))
        print_notes(notes)
        print_places({"folder": folder, **places})
        say(f"Let drivers test it:\n  gridroad run {shlex.quote(str(places['scenario']))}")
    if not design.converged:
        raise typer.Exit(FAILED)
