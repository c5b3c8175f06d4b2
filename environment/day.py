"""A day of equal periods. With one, an epoch is the whole day.

Whatever is by link, station or bus is then by that item and by period within it: item `i` in
period `p` stands at `i * periods + p`. Without a day there is one period, and nothing moves.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .arrays import FloatArray, IntArray

_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Day:
    """Periods, each known by the hour at which it starts. Together they last at most 24 hours."""

    periods: int
    period_minutes: float = 60.0
    start_hour: float = 0.0
    profiles: Mapping[str, FloatArray] = field(default_factory=dict)
    """Named series, one value a period."""

    @property
    def period_hours(self) -> float:
        return self.period_minutes / 60

    @property
    def hours(self) -> FloatArray:
        """By period: the hour of the clock at which it starts, from 0 to below 24."""
        minutes = 60 * self.start_hour + self.period_minutes * np.arange(self.periods)
        return np.asarray(np.round(minutes, 6) % 1440 / 60)

    @property
    def wraps(self) -> bool:
        """Whether the day lasts 24 hours, so that its first period follows its last."""
        return abs(self.periods * self.period_hours - 24) < _ROUNDING

    def period_of(self, hour: FloatArray) -> IntArray:
        """Return the period in which each hour of the clock falls, or -1 if it is in none."""
        since_start = (np.asarray(hour, dtype=float) - self.start_hour + _ROUNDING) % 24
        period = np.floor(since_start / self.period_hours)
        return np.where(period < self.periods, period, -1).astype(np.int64)

    def profile(self, name: str | None) -> FloatArray:
        """Return a series by its name. Without a name, every period has a 1."""
        return np.ones(self.periods) if name is None else self.profiles[name]


def period_count(day: Day | None) -> int:
    """Return how many periods an epoch has."""
    return 1 if day is None else day.periods


def in_each_period(positions: IntArray, periods: int) -> IntArray:
    """Return where the items at these positions stand in each period. A -1 stays -1."""
    spread = periods * np.asarray(positions)[:, None] + np.arange(periods)
    return np.asarray(np.maximum(spread, -1).ravel())


def by_hour(names: pd.DataFrame, day: Day | None) -> pd.DataFrame:
    """Repeat each row for each period and add the column `hour`, if there is a day."""
    if day is None:
        return names
    rows = names.loc[names.index.repeat(day.periods)].reset_index(drop=True)
    return rows.assign(hour=np.tile(day.hours, len(names)))
