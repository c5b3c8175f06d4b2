"""Who gains and who loses by a policy, by fleet and by value of time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..analysis.statistics import KEYS, mean_interval
from .results import Results

_BORNE = ("time_cost", "schedule_cost", "battery_cost", "bills", "tolls_paid", "forgone_value")
"""What a group's drivers bear. With elastic demand, it falls as their consumer surplus rises."""
_REPEATED = ("value_of_time", "drivers", "unserved", "stayed_home", "consumer_surplus")


def incidence(runs: Sequence[Results], names: Sequence[dict[str, object]]) -> pd.DataFrame:
    """Return each group's gain in each run over the first that finished, pair by pair."""
    means = [(name, _means(run)) for name, run in zip(names, runs, strict=True) if run.replications]
    baseline, rows = means[0][1]["cost"], []
    for name, own in means:
        own = own.assign(gain=baseline.reindex(own.index) - own["cost"])
        for (fleet, quantile), group in own.groupby(KEYS["groups"], sort=False):
            gain, low, high = map(float, mean_interval(group["gain"].to_numpy()))
            row = name | {"fleet": fleet, "quantile": quantile}
            row |= group[[*_REPEATED, "cost"]].mean().to_dict()
            row |= {"gain": gain, "gain_low": low, "gain_high": high}
            rows.append(row | {"gain_per_driver": gain / (group["drivers"].mean() or np.nan)})
    return pd.DataFrame(rows)


def _means(results: Results) -> pd.DataFrame:
    groups = results.groups[results.groups["epoch"] > results.burn_in]
    groups = groups.assign(cost=groups[list(_BORNE)].sum(axis=1))
    return groups.groupby(["replication", *KEYS["groups"]], sort=False)[[*_REPEATED, "cost"]].mean()
