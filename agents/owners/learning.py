"""A firm that knows nothing of demand, and finds its markups by experiment.

Each epoch it posts its intended markups with a small random change, estimates from its record how
sales answer them, and moves part of the way to what would then earn most. That finds only the
nearest peak of profit. So when the market has changed, it also tries markups from all over their
range, and moves to any that earns more.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.validation import require_number, require_whole_number
from .base import Firm, OwnerPolicy
from .experience import Epoch, Experience
from .survey import Survey

_LEAST_PRICE = 10.0
"""$/MWh. Steps are shares of a price, but of no less than this."""
_LONGEST_STEP = 0.15
_LEAP = 0.35
_WIDEST_EXPERIMENT = 0.1
_WANTED_ERROR = 0.15
"""Experiments widen while a slope's standard error is a larger share of it than this."""


@dataclass(kw_only=True)
class LearningMarkups(OwnerPolicy):
    """Know only the firm's own sales and the posted prices, and experiment."""

    rate: float = 0.3
    """The share of the way to the markups that look best which the firm goes in an epoch."""
    experiment: float = 0.01
    """The least size of its random changes, as a share of the price. Noise in sales widens them."""
    memory: int = 20
    """Epochs, for each station that the firm has, after which an observation counts for 1/e."""
    _learner: "_Learner | None" = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_number("learning owners: rate", self.rate, above=0, most=1)
        require_number("learning owners: experiment", self.experiment, above=0, most=0.5)
        require_whole_number("learning owners: memory", self.memory, least=2, most=1000)

    def post(self, firm: Firm) -> FloatArray:
        if self._learner is None:
            self._learner = _Learner(self, firm)
        else:
            self._learner.learn(firm)
        return self._learner.post(firm)


class _Learner:
    def __init__(self, options: LearningMarkups, firm: Firm) -> None:
        self._rate, self._least_width = options.rate, options.experiment
        self._memory = options.memory * len(firm.stations)
        self._experience, self._survey = Experience(12 * self._memory), Survey()
        self._intended, self._is_open = firm.markups.copy(), firm.is_open
        self._width = max(_WIDEST_EXPERIMENT / 2, options.experiment)
        self._wholesale = firm.wholesale_prices.mean(axis=1)
        self._rivals_markups: deque[FloatArray] = deque(maxlen=5)

    def learn(self, firm: Firm) -> None:
        """Take in the last epoch's sales."""
        assert firm.sales_mwh is not None and firm.last_prices is not None
        other_prices = firm.last_prices.mean(axis=1)
        other_prices[firm.stations] -= firm.markups
        is_ordinary = not self._has_a_rival_leapt(other_prices)
        if self._survey.leap is not None:
            if self._survey.judge(firm, is_ordinary):
                self._intended = firm.markups.copy()
                self._experience.interrupt()
        elif is_ordinary:
            self._experience.add(Epoch(firm.markups.copy(), firm.sales_mwh, other_prices))
            if len(self._experience) > 1:
                self._climb(firm)
            self._survey.note(firm, other_prices)

    def post(self, firm: Firm) -> FloatArray:
        """Return the next experiment. A closed station keeps its markup for when it reopens."""
        if (firm.is_open != self._is_open).any():
            self._experience.interrupt()
        self._is_open, leap = firm.is_open, self._survey.leap
        self._wholesale = firm.wholesale_prices.mean(axis=1)
        change = self._width * self._prices(firm) * firm.rng.uniform(-1, 1, len(self._intended))
        markups = np.clip(self._intended + change, 0, firm.max_markup) if leap is None else leap
        return np.where(firm.is_open, markups, self._intended)

    def _has_a_rival_leapt(self, other_prices: FloatArray) -> bool:
        """Return whether a rival's markup is far from its usual. Such an epoch would mislead."""
        markups = other_prices - self._wholesale
        self._rivals_markups.append(markups)
        usual = np.median(self._rivals_markups, axis=0)
        prices = np.maximum(np.maximum(self._wholesale, 0) + usual, _LEAST_PRICE)
        return bool((np.abs(markups - usual) > _LEAP * prices).any())

    def _prices(self, firm: Firm) -> FloatArray:
        wholesale = firm.wholesale_prices[firm.stations].mean(axis=1)
        return np.asarray(np.maximum(np.maximum(wholesale, 0) + self._intended, _LEAST_PRICE))

    def _climb(self, firm: Firm) -> None:
        """Step towards the peak of the profit that the estimated slopes imply."""
        prices, markups = self._prices(firm), self._intended
        # Noise that calls for wider experiments calls for a longer memory too.
        memory = self._memory * (1 + self._width / self._least_width) / 2
        slopes, error = self._experience.slopes(self._width * float(prices.mean()), memory)
        sales_mwh = self._experience.usual_sales_mwh(markups, slopes)
        reach = _LONGEST_STEP / self._rate * prices * self._is_open
        low, high = np.maximum(-reach, -markups), np.minimum(reach, firm.max_markup - markups)
        step = _peak(sales_mwh + slopes.T @ markups, slopes + slopes.T, low, high)
        # Where nothing sells there is nothing to learn, but that the station is too dear.
        self._intended = markups + self._rate * np.where(sales_mwh > 0, step, low / 2)

        scale = np.maximum(-slopes.diagonal(), sales_mwh / prices)
        is_noisy = error @ sales_mwh > _WANTED_ERROR * (scale @ sales_mwh)
        width = min(self._width * (1.1 if is_noisy else 0.9), _WIDEST_EXPERIMENT)
        self._width = max(width, self._least_width)


def _peak(
    gradient: FloatArray, curvature: FloatArray, low: FloatArray, high: FloatArray
) -> FloatArray:
    """Return the step within bounds that gains most on a quadratic, by coordinate ascent."""
    step = np.zeros(len(gradient))
    for _ in range(10 if len(step) > 1 else 1):
        for i in range(len(step)):
            newton = (gradient[i] + curvature[i] @ step) / max(-curvature[i, i], 1e-12)
            step[i] = min(max(step[i] + newton, low[i]), high[i])
    return step
