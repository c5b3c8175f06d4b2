"""Minimise a function that has kinks, flats and several valleys, within bounds.

Each start descends roughly. The best is then refined, and wherever it comes to rest,
one variable after another is tried over its whole range, since a slope says nothing of the next
valley. What is returned is the best point ever evaluated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Protocol

import numpy as np

from ...environment.arrays import FloatArray
from .descent import Point, descend

_ROUGH, _FINE = 1e-3, 1e-5
"""A descent ends when a few steps add less than this share to what has been gained."""
_ROUGH_STEPS, _FINE_STEPS = 25, 100
_MOST_REFINEMENTS = 6
_SCAN_EVALUATIONS = 64


class Objective(Protocol):
    def value(self, point: FloatArray) -> float:
        """Return the function: infinite where it could not be found."""

    def gradient(self) -> FloatArray:
        """Return its gradient at the point that was last evaluated."""


@dataclass
class Search:
    objective: Objective
    low: FloatArray
    high: FloatArray
    reach: FloatArray
    """How far above `low` each variable is likely to matter."""
    farthest: float
    """How far it might matter."""
    noise: float
    """Values that differ by less than this are the same."""
    enough: Callable[[float], bool]
    """Whether a value is the least that there can be."""
    report: Callable[[float], None]
    """Is told the share of the work that is done."""
    best_value: float = field(default=np.inf, init=False)
    best: FloatArray = field(init=False)
    ends: list[float] = field(default_factory=list, init=False)
    """The value at which each start's descent ended."""
    has_settled: bool = field(default=True, init=False)
    _done: float = field(default=0.0, init=False)

    def run(self, starts: Sequence[FloatArray]) -> FloatArray:
        """Return the best point found. Values count from the first start's, which wins ties."""
        starts = [np.clip(start, self.low, self.high) for start in starts]
        self.best = starts[0]
        self._first_value = self._value(starts[0])
        for number, start in enumerate(starts):
            self._done = 0.7 * number / len(starts)
            if not any(np.array_equal(start, other) for other in starts[:number]):
                self.ends.append(self._descend(start, _ROUGH, 2, _ROUGH_STEPS))
            if self.enough(self.best_value):
                return self.best
        for number in range(_MOST_REFINEMENTS):
            self._done, before = 1 - 0.3 / (number + 1), self.best_value
            self._descend(self.best, _FINE, 8, _FINE_STEPS)
            self._scan(number)
            if before - self.best_value <= self.tolerance(10 * _FINE):
                return self.best
        self.has_settled = before - self.best_value <= self.tolerance(_ROUGH)
        return self.best

    def _value(self, point: FloatArray) -> float:
        value = self.objective.value(point)
        # Leaving the first start, or going further out along a flat, must gain something real.
        is_further = self.best_value < np.inf and point.sum() > self.best.sum()
        if value < self.best_value - self.noise * is_further:
            self.best, self.best_value = point.copy(), value
        self.report(self._done)
        return value

    def tolerance(self, share: float) -> float:
        """Return this share of what has been gained, or the noise if that is more."""
        gained = self._first_value - self.best_value
        return max(self.noise, share * gained if np.isfinite(gained) else 0.0)

    def _descend(self, start: FloatArray, share: float, patience: int, most_steps: int) -> float:
        """Go down until `patience` steps gain less than this share, and return the last value."""

        def evaluate(at: FloatArray) -> Point:
            point = np.where(at >= high, self.high, np.where(at <= low, self.low, at * self.reach))
            if not np.isfinite(value := self._value(point)):
                return Point(at, value, np.zeros(len(at)))
            return Point(at, value, self.objective.gradient() * self.reach)

        low, high = self.low / self.reach, self.high / self.reach
        first = evaluate(start / self.reach)
        values = [first.value]
        if self.enough(first.value):
            return first.value
        for point in islice(descend(evaluate, first, low, high, self.noise), most_steps):
            values.append(point.value)
            gained = values[-1 - patience] - point.value if len(values) > patience else np.inf
            if gained <= self.tolerance(share) or self.enough(point.value):
                break
        return values[-1]

    def _scan(self, turn: int) -> None:
        """Try other values of each variable, or of as many as can be afforded, in turn."""
        count = len(self.best)
        points = min(max(_SCAN_EVALUATIONS // count, 2), 24)
        shares = np.linspace(0, 1 if points > 3 else 0.5, points) ** 2
        scanned = min(count, _SCAN_EVALUATIONS // points)
        for variable in (turn * scanned + np.arange(scanned)) % count:
            low, high, reach = self.low[variable], self.high[variable], self.reach[variable]
            beyond = np.geomspace(reach, max(self.farthest, reach), points // 2)[1:]
            for value in np.unique(np.minimum(low + np.r_[shares * reach, beyond], high)):
                if value != self.best[variable]:
                    self._value(np.where(np.arange(count) == variable, value, self.best))
