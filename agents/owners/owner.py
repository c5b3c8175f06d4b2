"""A firm that owns stations, buys at the IPSO's price, and sells at a markup."""

import reprlib

import mesa
import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.errors import ScenarioError
from ...markets.competition.demand import StationDemand
from ...markets.competition.firms import check_range
from ...markets.competition.reply import find_reply
from .base import OwnerPolicy

_TOLERANCE = 1e-6
"""The share of its profit to within which a firm seeks its best reply."""


class Owner(mesa.Agent):
    """Knows its own sales and the posted prices. Its policy sets its markups.

    Prices have a row for each station of the scenario and a column for each period.
    """

    def __init__(
        self,
        model: mesa.Model,
        policy: OwnerPolicy,
        *,
        name: str,
        stations: IntArray,
        max_markup: float,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(model)
        self.policy, self.name, self.max_markup, self._rng = policy, name, max_markup, rng
        self.stations = stations
        """Where its own stand among the scenario's stations."""
        self.markups: FloatArray = np.zeros(len(stations))
        """$/MWh at its own stations, as last posted."""
        self.sales_mwh: FloatArray | None = None
        """At its own stations, over the whole of the last epoch."""
        self.is_open: BoolArray = np.ones(len(stations), dtype=bool)
        """Which of its own stations are open in this epoch."""
        self.wholesale_prices: FloatArray = np.empty((0, 1))
        """The IPSO's prices for this epoch."""
        self.last_prices: FloatArray | None = None
        """What drivers paid in the last epoch, markups included."""
        self._foresight: tuple[StationDemand, FloatArray] | None = None

    @property
    def rng(self) -> np.random.Generator:
        """A random stream of its own, so that its experiments disturb nobody else's draws."""
        return self._rng

    @property
    def profit(self) -> float:
        """$ in the last epoch."""
        return 0.0 if self.sales_mwh is None else float(self.markups @ self.sales_mwh)

    def post(
        self,
        wholesale_prices: FloatArray,
        is_open: BoolArray,
        foresight: tuple[StationDemand, FloatArray] | None = None,
    ) -> FloatArray:
        """Return this epoch's markups. `foresight` is the demand and everyone's last markups."""
        self.wholesale_prices, self.is_open = wholesale_prices.copy(), is_open[self.stations]
        self._foresight = foresight
        try:
            markups = self._one_each(self.policy.post(self))
        finally:
            self._foresight = None
        name = f"owners: {type(self.policy).__name__}'s post for {self.name}"
        check_range(markups, self.stations, self.max_markup, name)
        self.markups = np.minimum(markups, self.max_markup)
        return self.markups.copy()

    def observe(self, prices: FloatArray, sales_mwh: FloatArray) -> None:
        """Learn what drivers paid at all stations, and what they bought at its own."""
        self.last_prices, self.sales_mwh = prices.copy(), sales_mwh.copy()

    def best_reply(self) -> FloatArray:
        """Return the markups that would earn most, were the rivals' and the tolls to stay."""
        demand, markups = self._foreseen()
        reply = find_reply(demand, markups, self.stations, self.max_markup, _TOLERANCE)
        return reply.markups[self.stations]

    def profit_at(self, markups: ArrayLike) -> float:
        """Return what any markups would earn, in $, on the same assumption."""
        demand, everyones = self._foreseen()
        everyones[self.stations] = own = self._one_each(markups)
        return float(own @ demand.sales_mwh(everyones)[self.stations])

    def _foreseen(self) -> tuple[StationDemand, FloatArray]:
        if self._foresight is None:
            raise ScenarioError(
                f"owners: {self.name} does not know demand. Set knows_demand = True on "
                f"{type(self.policy).__name__}, and ask from within its post."
            )
        return self._foresight[0], self._foresight[1].copy()

    def _one_each(self, markups: ArrayLike) -> FloatArray:
        policy, count = f"owners: {type(self.policy).__name__}", len(self.stations)
        try:
            # Casting, unlike conversion, does not read None or text as a number.
            return np.broadcast_to(markups, count).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            raise ScenarioError(
                f"{policy} posted {reprlib.repr(markups)} for {self.name}. Give one markup, or "
                f"one for each of the firm's stations ({count} in all)."
            ) from None
