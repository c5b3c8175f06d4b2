"""The files of a new scenario: from a bundled one, from a finished one, or from data files."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
import tomlkit

from ..errors import ScenarioError
from ..files.findings import shown
from ..files.load import BUNDLED, SCENARIO_FILE, bundled_scenarios, load_scenario
from ..files.parts.fleets import build_fleets
from ..files.parts.roads import measures_used
from ..files.save import csv_text, scenario_document
from ..files.schema import FORMAT
from ..files.sources import Sources
from ..files.toml import sections_of
from ..grid import BusId
from ..scenario import Scenario
from ..tabulate import tabulate
from ..validation import suggestion
from . import synthetic
from .comments import commented
from .placement import attach_buses, place_stations, usual_options

FILES_PREFACE = """\
Paths are relative to this file. The fleets and the charging are assumptions: edit them,
then run gridroad check on this file."""
CHARGING_KW = 150.0


@dataclass(frozen=True)
class Target:
    """Where a new scenario goes: a .toml file, or scenario.toml in a folder."""

    given: Path

    @property
    def is_file(self) -> bool:
        return self.given.suffix.lower() == ".toml"

    @property
    def path(self) -> Path:
        return self.given if self.is_file else self.given / SCENARIO_FILE

    @property
    def name(self) -> str:
        return (self.given.stem if self.is_file else self.given.resolve().name) or "scenario"

    def beside(self, name: str) -> str:
        """Return the name for a table's file, which scenarios in one folder must not share."""
        return f"{self.given.stem}-{name}" if self.is_file else name

    def reference(self, path: Path) -> str:
        with suppress(ValueError):  # on Windows, there is no relative path to another drive
            return Path(os.path.relpath(path.resolve(), self.path.parent.resolve())).as_posix()
        return path.resolve().as_posix()

    def refuse_existing(self, names: Sequence[str] = ()) -> None:
        for path in (self.path, *(self.path.parent / name for name in names)):
            if path.exists() or path.is_symlink():
                raise ScenarioError(f"{path}: it exists already. Choose another name, or move it.")

    def write(self, text: str, tables: Mapping[str, str]) -> None:
        """Write the scenario's text and its tables by their names. Nothing is ever replaced."""
        self.refuse_existing(list(tables))
        self.path.parent.mkdir(parents=True, exist_ok=True)
        for name, content in {**tables, self.path.name: text}.items():
            (self.path.parent / name).write_text(content, encoding="utf-8", newline="")


@dataclass(frozen=True)
class Ingredients:
    """A user's files, and what they say beside them. None leaves the choice to gridroad."""

    roads: Path
    trips: Path
    nodes: Path | None = None
    grid: Path | None = None
    stations: Path | int | None = None
    """A table, or the least number to place."""
    road_keys: Mapping[str, Any] = field(default_factory=dict)
    ev_keys: Mapping[str, float] = field(default_factory=dict)
    value_of_time: float = synthetic.VALUE_OF_TIME


def write_bundled(target: Target, name: str) -> None:
    """Copy a bundled scenario with its comments."""
    if name not in bundled_scenarios():
        advice = suggestion(name, bundled_scenarios())
        raise ScenarioError(f"{shown(name)} is not a bundled scenario. {advice}")
    document = tomlkit.parse((BUNDLED / f"{name}.toml").read_text(encoding="utf-8"))
    document["name"] = target.name
    target.write(document.as_string(), {})


def write_whole(target: Target, scenario: Scenario, preface: str) -> None:
    """Write a scenario with all of its tables."""
    document, files = scenario_document(scenario)
    document["name"] = target.name
    for _, keys in sections_of(document):
        for key in [key for key, value in keys.items() if f"{key}.csv" == value]:
            keys[key] = target.beside(keys[key])
    document["demand"]["scale"] = 1.0
    tables = {target.beside(name): text for name, text in files.items()}
    target.write(commented(document, preface), tables)


def road_units(roads: Path) -> dict[str, str | None]:
    """Return the unit of each measure that a road file uses, or None where it states none."""
    links = Sources("scenario", Path()).network(roads).links
    return {measure: links.units.get(measure) for measure in measures_used(links)}


def write_from_files(
    target: Target, given: Ingredients, choose_buses: Callable[[Scenario], Sequence[BusId]]
) -> None:
    """Write a scenario that refers to the user's files, once it is known to load."""
    conventional = {"value_of_time": given.value_of_time}
    document: dict[str, Any] = {
        "format": FORMAT,
        "name": target.name,
        "roads": {"links": given.roads, "nodes": given.nodes, **given.road_keys},
        "demand": {"trips": given.trips, "scale": 1.0},
        "fleets": {"cars": {"share": 1.0, **conventional}},
        "charging": None,
        "grid": given.grid and {"case": given.grid, "load_scale": 1.0, "epoch_hours": 1.0},
    }
    scenario, tables = load_scenario(document), {}
    if given.grid or given.stations is not None or given.ev_keys:
        ev = _electric_fleet(given, scenario)
        petrol = {"share": round(1 - ev["share"], 12), **conventional}
        document["fleets"] = {"ev": ev, "petrol": petrol}
        scenario = replace(scenario, fleets=build_fleets(document["fleets"], "scenario"))
        document["charging"] = {
            "stations": given.stations,
            "initial_price": 50.0,
            "kw": CHARGING_KW,
            "options_kwh": usual_options(ev["battery_kwh"]),
        }
        if (stations := _station_table(document, scenario, choose_buses)) is not None:
            load_scenario(document, {"charging.stations": stations})
            document["charging"]["stations"] = name = target.beside("stations.csv")
            tables[name] = csv_text({key: cells.tolist() for key, cells in stations.items()})
        else:
            load_scenario(document)
    for section in (keys for keys in document.values() if isinstance(keys, dict)):
        section |= {k: target.reference(v) for k, v in section.items() if isinstance(v, Path)}
    target.write(commented(document, FILES_PREFACE), tables)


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


def _station_table(
    document: dict[str, Any],
    scenario: Scenario,
    choose_buses: Callable[[Scenario], Sequence[BusId]],
) -> pd.DataFrame | None:
    """Return the stations with their buses, or None if the user's own table will do as it is."""
    given = document["charging"]["stations"]
    if isinstance(given, Path):
        stations = load_scenario(document | {"grid": None}).stations
        if scenario.grid is None or all(station.bus is not None for station in stations):
            return None
        scenario = replace(scenario, stations=stations)
    else:
        count = synthetic.usual_station_count(scenario.roads) if given is None else given
        scenario = place_stations(scenario, count=count)
    if scenario.grid:
        scenario = attach_buses(scenario, buses=choose_buses(scenario))
    tables = tabulate(scenario.roads, scenario.demand, scenario.stations, None)
    table = pd.DataFrame(tables["charging.stations"], dtype=object)
    if not isinstance(given, Path):
        table = table[["node", "bus", "wait_slope"]]
    return table.dropna(axis=1, how="all")
