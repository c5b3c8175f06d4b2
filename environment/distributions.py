"""Numbers that are drawn rather than given."""

from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from .arrays import FloatArray


class Distribution(Protocol):
    """A distribution given by its quantile function, which serves both draws and strata."""

    def quantile(self, probability: FloatArray) -> FloatArray:
        """Return the values below which these shares of the draws fall."""


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def quantile(self, probability: FloatArray) -> FloatArray:
        return self.low + (self.high - self.low) * probability


@dataclass(frozen=True)
class Normal:
    """A normal distribution cut off at zero, since nothing drawn here can be negative."""

    mean: float
    sd: float

    def quantile(self, probability: FloatArray) -> FloatArray:
        below_zero = ndtr(-self.mean / self.sd)
        score = ndtri(below_zero + (1 - below_zero) * probability)
        return np.asarray(np.maximum(self.mean + self.sd * score, 0.0))


@dataclass(frozen=True)
class Lognormal:
    """`mean` and `sd` are those of the value itself, not of its logarithm."""

    mean: float
    sd: float

    def quantile(self, probability: FloatArray) -> FloatArray:
        variance = np.log1p((self.sd / self.mean) ** 2)
        return np.asarray(self.mean * np.exp(np.sqrt(variance) * ndtri(probability) - variance / 2))


Quantity: TypeAlias = float | Distribution


def is_drawn(quantity: Quantity) -> bool:
    """Return whether the quantity is a distribution rather than a plain number."""
    return not isinstance(quantity, int | float)


def quantiles(quantity: Quantity, probability: FloatArray) -> FloatArray:
    """Return the quantity's value at each probability; a plain number is the same at all."""
    if isinstance(quantity, int | float):
        return np.full(np.shape(probability), float(quantity))
    return quantity.quantile(probability)


def quantile(quantity: Quantity, probability: float) -> float:
    """Return the quantity's value at one probability."""
    return float(quantiles(quantity, np.array([probability]))[0])
