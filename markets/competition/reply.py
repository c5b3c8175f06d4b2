"""One firm's best reply to its rivals' markups."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from .demand import StationDemand
from .line_search import Trial, best_on_line

MOST_PASSES = 8
_MOST_STATIONS_PAIRED = 5


@dataclass(frozen=True, eq=False)
class Reply:
    """The best markups that a firm was found to have."""

    markups: FloatArray
    """$/MWh at every station. The rivals' are as they were."""
    profit: float
    """The firm's, in $ an epoch."""
    gain: float
    """How much more that is than it earned before."""


def find_reply(
    demand: StationDemand,
    markups: FloatArray,
    own: IntArray,
    max_markup: float,
    tolerance: float,
    *,
    sales_mwh: FloatArray | None = None,
    passes: int = MOST_PASSES,
) -> Reply:
    """Search the markups of the stations `own`, from those given and the sales that they make.

    A pass searches the whole range of each markup, and of several together, since a firm's
    stations take custom from each other. Passes end once one gains less than the share `tolerance`.
    """

    def with_own(own_markups: FloatArray) -> FloatArray:
        everyones = markups.copy()
        everyones[own] = own_markups
        return everyones

    def try_markups(own_markups: FloatArray) -> Trial:
        return Trial(own_markups, demand.sales_mwh(with_own(own_markups))[own])

    first = try_markups(markups[own]) if sales_mwh is None else Trial(markups[own], sales_mwh[own])
    best = first
    for _ in range(passes if max_markup > 0 else 0):
        before = best
        for direction in _directions(len(own), with_pairs=passes > 1):
            best = best_on_line(try_markups, best, direction, max_markup, tolerance)
        if len(own) == 1 or best.profit <= before.profit * (1 + tolerance):
            break
        # Steps that zigzag up a ridge add up to its direction.
        if (moved := best.markups - before.markups).any():
            best = best_on_line(try_markups, best, moved, max_markup, tolerance)
    return Reply(with_own(best.markups), best.profit, best.profit - first.profit)


def _directions(count: int, with_pairs: bool) -> Iterator[FloatArray]:
    axes = np.eye(count)
    if count > 1:
        yield np.ones(count)
    yield from axes
    if with_pairs and 2 < count <= _MOST_STATIONS_PAIRED:
        yield from (one + other for one, other in combinations(axes, 2))
