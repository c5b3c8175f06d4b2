"""Who gains and who loses by a policy: among drivers, and among all the parties."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...markets.welfare import drivers_cost, gains
from ..analysis.statistics import KEYS, mean_interval
from .results import Results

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


def parties(runs: Sequence[Results], names: Sequence[dict[str, object]]) -> pd.DataFrame:
    """Return each party's gain in each run over the first that finished, pair by pair."""
    means = [
        (name, run.epochs[run.epochs["epoch"] > run.burn_in].groupby("replication").mean())
        for name, run in zip(names, runs, strict=True)
        if run.replications
    ]
    rows = []
    for name, own in means:
        for party, samples in gains(means[0][1], own).items():
            gain, low, high = map(float, mean_interval(samples.to_numpy()))
            rows.append(name | {"party": party, "gain": gain, "gain_low": low, "gain_high": high})
    return pd.DataFrame(rows)


def _means(results: Results) -> pd.DataFrame:
    groups = results.groups[results.groups["epoch"] > results.burn_in]
    groups = groups.assign(cost=drivers_cost(groups))
    return groups.groupby(["replication", *KEYS["groups"]], sort=False)[[*_REPEATED, "cost"]].mean()
