"""The most profitable point on a line of markups, searched over the line's whole length.

Profit has kinks, jumps and several peaks, so slopes prove nothing. But sales fall as markups rise,
so between two trials profit is at most the dearer one's markups times the cheaper one's sales.
(That is exact for one station and one value of time.) The search is a branch and bound on this,
which trusts the straight line between two trials the more, the straighter sales have proved there.
A stretch's `doubt` runs from 0, for that line's peak, to 1, for the bound.
"""

import heapq
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray

RESOLUTION = 1e-6
"""Trials stand at least this share of the markups' range apart."""

_FIRST_STRETCHES = 6
_MOST_TRIALS = 400
_SPLIT = 2**0.5 - 1
"""Off centre and irrational, lest even steps look straight or a trial land on an exact tie."""
_CROOKED = 0.02
"""Sales that stray from straight by this share of their change earn no trust."""
_DOUBT_KEPT = 1 / 4
"""A half inherits this much of the doubt about its whole, however straight that has proved."""
_FULL_DOUBT = 1 / _DOUBT_KEPT
"""Steps can line up by chance, so it takes two straight trials running to earn any trust."""


class Trial(NamedTuple):
    """One firm's markups and sales, by its own stations."""

    markups: FloatArray
    sales_mwh: FloatArray

    @property
    def profit(self) -> float:
        return float(self.markups @ self.sales_mwh)


def best_on_line(
    try_markups: Callable[[FloatArray], Trial],
    start: Trial,
    direction: FloatArray,
    max_markup: float,
    tolerance: float,
) -> Trial:
    """Return the best trial from `start` along a direction, either way, as far as the range allows.

    A markup that reaches the end of its range stays there while the others go on. No stretch is
    left that promises more than the share `tolerance` above the best profit.
    """
    direction = direction / np.abs(direction).max()
    moves = direction != 0
    ends = (np.array([[0.0], [max_markup]]) - start.markups[moves]) / direction[moves]
    low, high = float(ends.min()), float(ends.max())
    trials, best = {0.0: start}, start
    stretches: list[tuple[float, float, float, float]] = []

    def visit(step: float) -> Trial:
        nonlocal best
        if step not in trials:
            trials[step] = try_markups(np.clip(start.markups + step * direction, 0, max_markup))
            best = max(best, trials[step], key=lambda trial: trial.profit)
        return trials[step]

    def keep(left: float, right: float, doubt: float) -> None:
        if right - left > RESOLUTION * max_markup:
            pair = trials[left], trials[right]
            straight = _chord_peak(*pair)[1]
            promise = straight + min(doubt, 1.0) * (_ceiling(*pair) - straight)
            heapq.heappush(stretches, (-promise, left, right, doubt))

    shares = (np.arange(_FIRST_STRETCHES - 1) + 2 * _SPLIT) / _FIRST_STRETCHES
    for step in (low, *(low + shares * (high - low)).tolist(), high):
        visit(step)
    for left, right in pairwise(sorted(trials)):
        keep(left, right, _FULL_DOUBT)
    while stretches and -stretches[0][0] > best.profit * (1 + tolerance):
        if len(trials) == _MOST_TRIALS:
            break
        _, left, right, doubt = heapq.heappop(stretches)
        first, last = trials[left], trials[right]
        share = _chord_peak(first, last)[0]
        share = share if 0.1 < share < 0.9 else _SPLIT
        step = left + share * (right - left)
        bend = visit(step).sales_mwh - (1 - share) * first.sales_mwh - share * last.sales_mwh
        misfit = np.abs(bend).sum() / (np.abs(last.sales_mwh - first.sales_mwh).sum() or 1.0)
        for half in ((left, step), (step, right)):
            keep(*half, float(np.clip(misfit / _CROOKED, _DOUBT_KEPT * doubt, _FULL_DOUBT)))

    # Near a smooth peak a step gains almost nothing, yet still moves the markup.
    for left, right in pairwise(sorted(trials)):
        share, profit = _chord_peak(trials[left], trials[right])
        if profit > best.profit and right - left > RESOLUTION * max_markup:
            visit(left + share * (right - left))
    return best


def _ceiling(first: Trial, last: Trial) -> float:
    return max(float(a.markups @ b.sales_mwh) for a in (first, last) for b in (first, last))


def _chord_peak(first: Trial, last: Trial) -> tuple[float, float]:
    """Return how far along profit peaks, and that profit, were sales straight between trials."""
    rise, change = last.markups - first.markups, last.sales_mwh - first.sales_mwh
    slope, bend = float(rise @ first.sales_mwh + first.markups @ change), float(rise @ change)
    if 0 < slope < -2 * bend:
        return -slope / (2 * bend), first.profit - slope**2 / (4 * bend)
    return (0.0, first.profit) if first.profit >= last.profit else (1.0, last.profit)
