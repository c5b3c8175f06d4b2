"""Tables that an earlier gridroad stored, with the columns that today's has.

A figure that such a run cannot have had is 0. One that it did not record is derived from its
other tables, or is NaN. The files themselves are never rewritten.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario
from ...markets.welfare import total_cost

_DEMAND = {"schedule_cost": 0.0, "forgone_value": 0.0, "stayed_home": 0.0}
_SUPPLY = dict.fromkeys(("carbon_cost", "losses_mwh", "co2_t", "curtailed_mwh"), 0.0)


def migrate(name: str, read: Callable[[str], pa.Table], scenario: Scenario) -> pa.Table:
    """Return one replication's table, given a reader of its tables as they were stored."""
    table = read(name)
    added: Mapping[str, Any] = {}
    if name == "groups":
        added = _DEMAND | {"consumer_surplus": np.nan}
    elif name == "epochs":
        added = {
            "total_cost": lambda: total_cost({c: table[c].to_numpy() for c in table.column_names}),
            **_DEMAND,
            **_SUPPLY,
            "owner_profit": 0.0,
            "peak_load_mw": lambda: _peak_load_mw(read, scenario, len(table)),
            "consumer_surplus": np.nan,
        }
    for column, value in added.items():
        if column not in table.column_names:
            values = value() if callable(value) else np.full(len(table), value)
            table = table.append_column(column, pa.array(values))
    # Old and new replications have their columns in one order.
    return table.select([*(c for c in table.column_names if c not in added), *added])


def _peak_load_mw(read: Callable[[str], pa.Table], scenario: Scenario, epochs: int) -> FloatArray:
    """Return the base and charging load of each epoch, which was a single period."""
    if scenario.grid is None:
        return np.zeros(epochs)
    buses = read("buses")
    load_mwh: FloatArray = buses["base_mwh"].to_numpy() + buses["charging_mwh"].to_numpy()
    return np.asarray(load_mwh.reshape(epochs, -1).sum(axis=1) / scenario.epoch_hours)
