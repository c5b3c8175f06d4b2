"""Writing a scenario out in full."""

import csv
import io
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from ..day import Day
from ..distributions import Lognormal, Normal, Quantity, Uniform
from ..errors import ScenarioError
from ..fleets import Fleet
from ..scenario import Scenario
from ..tabulate import Columns, given, named, tabulate
from ..uncertainty import Uncertainty
from .atomic import write_files
from .load import SCENARIO_FILE
from .schema import FORMAT
from .toml import toml_text

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def save_scenario(scenario: Scenario, folder: str | os.PathLike[str]) -> Path:
    """Write scenario.toml and its tables into a folder, all of them or none.

    They need no other file, and load back with the same numbers in the same order.

    Parameters
    ----------
    scenario
        The scenario to write.
    folder
        It is made if it is missing. Files of the same names in it are replaced.

    Returns
    -------
    Path
        That of scenario.toml.
    """
    return write_files(folder, scenario_files(scenario, notes=scenario.notes))[-1]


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
    document, tables = scenario_document(scenario)
    return tables | {SCENARIO_FILE: toml_text(document | {"notes": notes or None})}


def scenario_document(scenario: Scenario) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the scenario file's keys, and the text of each table that it names."""
    document, files = scenario_keys(scenario), {}
    tables = tabulate(scenario.roads, scenario.demand, scenario.stations, scenario.grid)
    for key, columns in tables.items():
        section, table = key.split(".")
        document[section][table] = f"{table}.csv"
        files[f"{table}.csv"] = csv_text(columns)
    return {name: keys for name, keys in document.items() if keys != {}}, files


def scenario_keys(scenario: Scenario) -> dict[str, Any]:
    """Return all but the tables, with an empty section wherever nothing else is set."""
    sections: dict[str, dict[str, Any]] = {
        "day": _day_keys(scenario.day) if scenario.day else {},
        "roads": {"time_unit": "minute", "length_unit": "km"},
        "demand": {"profile": scenario.demand.profile} if scenario.demand.profile else {},
        "fleets": {fleet.name: _fleet_keys(fleet) for fleet in scenario.fleets},
        "charging": _changed(scenario, "max_markup"),
        "grid": {} if scenario.day else {"epoch_hours": float(scenario.epoch_hours)},
        "uncertainty": _uncertainty_keys(scenario.uncertainty),
    }
    if scenario.grid:
        for key in ("base_mva", "value_of_lost_load", "price_floor"):
            sections["grid"][key] = float(getattr(scenario.grid, key))
        sections["grid"] |= _changed(scenario.grid, "model", "load_profile", "carbon_price")
    return {"format": FORMAT, "name": scenario.name, **sections}


def _changed(part: Any, *names: str) -> dict[str, Any]:
    """Return those of a part's newer keys that do not have their default."""
    return {key: _quantity(value) for key, value in given(part).items() if key in names}


def _day_keys(day: Day) -> dict[str, Any]:
    profiles = {
        name: (np.asarray(series) + 0.0).tolist() for name, series in sorted(day.profiles.items())
    }
    return {
        "periods": int(day.periods),
        "period_minutes": float(day.period_minutes),
        "start_hour": float(day.start_hour),
        **({"profiles": profiles} if profiles else {}),
    }


def _fleet_keys(fleet: Fleet) -> dict[str, Any]:
    keys = given(fleet, ("initial_kwh", "kwh_per_km") if fleet.is_electric else ())
    return {key: _quantity(value) for key, value in keys.items() if key != "name"}


def _uncertainty_keys(uncertainty: Uncertainty) -> dict[str, Any]:
    factors = named(uncertainty, "demand", "base_load", "generation")
    keys: dict[str, Any] = {
        name: _quantity(factor.distribution) | {"per": factor.per}
        for name, factor in factors.items()
        if factor
    }
    outages = [
        {"rows": [at + 1 for at in outage.positions]}
        | {key: value for key, value in given(outage).items() if key != "positions"}
        for outage in uncertainty.outages
    ]
    return keys | ({"outages": outages} if outages else {})


def _quantity(quantity: Quantity | str) -> Any:
    if isinstance(quantity, str):
        return quantity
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
