"""The table of stations that might be built."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from ...environment.files.parts.matching import match_nodes
from ...environment.files.parts.stations import build_stations
from ...environment.files.places import are_degrees
from ...environment.files.schema import ChargingSection
from ...environment.files.sources import Sources
from ...environment.files.tables.ids import Ids
from ...environment.files.tables.table import Table, is_none
from ...environment.scenario import Scenario
from ...environment.stations import Station

CandidateTable: TypeAlias = (
    str | os.PathLike[str] | pd.DataFrame | Sequence[Mapping[str, Any]] | Mapping[str, Any]
)


class Candidates(NamedTuple):
    rows: IntArray
    """Counted from 1, with those that were left out for lying far from the roads."""
    stations: tuple[Station, ...]
    cost: FloatArray
    """$ an epoch."""
    notes: tuple[str, ...]


def read_candidates(scenario: Scenario, given: CandidateTable) -> Candidates:
    """Read a table of stations with an optional `cost`, and check it against the scenario."""
    sources = Sources("siting", Path())
    table = sources.table("candidates", given)
    if not len(table):
        sources.findings.raise_problems()
        raise ScenarioError(
            f"{table.source}: there are no candidates. Give a table with a row for each station "
            "that might be built, and at least the column node."
        )
    numbers = {row: number for number, row in enumerate(table.rows, 1)}
    points = scenario.roads.coordinates
    degrees = points if points is not None and are_degrees(points) else None
    match_nodes(table, scenario.roads, degrees, None)
    nodes = Ids(scenario.roads.nodes, "node", "the scenario's roads")
    buses = Ids(scenario.grid.buses, "bus", "the scenario's grid") if scenario.grid else None
    stations = build_stations(_defaults(scenario, table), table, nodes, buses, scenario.day)
    cost = table.column(table.layout["cost"])
    sources.findings.raise_problems()
    rows = np.array([numbers[row] for row in table.rows])
    return Candidates(rows, stations, cost, tuple(sources.findings.notes))


def _defaults(scenario: Scenario, table: Table) -> ChargingSection:
    """Return what is commonest at the scenario's own stations, for the cells that are empty."""
    is_fast = table.leniently("kind") == "fast"
    kinds = set(table.leniently("kind").tolist())
    alike = [station for station in scenario.stations if station.kind in kinds]
    kw = _commonest(station.kw for station in alike if station.kind == "fast")
    options = _commonest(station.options_kwh for station in alike)
    price = _commonest(station.initial_price for station in scenario.stations)
    empty = {
        "kw": (is_fast & np.isnan(table.leniently("kw")), kw),
        "options_kwh": (is_none(table.leniently("options_kwh")), options),
    }
    for name, (rows, value) in empty.items():
        table.column(table.layout[name])  # A bad cell is blamed for what it is, not as missing.
        if value is None:
            cause = f"{name} is missing, and the scenario has no such station to copy. Fill it in."
            table.refuse(name, rows, cause)
        elif rows.any():
            amounts = ", ".join(f"{number:g}" for number in np.ravel(value))
            table.findings.notes.append(
                f"{table.source}: where {name} is not given it is {amounts}, as is commonest at "
                "the scenario's stations."
            )
    given = {"kw": kw, "options_kwh": options, "initial_price": price}
    return ChargingSection(**{name: value for name, value in given.items() if value is not None})


def _commonest(values: Iterable[Any]) -> Any:
    return next(iter(Counter(values).most_common(1)), [None])[0]
