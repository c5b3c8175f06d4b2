"""What one replication's prices or flows do over the epochs: rest, cycle, fade or drift.

A signal is a matrix of epochs by stations or links. Its columns mostly move together, so the
tests are made on its leading principal components, each a single series:

- a cycle of period p, if the p phase means explain most of the variance (an F test);
- a fading cycle, if a term in epoch times phase mean is negative and significant besides;
- a drift, if a straight line explains most of the variance.

Movement too small to matter is never tested, and irregular movement counts only if it is larger
than what whole drivers' random choices would cause.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import chdtri, fdtrc

from ...environment.arrays import FloatArray

LEAST_EPOCHS = 4
"""Two turns of the shortest cycle."""

_SIGNIFICANCE = 0.01
_EXPLAINED = 0.75
"""The share of the variance that a cycle or a line must account for."""
_LEAST_CHANGE = 0.02
"""A swing that shrinks, or a level that moves, by less than this share is steady."""
_LONGEST_PERIOD = 50

Pattern = Literal["cycle", "fading", "drifting", "irregular", "driven", "steady"]
PATTERNS: tuple[Pattern, ...] = ("cycle", "fading", "drifting", "irregular", "driven", "steady")
"""From the least settled to the most. `driven` is movement that random conditions account for."""


@dataclass(frozen=True)
class Signal:
    """Values by epoch and column, with the sizes of movement that matter in each column."""

    quantity: str
    unit: str
    values: FloatArray
    least_swing: FloatArray
    """A regular swing smaller than this, from peak to trough, is no cycle."""
    least_drift: FloatArray
    noise: FloatArray
    """The standard deviation of irregular movement that still counts as rest."""


@dataclass(frozen=True)
class Motion:
    """A signal's pattern, and the peak-to-trough size of it in the column that moves most."""

    pattern: Pattern
    quantity: str
    unit: str
    amplitude: float
    period: int | None = None


def price_signal(prices: FloatArray) -> Signal:
    """Prices matter from 0.5% of their level, and may wobble by 2%."""
    level = np.maximum(np.abs(np.median(prices, axis=0)), 10.0)
    return Signal("prices", "$/MWh", prices, 0.005 * level, _LEAST_CHANGE * level, 0.02 * level)


def count_signal(quantity: str, counts: FloatArray) -> Signal:
    """Drivers who choose at random move a count of n by up to about sqrt(n)."""
    level = np.maximum(counts.mean(axis=0), 1.0)
    least_drift = np.maximum(_LEAST_CHANGE * level, 3.0)
    # The largest of many sample deviations is well above the true one.
    freedom = len(counts) - 1
    allowance = chdtri(freedom, _SIGNIFICANCE / max(counts.shape[1], 1)) / freedom
    noise = np.sqrt(level * allowance)
    return Signal(quantity, "vehicles", counts, 2 * np.sqrt(level), least_drift, noise)


def classify(signal: Signal, random_factors: int = 0) -> Motion:
    """Return a signal's motion, given how many conditions are drawn anew in every epoch."""
    values = signal.values
    span = np.ptp(values, axis=0)

    def motion(pattern: Pattern, sizes: FloatArray = span, period: int | None = None) -> Motion:
        return Motion(pattern, signal.quantity, signal.unit, float(sizes.max(initial=0)), period)

    # Each random factor may take one leading component, and hide a cycle in the next.
    depth = 1 + random_factors
    for series in _components(values, signal.least_swing, depth):
        if period := _period(series):
            swing = np.ptp(_phase_means(values, period), axis=0)
            if (swing >= signal.least_swing).any():
                return motion("fading" if _fades(series, period) else "cycle", swing, period)
    if any(_drifts(series) for series in _components(values, signal.least_drift, depth)):
        return motion("drifting")
    if (values.std(axis=0, ddof=1) > signal.noise).any():
        if random_factors:
            return motion("driven")
        early, late = (np.ptp(half, axis=0).max() for half in np.array_split(values, 2))
        return motion("fading" if late < early / 4 else "irregular")
    return motion("steady")


def _components(values: FloatArray, scale: FloatArray, count: int) -> list[FloatArray]:
    """Return the leading principal components of the columns that move by `scale` or more."""
    scaled = (values - values.mean(axis=0)) / scale
    scaled = scaled[:, np.ptp(scaled, axis=0) >= 1]
    if not scaled.size:
        return []
    series, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return list(series.T[sizes > 1e-6 * sizes[0]][:count])


def _phase_means(values: FloatArray, period: int) -> FloatArray:
    return np.array([values[phase::period].mean(axis=0) for phase in range(period)])


def _periodic_part(series: FloatArray, period: int) -> FloatArray:
    return np.resize(_phase_means(series, period), len(series))


def _period(series: FloatArray) -> int | None:
    """Return the shortest period that fits a centred series about as well as any."""
    misfits, periods = {}, range(2, min(len(series) // 2, _LONGEST_PERIOD) + 1)
    for period in periods:
        residual = series - _periodic_part(series, period)
        freedom = len(series) - period
        if _explains(series, residual, period - 1, freedom, tries=len(periods)):
            # A multiple of the period wins only by explaining more than a hundredth.
            misfits[period] = residual @ residual / freedom + 0.01 * series.var()
    return min((p for p in misfits if misfits[p] <= 4 * min(misfits.values())), default=None)


def _fades(series: FloatArray, period: int) -> bool:
    periodic = _periodic_part(series, period)
    envelope = periodic * np.linspace(-0.5, 0.5, len(series))
    envelope -= _periodic_part(envelope, period)
    residual = series - periodic
    growth = envelope @ residual / (envelope @ envelope)
    chance = _chance(residual, residual - growth * envelope, 1, len(series) - period - 1)
    return bool(growth < -_LEAST_CHANGE and chance < 2 * _SIGNIFICANCE)  # One-sided.


def _drifts(series: FloatArray) -> bool:
    time = np.linspace(-1, 1, len(series))
    residual = series - time * (time @ series) / (time @ time)
    return _explains(series, residual, 1, len(series) - 2)


def _explains(
    series: FloatArray, residual: FloatArray, terms: int, freedom: int, tries: int = 1
) -> bool:
    explained = 1 - residual @ residual / freedom / series.var(ddof=1)
    chance = tries * _chance(series, residual, terms, freedom)
    return bool(explained >= _EXPLAINED and chance < _SIGNIFICANCE)


def _chance(before: FloatArray, after: FloatArray, terms: int, freedom: int) -> float:
    """Return the probability that terms fitted to noise shrink the residuals this much."""
    left = max(float(after @ after), 1e-20)
    return float(
        fdtrc(terms, freedom, max(float(before @ before) - left, 0) / terms / (left / freedom))
    )
