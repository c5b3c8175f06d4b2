"""Everything that is wrong or doubtful in a scenario, found before a run is spent on it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..environment.arrays import FloatArray
from ..environment.authoring.distances import Distances
from ..environment.authoring.plausibility import doubts, least_charging_mwh
from ..environment.files.assemble import Reading
from ..environment.files.findings import shown
from ..environment.files.load import Source, read_scenario
from ..environment.routing.reach import unserved_trips
from ..environment.scenario import Scenario
from ..markets.power.dispatch import dispatch

MOST_NAMED = 10
UNSERVED_COLUMNS = ["row", "origin", "destination", "fleet", "reason", "vehicles"]


@dataclass(frozen=True, eq=False)
class Checkup:
    """What a check found. Each line names the place, the cause and the remedy."""

    problems: tuple[str, ...]
    """The scenario does not load, or some of its trips or its base load cannot be served."""
    doubts: tuple[str, ...]
    """Values that may be meant, but more often come from a wrong unit."""
    notes: tuple[str, ...]
    """What the readers assumed or left out."""
    unserved: pd.DataFrame
    """Every pair that cannot be served, with its row of the table of trips."""
    scenario: Scenario | None
    """None if it does not load."""

    @property
    def ok(self) -> bool:
        return not self.problems


def check_scenario(source: Source, overrides: Mapping[str, Any] | None = None) -> Checkup:
    """Check whatever `load_scenario` takes. Parts that load are checked even if others do not.

    Parameters
    ----------
    source
        A bundled name, a path, or anything else that `load_scenario` takes.
    overrides
        New values by dotted key, such as `{"demand.scale": 1.1}`.

    Returns
    -------
    Checkup
        The problems, doubts and notes, the trips that cannot be made, and the scenario if it loads.
    """
    reading = read_scenario(source, overrides)
    findings, unserved, trip_km = reading.findings, pd.DataFrame(columns=UNSERVED_COLUMNS), None
    if reading.roads and reading.demand and len(reading.demand.vehicles):
        trip_km = Distances(reading.roads, reading.roads.length_km).of_trips(reading.demand)
        unserved = _unserved(reading, trip_km)
        findings.problems += _name_unserved(reading, unserved)
    doubtful = doubts(reading)
    if reading.grid:
        findings.problems += _base_load_problems(reading)
    if reading.scenario and trip_km is not None:
        doubtful += _charging_doubts(reading, reading.scenario, trip_km)
    return Checkup(
        tuple(dict.fromkeys(findings.problems)),
        tuple(doubtful),
        reading.scenario.notes if reading.scenario else tuple(dict.fromkeys(findings.notes)),
        unserved,
        reading.scenario,
    )


def _unserved(reading: Reading, trip_km: FloatArray) -> pd.DataFrame:
    roads, demand = reading.roads, reading.demand
    assert roads and demand
    nodes = np.array(roads.nodes, dtype=object)
    pairs = pd.DataFrame(
        {
            "row": np.asarray(reading.tables["trips"].rows)[reading.trip_rows],
            "origin": nodes[demand.origin],
            "destination": nodes[demand.destination],
        }
    )
    found = [
        pairs.assign(fleet=None, reason="no road", vehicles=demand.vehicles)[np.isinf(trip_km)]
    ]
    electric = tuple(fleet for fleet in reading.fleets or () if fleet.is_electric and fleet.share)
    if electric and reading.stations is not None:
        with reading.findings.collecting():
            stuck = unserved_trips(Scenario("", roads, demand, electric, reading.stations))
            stuck = stuck[stuck["reason"] == "out of range"]
            # A table of results holds ids as text if any of them is a name.
            ends = ["origin", "destination"]
            keys = [table[ends].astype(str).set_index(ends).index for table in (pairs, stuck)]
            rows = pairs.iloc[keys[0].get_indexer(keys[1])].reset_index(drop=True)
            found.append(rows.join(stuck.drop(columns=ends).reset_index(drop=True)))
    table = pd.concat([part[UNSERVED_COLUMNS].astype({"fleet": object}) for part in found])
    return table.sort_values("vehicles", ascending=False, kind="stable", ignore_index=True)


def _name_unserved(reading: Reading, unserved: pd.DataFrame) -> list[str]:
    trips, lines = reading.tables["trips"], []
    for reason, group in unserved.groupby("reason", sort=True):
        for pair in group.head(MOST_NAMED).itertuples():
            trip = f"{pair.vehicles:,.6g} vehicles from {shown(pair.origin)} to "
            trip += shown(pair.destination)
            cause = (
                f"{trip} have no road. Add or open links between them, or remove these trips."
                if reason == "no road"
                else f"{trip} in fleet {shown(pair.fleet)} are out of range. Add a station on "
                "their way, or raise initial_kwh."
            )
            lines.append(f"{trips.source}, {trips.row_word} {pair.row}: {cause}")
        if len(rest := group.iloc[MOST_NAMED:]):
            lines.append(
                f"{trips.source}: {len(rest):,} more pairs with {rest['vehicles'].sum():,.6g} "
                f"vehicles: {reason}. gridroad check --json lists them all."
            )
    return lines


def _base_load_problems(reading: Reading) -> list[str]:
    assert reading.grid
    source, lines = reading.tables["buses"].source, []
    with reading.findings.collecting():
        warnings = dispatch(reading.grid).warnings
        lines = [
            f"{source}: before any charging, {warning[0].lower()}{warning[1:]} "
            "Change grid.load_scale, the generators' limits or the lines' limits."
            for warning in warnings[:MOST_NAMED]
        ]
        if rest := warnings[MOST_NAMED:]:
            lines.append(f"{source}: the same holds at {len(rest):,} more buses.")
    return lines


def _charging_doubts(reading: Reading, scenario: Scenario, trip_km: FloatArray) -> list[str]:
    grid = scenario.grid
    if grid is None or not scenario.stations:
        return []
    needed_mw = least_charging_mwh(scenario, trip_km) / scenario.epoch_hours
    spare_mw = grid.generators.max_mw[grid.generators.in_service].sum() - grid.load_mw.sum()
    if not 0 <= spare_mw < needed_mw:
        return []
    return [
        f"{reading.source}, grid: the fleets need at least {needed_mw:,.4g} MW, and the generators "
        f"have {spare_mw:,.4g} MW to spare, so load will be shed. Lower the electric share, or "
        "raise grid.epoch_hours."
    ]
