"""gridroad new."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import fail, say

if TYPE_CHECKING:
    from ...environment.authoring.draft import Ingredients
    from ...environment.grid import BusId
    from ...environment.scenario import Scenario

FILES, ROADS, FLEET, OTHER = "From your files", "Units and weights", "Fleet", "Without files"
UNIT_KEYS = ("time_unit", "length_unit", "speed_unit")
ROAD_KEYS = (*UNIT_KEYS, "toll_weight", "distance_weight")
EV_KEYS = ("ev_share", "battery_kwh", "initial_kwh", "kwh_per_km")
OPTIONS_OF = {
    "roads": {"trips", "nodes", "grid", "stations", "value_of_time", *ROAD_KEYS, *EV_KEYS},
    "from": set(),
    "synthetic": {"buses", "vehicles", "stations", "ev_share", "seed"},
}


def _option(panel: str, text: str, *flags: str, default: str | None = None, **more: Any) -> Any:
    return typer.Option(
        *flags, help=text, rich_help_panel=panel, show_default=default or False, **more
    )


def new(
    target: Annotated[Path, typer.Argument(help="The folder, or the .toml file, to write.")],
    roads: Annotated[
        Path | None, _option(FILES, "Links: TNTP, CSV, xlsx, GraphML, or a GMNS folder.")
    ] = None,
    trips: Annotated[Path | None, _option(FILES, "Trips: TNTP, CSV or xlsx.")] = None,
    nodes: Annotated[Path | None, _option(FILES, "Coordinates: TNTP, CSV or xlsx.")] = None,
    grid: Annotated[Path | None, _option(FILES, "A MATPOWER case.")] = None,
    stations: Annotated[
        str | None,
        _option(FILES, "A table of stations, or the least number to place.", metavar="FILE|N"),
    ] = None,
    time_unit: Annotated[str | None, _option(ROADS, "second, minute or hour.")] = None,
    length_unit: Annotated[str | None, _option(ROADS, "meter, km, foot or mile.")] = None,
    speed_unit: Annotated[str | None, _option(ROADS, "kph, mph or m/s.")] = None,
    toll_weight: Annotated[float | None, _option(ROADS, "Time per unit of TNTP toll.")] = None,
    distance_weight: Annotated[float | None, _option(ROADS, "Time per unit of length.")] = None,
    ev_share: Annotated[float | None, _option(FLEET, "Electric share.", default="0.1")] = None,
    battery_kwh: Annotated[float | None, _option(FLEET, "Battery size.", default="60")] = None,
    initial_kwh: Annotated[
        float | None, _option(FLEET, "Charge on leaving.", default="that of the median trip")
    ] = None,
    kwh_per_km: Annotated[float | None, _option(FLEET, "Consumption.", default="0.18")] = None,
    value_of_time: Annotated[float | None, _option(FLEET, "$ an hour.", default="15")] = None,
    bundled: Annotated[
        str | None, _option(OTHER, "Copy this bundled scenario.", "--from", metavar="NAME")
    ] = None,
    synthetic: Annotated[
        int | None, _option(OTHER, "Make up a city of this many nodes.", metavar="NODES")
    ] = None,
    buses: Annotated[int | None, _option(OTHER, "The synthetic grid's buses.")] = None,
    vehicles: Annotated[int | None, _option(OTHER, "The synthetic city's trips.")] = None,
    seed: Annotated[int | None, _option(OTHER, "The synthetic city's seed.", default="0")] = None,
) -> None:
    """Write a commented scenario from your files, a bundled scenario or a synthetic city."""
    given = {name: value for name, value in locals().items() if value is not None}
    from ...environment.authoring import draft
    from ...environment.files.load import load_scenario
    from ...environment.scenario import sizes_in_words

    place = draft.Target(given.pop("target"))
    if bundled is not None:
        given["from"] = given.pop("bundled")
    mode = _mode(given)
    place.refuse_existing()
    if mode == "from":
        draft.write_bundled(place, given["from"])
    elif mode == "synthetic":
        draft.write_whole(place, *_synthetic(given))
    else:
        draft.write_from_files(place, _ingredients(given), buses_with_room)
    scenario = load_scenario(place.path)
    say(f"Wrote {place.path}: {sizes_in_words(scenario.counts())}")
    for note in scenario.notes:
        say(f"Note: {note}")
    argument = shlex.quote(str(place.path))
    say(f"Read and edit it, then:\n  gridroad check {argument}\n  gridroad run {argument}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _mode(given: dict[str, Any]) -> str:
    modes = [mode for mode in OPTIONS_OF if mode in given]
    if len(modes) != 1:
        fail("Give one of --roads FILE (with --trips FILE), --from NAME and --synthetic NODES.")
    if stray := [_flag(name) for name in given if name not in {*modes, *OPTIONS_OF[modes[0]]}]:
        fail(f"{', '.join(stray)} cannot go with {_flag(modes[0])}. Edit the new file instead.")
    if not 0 < given.get("ev_share", 1) <= 1:
        fail("--ev-share must be above 0 and at most 1. Leave it out for roads alone.")
    if given.get("stations", "").lstrip("-").isdecimal():
        given["stations"] = int(given["stations"])
        if given["stations"] < 1:
            fail("--stations is the least number to place. Give 1 or more.")
    elif "stations" in given:
        given["stations"] = Path(given["stations"])
    return modes[0]


def _synthetic(given: dict[str, Any]) -> tuple[Scenario, str]:
    from ...environment.authoring.synthetic import synthetic_scenario

    if isinstance(given.get("stations"), Path):
        fail("A synthetic city places its own stations. Give --stations a number.")
    command = " ".join(f"{_flag(name)} {value}" for name, value in given.items())
    scenario = synthetic_scenario(given.pop("synthetic"), **given)
    return scenario, f"A made-up city and grid, from gridroad new {command}."


def _ingredients(given: dict[str, Any]) -> Ingredients:
    from ...environment.authoring.draft import Ingredients, road_units

    roads: Path = given["roads"]
    if "trips" not in given and not roads.is_dir():
        fail("--roads needs --trips: a table of origin, destination and vehicles, or a TNTP file.")
    units = road_units(roads)
    lacking = [name for name, unit in units.items() if not unit and f"{name}_unit" not in given]
    keys = {f"{name}_unit": unit for name, unit in (units | _ask_units(roads, lacking)).items()}
    return Ingredients(
        roads=roads,
        trips=given.get("trips", roads),
        road_keys=keys | {key: given[key] for key in ROAD_KEYS if key in given},
        ev_keys={key.removeprefix("ev_"): given[key] for key in EV_KEYS if key in given},
        **{
            key: given[key]
            for key in ("nodes", "grid", "stations", "value_of_time")
            if key in given
        },
    )


def _can_ask() -> bool:
    return bool(sys.stdin and sys.stdin.isatty())


def _ask_units(roads: Path, measures: list[str]) -> dict[str, str | None]:
    from ...environment.files.units import UNITS, unit_named

    if measures and not _can_ask():
        flags = " and ".join(f"--{name}-unit ({', '.join(UNITS[name])})" for name in measures)
        fail(f"{roads.name} does not state its unit of {' or '.join(measures)}. Give {flags}.")
    units: dict[str, str | None] = dict.fromkeys(measures)
    for measure in measures:
        while units[measure] is None:
            question = f"The unit of {measure} in this road file ({', '.join(UNITS[measure])})"
            units[measure] = unit_named(typer.prompt(question), measure)
    return units


def buses_with_room(scenario: Scenario) -> list[BusId]:
    """Return load buses, the largest first, without those where charging would have load shed.

    The trial load is that of every electric vehicle buying the smallest option, spread evenly.
    """
    import pandas as pd

    from ...environment.authoring.placement import load_buses
    from ...markets.power.dispatch import dispatch

    grid, stations = scenario.grid, scenario.stations
    assert grid is not None
    electric = scenario.demand.vehicles.sum() * sum(
        f.share for f in scenario.fleets if f.is_electric
    )
    trial_mw = electric * min(s.options_kwh[0] for s in stations) / 1000 / scenario.epoch_hours
    buses = load_buses(grid)
    for _ in range(20):
        chosen = buses[: len(stations)]
        prices = dispatch(grid, pd.Series(trial_mw / len(chosen), chosen)).prices
        strained = {bus for bus in chosen if prices[bus] > grid.value_of_lost_load / 10}
        if not strained:
            return buses
        if not (buses := [bus for bus in buses if bus not in strained]):
            break
    return load_buses(grid)  # No choice of buses will do. A check of the scenario says why.
