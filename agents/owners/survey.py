"""Trials of markups from all over their range, which find the peaks that small steps cannot."""

import numpy as np

from ...environment.arrays import FloatArray
from .base import Firm

_EPOCHS_A_REVIEW = 20
_CHANGE = 0.1
"""The share by which the firm's profit or another price must move to be worth a new survey."""
_LEAPS = 6
_CONFIRMATIONS = 3
"""A leap must pay in this many epochs running, since a rival's own trial may flatter it."""
_MARGIN = 1.02


class Survey:
    """Every so often, if the market has changed since it last did so, a firm makes a few leaps."""

    def __init__(self) -> None:
        self.leap: float | None = None
        """The markup on trial at all the firm's stations, if one is."""
        self._due: list[float] = []
        self._successes = 0
        self._seen: list[FloatArray] = []
        self._surveyed: FloatArray | None = None
        self._profits: list[float] = []

    def note(self, firm: Firm, other_prices: FloatArray) -> None:
        """Take in an ordinary epoch, and perhaps make the next a leap."""
        self._profits = [*self._profits[-4:], firm.profit]
        self._seen.append(np.append(firm.profit, other_prices))
        if len(self._seen) == _EPOCHS_A_REVIEW:
            market, self._seen = np.median(self._seen, axis=0), []
            if self._surveyed is None or not np.allclose(market, self._surveyed, _CHANGE, 1.0):
                # Leaps lie closer together at low markups, where most markets are. One is the cap.
                shares = (np.arange(_LEAPS) + firm.rng.random(_LEAPS)) / (_LEAPS - 1)
                self._due = (firm.max_markup * np.minimum(shares, 1) ** 2).tolist()
                self._surveyed = market
        if self._due and firm.rng.random() < 0.5:
            self.leap, self._successes = self._due.pop(), 0

    def judge(self, firm: Firm) -> bool:
        """Take in the epoch of a leap, and return whether the firm should stay there."""
        pays = firm.profit > _MARGIN * float(np.median(self._profits))
        self._successes += pays
        if self._successes == _CONFIRMATIONS:
            self.leap, self._profits = None, [firm.profit] * 3
            return True
        if not pays:
            self.leap = None
        return False
