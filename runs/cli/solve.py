"""gridroad solve."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import common as options
from .common import fail, open_scenario, parse_overrides, print_json, print_table, say

if TYPE_CHECKING:
    from ...environment.scenario import Scenario
    from ...markets.equilibrium import Equilibrium

_TABLES = ("links", "stations", "arrivals", "buses", "lines", "generators", "owners")
_OWNERS = {
    "owner": "Owner",
    "sales_mwh": "Sales (MWh)",
    "profit": "Profit ($)",
    "deviation_gain": "Could gain by moving ($)",
}


def solve(
    scenario: options.ScenarioArgument,
    kinds: Annotated[
        list[str] | None,
        typer.Option(
            "--kind",
            help="user, system, market, social or nash. May be repeated.",
            show_default="all that differ",
        ),
    ] = None,
    gap: Annotated[float, typer.Option(help="The relative gap to reach.")] = 1e-8,
    markups: Annotated[
        str | None,
        typer.Option(
            help="$/MWh that owners add, except in nash: one number, or one for each station, as "
            "in 120,80.",
            show_default="none",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Write every table, and the flows, into this folder.")
    ] = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Solve the analytical equilibria, with no drivers simulated."""
    from ...markets.competition.firms import firms_of
    from ..analysis.counterpart import solve_with_bar
    from ..export import write_csv
    from .summary import write_maps

    world = open_scenario(scenario, assignments)
    if not kinds:
        kinds = ["user", "system", *(("market", "social") if world.grid else ())]
        kinds += ["nash"] if firms_of(world.stations) else []
    given = {} if markups is None else {"markups": parse_overrides([f"m=[{markups}]"])["m"]}
    if len(given.get("markups", ())) == 1:
        given["markups"] = given["markups"][0]
    if given and set(kinds) == {"nash"}:
        fail("The nash equilibrium sets its own markups. Leave out --markups, or add a --kind.")
    solved = {
        kind: solve_with_bar(world, kind, gap, True, **({} if kind == "nash" else given))
        for kind in dict.fromkeys(kinds)
    }
    for kind, equilibrium in solved.items() if out else ():
        folder = Path(out or "", kind).expanduser()
        for name in _TABLES:
            if (table := getattr(equilibrium, name)) is not None and len(table):
                write_csv(table, folder / f"{name}.csv")
            else:
                (folder / f"{name}.csv").unlink(missing_ok=True)  # It would be another scenario's.
        write_maps(world, equilibrium.links, equilibrium.stations, folder)
    if as_json:
        print_json(_document(world, solved))
    else:
        _print(world, solved)
        if out:
            say(f"Folder: {out}")
    if not all(equilibrium.converged for equilibrium in solved.values()):
        raise typer.Exit(options.FAILED)


def _price_of_anarchy(solved: dict[str, Equilibrium]) -> float | None:
    for selfish, best in (("market", "social"), ("user", "system")):
        if selfish in solved and best in solved and solved[best].social_cost > 0:
            if solved[best].owner_profit:  # With markups, that one is no optimum.
                return None
            return float(solved[selfish].social_cost / solved[best].social_cost)
    return None


def _document(world: Scenario, solved: dict[str, Equilibrium]) -> dict[str, object]:
    from ..analysis.comparison import figure_of
    from ..analysis.statistics import figures_of

    parts = ("converged", "iterations", "beckmann", "deviation_gain", "notes", *_TABLES)
    return {
        "scenario": world.name,
        "notes": _notes(world),
        "price_of_anarchy": _price_of_anarchy(solved),
        "equilibria": {
            kind: {name: figure_of(equilibrium, name) for name in figures_of(world)}
            | {part: getattr(equilibrium, part) for part in parts}
            for kind, equilibrium in solved.items()
        },
    }


def _print(world: Scenario, solved: dict[str, Equilibrium]) -> None:
    import pandas as pd

    from ..analysis.statistics import LABELS, figures_of
    from .profiles import day_profile, print_markups, print_profiles, voltage_range
    from .summary import figure_table, print_notes

    say(f"{world.name}: analytical equilibria", "bold")
    names = [*(name for name in figures_of(world) if name != "total_cost"), "beckmann"]
    figures = pd.DataFrame(
        {kind: {q: float(getattr(found, q)) for q in names} for kind, found in solved.items()}
    )
    figures = pd.concat([figure_table(figures, world), figures.loc[["beckmann"]]])
    labels = LABELS | {"beckmann": "Beckmann (minutes)"}
    print_table(figures.rename(index=labels).reset_index(names=""))
    if world.day:
        profiles = {
            kind: day_profile(world.day, found.arrivals, found.stations)
            for kind, found in solved.items()
            if found.arrivals is not None and (kind != "nash" or len(solved) < 3)
        }
        print_profiles(dict(list(profiles.items())[-2:]))
    elif world.stations:
        say()
        prices = {kind: found.stations["price"] for kind, found in solved.items()}
        nodes = next(iter(solved.values())).stations["node"].astype(str)
        print_table(pd.DataFrame({"Price ($/MWh)": nodes} | prices), max_rows=12)
    if world.grid and world.grid.model != "dc":
        say()
        for kind, found in solved.items():
            say(f"{kind}: voltages, per unit, range {voltage_range(found.buses)}.")
    if (nash := solved.get("nash")) and nash.owners is not None:
        say()
        print_markups(world, {"nash": nash.stations})
        say()
        print_table(nash.owners.rename(columns=_OWNERS), max_rows=12)
    if (ratio := _price_of_anarchy(solved)) is not None:
        say()
        say(f"Price of anarchy: {ratio:.6g}")
    notes: dict[str, list[str]] = {}
    for kind, found in solved.items():
        for note in found.notes:
            notes.setdefault(note, []).append(kind)
    named = (n if len(of) == len(solved) else f"{', '.join(of)}: {n}" for n, of in notes.items())
    print_notes([*named, *_notes(world)], most=30)


def _notes(world: Scenario) -> list[str]:
    from ...environment.uncertainty import Uncertainty

    certain = "The equilibria leave out the scenario's random factors and outages."
    return [*[certain] * (world.uncertainty != Uncertainty()), *world.notes]
