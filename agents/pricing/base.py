"""What a pricing policy is, and what it may know."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

from ...environment.arrays import FloatArray
from ...environment.day import Day
from ...environment.scenario import Scenario
from ...markets.negotiation import Answer, Offer
from ...markets.power.settlement import Operation
from ...markets.power.supply import Supply


class Ask(Protocol):
    """The IPSO's only line to the ITSO. `gap` is how accurately the answer is wanted."""

    def __call__(self, offer: Offer, *, gap: float = ...) -> Answer: ...


class PowerOperator(Protocol):
    """The `IPSO` as its policy sees it. That class describes each member."""

    initial_prices: FloatArray
    prices: FloatArray
    load_mwh: FloatArray | None
    pricing_converged: bool
    day: Day | None
    slope: Offer | None

    @property
    def supply(self) -> Supply: ...
    def marginal_prices(self, load_mwh: FloatArray | None = None) -> FloatArray: ...
    def at_stations(self, bus_prices: FloatArray) -> FloatArray: ...
    def at_buses(self, station_prices: FloatArray) -> FloatArray: ...
    def sum_by_bus(self, by_station: FloatArray) -> FloatArray: ...
    def notice(self, text: str) -> None: ...


class Pricing(ABC):
    """How the IPSO sets prices. A subclass needs only `post`."""

    follows_grid: ClassVar[bool] = True
    """Whether prices answer to the grid's costs, which decides the analytical counterpart."""

    @abstractmethod
    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        """Return this epoch's price at each station, in $/MWh.

        With a day, a station may have a row of prices, one for each period.
        """

    def check(self, scenario: Scenario) -> None:  # noqa: B027
        """Raise a `ScenarioError` if the policy cannot serve a scenario. It is asked of a copy."""

    def operate(self, ipso: PowerOperator, load_mwh: FloatArray) -> Operation:
        """Run the grid for the load at each charging bus: by default, at least cost (15)."""
        return Operation(ipso.supply.clear(load_mwh))
