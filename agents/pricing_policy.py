"""What a pricing policy is, and the two that need no word from the roads."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import ClassVar

import numpy as np

from ..environment.arrays import FloatArray
from ..environment.errors import ScenarioError
from ..markets.power.settlement import Operation
from .ipso import IPSO, Ask


class Pricing(ABC):
    """How the IPSO sets prices. A subclass needs only `post`."""

    follows_grid: ClassVar[bool] = True
    """Whether prices answer to the grid's costs, which decides the analytical counterpart."""

    @abstractmethod
    def post(self, ipso: IPSO, ask: Ask) -> FloatArray:
        """Return this epoch's price at each station, in $/MWh."""

    def operate(self, ipso: IPSO, load_mwh: FloatArray) -> Operation:
        """Run the grid for the load at each charging bus: by default, at least cost (15)."""
        return Operation(ipso.supply.clear(load_mwh))


@dataclass
class FixedPricing(Pricing):
    """The same prices every epoch: one for all stations, one for each, or their initial ones."""

    prices: float | Sequence[float] | None = None
    follows_grid: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.prices is not None:
            self.prices = numbers("fixed", "prices", self.prices)

    def post(self, ipso: IPSO, ask: Ask) -> FloatArray:
        return ipso.initial_prices if self.prices is None else np.array(self.prices)


@dataclass(kw_only=True)
class GreedyPricing(Pricing):
    """The marginal prices of past load, as if drivers would not answer them (Section V-A)."""

    averaging: float = 0.0
    """The weight, below 1, of earlier epochs against the last in the load that is priced."""
    _expected_mwh: FloatArray | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        is_weight = isinstance(self.averaging, Real) and 0 <= self.averaging < 1
        require(is_weight, "greedy", "averaging", self.averaging, "a number from 0 to below 1")

    def post(self, ipso: IPSO, ask: Ask) -> FloatArray:
        if ipso.load_mwh is not None:
            past = ipso.load_mwh if self._expected_mwh is None else self._expected_mwh
            self._expected_mwh = self.averaging * past + (1 - self.averaging) * ipso.load_mwh
        return ipso.marginal_prices(self._expected_mwh)


def require(holds: bool, policy: str, option: str, value: object, wanted: str) -> None:
    """Refuse an option's value unless it is as wanted."""
    if not holds:
        raise ScenarioError(f"{policy} pricing: {option} is {value!r}. Give {wanted}.")


def require_number(
    policy: str,
    option: str,
    value: object,
    *,
    least: float = -np.inf,
    above: float = -np.inf,
    optional: bool = False,
) -> None:
    """Refuse an option's value unless it is a finite number in range, or may be left out."""
    if optional and value is None:
        return
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else np.nan
    wanted = "a number" + (f", {least:g} or more" if least > -np.inf else "")
    wanted += f" above {above:g}" if above > -np.inf else ""
    require(least <= number < np.inf and number > above, policy, option, value, wanted)


def numbers(
    policy: str, option: str, value: float | Sequence[float], *, least: float = -np.inf
) -> float | list[float]:
    """Return an option that is a number or a list of them as plain floats, which compare."""
    array = np.asarray(value, dtype=object)
    holds = array.ndim <= 1 and all(
        isinstance(item, Real) and np.isfinite(float(item)) and float(item) >= least
        for item in array.flat
    )
    wanted = "a number or a list of numbers" + (f", {least:g} or more" if least > -np.inf else "")
    require(holds, policy, option, value, wanted)
    return [float(item) for item in array] if array.ndim else float(array)
