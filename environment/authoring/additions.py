"""What `gridroad new` can add to a scenario of any source: a day, owners and elastic demand."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .. import limits
from ..distributions import quantile
from ..errors import ScenarioError
from ..files.load import load_scenario
from ..files.parts.fleets import build_fleets
from ..files.save import scenario_keys
from ..scenario import Scenario
from ..stations import Station
from ..tabulate import Columns, tabulate
from ..validation import require_whole_number

Document: TypeAlias = dict[str, Any]
"""A scenario file's keys. A table that is yet to be written is a DataFrame."""

PROFILES = {
    "trips": [0.5, 0.3, 0.3, 0.2, 0.5, 1.7, 4, 7.5, 6.5, 5, 5.2, 5.9,
              6.6, 6.2, 6.6, 7.8, 8, 8.3, 6.3, 4.4, 3.2, 2.4, 1.6, 1],
    "load": [0.62, 0.58, 0.56, 0.55, 0.57, 0.63, 0.72, 0.8, 0.82, 0.82, 0.83, 0.84,
             0.85, 0.86, 0.88, 0.91, 0.95, 0.99, 1, 0.97, 0.92, 0.85, 0.76, 0.68],
    "sun": [0, 0, 0, 0, 0, 0, 0.05, 0.25, 0.5, 0.72, 0.88, 0.97,
            1, 0.96, 0.85, 0.66, 0.42, 0.16, 0.02, 0, 0, 0, 0, 0],
}  # fmt: skip
"""Round figures for a weekday: percent of its trips, and shares of the peak load and sunshine."""
PEAK_HOURS_A_DAY = 12.0
"""The day's trips over those of its busiest hour."""
EARLY_SHARE, LATE_SHARE = 0.6, 2.4
"""Of the value of time: about the ratios of the bundled bottleneck."""
HOME_KW = 7.0


@dataclass(frozen=True)
class Additions:
    day: bool = False
    owners: int | None = None
    elasticity: float | None = None
    calibrate: Callable[[Scenario, float], Scenario] | None = None
    """Fits demand to the elasticity, which takes an equilibrium."""

    def __bool__(self) -> bool:
        return self.day or self.owners is not None or self.elasticity is not None

    def most_vehicles(self) -> float:
        """Return how many trips fit. Elastic demand lists those who stay home as well."""
        return limits.MAX_DRIVERS / (1 + abs(self.elasticity or 0.0))


def with_additions(scenario: Scenario, additions: Additions) -> Scenario:
    """Return a whole scenario with what was asked for."""
    if additions.day:
        if scenario.day or scenario.epoch_hours != 1:
            raise ScenarioError(
                f"{scenario.name} has a day, or epochs that are not an hour. Leave out --day."
            )
        document = _editable(with_home_chargers(scenario))
        add_day(document)
        total = scenario.demand.vehicles.sum() + scenario.demand.intrazonal_vehicles
        set_scale(document, total, PEAK_HOURS_A_DAY, additions)
        scenario = load_scenario(document)
    if additions.owners is not None:
        scenario = with_owners(scenario, additions.owners)
    if additions.elasticity is not None and additions.calibrate:
        scenario = additions.calibrate(scenario, additions.elasticity)
    return scenario


def _editable(scenario: Scenario) -> Document:
    document = scenario_keys(scenario)
    tables = tabulate(scenario.roads, scenario.demand, scenario.stations, scenario.grid)
    for key, columns in tables.items():
        section, table = key.split(".")
        document[section][table] = as_frame(columns)
    return {name: keys for name, keys in document.items() if keys}


def as_frame(columns: Columns) -> pd.DataFrame:
    return pd.DataFrame(
        {name: pd.Series(list(cells), dtype=object) for name, cells in columns.items()}
    )


def add_day(document: Document, *, has_hours: bool = False) -> None:
    """Give a scenario of one hour a weekday of 24, in which its drivers may shift their trips."""
    document["day"] = {"periods": 24, "period_minutes": 60, "start_hour": 0, "profiles": PROFILES}
    if not has_hours:
        document["demand"]["profile"] = "trips"
    if grid := document.get("grid"):
        grid.pop("epoch_hours", None)
        grid |= {"load_profile": "load"} if grid else {}
    add_schedule_costs(document["fleets"])


def add_schedule_costs(fleets: dict[str, dict[str, Any]]) -> None:
    for keys, fleet in zip(fleets.values(), build_fleets(fleets, "scenario"), strict=True):
        dollars = quantile(fleet.value_of_time, 0.5)
        keys.setdefault("early_cost", float(f"{EARLY_SHARE * dollars:.3g}"))
        keys.setdefault("late_cost", float(f"{LATE_SHARE * dollars:.3g}"))


def set_scale(document: Document, vehicles: float, wanted: float, additions: Additions) -> None:
    """Multiply the trips as wanted, or by as much as the limit on drivers allows."""
    scale = wanted
    if wanted * vehicles > additions.most_vehicles():
        exact = additions.most_vehicles() / vehicles
        step = 10 ** (np.floor(np.log10(exact)) - 1)
        scale = float(f"{np.floor(exact / step + 1e-9) * step:.2g}")
        add_note(
            document,
            f"demand.scale is {scale:g} and not {wanted:g}, since the limit is "
            f"{limits.MAX_DRIVERS:,} drivers. Roads are emptier by as much, unless you lower their "
            "capacities too.",
        )
    elif wanted != 1:
        add_note(
            document,
            f"The table of trips is taken to be the busiest hour's, so the day has {wanted:g} "
            "times as many. Its profiles are round figures for a weekday, and not measurements.",
        )
    document["demand"]["scale"] = scale


def add_note(document: Document, note: str) -> None:
    document["notes"] = [*(document.get("notes") or ()), note]


def with_home_chargers(scenario: Scenario) -> Scenario:
    """Add a charger at as many of the busiest origins as there are stations, if none has one.

    A feeder gets none, since the cars that crowd into its cheapest hour would overload it.
    """
    stations, demand, grid = scenario.stations, scenario.demand, scenario.grid
    if any(station.kind != "fast" for station in stations) or (grid and grid.model != "dc"):
        return scenario
    leaving = np.bincount(demand.origin, demand.vehicles)
    busiest = np.argsort(-leaving, kind="stable")[: np.count_nonzero(leaving)]
    homes = [
        Station(node, (HOME_KW / 2, HOME_KW), station.initial_price, station.bus, "origin", HOME_KW)
        for node, station in zip(busiest.tolist(), stations, strict=False)
    ]
    return replace(scenario, stations=(*stations, *homes))


def with_owners(scenario: Scenario, count: int) -> Scenario:
    """Deal the fast stations out to this many firms in turn."""
    require_whole_number("--owners", count, least=1, most=limits.MAX_STATIONS)
    fast = [row for row, station in enumerate(scenario.stations) if station.kind == "fast"]
    if count > len(fast):
        raise ScenarioError(
            f"--owners is {count:,}, and there are {len(fast):,} fast stations. Give fewer."
        )
    stations = list(scenario.stations)
    for turn, row in enumerate(fast):
        stations[row] = replace(stations[row], owner=f"Firm {turn % count + 1}")
    return replace(scenario, stations=tuple(stations))
