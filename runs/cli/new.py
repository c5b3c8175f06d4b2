"""gridroad new."""

from __future__ import annotations

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .common import fail, say

if TYPE_CHECKING:
    from ...environment.authoring.additions import Additions
    from ...environment.authoring.from_files import Ingredients
    from ...environment.scenario import Scenario

FILES, ROADS, FLEET = "From your files", "Units and weights", "Fleet"
OTHER, ADDED = "Without files", "Added to any of these"
UNIT_KEYS = ("time_unit", "length_unit", "speed_unit")
ROAD_KEYS = ("nodes", *UNIT_KEYS, "toll_weight", "distance_weight")
EV_KEYS = ("ev_share", "battery_kwh", "initial_kwh", "kwh_per_km")
GRID_KEYS = ("generators", "model", "snapshot")
MATRIX_KEYS, MADE_UP_KEYS = ("matrix", "mapping"), ("vehicles", "seed")
ADDITIONS = ("day", "owners", "elasticity")
OPTIONS_OF = {
    "roads": {"trips", "scale", "grid", "stations", "value_of_time", *ROAD_KEYS, *EV_KEYS}
    | {*GRID_KEYS, *MATRIX_KEYS, *MADE_UP_KEYS},
    "from": set(),
    "synthetic": {"buses", "stations", "ev_share", *MADE_UP_KEYS},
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
    trips: Annotated[
        Path | None,
        _option(FILES, "Trips: TNTP, OMX, CSV or xlsx.", default="made up, for streets"),
    ] = None,
    matrix: Annotated[str | None, _option(FILES, "The OMX file's matrix of trips.")] = None,
    mapping: Annotated[str | None, _option(FILES, "The OMX file's mapping to zones.")] = None,
    scale: Annotated[float | None, _option(FILES, "Multiplies every trip.", default="1")] = None,
    nodes: Annotated[
        Path | None, _option(FILES, "Coordinates: TNTP, GeoJSON, CSV or xlsx.")
    ] = None,
    grid: Annotated[
        Path | None,
        _option(FILES, "A MATPOWER case, pandapower JSON, or a folder from PyPSA or of tables."),
    ] = None,
    generators: Annotated[Path | None, _option(FILES, "A table in place of the case's.")] = None,
    model: Annotated[
        str | None, _option(FILES, "dc or ac-radial.", default="ac-radial for a feeder")
    ] = None,
    snapshot: Annotated[int | None, _option(FILES, "PyPSA's snapshot.", default="1")] = None,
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
    vehicles: Annotated[int | None, _option(OTHER, "How many trips to make up.")] = None,
    seed: Annotated[int | None, _option(OTHER, "The seed of what is made up.", default="0")] = None,
    day: Annotated[
        bool | None, _option(ADDED, "Make an epoch a weekday of 24 hours.", "--day")
    ] = None,
    owners: Annotated[
        int | None, _option(ADDED, "Deal the fast stations out to firms.", metavar="N")
    ] = None,
    elasticity: Annotated[
        float | None, _option(ADDED, "Calibrate demand to this elasticity, such as -0.3.")
    ] = None,
) -> None:
    """Write a commented scenario from your files, a bundled scenario or a synthetic city."""
    given = {name: value for name, value in locals().items() if value is not None}
    from ...environment.authoring import draft
    from ...environment.authoring.additions import with_additions
    from ...environment.files.load import load_scenario

    place = draft.Target(given.pop("target"))
    if bundled is not None:
        given["from"] = given.pop("bundled")
    mode = _mode(given)
    command = " ".join(
        f"{_flag(name)} {value}".removesuffix(" True") for name, value in given.items()
    )
    additions = _additions(given)
    place.refuse_existing()
    if mode == "roads":
        from ...environment.authoring.from_files import Hosting, write_from_files
        from ..hosting import buses_with_room, carried_share

        write_from_files(
            place, _ingredients(given), additions, Hosting(buses_with_room, carried_share)
        )
    elif mode == "synthetic":
        city = with_additions(_synthetic(given, additions), additions)
        draft.write_whole(place, city, f"A made-up city and grid, from gridroad new {command}.")
    else:
        draft.require_bundled(given["from"])
        if additions:
            changed = with_additions(load_scenario(given["from"]), additions)
            draft.write_whole(place, changed, f"From gridroad new {command}.")
        else:
            draft.write_bundled(place, given["from"])
    _describe(load_scenario(place.path), place.path)


def _describe(scenario: Scenario, path: Path) -> None:
    from ...environment.authoring.plausibility import doubts_of
    from ...environment.scenario import sizes_in_words

    say(f"Wrote {path}: {sizes_in_words(scenario.counts())}")
    if scenario.grid and scenario.grid.model == "ac-radial":
        say("The grid is dispatched as a radial feeder, with its losses and voltages.")
    for note in scenario.notes:
        say(f"Note: {note}")
    for doubt in doubts_of(scenario):
        say(f"Doubt: {doubt}", "yellow")
    argument = shlex.quote(str(path))
    say(f"Read and edit it, then:\n  gridroad check {argument}\n  gridroad run {argument}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _mode(given: dict[str, Any]) -> str:
    modes = [mode for mode in OPTIONS_OF if mode in given]
    if len(modes) != 1:
        fail("Give one of --roads FILE (with --trips FILE), --from NAME and --synthetic NODES.")
    if stray := [
        _flag(name) for name in given if name not in {*modes, *ADDITIONS, *OPTIONS_OF[modes[0]]}
    ]:
        fail(f"{', '.join(stray)} cannot go with {_flag(modes[0])}. Edit the new file instead.")
    for names, needed in ((GRID_KEYS, "grid"), (MATRIX_KEYS, "trips")):
        if needed not in given and (stray := [_flag(name) for name in names if name in given]):
            fail(f"{', '.join(stray)} needs {_flag(needed)}. Give both, or neither.")
    if "trips" in given and (stray := [_flag(name) for name in MADE_UP_KEYS if name in given]):
        fail(f"{', '.join(stray)} is for trips that are made up. With --trips, use --scale.")
    if not 0 < given.get("ev_share", 1) <= 1:
        fail("--ev-share must be above 0 and at most 1. Leave it out for roads alone.")
    if given.get("stations", "").lstrip("-").isdecimal():
        given["stations"] = int(given["stations"])
        if given["stations"] < 1:
            fail("--stations is the least number to place. Give 1 or more.")
    elif "stations" in given:
        given["stations"] = Path(given["stations"])
    return modes[0]


def _additions(given: dict[str, Any]) -> Additions:
    """Take these options out of the others, and refuse bad ones before any work is done."""
    from ...environment import limits
    from ...environment.authoring.additions import Additions
    from ...environment.validation import require_number, require_whole_number

    chosen = {name: given.pop(name) for name in ADDITIONS if name in given}
    require_whole_number("--owners", chosen.get("owners", 1), least=1, most=limits.MAX_STATIONS)
    if "elasticity" in chosen:
        from ...markets import calibrate_demand

        require_number("--elasticity", chosen["elasticity"], least=-100, below=0, such_as="-0.3")
        chosen["calibrate"] = calibrate_demand
    return Additions(**chosen)


def _synthetic(given: dict[str, Any], additions: Additions) -> Scenario:
    from ...environment.authoring.synthetic import synthetic_scenario

    if isinstance(given.get("stations"), Path):
        fail("A synthetic city places its own stations. Give --stations a number.")
    nodes = given.pop("synthetic")
    city = synthetic_scenario(nodes, **given)
    if (additions.owners or 0) > len(city.stations):
        given["stations"] = additions.owners
        return synthetic_scenario(nodes, **given)
    return city


def _ingredients(given: dict[str, Any]) -> Ingredients:
    from ...environment.authoring.from_files import Ingredients
    from ...environment.files.formats.gmns import file_named
    from ...environment.files.parts.roads import measures_used
    from ...environment.files.sources import Sources

    def chosen(*names: str) -> dict[str, Any]:
        return {name.removeprefix("ev_"): given[name] for name in names if name in given}

    roads: Path = given["roads"]
    network = Sources("scenario", Path()).network(roads, given.get("nodes"))
    trips = given.get("trips")
    if trips is None and "vehicles" not in given:
        if roads.is_dir() and file_named(roads, "demand.csv"):
            trips = roads
        elif not network.street_classes:
            fail(
                "--roads needs --trips: a table of origin, destination and vehicles, or a TNTP or "
                "OMX file. To have trips made up instead, give --vehicles N."
            )
    units = {name: network.unit(name) for name in measures_used(network.links)}
    lacking = [name for name, unit in units.items() if not unit and f"{name}_unit" not in given]
    keys = {f"{name}_unit": unit for name, unit in (units | _ask_units(roads, lacking)).items()}
    return Ingredients(
        road_keys={"links": roads, **chosen("nodes"), **keys, **chosen(*ROAD_KEYS)},
        trips={"file": trips, **chosen(*MATRIX_KEYS)} if chosen(*MATRIX_KEYS) else trips,
        grid_keys={"case": given["grid"], **chosen(*GRID_KEYS)} if "grid" in given else {},
        ev_keys=chosen(*EV_KEYS),
        **chosen("stations", "value_of_time", "scale", *MADE_UP_KEYS),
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
