"""gridroad tolls."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Annotated, Any

import typer

from . import common as options
from .common import fail, open_scenario
from .designs import conclude_design, design_folder, search_bar


def tolls(
    scenario: options.ScenarioArgument,
    links: Annotated[
        list[str] | None,
        typer.Option(
            "--links",
            "--link",
            metavar="FROM-TO",
            help="Links that may be tolled, as in 5-7,7-3, or all. May be repeated.",
            show_default="all, unless stations are named",
        ),
    ] = None,
    stations: Annotated[
        list[str] | None,
        typer.Option(
            "--stations",
            "--station",
            metavar="NODE",
            help="Nodes whose stations may charge a plug-in fee, or all. May be repeated.",
            show_default="all, unless links are named",
        ),
    ] = None,
    objective: Annotated[str, typer.Option(help="welfare or revenue.")] = "welfare",
    uniform: Annotated[
        bool, typer.Option("--uniform", help="Charge the same on all, as on a cordon.")
    ] = False,
    by_period: Annotated[
        bool, typer.Option("--by-period/--all-day", help="With a day, let tolls vary by period.")
    ] = True,
    min_toll: Annotated[float, typer.Option(help="The least toll or fee, in $.")] = 0.0,
    max_toll: Annotated[float | None, typer.Option(help="The most, in $.")] = None,
    markups: Annotated[
        str | None,
        typer.Option(help="Owners' markups by station in $/MWh, as in 120,80.", show_default="0"),
    ] = None,
    starts: Annotated[int, typer.Option(help="Points from which to search.")] = 8,
    gap: Annotated[float, typer.Option(help="The relative gap of each equilibrium.")] = 1e-9,
    out: options.OutOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find the best tolls when only some links and stations can be charged."""
    from ...markets.planning import optimal_tolls
    from ..plots.designs import plot_tolls
    from ..plots.style import new_figure

    world = open_scenario(scenario, assignments)
    nodes = {str(node) for node in world.roads.nodes}
    asked: dict[str, Any] = {
        "links": _named(links, nodes, "--links"),
        "stations": _named(stations, nodes, "--stations"),
        "objective": objective,
        "uniform": uniform,
        "by_period": by_period,
        "min_toll": min_toll,
        "max_toll": max_toll,
        "markups": None if markups is None else _listed(markups, "--markups"),
        "starts": starts,
        "gap": gap,
    }
    folder = design_folder(out, scenario, world, asked)
    with search_bar("Tolls") as report:
        design = optimal_tolls(world, **asked, progress=report)
    parts = ("objective", "relative_efficiency", "revenue", "tolls", "fees")
    document = {part: getattr(design, part) for part in parts} if as_json else None
    drawn = plot_tolls(design, ax=new_figure(7, 5).add_subplot())
    conclude_design(design, f"the best tolls found for {objective}", drawn, folder, document)


def _named(texts: list[str] | None, nodes: Collection[str], flag: str) -> Any:
    """Return the links or stations that the options spell. A node's name may hold - or a comma."""
    if not texts:
        return None
    if "all" in texts:
        return "all"
    named: list[Any] = []
    for text in map(str.strip, texts):
        if text.startswith("["):
            listed = _listed(text, flag)
            is_one_pair = flag == "--links" and listed and not isinstance(listed[0], list)
            named += [listed] if is_one_pair else listed
        elif flag == "--stations":
            named += [text] if text in nodes else [part.strip() for part in text.split(",")]
        elif pair := _pair(text, nodes):
            named.append(pair)
        else:
            parts = [part.strip() for part in text.split(",")]
            for part in parts if "-" in text else ["-".join(parts)]:
                named.append(_pair(part, nodes) or part.split("-"))
                if len(named[-1]) != 2:
                    fail(f"--links: {part!r} is not a link. Write FROM-TO, as in 5-7,7-3.")
    return named


def _pair(text: str, nodes: Collection[str]) -> list[str] | None:
    for mark in re.finditer(r"->|[-,]", text):
        ends = [text[: mark.start()].strip(), text[mark.end() :].strip()]
        if all(end in nodes for end in ends):
            return ends
    return None


def _listed(text: str, flag: str) -> list[Any]:
    from ...environment.files.load import parse_override

    value = parse_override(f"list={text}" if text.startswith("[") else f"list=[{text}]")[1]
    if not isinstance(value, list):
        fail(f"{flag}: {text!r} is not a list. Separate its items by commas, and quote names.")
    return value
