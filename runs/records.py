"""The tables of one run, an epoch at a time."""

from collections import defaultdict

import numpy as np
import pandas as pd

from ..agents.driving.accounts import Traffic
from ..environment.arrays import FloatArray
from ..environment.extended import ExtendedGraph
from ..markets.power.settlement import Settlement

_FIRST_COLUMNS = (
    "relative_gap",
    "travel_cost",
    "generation_cost",
    "social_cost",
    "mean_trip_minutes",
    "shed_mwh",
    "unserved",
    "plans_solved",
)
_SOCIAL_COSTS = ("travel_cost", "battery_cost", "generation_cost", "lost_load_cost")


class Records:
    """Keeps copies, so that nothing that happens later changes an epoch's record."""

    def __init__(self) -> None:
        self._figures: list[dict[str, float]] = []
        self._tables: dict[str, list[pd.DataFrame]] = defaultdict(list)

    def add(
        self,
        graph: ExtendedGraph,
        prices: FloatArray,
        traffic: Traffic,
        settlement: Settlement,
        figures: dict[str, float],
        unserved: pd.DataFrame,
    ) -> None:
        """Record the next epoch."""
        by_arc = traffic.flow, traffic.rates.minutes, traffic.rates.tolls
        tables = {
            "links": graph.link_table(*by_arc),
            "stations": graph.station_table(*by_arc, prices),
            "groups": traffic.groups,
            "unserved": unserved,
        }
        for name, table in (tables | settlement.tables).items():
            self._tables[name].append(table)
        energy = {"energy_mwh": float(graph.station_mwh(traffic.flow).sum())}
        row = traffic.figures | energy | settlement.figures | figures
        row["social_cost"] = sum(row[name] for name in _SOCIAL_COSTS)
        self._figures.append({name: row[name] for name in _FIRST_COLUMNS} | row)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables so far. Each starts with the column `epoch`."""
        epochs = np.arange(1, len(self._figures) + 1)
        tables = {"epochs": pd.DataFrame(self._figures)}
        tables["epochs"].insert(0, "epoch", epochs)
        for name, parts in self._tables.items():
            tables[name] = pd.concat(parts, ignore_index=True)
            tables[name].insert(0, "epoch", np.repeat(epochs, [len(part) for part in parts]))
        return tables
