"""gridroad site."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from . import common as options
from .common import open_scenario
from .designs import conclude_design, design_folder, search_bar


def site(
    scenario: options.ScenarioArgument,
    candidates: Annotated[
        Path, typer.Option(help="A table of stations, with an optional cost in $ an epoch.")
    ],
    count: Annotated[int, typer.Option(help="How many of them to build.")],
    shortlist: Annotated[
        int | None,
        typer.Option(
            help="Moves that get an equilibrium at each step.", show_default="by the city's size"
        ),
    ] = None,
    gap: Annotated[float, typer.Option(help="The relative gap of each equilibrium.")] = 1e-7,
    out: options.OutOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Choose where to build stations, from a table of candidates."""
    from ...markets.planning import site_stations
    from ...markets.planning.candidates import read_candidates
    from ..plots.designs import plot_sites
    from ..plots.style import new_figure

    world, file = open_scenario(scenario, assignments), candidates.expanduser()
    rows = read_candidates(world, file)
    asked = {"file": str(file), "rows": repr([rows.stations, rows.cost.tolist()]), "count": count}
    folder = design_folder(out, scenario, world, asked | {"shortlist": shortlist, "gap": gap})
    with search_bar("Sites") as report:
        siting = site_stations(world, file, count, shortlist=shortlist, gap=gap, progress=report)
    document = {"chosen": siting.chosen, "cost": siting.cost} if as_json else None
    drawn = plot_sites(siting, ax=new_figure(7, 5).add_subplot())
    heading = f"the best {count:,} of {len(rows.stations):,} sites found"
    conclude_design(siting, heading, drawn, folder, document)
