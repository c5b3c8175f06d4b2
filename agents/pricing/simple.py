"""The pricing policies that need no word from the roads."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.validation import plain_numbers, require_number
from .base import Ask, PowerOperator, Pricing


@dataclass
class FixedPricing(Pricing):
    """The same prices every epoch: one for all stations, one for each, or their initial ones."""

    prices: float | Sequence[float] | None = None
    follows_grid: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.prices is not None:
            self.prices = plain_numbers("fixed pricing: prices", self.prices)

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        return ipso.initial_prices if self.prices is None else np.array(self.prices)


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
