"""Minimise a function that has kinks, flats and several valleys, within bounds.

Each start descends roughly by L-BFGS-B. The best is then refined, and wherever it comes to rest,
one variable after another is tried over its whole range, since a slope says nothing of the next
valley. What is returned is the best point ever evaluated.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np
from scipy.optimize import minimize

from ...environment.arrays import FloatArray

_ROUGH, _FINE = 1e-3, 1e-6
"""A descent ends when two steps add less than this share to what has been gained."""
_ROUGH_EVALUATIONS, _FINE_EVALUATIONS = 40, 150
_FIRST_STEP = 0.1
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
                self.ends.append(self._descend(start, _ROUGH, _ROUGH_EVALUATIONS))
            if self.enough(self.best_value):
                return self.best
        for number in range(_MOST_REFINEMENTS):
            self._done, before = 1 - 0.3 / (number + 1), self.best_value
            self._descend(self.best, _FINE, _FINE_EVALUATIONS)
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

    def _descend(self, start: FloatArray, share: float, most_evaluations: int) -> float:
        """Return the least value met on the way down."""
        values = [self._value(start)]
        if not np.isfinite(values[0]) or self.enough(values[0]):
            return values[0]
        first = self.objective.gradient() * self.reach
        is_free = np.where(first > 0, start > self.low, start < self.high)
        if (steepest := np.abs(first[is_free]).max(initial=0.0)) <= self.noise:
            return values[0]
        unit, steps, origin = steepest / _FIRST_STEP, values.copy(), start / self.reach

        def scaled(point: FloatArray) -> tuple[float, FloatArray]:
            if np.array_equal(point, origin):
                return 0.0, first / unit
            if len(values) > most_evaluations or self.enough(self.best_value):
                raise StopIteration
            values.append(self._value(np.clip(point * self.reach, self.low, self.high)))
            if not np.isfinite(values[-1]):
                raise StopIteration
            return (values[-1] - values[0]) / unit, self.objective.gradient() * self.reach / unit

        def after_step(_: Any) -> None:
            steps.append(min(values))
            if len(steps) > 2 and steps[-3] - steps[-1] <= self.tolerance(share):
                raise StopIteration

        bounds = np.column_stack([self.low, self.high]) / self.reach[:, None]
        options = {"ftol": 0.0, "gtol": 0.1 * self.noise / unit, "maxcor": 30}
        with suppress(StopIteration):
            minimize(
                scaled,
                origin,
                jac=True,
                method="L-BFGS-B",
                bounds=bounds,
                callback=after_step,
                options=options,
            )
        return min(values)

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
