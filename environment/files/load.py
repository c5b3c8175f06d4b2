"""Reading a scenario, and naming everything that is wrong with it at once."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import ScenarioError
from ..fleets import Fleet
from ..grid import Grid
from ..roads import Roads
from ..scenario import Scenario
from ..uncertainty import Uncertainty
from . import schema
from .findings import shown, suggestion
from .matpower import read_case
from .overrides import apply_overrides, normalised
from .parts.demand import build_demand, build_fleets, check_drivers
from .parts.grid import GridTables, build_grid
from .parts.outages import build_outage
from .parts.roads import build_roads
from .parts.stations import build_stations
from .schema import read_section
from .sources import Sources
from .tables.ids import Ids
from .text import read_text

BUNDLED = Path(__file__).parents[1] / "scenarios"
SCENARIO_FILE = "scenario.toml"
GRID_TABLES = ("buses", "lines", "generators")
HIGH_DRAW = 0.999
"""The quantile of the demand factor that must still be within the limit on drivers."""


def bundled_scenarios() -> list[str]:
    """Return the names that `load_scenario` knows without a path."""
    return sorted(path.stem for path in BUNDLED.glob("*.toml"))


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any],
    overrides: Mapping[str, Any] | None = None,
) -> Scenario:
    """Load a bundled scenario by name, a TOML file by path, or a mapping shaped like such a file.

    `overrides` maps dotted keys to new values: "demand.scale", "grid.generators.*.quadratic",
    "charging.stations.2.fee" (rows count from 1), or a whole table. None removes a key.
    Raises ScenarioError with one line for each problem found.
    """
    if isinstance(source, Mapping):
        document, sources = normalised(source), Sources("scenario", Path())
    else:
        path = find_scenario(source)
        document, sources = normalised(_read_toml(path)), Sources(path.name, path.parent)
        document.setdefault("name", path.stem)
    sources.waiting = apply_overrides(document, overrides or {})
    scenario = None
    with sources.findings.collecting():
        scenario = _build(document, sources)
    sources.findings.raise_problems()
    assert scenario is not None
    return scenario


def parse_override(text: str) -> tuple[str, Any]:
    """Split "key=value". The value is TOML; what is not valid TOML is taken as text."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals and value):
        raise ScenarioError(
            f"{shown(text)} is not an override. Write key=value, as in demand.scale=1.1."
        )
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def find_scenario(source: str | os.PathLike[str]) -> Path:
    """Return the file of a bundled name, of a path, or of a folder that holds scenario.toml."""
    if isinstance(source, str) and source in bundled_scenarios():
        return BUNDLED / f"{source}.toml"
    path = Path(source)
    if os.path.isdir(path):  # noqa: PTH112 (pathlib's can raise)
        return path / SCENARIO_FILE
    if not path.suffix and len(path.parts) <= 1 and not os.path.exists(path):  # noqa: PTH110
        raise ScenarioError(
            f"{shown(str(source))} is neither a file nor a bundled scenario. "
            + suggestion(str(source), bundled_scenarios())
        )
    return path


def _read_toml(path: Path) -> dict[str, Any]:
    if path.suffix.lower() in (".tntp", ".m", ".csv", ".xlsx"):
        raise ScenarioError(
            f"{path.name}: this is a data file, not a scenario. Make one from it with gridroad new."
        )
    text, assumed = read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise ScenarioError(
            f"{path.name}: this is not valid TOML: {error}. Mend that line: text goes in straight "
            "quotes, paths take forward slashes, and numbers take a decimal point."
        ) from None
    if assumed and isinstance(notes := document.setdefault("notes", []), list):
        notes.append(
            f"{path.name} was read as Windows-1252. If names are garbled, save it as UTF-8."
        )
    return document


def _build(document: dict[str, Any], sources: Sources) -> Scenario | None:
    """Build each part whose own input is sound, so that one fault does not hide the next."""
    name, findings = sources.name, sources.findings
    if isinstance(version := document.get("format"), int) and version > schema.FORMAT:
        raise ScenarioError(
            f"{name}: it is of format {version}, and this gridroad reads format {schema.FORMAT}. "
            "Upgrade gridroad."
        )
    top = roads = nodes = demand = grid = buses = None
    fleets: tuple[Fleet, ...] = ()
    with findings.collecting():
        top = read_section(schema.TopSection, document, name, "")
    if "roads" in document:
        with findings.collecting():
            roads, nodes = _roads(document["roads"], sources)
    if "demand" in document:
        with findings.collecting():
            trips = read_section(schema.DemandSection, document["demand"], name, "demand")
            demand = build_demand(sources.table("demand.trips", trips.trips), trips.scale, nodes)
    with findings.collecting():
        fleets = build_fleets(document.get("fleets"), name, findings)
    with findings.collecting():
        power = read_section(schema.GridSection, document.get("grid", {}), name, "grid")
        grid, buses = _grid(power, sources)
    with findings.collecting():
        keys = read_section(schema.ChargingSection, document.get("charging", {}), name, "charging")
        table = sources.table("charging.stations", keys.stations)
        stations = build_stations(keys, table, nodes, buses)
    with findings.collecting():
        given = document.get("uncertainty", {})
        chance = read_section(schema.UncertaintySection, given, name, "uncertainty")
    if findings.problems or top is None or roads is None or demand is None:
        return None
    for override in sources.waiting:
        findings.problems.append(f"override {override.key}: there is no {override.table}. Add it.")
    if (
        any(fleet.is_electric and fleet.kwh_per_km for fleet in fleets)
        and not roads.length_km.any()
    ):
        findings.problems.append(
            f"{name}, roads.links: no link has a length, so driving uses no energy. Add lengths."
        )
    notes = tuple(dict.fromkeys([*top.notes, *findings.notes]))
    title = " ".join((top.name or "scenario").split())
    scenario = Scenario(
        title, roads, demand, fleets, stations, grid, power.epoch_hours, notes=notes
    )
    return replace(scenario, uncertainty=_uncertainty(chance, scenario, sources))


def _roads(given: object, sources: Sources) -> tuple[Roads, Ids]:
    keys = read_section(schema.RoadsSection, given, sources.name, "roads")
    nodes = sources.table("roads.nodes", None if keys.nodes is None else keys.nodes)
    return build_roads(keys, sources.table("roads.links", keys.links), nodes)


def _grid(keys: schema.GridSection, sources: Sources) -> tuple[Grid | None, Ids | None]:
    """Return the grid. A table given beside a case replaces that table of the case."""
    if keys.model_fields_set <= {"epoch_hours"}:
        return None, None
    if keys.case is None and keys.buses is None:
        raise ScenarioError(f"{sources.name}, grid: it has neither case nor buses. Add one.")
    case = None
    if keys.case is not None:
        case = read_case(sources.path(keys.case, "grid.case"), sources.findings)
    tables = []
    for part in GRID_TABLES:
        with sources.findings.collecting():
            if case and getattr(keys, part) is None:
                tables.append(sources.overridden(f"grid.{part}", getattr(case, part)))
            else:
                tables.append(sources.table(f"grid.{part}", getattr(keys, part)))
    if len(tables) < len(GRID_TABLES):
        return None, None
    base_mva = case.base_mva if case and "base_mva" not in keys.model_fields_set else keys.base_mva
    grid = build_grid(GridTables(tables[0], tables[1], tables[2], base_mva))
    if keys.price_floor >= keys.value_of_lost_load:
        raise ScenarioError(
            f"{sources.name}, grid: price_floor is not below value_of_lost_load. Lower it."
        )
    grid = replace(
        grid,
        load_mw=grid.load_mw * keys.load_scale,
        value_of_lost_load=keys.value_of_lost_load,
        price_floor=keys.price_floor,
    )
    return grid, Ids(grid.buses, "bus", tables[0].source)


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
        factor = keys.demand.distribution.quantile(np.array([HIGH_DRAW]))[0]
        check_drivers(f"{place}.demand", factor * scenario.demand.vehicles.sum())
    return Uncertainty(keys.demand, keys.base_load, keys.generation, tuple(outages))
