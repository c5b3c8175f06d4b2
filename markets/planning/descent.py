"""BFGS within bounds, for a function with kinks.

The social cost has a kink wherever a plan comes into use, and its least value often lies along
several. The usual line searches look for a small slope, which a kink does not have, and so stall
there. Bisecting until the slope has merely risen (the weak Wolfe condition) lets BFGS learn each
kink as a direction of great curvature, and follow it.
"""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...environment.arrays import BoolArray, FloatArray

_FIRST_STEP = 0.1
_MEMORY, _MOST_TRIALS = 100, 16
_SUFFICIENT_FALL, _SUFFICIENT_RISE = 1e-4, 0.7


class Point(NamedTuple):
    at: FloatArray
    value: float
    gradient: FloatArray


def descend(
    evaluate: Callable[[FloatArray], Point],
    start: Point,
    low: FloatArray,
    high: FloatArray,
    noise: float,
) -> Iterator[Point]:
    """Yield ever lower points, until no step gains more than `noise`. Variables are of size 1."""
    here, history = start, deque[tuple[FloatArray, FloatArray]](maxlen=_MEMORY)
    while True:
        is_free = np.where(here.gradient > 0, here.at > low, here.at < high)
        while True:
            way = _direction(here.gradient, is_free, history)
            is_blocked = ((way < 0) & (here.at <= low)) | ((way > 0) & (here.at >= high))
            if not is_blocked.any():
                break
            is_free &= ~is_blocked
        there = _line_search(evaluate, here, way, low, high, noise)
        if there is not here:
            history.append((there.at - here.at, there.gradient - here.gradient))
            yield (here := there)
        elif history:
            history.clear()
        else:
            return


def _direction(
    gradient: FloatArray, is_free: BoolArray, history: deque[tuple[FloatArray, FloatArray]]
) -> FloatArray:
    """Return the quasi-Newton step in the free variables, by the two-loop recursion."""
    way = -gradient * is_free
    pairs = [(step * is_free, rise * is_free) for step, rise in history]
    pairs = [(s, y) for s, y in pairs if s @ y > 1e-8 * np.linalg.norm(s) * np.linalg.norm(y)]
    if not pairs:
        return way * _FIRST_STEP / (np.abs(way).max() or 1.0)
    weights = []
    for step, rise in reversed(pairs):
        weights.append(step @ way / (step @ rise))
        way -= weights[-1] * rise
    # The last step's curvature may be a kink's, which says nothing of the other directions.
    way *= max(step @ rise / (rise @ rise) for step, rise in pairs)
    for (step, rise), weight in zip(pairs, reversed(weights), strict=True):
        way += (weight - rise @ way / (step @ rise)) * step
    return way / max(np.abs(way).max(), 1.0)


def _line_search(
    evaluate: Callable[[FloatArray], Point],
    here: Point,
    way: FloatArray,
    low: FloatArray,
    high: FloatArray,
    noise: float,
) -> Point:
    """Return a lower point along `way`, past the steepest part if it can be; failing that, here."""
    found, short, long, length = here, 0.0, np.inf, 1.0
    for _ in range(_MOST_TRIALS):
        at = np.clip(here.at + length * way, low, high)
        step = at - here.at
        if abs(here.gradient @ (at - found.at)) <= noise / 100:
            break
        expected = float(here.gradient @ step)  # A bound can bend a long step uphill.
        there = evaluate(at) if expected < 0 else here
        if there.value >= min(here.value + _SUFFICIENT_FALL * expected, found.value):
            long = length
        elif there.gradient @ step < _SUFFICIENT_RISE * expected:
            found, short = there, length
        else:
            return there
        length = (short + long) / 2 if long < np.inf else 3 * length
    return found
