"""Writing a scenario out in full, and telling whether two scenarios are the same."""

import csv
import hashlib
import io
import math
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from ..distributions import Lognormal, Normal, Quantity, Uniform
from ..errors import ScenarioError
from ..fleets import Fleet
from ..scenario import Scenario
from ..stations import Station
from ..uncertainty import Uncertainty
from .load import SCENARIO_FILE
from .schema import FORMAT
from .toml import toml_key, toml_pairs

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
Columns = dict[str, Any]


def save_scenario(scenario: Scenario, folder: str | os.PathLike[str]) -> Path:
    """Write scenario.toml and its tables into a folder, and return the path of the former.

    They need no other file, and load back with the same numbers in the same order.
    """
    files = scenario_files(scenario, notes=scenario.notes)
    Path(folder).mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        Path(folder, name).write_text(text, encoding="utf-8", newline="")
    return Path(folder, SCENARIO_FILE)


def fingerprint(scenario: Scenario) -> str:
    """Return a hash of everything in the scenario but its notes. Saving and loading keep it."""
    digest = hashlib.sha256()
    for name, text in scenario_files(scenario).items():
        digest.update(f"{name}\0{text}\0".encode())
    return digest.hexdigest()


def as_text(name: str) -> str:
    """Return a name for a CSV cell, with an apostrophe where a spreadsheet would see a formula."""
    return f"'{name}" if name.startswith(FORMULA_STARTS) else name


def csv_text(columns: Columns) -> str:
    """Return columns as CSV. Floats keep every digit; NaN and None are empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    lists = (c.tolist() if isinstance(c, np.ndarray) else c for c in columns.values())
    writer.writerows(zip(*(map(_cell, cells) for cells in lists), strict=True))
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, str):
        return as_text(value) if not value.startswith("#") else f"'{value}"
    if isinstance(value, tuple | np.ndarray):
        return " ".join(_cell(float(number)) for number in np.ravel(value))
    return "" if value is None else str(value).lower()


def scenario_files(scenario: Scenario, notes: tuple[str, ...] = ()) -> dict[str, str]:
    """Return the text of each file by its name, with the scenario file last."""
    tables = scenario_tables(scenario)
    sections: dict[str, dict[str, Any]] = {
        "roads": {"time_unit": "minute", "length_unit": "km"},
        "demand": {},
        **{f"fleets.{toml_key(fleet.name)}": _fleet_keys(fleet) for fleet in scenario.fleets},
        "charging": {},
        "grid": {"epoch_hours": float(scenario.epoch_hours)},
        "uncertainty": _uncertainty_keys(scenario.uncertainty),
    }
    if scenario.grid:
        for key in ("base_mva", "value_of_lost_load", "price_floor"):
            sections["grid"][key] = float(getattr(scenario.grid, key))
    files = {}
    for key, columns in tables.items():
        section, table = key.split(".")
        sections[section][table] = f"{table}.csv"
        files[f"{table}.csv"] = csv_text(columns)
    lines = toml_pairs({"format": FORMAT, "name": scenario.name, "notes": notes or None})
    for section, keys in sections.items():
        if pairs := toml_pairs(keys):
            lines += ["", f"[{section}]", *pairs]
    return files | {SCENARIO_FILE: "\n".join(lines) + "\n"}


def scenario_tables(scenario: Scenario) -> dict[str, Columns]:
    """Return the columns of each table by its scenario key, in minutes and km."""
    roads, demand, grid = scenario.roads, scenario.demand, scenario.grid
    nodes = np.array(roads.nodes, dtype=object)
    x, y = np.full((2, len(nodes)), np.nan) if roads.coordinates is None else roads.coordinates.T
    order = np.lexsort((demand.destination, demand.origin))
    trips: list[Any] = [demand.origin[order], demand.destination[order], demand.vehicles[order]]
    if demand.intrazonal_vehicles:  # only their total is kept
        extra = (0, 0, demand.intrazonal_vehicles)
        trips = [np.append(column, value) for column, value in zip(trips, extra, strict=True)]
    tables: dict[str, Columns] = {
        "roads.links": {
            "from": nodes[roads.tail],
            "to": nodes[roads.head],
            "time": roads.free_minutes,
            "length": roads.length_km,
            **_named(roads, "slope", "capacity", "b", "power", "toll", "penalty_minutes"),
            "open": roads.is_open,
        },
        "roads.nodes": {"node": nodes, "x": x, "y": y, "through": roads.is_through},
        "demand.trips": {
            "origin": nodes[trips[0]],
            "destination": nodes[trips[1]],
            "vehicles": trips[2],
        },
    }
    if stations := scenario.stations:
        same = [field.name for field in fields(Station) if field.name not in ("node", "is_open")]
        tables["charging.stations"] = {
            "node": [nodes[station.node] for station in stations],
            **{name: [getattr(station, name) for station in stations] for name in same},
            "open": [station.is_open for station in stations],
        }
    if grid:
        buses = np.array(grid.buses, dtype=object)
        tables["grid.buses"] = {"bus": buses, "load_mw": grid.load_mw}
        tables["grid.lines"] = {
            "from": buses[grid.lines.from_bus],
            "to": buses[grid.lines.to_bus],
            **_named(grid.lines, "reactance", "limit_mw", "shift_radians", "in_service"),
        }
        tables["grid.generators"] = {
            **_named(grid.generators, *(field.name for field in fields(grid.generators))),
            "bus": buses[grid.generators.bus],
        }
    return tables


def _named(part: object, *names: str) -> Columns:
    return {name: getattr(part, name) for name in names}


def _fleet_keys(fleet: Fleet) -> dict[str, Any]:
    keys = _named(fleet, *(field.name for field in fields(fleet) if field.name != "name"))
    needed = ("share", "initial_kwh", "kwh_per_km") if fleet.is_electric else ("share",)
    return {key: _quantity(value) for key, value in keys.items() if value or key in needed}


def _uncertainty_keys(uncertainty: Uncertainty) -> dict[str, Any]:
    factors = _named(uncertainty, "demand", "base_load", "generation")
    keys: dict[str, Any] = {
        name: _quantity(factor.distribution) | {"per": factor.per}
        for name, factor in factors.items()
        if factor
    }
    outages = [
        {
            "rows": [at + 1 for at in outage.positions],
            **_named(outage, "kind", "first_epoch", "last_epoch"),
        }
        for outage in uncertainty.outages
    ]
    return keys | {"outages": outages or None}


def _quantity(quantity: Quantity) -> Any:
    if isinstance(quantity, int | float | np.number):
        return float(quantity)
    if isinstance(quantity, Uniform):
        return {"uniform": [float(quantity.low), float(quantity.high)]}
    if isinstance(quantity, Normal | Lognormal):
        moments = {"mean": float(quantity.mean), "sd": float(quantity.sd)}
        return {type(quantity).__name__.lower(): moments}
    raise ScenarioError(
        f"{type(quantity).__name__} cannot be written to a scenario file. "
        "Use a uniform, normal or lognormal distribution."
    )
