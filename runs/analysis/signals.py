"""Prices, counts and tolls over the epochs, with the sizes of movement that matter in each."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from ...environment.arrays import FloatArray

SIGNIFICANCE = 0.01
LEAST_CHANGE = 0.02
"""A swing that shrinks, or a level that comes to rest, within this share is steady."""


@dataclass(frozen=True)
class Signal:
    """Values by epoch and column: a station or link, or with a day one period of it."""

    quantity: str
    unit: str
    values: FloatArray
    least_swing: FloatArray
    """A regular swing smaller than this, from peak to trough, is no cycle unless it grows."""
    least_drift: FloatArray
    """A drift smaller than this is rest if it is slowing down and will stay smaller."""
    noise: FloatArray
    """The standard deviation of irregular movement that still counts as rest."""
    resolution: FloatArray
    """Movement smaller than this is rounding."""


def price_signal(prices: FloatArray) -> Signal:
    """Prices matter from 0.5% of their level, and may wobble by 2%."""
    level = np.maximum(np.abs(np.median(prices, axis=0)), 10.0)
    sizes = 0.005 * level, LEAST_CHANGE * level, 0.02 * level, 1e-6 * level
    return Signal("prices", "$/MWh", prices, *sizes)


def count_signal(quantity: str, counts: FloatArray) -> Signal:
    """Drivers who choose at random move a count of n by up to about sqrt(n)."""
    level = np.maximum(counts.mean(axis=0), 1.0)
    resolution = np.full(len(level), 3.0)
    least_drift = np.maximum(LEAST_CHANGE * level, resolution)
    # The largest of many sample deviations is well above the true one.
    freedom = len(counts) - 1
    allowance = chdtri(freedom, SIGNIFICANCE / max(counts.shape[1], 1)) / freedom
    noise = np.sqrt(level * allowance)
    return Signal(quantity, "vehicles", counts, 2 * np.sqrt(level), least_drift, noise, resolution)


def toll_signal(tolls: FloatArray) -> Signal:
    """Tolls follow the flows, where their swings show. Only a drift can go on unanswered."""
    level = np.maximum(np.abs(np.median(tolls, axis=0)), 1.0)
    never = np.full(len(level), np.inf)
    return Signal("tolls", "$", tolls, never, 5 * LEAST_CHANGE * level, never, 1e-3 * level)


def components(values: FloatArray, scale: FloatArray, count: int) -> FloatArray:
    """Return the leading principal components of scaled columns, as rows of unit length."""
    scaled = (values - values.mean(axis=0)) / scale
    if not scaled.size:
        return np.empty((0, len(values)))
    series, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    return np.asarray(series.T[sizes > 1e-6 * sizes[0]][:count])
