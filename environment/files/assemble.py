"""From a scenario's keys to its parts. A fault in one part does not hide those of the next."""

import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..day import Day
from ..distributions import quantile
from ..errors import ScenarioError
from ..roads import Roads
from ..scenario import Scenario
from ..uncertainty import BUSIEST_QUANTILE, Uncertainty
from ..validation import check_drivers
from . import schema
from .assemble_grid import assemble_grid
from .formats.afdc import read_afdc
from .parts.day import build_day, check_profile
from .parts.demand import build_demand
from .parts.fleets import build_fleets
from .parts.matching import match_buses, match_nodes
from .parts.nodes import Nodes
from .parts.outages import build_outage
from .parts.roads import build_roads
from .parts.sizes import check_day_size
from .parts.stations import build_stations
from .parts.stays import check_final_charges
from .reading import Reading
from .schema import read_section
from .sources import Sources
from .tables.ids import Ids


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
        buses = assemble_grid(power, sources, reading) if power else None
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
    check_profile(sources.name, "demand.profile", keys.profile, reading.day, sources.findings)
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
