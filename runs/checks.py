"""Everything that is wrong or doubtful in a scenario, found before a run is spent on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..environment.arrays import FloatArray
from ..environment.authoring.distances import Distances
from ..environment.authoring.plausibility import doubts
from ..environment.files.findings import shown
from ..environment.files.load import Source, read_scenario
from ..environment.files.parts.day import profile_fault
from ..environment.files.reading import Reading
from ..environment.routing.reach import unserved_trips
from ..environment.scenario import Scenario
from ..markets.power.dispatch import dispatch
from .outlook import outlook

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
    bad_rows: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The source, row and fault of every refused row, of which a problem names the first few."""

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
        doubtful += _check_base_load(reading)
    if reading.scenario and trip_km is not None:
        doubtful += [f"{reading.source}, {doubt}" for doubt in outlook(reading.scenario, trip_km)]
    return Checkup(
        tuple(dict.fromkeys(findings.problems)),
        tuple(doubtful),
        reading.scenario.notes if reading.scenario else tuple(dict.fromkeys(findings.notes)),
        unserved,
        reading.scenario,
        pd.DataFrame(dict.fromkeys(findings.bad_rows).keys(), columns=["source", "row", "fault"]),
    )


def _unserved(reading: Reading, trip_km: FloatArray) -> pd.DataFrame:
    roads, demand, day = reading.roads, reading.demand, reading.day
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
    if electric and reading.stations is not None and _can_plan(reading):
        with reading.findings.collecting():
            stuck = unserved_trips(
                Scenario(
                    "",
                    roads,
                    demand,
                    electric,
                    reading.stations,
                    None,
                    day.period_hours if day else 1.0,
                    day=day,
                )
            )
            stuck = stuck[stuck["reason"] == "out of range"]
            # A table of results holds ids as text if any of them is a name.
            ends = ["origin", "destination"]
            pairs = pairs.drop_duplicates(ends)  # a pair has a row for each hour and max_cost
            keys = [table[ends].astype(str).set_index(ends).index for table in (pairs, stuck)]
            rows = pairs.iloc[keys[0].get_indexer(keys[1])].reset_index(drop=True)
            found.append(rows.join(stuck.drop(columns=ends).reset_index(drop=True)))
    table = pd.concat([part[UNSERVED_COLUMNS].astype({"fleet": object}) for part in found])
    return table.sort_values("vehicles", ascending=False, kind="stable", ignore_index=True)


def _can_plan(reading: Reading) -> bool:
    """Return whether every trip has the periods in which it wishes to arrive."""
    day, demand = reading.day, reading.demand
    if day is None or demand is None:
        return True
    if demand.profile:
        return not profile_fault(demand.profile, day) and bool(day.profile(demand.profile).any())
    return demand.hour is not None and not np.isnan(demand.hour).any()


def _name_unserved(reading: Reading, unserved: pd.DataFrame) -> list[str]:
    trips, lines = reading.tables["trips"], []
    ending = {fleet.name for fleet in reading.fleets or () if fleet.final_kwh}
    stay = ", or lower final_kwh to what their stay can deliver"
    for reason, group in unserved.groupby("reason", sort=True):
        for pair in group.head(MOST_NAMED).itertuples():
            trip = f"{pair.vehicles:,.6g} vehicles from {shown(pair.origin)} to "
            trip += shown(pair.destination)
            cause = (
                f"{trip} have no road. Add or open links between them, or remove these trips."
                if reason == "no road"
                else f"{trip} in fleet {shown(pair.fleet)} are out of range. Add a station on "
                f"their way, or raise initial_kwh{stay if pair.fleet in ending else ''}."
            )
            lines.append(f"{trips.source}, {trips.row_word} {pair.row}: {cause}")
        if len(rest := group.iloc[MOST_NAMED:]):
            lines.append(
                f"{trips.source}: {len(rest):,} more pairs with {rest['vehicles'].sum():,.6g} "
                f"vehicles: {reason}. gridroad check --json lists them all."
            )
    return lines


def _check_base_load(reading: Reading) -> list[str]:
    """Record where the grid fails before any charging, and return the dispatch's own doubts."""
    assert reading.grid
    source, findings = reading.tables["buses"].source, reading.findings
    with findings.collecting():
        cleared = dispatch(reading.grid, day=reading.day)
        failures = [warning for warning in cleared.warnings if warning not in cleared.doubts]
        limits = (
            "the lines' limits" if reading.grid.model == "dc" else "the lines' and voltages' limits"
        )
        findings.problems += [
            f"{source}: before any charging, {warning[0].lower()}{warning[1:]} "
            f"Change grid.load_scale, the generators' limits or {limits}."
            for warning in failures[:MOST_NAMED]
        ]
        if rest := failures[MOST_NAMED:]:
            findings.problems.append(f"{source}: the same holds at {len(rest):,} more buses.")
        return [f"{source}: {doubt[0].lower()}{doubt[1:]}" for doubt in cleared.doubts]
    return []
