"""Outages, from the names that a user gives to a link, a line, a generator or a station."""

import numpy as np

from ...arrays import BoolArray
from ...errors import ScenarioError
from ...scenario import Scenario
from ...uncertainty import Outage
from ..findings import shown
from ..schema import OutageSection
from ..tables.ids import Ids

NAMED_BY = {"link": "from and to", "line": "from and to", "station": "node", "generator": "bus"}


def build_outage(keys: OutageSection, scenario: Scenario, place: str) -> Outage:
    """Return the outage of everything that fits the name, or of the rows given."""
    if keys.last_epoch is not None and keys.last_epoch < keys.first_epoch:
        raise ScenarioError(f"{place}: last_epoch is before first_epoch. Swap them.")
    names = {"from": keys.start, "to": keys.end, "node": keys.node, "bus": keys.bus}
    given = {key: value for key, value in names.items() if value is not None}
    if " and ".join(given) != ("" if keys.rows else NAMED_BY[keys.kind]):
        raise ScenarioError(
            f"{place}: name the {keys.kind} either by {NAMED_BY[keys.kind]} or by rows."
        )
    fits = _fitting(keys, scenario, place)
    if keys.rows and max(keys.rows) > len(fits):
        raise ScenarioError(
            f"{place}: there is no {keys.kind} in row {max(keys.rows)}, since the table has "
            f"{len(fits)}. Count rows from 1."
        )
    positions = [row - 1 for row in keys.rows] if keys.rows else np.flatnonzero(fits).tolist()
    if not positions:
        name = ", ".join(f"{key} = {shown(value)}" for key, value in given.items())
        raise ScenarioError(f"{place}: no {keys.kind} has {name}. Name one that exists.")
    return Outage(keys.kind, tuple(positions), keys.first_epoch, keys.last_epoch)


def _fitting(keys: OutageSection, scenario: Scenario, place: str) -> BoolArray:
    roads, grid = scenario.roads, scenario.grid
    if keys.kind in ("link", "station"):
        node = Ids(roads.nodes, "node", "the roads").position
        if keys.kind == "station":
            return np.array([s.node == node(keys.node) for s in scenario.stations], dtype=bool)
        return np.asarray((roads.tail == node(keys.start)) & (roads.head == node(keys.end)))
    if grid is None:
        raise ScenarioError(
            f"{place}: there is no grid with a {keys.kind}. Add one, or remove this."
        )
    bus = Ids(grid.buses, "bus", "the grid").position
    if keys.kind == "generator":
        return np.asarray(grid.generators.bus == bus(keys.bus))
    ends = np.sort([grid.lines.from_bus, grid.lines.to_bus], axis=0).T
    return np.asarray((ends == sorted([bus(keys.start), bus(keys.end)])).all(axis=1))
