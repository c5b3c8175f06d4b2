"""The tables of one run, an epoch at a time."""

from collections import defaultdict
from functools import partial

import mesa
import numpy as np
import pandas as pd

from ..agents.driving.totals import EpochTraffic
from ..agents.owners.retail import Sales
from ..environment.arrays import FloatArray
from ..environment.extended import ExtendedGraph
from ..markets.power.settlement import ACCOUNTS, Settlement
from ..markets.welfare import social_cost, total_cost

FIGURES = (
    *("relative_gap", "travel_cost", "generation_cost", "social_cost", "mean_trip_minutes"),
    *("shed_mwh", "unserved", "plans_solved", "drivers", "bills", "tolls_paid", "battery_cost"),
    "energy_mwh",
    *(name for name in ACCOUNTS if name not in ("generation_cost", "shed_mwh")),
    *("negotiation_rounds", "pricing_converged"),
    *("demand_factor", "base_load_factor", "generation_factor", "tolls_converged"),
    *("total_cost", "schedule_cost", "forgone_value", "stayed_home", "consumer_surplus"),
    *("owner_profit", "carbon_cost", "co2_t", "losses_mwh", "peak_load_mw", "curtailed_mwh"),
)
"""The columns of the epochs table."""


class Recorder:
    """Keeps copies, so that nothing that happens later changes an epoch's record."""

    def __init__(self, model: mesa.Model) -> None:
        self._model = model
        self._figures: list[dict[str, float]] = []
        self._tables: dict[str, list[pd.DataFrame]] = defaultdict(list)
        reporters = {name: partial(_last_figure, self._figures, name) for name in FIGURES}
        self.collector = mesa.DataCollector(model_reporters=reporters)

    def add(
        self,
        graph: ExtendedGraph,
        prices: FloatArray,
        traffic: EpochTraffic,
        settlement: Settlement,
        figures: dict[str, float],
        unserved: pd.DataFrame,
        sales: Sales | None,
    ) -> None:
        """Record the next epoch."""
        by_arc = traffic.flow, traffic.rates.minutes, traffic.rates.tolls
        tables = {
            "links": graph.link_table(*by_arc),
            "stations": graph.station_table(*by_arc, prices),
            **traffic.tables,
            "unserved": unserved,
            **settlement.tables,
        }
        if sales is not None:
            tables["stations"]["markup"] = graph.each_period(sales.markups)
            tables["owners"] = sales.owners
            texts = [*tables.get("notices", {"text": ()})["text"], *sales.notices]
            tables["notices"] = pd.DataFrame({"text": texts}, dtype="str")
        for name, table in tables.items():
            self._tables[name].append(table)
        energy = {"energy_mwh": float(graph.station_mwh(traffic.flow).sum())}
        row = traffic.figures | energy | settlement.figures | figures
        row["owner_profit"] = 0.0 if sales is None else float(sales.owners["profit"].sum())
        row["social_cost"] = social_cost(row)
        row["total_cost"] = total_cost(row)
        self._figures.append({name: row[name] for name in FIGURES})
        self.collector.collect(self._model)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables so far. Each starts with the column `epoch`."""
        epochs = np.arange(1, len(self._figures) + 1)
        tables = {"epochs": pd.DataFrame(self._figures)}
        tables["epochs"].insert(0, "epoch", epochs)
        for name, parts in self._tables.items():
            tables[name] = pd.concat(parts, ignore_index=True)
            tables[name].insert(0, "epoch", np.repeat(epochs, [len(part) for part in parts]))
        return tables


def _last_figure(figures: list[dict[str, float]], name: str, model: mesa.Model) -> float:
    return figures[-1][name] if figures else np.nan
