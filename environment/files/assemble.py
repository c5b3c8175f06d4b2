"""From a scenario's keys to its parts. A fault in one part does not hide those of the next."""

import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import IntArray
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
from .matpower import read_case
from .parts.demand import build_demand
from .parts.fleets import build_fleets
from .parts.grid import GridTables, build_grid
from .parts.nodes import Nodes
from .parts.outages import build_outage
from .parts.roads import build_roads
from .parts.stations import build_stations
from .schema import read_section
from .sources import Sources
from .tables.ids import Ids
from .tables.table import Table

GRID_TABLES = ("buses", "lines", "generators")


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
    tables: dict[str, Table] = field(default_factory=dict)
    """By their layout's name, to say where something stands."""
    trip_rows: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """By pair of `demand`: its position in the table of trips."""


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
    if "roads" in document:
        with findings.collecting():
            nodes = _roads(document["roads"], sources, reading)
    if "demand" in document:
        with findings.collecting():
            _demand(document["demand"], nodes, sources, reading)
    with findings.collecting():
        reading.fleets = build_fleets(document.get("fleets"), name)
    with findings.collecting():
        power = read_section(schema.GridSection, document.get("grid", {}), name, "grid")
        buses = _grid(power, sources, reading)
    with findings.collecting():
        _stations(document.get("charging", {}), nodes, buses, sources, reading)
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
    notes = tuple(dict.fromkeys([*top.notes, *findings.notes]))
    stations, grid = reading.stations or (), reading.grid
    scenario = Scenario(
        title, roads, demand, fleets, stations, grid, power.epoch_hours, notes=notes
    )
    with findings.collecting():
        scenario = replace(scenario, uncertainty=_uncertainty(chance, scenario, sources))
    reading.scenario = None if findings.problems else scenario
    return reading


def _roads(given: object, sources: Sources, reading: Reading) -> Nodes:
    known_problems = len(sources.findings.problems)
    keys = read_section(schema.RoadsSection, given, sources.name, "roads")
    network = sources.network(keys.links, keys.nodes)
    roads, nodes = build_roads(keys, network)
    reading.tables["links"] = network.links
    if len(sources.findings.problems) == known_problems:
        reading.roads = roads
    return nodes


def _demand(given: object, nodes: Nodes | None, sources: Sources, reading: Reading) -> None:
    keys = read_section(schema.DemandSection, given, sources.name, "demand")
    reading.tables["trips"] = table = sources.table("demand.trips", keys.trips)
    if built := build_demand(table, keys.scale, nodes):
        reading.demand, reading.trip_rows = built


def _stations(
    given: object, nodes: Nodes | None, buses: Ids | None, sources: Sources, reading: Reading
) -> None:
    keys = read_section(schema.ChargingSection, given, sources.name, "charging")
    reading.tables["stations"] = table = sources.table("charging.stations", keys.stations)
    if table.headings and not len(table):
        sources.findings.notes.append(f"{table.source}: it has no rows, so there are no stations.")
    stations = build_stations(keys, table, nodes.ids if nodes else None, buses)
    if table.refused_columns() <= {"bus"}:  # drivers can plan without knowing the buses
        reading.stations = stations


def _grid(keys: schema.GridSection, sources: Sources, reading: Reading) -> Ids | None:
    """Build the grid and return its buses. A table beside a case replaces that of the case."""
    known_problems = len(sources.findings.problems)
    if keys.model_fields_set <= {"epoch_hours"}:
        return None
    if keys.case is None and keys.buses is None:
        raise ScenarioError(f"{sources.name}, grid: it has neither case nor buses. Add one.")
    if keys.price_floor >= keys.value_of_lost_load:
        sources.findings.problems.append(
            f"{sources.name}, grid: price_floor is not below value_of_lost_load. Lower it."
        )
    case = None
    if keys.case is not None:
        case = read_case(sources.path(keys.case, "grid.case"), sources.findings)
    tables = reading.tables
    for part in GRID_TABLES:
        with sources.findings.collecting():
            if case and getattr(keys, part) is None:
                tables[part] = sources.finished(f"grid.{part}", getattr(case, part))
            else:
                tables[part] = sources.table(f"grid.{part}", getattr(keys, part))
    if not set(GRID_TABLES) <= set(tables):
        return None
    base_mva = case.base_mva if case and "base_mva" not in keys.model_fields_set else keys.base_mva
    grid = build_grid(GridTables(tables["buses"], tables["lines"], tables["generators"], base_mva))
    if len(sources.findings.problems) == known_problems:
        reading.grid = replace(
            grid,
            load_mw=grid.load_mw * keys.load_scale,
            value_of_lost_load=keys.value_of_lost_load,
            price_floor=keys.price_floor,
        )
    return Ids(grid.buses, "bus", tables["buses"].source)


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
