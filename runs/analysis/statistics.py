"""Means and confidence intervals over replications.

The epochs of one replication depend on each other, so they are never counted as samples. Each
replication gives one number, its mean over the epochs after the burn-in, and Student's t
interval is taken over those numbers.
"""

from collections.abc import Iterable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv, stdtrit

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ...markets.competition.firms import firms_of
from ..results.burn_in import resolve_burn_in
from ..results.tables import RunTables

Value = TypeVar("Value", float, FloatArray)

LABELS = {
    "total_cost": "Total cost ($)",
    "social_cost": "Social cost ($)",
    "travel_cost": "Travel cost ($)",
    "schedule_cost": "Schedule cost ($)",
    "forgone_value": "Worth of trips not made ($)",
    "generation_cost": "Generation cost ($)",
    "carbon_cost": "Carbon cost ($)",
    "consumer_surplus": "Consumer surplus ($)",
    "owner_profit": "Owners' profit ($)",
    "stayed_home": "Drivers who chose to stay home",
    "mean_trip_minutes": "Mean trip (minutes)",
    "peak_load_mw": "Peak load (MW)",
    "losses_mwh": "Losses (MWh)",
    "curtailed_mwh": "Curtailed (MWh)",
    "co2_t": "CO2 (t)",
    "shed_mwh": "Load shed (MWh)",
    "unserved": "Unserved drivers",
    "relative_gap": "Relative gap",
}
"""The columns of the epochs table that an analytical equilibrium has too, in the order shown."""
FIGURES = (
    *("social_cost", "travel_cost", "generation_cost", "mean_trip_minutes", "shed_mwh"),
    *("unserved", "relative_gap", "total_cost"),
)
"""Those of them that every scenario has."""

KEYS = {
    "epochs": [],
    "links": ["from", "to"],
    "stations": ["node", "bus"],
    "groups": ["fleet", "quantile"],
    "buses": ["bus"],
    "lines": ["from", "to"],
    "owners": ["owner"],
    "arrivals": [],
    "generators": ["generator", "bus"],
}
"""The columns that name a row, in the tables that have the same rows in every epoch.

With a day, `hour` joins them wherever a table has it.
"""


class Estimate(NamedTuple, Generic[Value]):
    """A mean and its confidence interval. One sample gives no interval: the bounds are NaN."""

    mean: Value
    low: Value
    high: Value


def figures_of(*scenarios: Scenario) -> tuple[str, ...]:
    """Return `FIGURES`, then those that a day, a feeder, emissions, demand or owners add."""
    added: set[str] = set()
    for scenario in scenarios:
        grid, has_day = scenario.grid, scenario.day is not None
        shifts = any(f.early_cost is not None or f.late_cost is not None for f in scenario.fleets)
        if has_day and shifts:
            added.add("schedule_cost")
        if scenario.demand.max_cost is not None:
            added |= {"forgone_value", "consumer_surplus", "stayed_home"}
        if firms_of(scenario.stations):
            added.add("owner_profit")
        if grid is not None:
            has = {
                "peak_load_mw": has_day,
                "curtailed_mwh": any(grid.generators.profile or ()),
                "losses_mwh": grid.model != "dc",
                "co2_t": grid.generators.co2_t_per_mwh is not None,
                "carbon_cost": grid.carbon_price > 0,
            }
            added |= {name for name in has if has[name]}
    return (*FIGURES, *(name for name in LABELS if name in added))


def interval_label(count: int, confidence: float = 0.95) -> str:
    """Return what to call the intervals of this many replications. One has none."""
    return f"{100 * confidence:g}% interval" if count > 1 else ""


def burn_in_of(results: RunTables, burn_in: int | None) -> int:
    """Return the burn-in that was asked for now, or else the run's own."""
    return results.burn_in if burn_in is None else resolve_burn_in(burn_in, results.epoch_count)


def mean_interval(samples: ArrayLike, confidence: float = 0.95) -> Estimate[FloatArray]:
    """Return the mean of independent samples along axis 0, with its interval. NaN is skipped."""
    moments = _Moments()
    for sample in np.asarray(samples, dtype=float):
        moments.add(sample)
    return moments.interval(confidence)


def share_interval(count: int, total: int, confidence: float = 0.95) -> Estimate[float]:
    """Return a share with its exact (Clopper-Pearson) interval, which holds for few samples."""
    tail = (1 - confidence) / 2
    low = betaincinv(count, total - count + 1, tail) if count else 0.0
    high = betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
    return Estimate(count / total, float(low), float(high))


def summarize(
    results: RunTables,
    table: str = "epochs",
    *,
    burn_in: int | None = None,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Return the mean after the burn-in, and its interval, of every number in a table.

    The columns are those that name the table's rows, then `quantity`, `mean`, `low` and `high`.
    """
    burn_in = burn_in_of(results, burn_in)
    means = (_epoch_means(frame, table, burn_in) for frame in _frames(results, table))
    return _tidy(means, confidence)


def means_by_row(results: RunTables, table: str, burn_in: int | None = None) -> pd.DataFrame:
    """Return a table's means after the burn-in, laid out as one epoch of it is."""
    tidy = summarize(results, table, burn_in=burn_in)
    if tidy.empty:
        return pd.DataFrame()
    quantities = tidy["quantity"].unique()
    keys = tidy.iloc[:: len(quantities), : tidy.columns.get_loc("quantity")].reset_index(drop=True)
    means = tidy["mean"].to_numpy().reshape(-1, len(quantities))
    return keys.join(pd.DataFrame(means, columns=quantities))


def paired_difference(
    results: RunTables,
    baseline: RunTables,
    table: str = "epochs",
    *,
    burn_in: int | None = None,
    confidence: float = 0.95,
) -> pd.DataFrame:
    """Return `results` minus `baseline`, replication by replication, laid out as `summarize` does.

    Runs with one seed share their drivers and conditions, so the noise that is common to both
    cancels and the interval is narrower than either run's own.

    Parameters
    ----------
    results, baseline
        Two runs with the same seed and number of epochs.
    table
        The table whose columns are compared, such as `epochs`, `links` or `stations`.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    confidence
        The level of the intervals, between 0 and 1.

    Returns
    -------
    DataFrame
        The mean difference of each quantity with its interval, in that quantity's own unit.
    """
    if results.seed != baseline.seed:
        raise ScenarioError(
            f"The runs have seeds {results.seed} and {baseline.seed}, so their replications are "
            "not pairs. Run both with one seed."
        )
    if results.epoch_count != baseline.epoch_count:
        raise ScenarioError(
            f"The runs have {results.epoch_count} and {baseline.epoch_count} epochs. "
            "Run both for the same number."
        )
    burn_in = burn_in_of(results, burn_in)
    pairs = sorted(set(results.replications) & set(baseline.replications))

    def differences() -> Iterator[pd.DataFrame]:
        frames = (_frames(run, table, pairs) for run in (results, baseline))
        for pair in zip(*frames, strict=True):
            ours, theirs = (_epoch_means(frame, table, burn_in) for frame in pair)
            if not ours.index.equals(theirs.index):
                raise ScenarioError(
                    f"The runs do not have the same {table}. Take the difference of epochs instead."
                )
            yield ours - theirs.reindex(columns=ours.columns)

    return _tidy(differences(), confidence)


def _frames(
    results: RunTables, table: str, replications: Iterable[int] | None = None
) -> Iterator[pd.DataFrame]:
    if table not in KEYS:
        raise ScenarioError(f"The table {table!r} has no means. Choose from {', '.join(KEYS)}.")
    return results.by_replication(table, replications)


def _epoch_means(frame: pd.DataFrame, table: str, burn_in: int) -> pd.DataFrame:
    """Return one replication's means, indexed by the table's keys and a count of their repeats."""
    keys = KEYS[table] + ["hour"] * ("hour" in frame)
    if frame.empty:
        return pd.DataFrame()
    frame = frame[frame["epoch"] > burn_in]
    numbers = frame.drop(columns=["replication", "epoch", *keys])
    numbers = numbers.select_dtypes(["number", "bool"]).astype(float)
    # Parallel links have the same keys, and are told apart by their order.
    repeat = frame.groupby(["epoch", *keys], dropna=False).cumcount().rename("repeat")
    names = [frame[key] for key in keys] + [repeat]
    return numbers.groupby(names, sort=False, dropna=False).mean()


def _tidy(samples: Iterable[pd.DataFrame], confidence: float) -> pd.DataFrame:
    """Return the intervals of frames that are read one at a time, so that memory stays flat."""
    moments = _Moments()
    layout = pd.DataFrame()
    for sample in samples:
        if layout.empty:
            layout = sample
        elif not sample.index.equals(layout.index):  # A group may lack drivers in a replication.
            new_rows = sample[~sample.index.isin(layout.index)]
            layout = pd.concat([layout, new_rows])
            moments.grow(new_rows.size)
            sample = sample.reindex(layout.index)
        moments.add(sample.to_numpy(dtype=float).ravel())
    if layout.empty:
        return pd.DataFrame(columns=["quantity", *Estimate._fields])
    rows = layout.index.repeat(layout.shape[1]).to_frame(index=False).drop(columns="repeat")
    quantity = np.tile(layout.columns, len(layout))
    return rows.assign(quantity=quantity, **moments.interval(confidence)._asdict())


class _Moments:
    """Welford's running mean and sum of squares, for an array of quantities."""

    def __init__(self) -> None:
        self._count = self._mean = self._squares = np.zeros(())

    def add(self, sample: FloatArray) -> None:
        is_known = np.isfinite(sample)
        step = np.where(is_known, sample, self._mean) - self._mean
        self._count = self._count + is_known
        shift = step / np.maximum(self._count, 1)
        self._mean = self._mean + shift
        self._squares = self._squares + step * (step - shift)

    def grow(self, size: int) -> None:
        parts = (self._count, self._mean, self._squares)
        self._count, self._mean, self._squares = (np.pad(part, (0, size)) for part in parts)

    def interval(self, confidence: float) -> Estimate[FloatArray]:
        if not 0 < confidence < 1:
            raise ScenarioError(f"confidence is {confidence}. Give a share such as 0.95.")
        mean = np.where(self._count > 0, self._mean, np.nan)[()]
        count = np.where(self._count > 1, self._count, np.nan)
        error = np.sqrt(self._squares / (count - 1) / count)
        half_width = stdtrit(count - 1, (1 + confidence) / 2) * error
        return Estimate(mean, mean - half_width, mean + half_width)
