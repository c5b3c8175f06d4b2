"""What a firm can infer about its demand from its own sales and the posted prices."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray

_RECENT_EPOCHS = 5
_RIDGE = 1e-4
_PRIOR_ON_OTHERS = 0.03


class Epoch(NamedTuple):
    """What a firm saw in one epoch."""

    markups: FloatArray
    sales_mwh: FloatArray
    other_prices: FloatArray
    """By station: what it paid at its own, and what drivers paid at the others."""


class Slopes(NamedTuple):
    """How a firm's sales answer its own markups."""

    matrix: FloatArray
    """MWh at the station of a row for each $/MWh at the station of a column."""
    error: FloatArray
    """The standard errors of the diagonal."""


class Experience:
    """The changes from one epoch to the next, of which the older count for less."""

    def __init__(self, most_epochs: int) -> None:
        self._changes: deque[tuple[FloatArray, FloatArray]] = deque(maxlen=most_epochs)
        self._recent: deque[Epoch] = deque(maxlen=_RECENT_EPOCHS)

    def __len__(self) -> int:
        return len(self._changes)

    def add(self, epoch: Epoch) -> None:
        if self._recent:
            markups, sales, others = (a - b for a, b in zip(epoch, self._recent[-1], strict=True))
            self._changes.append((np.append(markups, others), sales))
        self._recent.append(epoch)

    def interrupt(self) -> None:
        """Draw no lesson from the next change, which spans a leap or a closure."""
        self._recent.clear()

    def usual_sales_mwh(self, markups: FloatArray, slopes: FloatArray) -> FloatArray:
        """Return the sales to expect at these markups: a median, so no odd epoch sways it."""
        sold = np.any([each.sales_mwh for each in self._recent], axis=0)
        implied = [each.sales_mwh + slopes @ (markups - each.markups) for each in self._recent]
        return np.asarray(sold * np.maximum(np.median(implied, axis=0), 0.0))

    def slopes(self, step: float, memory: float) -> Slopes:
        """Regress changes in sales on changes in all prices, so that no rival's cut is misread.

        Changes much larger than `step`, in $/MWh, are scaled down to it, since they say no more
        about the slope at this spot. One that is `memory` epochs old counts for 1/e.
        """
        moves, sales = (np.array(column) for column in zip(*self._changes, strict=True))
        own, ages = sales.shape[1], np.arange(len(moves))[::-1]
        weights = np.exp(-ages / memory / 2) / np.hypot(np.abs(moves).max(axis=1), 2 * step)
        moves, sales = moves * weights[:, None], sales * weights[:, None]
        gram = moves.T @ moves
        # With more prices than epochs, the firm's own markups get the benefit of the doubt.
        ridge = np.where(np.arange(len(gram)) < own, _RIDGE, _PRIOR_ON_OTHERS)
        inverse = np.linalg.inv(gram + np.diag(ridge))
        fit = inverse @ moves.T @ sales
        count = np.exp(-ages / memory).sum()
        freedom = max(count - float(np.sum(inverse * gram)) / 2, 0.5)
        variance = np.square(sales - moves @ fit).sum(axis=0) / freedom
        matrix = fit[:own].T.copy()
        # Sales never rise with their own price, whatever noise suggests.
        np.fill_diagonal(matrix, np.minimum(matrix.diagonal(), 0.0))
        return Slopes(matrix, np.sqrt(variance * inverse.diagonal()[:own]))
