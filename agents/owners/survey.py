"""Trials of markups from all over their range, which find the peaks that small steps cannot."""

import numpy as np

from ...environment.arrays import FloatArray
from .base import Firm

_EPOCHS_A_REVIEW = 10
_CHANGE = 0.2
"""The share by which the firm's profit or another price must move to be worth a new survey."""
_MOST_REVIEWS_WAITED = 5
"""A survey waits for the market to come to rest, but no longer than this."""
_LEAPS = 6
_CONFIRMATIONS = 3
"""A leap must pay in this many epochs running, lest a busy day flatter it."""
_MARGIN = 1.02


class Survey:
    """If the market has changed since it last did so, a firm makes a few leaps, an epoch each."""

    def __init__(self) -> None:
        self.leap: float | None = None
        """The markup on trial at all the firm's stations, if one is."""
        self._due: list[float] = []
        self._successes = self._reviews_waited = 0
        self._profits: list[float] = []
        self._seen: list[FloatArray] = []
        self._reviewed = self._surveyed = np.array(np.nan)

    def note(self, firm: Firm, other_prices: FloatArray) -> None:
        """Take in an ordinary epoch, and perhaps make the next a leap."""
        self._profits = [*self._profits[-4:], firm.profit]
        self._seen.append(np.append(firm.profit, other_prices))
        if len(self._seen) == _EPOCHS_A_REVIEW:
            self._review(firm)
        # The more rivals there are, the likelier that two leaps would spoil each other.
        if self._due and firm.rng.random() < min(len(firm.stations) / len(other_prices), 0.5):
            self.leap, self._successes = self._due.pop(), 0

    def judge(self, firm: Firm, is_ordinary: bool) -> bool:
        """Take in the epoch of a leap, and return whether the firm should stay there."""
        assert self.leap is not None
        pays = firm.profit > _MARGIN * float(np.median(self._profits))
        self._successes += pays and is_ordinary
        if self._successes == _CONFIRMATIONS:
            self.leap, self._profits = None, [firm.profit] * 3
            return True
        if pays and not is_ordinary:
            self._due.append(self.leap)
        if not (pays and is_ordinary):
            self.leap = None
        return False

    def _review(self, firm: Firm) -> None:
        market, self._seen = np.median(self._seen, axis=0), []
        is_at_rest = np.allclose(market, self._reviewed, _CHANGE / 2, 1.0)
        has_changed = not np.allclose(market, self._surveyed, _CHANGE, 1.0)
        self._reviewed = market
        self._reviews_waited = self._reviews_waited + 1 if has_changed else 0
        if has_changed and (is_at_rest or self._reviews_waited >= _MOST_REVIEWS_WAITED):
            # Leaps lie closer together at low markups, where most markets are. One is the cap.
            shares = (np.arange(_LEAPS) + firm.rng.random(_LEAPS)) / (_LEAPS - 1)
            self._due = (firm.max_markup * np.minimum(shares, 1) ** 2).tolist()
            self._surveyed, self._reviews_waited = market, 0
