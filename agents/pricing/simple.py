"""The pricing policies that need no word from the roads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ...environment.day import Day
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ...environment.validation import plain_numbers, require, require_number
from .base import Ask, PowerOperator, Pricing


@dataclass
class FixedPricing(Pricing):
    """The same prices every epoch: one for all stations, one for each, or their initial ones.

    With a day, a station may have a row of prices, one for each period.
    """

    prices: ArrayLike | None = None
    follows_grid: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.prices is not None:
            self.prices = plain_numbers("fixed pricing: prices", self.prices, rows=True)

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        return ipso.initial_prices if self.prices is None else np.array(self.prices)


@dataclass(kw_only=True)
class TimeOfUsePricing(Pricing):
    """A tariff by the clock, the same at every station. Each price holds until the next hour named.

    A period has the price that holds when it starts.
    """

    hours: Sequence[float] = (7.0, 23.0)
    prices: Sequence[float] = (90.0, 30.0)
    """$/MWh."""
    follows_grid: ClassVar[bool] = False

    def __post_init__(self) -> None:
        name = "time-of-use pricing"
        hours = np.atleast_1d(plain_numbers(f"{name}: hours", self.hours, least=0))
        prices = np.atleast_1d(plain_numbers(f"{name}: prices", self.prices))
        are_hours = len(np.unique(hours % 24)) == len(hours) > 0 and hours.max() <= 24
        require(are_hours, f"{name}: hours", self.hours, "distinct hours of the clock, up to 24")
        wanted = f"one price for each of the {len(hours)} hours"
        require(len(prices) == len(hours), f"{name}: prices", self.prices, wanted)
        self.hours, self.prices = hours.tolist(), prices.tolist()

    def check(self, scenario: Scenario) -> None:
        _day_or_refuse(scenario.day)

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        hours_since = (_day_or_refuse(ipso.day).hours[:, None] - self.hours + 1e-6) % 24
        by_period = np.array(self.prices)[hours_since.argmin(axis=1)]
        return np.resize(by_period, len(ipso.prices))


def _day_or_refuse(day: Day | None) -> Day:
    if day is None:
        raise ScenarioError("time-of-use pricing needs hours. Add a [day] table, or use fixed.")
    return day


@dataclass(kw_only=True)
class GreedyPricing(Pricing):
    """The marginal prices of past load, as if drivers would not answer them (Section V-A)."""

    averaging: float = 0.0
    """The weight, below 1, of earlier epochs against the last in the load that is priced."""
    _expected_mwh: FloatArray | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_number("greedy pricing: averaging", self.averaging, least=0, below=1)

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        if ipso.load_mwh is not None:
            past = ipso.load_mwh if self._expected_mwh is None else self._expected_mwh
            self._expected_mwh = self.averaging * past + (1 - self.averaging) * ipso.load_mwh
        return ipso.marginal_prices(self._expected_mwh)
