"""A new scenario that refers to a user's files, with whatever they lack made up and labelled."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..files.assemble import read_roads
from ..files.load import load_scenario, read_scenario
from ..files.parts.feeder import is_like_a_feeder
from ..files.parts.fleets import build_fleets
from ..files.schema import FORMAT
from ..grid import BusId
from ..scenario import Scenario
from ..tabulate import tabulate
from . import synthetic
from .additions import (
    PEAK_HOURS_A_DAY,
    Additions,
    Document,
    add_day,
    add_note,
    add_schedule_costs,
    as_frame,
    set_scale,
    with_home_chargers,
    with_owners,
)
from .draft import Target
from .gravity import gravity_trips
from .placement import attach_buses, charge_to_reach_stations, place_stations, usual_options

PREFACE = """\
Paths are relative to this file. The fleets and the charging are assumptions: edit them,
then run gridroad check on this file."""
CHARGING_KW = 150.0
MADE_UP = "made-up-trips.csv"


@dataclass(frozen=True)
class Ingredients:
    """A user's files, and what they say beside them. None leaves the choice to gridroad."""

    road_keys: Mapping[str, Any]
    trips: Path | Mapping[str, Any] | None = None
    """Without any, a gravity model makes them up from `vehicles` and `seed`."""
    vehicles: int | None = None
    seed: int = 0
    scale: float | None = None
    grid_keys: Mapping[str, Any] = field(default_factory=dict)
    stations: Path | int | None = None
    """A table, or the least number to place."""
    ev_keys: Mapping[str, float] = field(default_factory=dict)
    value_of_time: float = synthetic.VALUE_OF_TIME


class Hosting(NamedTuple):
    """What only a dispatch can tell about a scenario's grid."""

    buses: Callable[[Scenario], Sequence[BusId]]
    """Those to attach stations to, the best first."""
    carried_share: Callable[[Scenario], float]
    """How much of the fleets' charging it can carry at the stations' buses, up to 1."""


def write_from_files(
    target: Target, given: Ingredients, additions: Additions, hosting: Hosting
) -> None:
    """Write a scenario that refers to the user's files, once it is known to load."""
    document: Document = {
        "format": FORMAT,
        "name": target.name,
        "notes": None,
        "day": None,
        "roads": dict(given.road_keys),
        "demand": {"trips": given.trips, "scale": 1.0},
        "fleets": {"cars": {"share": 1.0, "value_of_time": given.value_of_time}},
        "charging": None,
        "grid": {**given.grid_keys, "load_scale": 1.0, "epoch_hours": 1.0}
        if given.grid_keys
        else None,
    }
    if given.trips is None:
        _make_up_trips(document, given)
    _settle(document, given, additions)
    scenario = load_scenario(document)
    if (
        given.grid_keys
        or given.stations is not None
        or given.ev_keys
        or additions.owners is not None
    ):
        _electrify(document, scenario, given, additions, hosting)
    scenario = load_scenario(document)
    if additions.elasticity is not None and additions.calibrate:
        fitted = additions.calibrate(scenario, additions.elasticity)
        document["demand"] = {"trips": fitted.tables()["trips"], "scale": 1.0}
        add_note(document, f"Demand is calibrated to an elasticity of {additions.elasticity:g}.")
        for note in fitted.notes[len(scenario.notes) :]:
            add_note(document, note)
        load_scenario(document)
    target.write_document(document, PREFACE, {"trips": MADE_UP} if given.trips is None else {})


def _make_up_trips(document: Document, given: Ingredients) -> None:
    roads = read_roads(given.road_keys)
    demand = gravity_trips(roads, given.vehicles, given.seed)
    document["demand"]["trips"] = as_frame(tabulate(roads, demand, (), None)["demand.trips"])
    add_note(
        document,
        f"The trips are made up: a gravity model spreads {demand.vehicles.sum():,.0f} vehicles "
        "over the streets. Results say nothing about the real place until it has real trips.",
    )


def _settle(document: Document, given: Ingredients, additions: Additions) -> None:
    """Choose what depends on the files' content: the grid's model, the day and the scale."""
    reading = read_scenario(document)
    if reading.demand is None:
        reading.findings.raise_problems()
    assert reading.demand is not None
    grid = document["grid"]
    if (
        reading.grid
        and "model" not in grid
        and is_like_a_feeder(reading.grid, reading.tables["lines"])
    ):
        feeder = read_scenario(document, {"grid.model": "ac-radial"}).grid
        grid |= {"model": "ac-radial"} if feeder else {}
    has_hours = "hour" in reading.tables["trips"].cells
    if additions.day:
        add_day(document, has_hours=has_hours)
    if given.scale is None:
        vehicles = reading.demand.vehicles.sum() + reading.demand.intrazonal_vehicles
        set_scale(
            document,
            vehicles,
            PEAK_HOURS_A_DAY if additions.day and not has_hours else 1.0,
            additions,
        )
    else:
        document["demand"]["scale"] = given.scale


def _electrify(
    document: Document,
    scenario: Scenario,
    given: Ingredients,
    additions: Additions,
    hosting: Hosting,
) -> None:
    """Add an electric fleet, and stations that keep it in range on buses that can carry them."""
    ev = _electric_fleet(given, scenario)
    petrol = {"share": round(1 - ev["share"], 12), "value_of_time": given.value_of_time}
    document["fleets"] = {"ev": ev, "petrol": petrol}
    if additions.day:
        add_schedule_costs(document["fleets"])
    document["charging"] = charging = {
        "stations": given.stations,
        "initial_price": 50.0,
        "kw": CHARGING_KW,
        "options_kwh": usual_options(ev["battery_kwh"]),
    }
    scenario = replace(scenario, fleets=build_fleets(document["fleets"], "scenario"))
    is_placed = not isinstance(given.stations, Path)
    if not isinstance(given.stations, Path):
        count = given.stations or synthetic.usual_station_count(scenario.roads)
        placed = place_stations(scenario, count=max(count, additions.owners or 0))
        charging["stations"] = _station_table(
            with_home_chargers(placed) if additions.day else placed, True
        )
    # Stations have their buses if their table names them, or if buses have coordinates.
    loaded = read_scenario(document).scenario
    coupled = loaded or replace(load_scenario(document | {"grid": None}), grid=scenario.grid)
    if not is_placed and "initial_kwh" not in given.ev_keys:
        needed = charge_to_reach_stations(coupled, ev["kwh_per_km"])
        ev["initial_kwh"] = min(max(ev["initial_kwh"], needed), ev["battery_kwh"])
    if not loaded:
        coupled = attach_buses(coupled, buses=hosting.buses(coupled))
    if additions.owners is not None:
        coupled = with_owners(coupled, additions.owners)
    if is_placed or not loaded or additions.owners is not None:
        charging["stations"] = _station_table(coupled, is_placed)
        for note in coupled.notes:  # what was assumed of the user's table still holds
            if isinstance(given.stations, Path) and note.startswith(given.stations.name):
                add_note(document, note)
    if (
        coupled.grid
        and "share" not in given.ev_keys
        and (carried := hosting.carried_share(coupled)) < 1
    ):
        exact = max(ev["share"] * carried, 1e-6)
        step = 10 ** np.floor(np.log10(exact))
        ev["share"] = float(f"{exact // step * step:.1g}")
        petrol["share"] = round(1 - ev["share"], 12)
        add_note(
            document, f"The electric share was set to {ev['share']:g}, which the feeder can carry."
        )


def _electric_fleet(given: Ingredients, scenario: Scenario) -> dict[str, float]:
    keys = {
        "share": synthetic.EV_SHARE,
        "value_of_time": given.value_of_time,
        "battery_kwh": synthetic.BATTERY_KWH,
        "initial_kwh": 0.0,
        "kwh_per_km": synthetic.KWH_PER_KM,
        **given.ev_keys,
    }
    if "initial_kwh" not in given.ev_keys:
        build_fleets({"ev": keys | {"share": 1.0}}, "scenario")  # refuse bad numbers before use
        keys["initial_kwh"] = synthetic.starting_charge(
            scenario.roads, scenario.demand, keys["kwh_per_km"], keys["battery_kwh"]
        )
    return keys


def _station_table(scenario: Scenario, is_placed: bool) -> Any:
    """Return the stations as a table. Placed ones leave to `[charging]` what they share."""
    table = as_frame(
        tabulate(scenario.roads, scenario.demand, scenario.stations, None)["charging.stations"]
    )
    if is_placed:
        own = ["kind", "kw", "options_kwh"]
        table.loc[table["kind"] == "fast", own] = None
        table = table.filter(["node", "bus", "wait_slope", *own, "owner"])
    return table.dropna(axis=1, how="all")
