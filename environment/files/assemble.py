"""From a scenario's keys to its parts. A fault in one part does not hide those of the next."""

import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from ..day import Day
from ..distributions import quantile
from ..errors import ScenarioError
from ..fleets import Fleet
from ..grid import Grid
from ..roads import Demand, Roads
from ..scenario import Scenario
from ..stations import Station
from ..uncertainty import BUSIEST_QUANTILE, Uncertainty
from ..validation import check_drivers
from . import schema
from .findings import Findings
from .formats.afdc import read_afdc
from .grids.cases import read_case
from .grids.dialects import read_dialects
from .grids.grid_tables import GridTables
from .grids.pandapower_net import is_pandapower
from .parts.day import build_day, profile_fault
from .parts.demand import build_demand
from .parts.fleets import build_fleets
from .parts.grid import build_grid
from .parts.matching import match_buses, match_nodes, places_of
from .parts.nodes import Nodes
from .parts.outages import build_outage
from .parts.roads import build_roads
from .parts.sizes import check_day_size
from .parts.stations import build_stations
from .parts.stays import check_final_charges
from .schema import read_section
from .sources import Sources
from .tables.ids import Ids
from .tables.table import Table, unless_all

GRID_TABLES = ("lines", "generators", "buses")
"""Buses come last, so that the others can show whether a row named Total is a bus."""
MORE_GRID_TABLES = ("more_generators", "storage", "dc_lines")


@dataclass
class Reading:
    """A scenario if it has no problem, and in any case those of its parts that can be used."""

    source: str
    findings: Findings
    scenario: Scenario | None = None
    roads: Roads | None = None
    demand: Demand | None = None
    fleets: tuple[Fleet, ...] | None = None
    stations: tuple[Station, ...] | None = None
    grid: Grid | None = None
    day: Day | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    """By their layout's name, to say where something stands."""
    trip_rows: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """By pair of `demand`: its position in the table of trips."""
    node_degrees: FloatArray | None = None
    bus_places: FloatArray | None = None
    """By bus: x and y, NaN where unknown."""


def assemble(document: dict[str, Any], sources: Sources) -> Reading:
    name, findings = sources.name, sources.findings
    if isinstance(version := document.get("format"), int) and version > schema.FORMAT:
        raise ScenarioError(
            f"{name}: it is of format {version}, and this gridroad reads format {schema.FORMAT}. "
            "Upgrade gridroad."
        )
    reading = Reading(name, findings)
    nodes = buses = None
    with findings.collecting():
        top = read_section(schema.TopSection, document, name, "")
    if "day" in document:
        with findings.collecting():
            reading.day = _day(document["day"], sources)
        if reading.day is None:  # every hour and profile would be blamed for it
            return reading
    power = None
    with findings.collecting():
        power = read_section(schema.GridSection, document.get("grid", {}), name, "grid")
    hours = reading.day.period_hours if reading.day else power.epoch_hours if power else 1.0
    if "roads" in document:
        with findings.collecting():
            nodes = _roads(document["roads"], hours, sources, reading)
    if "demand" in document:
        with findings.collecting():
            _demand(document["demand"], nodes, hours, sources, reading)
    with findings.collecting():
        reading.fleets = build_fleets(document.get("fleets"), name)
    with findings.collecting():
        buses = _grid(power, sources, reading) if power else None
    with findings.collecting():
        charging = read_section(
            schema.ChargingSection, document.get("charging", {}), name, "charging"
        )
        _stations(charging, nodes, buses, sources, reading)
    with findings.collecting():
        given = document.get("uncertainty", {})
        chance = read_section(schema.UncertaintySection, given, name, "uncertainty")
    roads, demand, fleets = reading.roads, reading.demand, reading.fleets
    if roads and any(fleet.kwh_per_km for fleet in fleets or ()) and not roads.length_km.any():
        findings.problems.append(
            f"{name}, roads.links: no link has a length, so driving uses no energy. Add lengths."
        )
    if findings.problems:
        return reading
    assert roads and demand and fleets
    for override in sources.waiting:
        findings.problems.append(f"override {override.key}: there is no {override.table}. Add it.")
    title = " ".join(unicodedata.normalize("NFC", top.name or "scenario").split())
    stations, grid, day = reading.stations or (), reading.grid, reading.day
    scenario = Scenario(
        title, roads, demand, fleets, stations, grid, hours, day=day, max_markup=charging.max_markup
    )
    with findings.collecting():
        check_day_size(scenario, name)
    check_final_charges(scenario, name, findings)
    if not day and any(f.early_cost is not None or f.late_cost is not None for f in fleets):
        findings.notes.append("Without a [day], early_cost and late_cost play no part.")
    notes = tuple(dict.fromkeys([*top.notes, *findings.notes]))
    scenario = replace(scenario, notes=notes)
    with findings.collecting():
        scenario = replace(scenario, uncertainty=_uncertainty(chance, scenario, sources))
    reading.scenario = None if findings.problems else scenario
    return reading


def read_roads(keys: Mapping[str, Any]) -> Roads:
    """Return the roads that a `[roads]` section gives, on their own."""
    sources = Sources("scenario", Path())
    reading = Reading(sources.name, sources.findings)
    with sources.findings.collecting():
        _roads(keys, 1.0, sources, reading)
    sources.findings.raise_problems()
    assert reading.roads is not None
    return reading.roads


def _day(given: object, sources: Sources) -> Day:
    keys = read_section(schema.DaySection, given, sources.name, "day")
    day = build_day(keys, sources.name)
    profiles = {} if keys.profiles is None else sources.profiles(keys.profiles, day)
    return replace(day, profiles={name: profiles[name] for name in sorted(profiles)})


def _check_profile(key: str, name: str | None, sources: Sources, day: Day | None) -> None:
    if name and (fault := profile_fault(name, day)):
        sources.findings.problems.append(f"{sources.name}, {key}: {fault}")
    elif name and day and key == "demand.profile" and not day.profiles[name].any():
        sources.findings.problems.append(
            f"{sources.name}, {key}: its series is zero all day, so nobody travels. Change it."
        )


def _roads(given: object, hours: float, sources: Sources, reading: Reading) -> Nodes:
    known_problems = len(sources.findings.problems)
    keys = read_section(schema.RoadsSection, given, sources.name, "roads")
    network = sources.network(keys.links, keys.nodes)
    roads, nodes = build_roads(keys, network, hours, reading.day)
    reading.tables["links"], reading.node_degrees = network.links, nodes.degrees
    if len(sources.findings.problems) == known_problems:
        reading.roads = roads
    return nodes


def _demand(
    given: object, nodes: Nodes | None, hours: float, sources: Sources, reading: Reading
) -> None:
    keys = read_section(schema.DemandSection, given, sources.name, "demand")
    reading.tables["trips"] = table = sources.table("demand.trips", keys.trips)
    _check_profile("demand.profile", keys.profile, sources, reading.day)
    if built := build_demand(table, keys, nodes, reading.day, hours):
        reading.demand, reading.trip_rows = built


def _stations(
    keys: schema.ChargingSection,
    nodes: Nodes | None,
    buses: Ids | None,
    sources: Sources,
    reading: Reading,
) -> None:
    table = sources.table("charging.stations", keys.stations, lambda t: read_afdc(t, keys.kw))
    reading.tables["stations"] = table
    if table.headings and not len(table):
        sources.findings.notes.append(f"{table.source}: it has no rows, so there are no stations.")
    if reading.roads:
        match_nodes(table, reading.roads, reading.node_degrees, keys.match_km)
    elif "node" not in table.cells and len(table):
        return  # without roads, there is nothing to match them to
    if nodes and buses and reading.bus_places is not None:
        degrees = (
            np.full((len(nodes.ids.ids), 2), np.nan) if nodes.degrees is None else nodes.degrees
        )
        at = [nodes.ids.position(node) for node in table.leniently("node")]
        match_buses(table, degrees[at], buses, reading.bus_places)
    stations = build_stations(keys, table, nodes.ids if nodes else None, buses, reading.day)
    if table.refused_columns() <= {"bus"}:  # drivers can plan without knowing the buses
        reading.stations = stations


def _grid(keys: schema.GridSection, sources: Sources, reading: Reading) -> Ids | None:
    """Build the grid and return its buses. A table beside a case replaces that of the case."""
    known_problems = len(sources.findings.problems)
    if reading.day and "epoch_hours" in keys.model_fields_set:
        sources.findings.problems.append(
            f"{sources.name}, grid: epoch_hours cannot stand beside [day], whose period_minutes "
            "says how long a period is. Remove epoch_hours."
        )
    if keys.model_fields_set <= {"epoch_hours"}:
        return None
    if keys.case is None and keys.buses is None:
        raise ScenarioError(f"{sources.name}, grid: it has neither case nor buses. Add one.")
    if keys.price_floor >= keys.value_of_lost_load:
        sources.findings.problems.append(
            f"{sources.name}, grid: price_floor is not below value_of_lost_load. Lower it."
        )
    _check_profile("grid.load_profile", keys.load_profile, sources, reading.day)
    if (given := _grid_tables(keys, sources)) is None:
        return None
    reading.tables |= given.tables
    grid = build_grid(given, keys.model, reading.day)
    if keys.carbon_price and grid.generators.co2_t_per_mwh is None:
        sources.findings.notes.append(
            "No generator has co2_t_per_mwh, so grid.carbon_price plays no part."
        )
    if len(sources.findings.problems) == known_problems:
        mvar = grid.load_mvar
        reading.grid = replace(
            grid,
            load_mw=grid.load_mw * keys.load_scale,
            load_mvar=None if mvar is None else unless_all(mvar * keys.load_scale, 0),
            value_of_lost_load=keys.value_of_lost_load,
            price_floor=keys.price_floor,
            load_profile=keys.load_profile,
            carbon_price=keys.carbon_price,
        )
        places = places_of(given.tables["buses"])
        reading.bus_places = places if np.isfinite(places).any() else None
    return Ids(grid.buses, "bus", given.tables["buses"].source)


def _grid_tables(keys: schema.GridSection, sources: Sources) -> GridTables | None:
    """Return the case's tables and those beside it, or None if one cannot be read."""
    given, is_whole = GridTables(), True
    if keys.case is not None:
        case = keys.case if is_pandapower(keys.case) else sources.path(keys.case, "grid.case")
        given = read_case(case, sources.findings, keys.model, keys.snapshot)
    if "base_mva" in keys.model_fields_set:
        given.base_mva = keys.base_mva
    for part in (*GRID_TABLES, *MORE_GRID_TABLES):
        if getattr(keys, part) is not None or (part in GRID_TABLES and part not in given.tables):
            given.tables.pop(part, None)
            with sources.findings.collecting():
                given.tables[part] = sources.read(f"grid.{part}", getattr(keys, part))
            is_whole &= part in given.tables
    if not is_whole:
        return None
    read_dialects(given)
    for part, table in given.tables.items():
        sources.finished(f"grid.{part}", table)
    return given


def _uncertainty(
    keys: schema.UncertaintySection, scenario: Scenario, sources: Sources
) -> Uncertainty:
    place, findings = f"{sources.name}, uncertainty", sources.findings
    outages = []
    for row, given in enumerate(keys.outages, 1):
        with findings.collecting():
            key = f"uncertainty.outages, row {row}"
            outage = read_section(schema.OutageSection, given, sources.name, key)
            outages.append(build_outage(outage, scenario, f"{sources.name}, {key}"))
    if scenario.grid is None and (keys.base_load or keys.generation):
        findings.problems.append(f"{place}: base_load and generation need a grid. Remove them.")
    if keys.demand:
        factor = quantile(keys.demand.distribution, BUSIEST_QUANTILE)
        check_drivers(f"{place}.demand", factor * scenario.demand.vehicles.sum())
    return Uncertainty(keys.demand, keys.base_load, keys.generation, tuple(outages))
