"""The independent power system operator, which prices electricity and dispatches the grid."""

import reprlib
from collections.abc import Sequence

import mesa
import numpy as np
import pandas as pd

from ..environment.arrays import FloatArray
from ..environment.day import Day, period_count
from ..environment.errors import ScenarioError
from ..environment.extended import id_column
from ..environment.grid import Grid
from ..environment.stations import Station, charging_buses
from ..environment.validation import one_each
from ..markets.negotiation import Answer, Offer
from ..markets.power.dispatch import bus_positions
from ..markets.power.settlement import Settlement, settle, settle_without_grid
from ..markets.power.supply import Supply
from .pricing import Ask, Pricing

SAME_PRICE = 1e-6
"""Prices that differ by less, in $/MWh, differ by solver noise alone."""


class IPSO(mesa.Agent):
    """Knows the grid, and of the roads only what is drawn at each bus. Its policy sets prices.

    With a day, an array by station or by bus has each one's periods in a row.
    """

    def __init__(
        self,
        model: mesa.Model,
        policy: Pricing,
        *,
        grid: Grid | None,
        stations: Sequence[Station],
        epoch_hours: float,
        day: Day | None = None,
    ) -> None:
        super().__init__(model)
        self.policy, self.day, self._periods = policy, day, period_count(day)
        self.buses, self._station_bus = charging_buses(stations, self._periods)
        initial_prices = [float(station.initial_price) for station in stations]
        self.initial_prices = np.repeat(initial_prices, self._periods)
        """By station."""
        self.prices = self.initial_prices.copy()
        """By station, as last posted."""
        self.slope: Offer | None = None
        """A policy may set this to show prices that rise a little as live drivers bring load."""
        self.load_mwh: FloatArray | None = None
        """By charging bus, as last metered."""
        self.pricing_converged = True
        """A policy that iterates clears this when it stops short."""
        self._supply = None if grid is None else Supply(grid, self.buses, epoch_hours, day)
        self._exchanges: list[tuple[Offer, Answer]] = []
        self._notices: list[str] = []

    @property
    def supply(self) -> Supply:
        """The grid as it is this epoch, seen from the charging buses."""
        if self._supply is None:
            raise ScenarioError("This scenario has no grid. Add a [grid] table to dispatch one.")
        return self._supply

    def update_grid(self, grid: Grid) -> None:
        """Learn of outages and of changes in base load or capacity."""
        self._supply = Supply(grid, self.buses, self.supply.epoch_hours, self.day)

    def post(self, ask: Ask) -> FloatArray:
        """Return this epoch's prices by station. The policy may consult the ITSO through `ask`."""
        self._exchanges, self._notices, self.pricing_converged = [], [], True
        self.slope = None

        def ask_and_log(offer: Offer, *, gap: float = 1e-8) -> Answer:
            self._exchanges.append((offer, ask(offer, gap=gap)))
            return self._exchanges[-1][1]

        if len(self.initial_prices) and (self._supply is not None or not self.policy.follows_grid):
            prices = self._checked(self.policy.post(self, ask_and_log))
            floor = -np.inf if self._supply is None else self._supply.grid.price_floor
            self.prices = _without_noise(np.maximum(prices, floor))
        return self.prices.copy()

    def settle(self, station_mwh: FloatArray) -> Settlement:
        """Run the grid for the load that drivers brought, and draw up the accounts."""
        bills = float(self.prices @ station_mwh)
        if self._supply is None:
            settlement = settle_without_grid(bills)
        else:
            load = self.sum_by_bus(station_mwh)
            operation = self.policy.operate(self, load)
            self.load_mwh = load
            settlement = settle(self._supply, operation, load, bills)
            self._notices += operation.dispatch.doubts
            settlement.tables["messages"] = self._messages()
            settlement.tables["notices"] = pd.DataFrame({"text": self._notices}, dtype="str")
        settlement.figures["negotiation_rounds"] = float(len(self._exchanges))
        settlement.figures["pricing_converged"] = float(self.pricing_converged)
        return settlement

    def marginal_prices(self, load_mwh: FloatArray | None = None) -> FloatArray:
        """Return by station the prices (17) for a load by charging bus, by default the last one.

        Before any load has been metered, these are the stations' initial prices.
        """
        load_mwh = self.load_mwh if load_mwh is None else load_mwh
        if load_mwh is None:
            return self.initial_prices.copy()
        return self.at_stations(self.supply.evaluate(load_mwh)[1])

    def at_stations(self, bus_prices: FloatArray) -> FloatArray:
        """Give each station the price of its bus."""
        return bus_prices[self._station_bus]

    def at_buses(self, station_prices: FloatArray) -> FloatArray:
        """Give each charging bus the mean price of its stations."""
        return np.bincount(self._station_bus, station_prices) / np.bincount(self._station_bus)

    def sum_by_bus(self, by_station: FloatArray) -> FloatArray:
        """Give each charging bus the total of its stations."""
        count = len(self.buses) * self._periods
        return np.bincount(self._station_bus, by_station, count).astype(float)

    def notice(self, text: str) -> None:
        """Put a sentence in this epoch's results, such as that a figure is only an estimate."""
        self._notices.append(text)

    def _checked(self, prices: FloatArray | float) -> FloatArray:
        posted, periods = np.asarray(prices, dtype=float), self._periods
        count = len(self.initial_prices) // periods
        shapes = {(), (count,), (count * periods,), (count, periods), (1, periods)}
        if posted.shape not in shapes or not np.isfinite(posted).all():
            rows = f", or a row of {periods} periods for each" if periods > 1 else ""
            raise ScenarioError(
                f"pricing: {type(self.policy).__name__} posted {reprlib.repr(posted.tolist())}. "
                f"Give one finite price, or one for each of the {count} stations{rows}."
            )
        return one_each(posted, self.initial_prices, "prices", "station", periods, signed=True)

    def _messages(self) -> pd.DataFrame:
        """Return the epoch's offers and answers, one row for each message and bus."""
        grid, count = self.supply.grid, len(self.buses) * self._periods
        numbers = np.full((len(self._exchanges), 2, count, 3), np.nan)
        for (sent, received), (offer, answer) in zip(numbers, self._exchanges, strict=True):
            sent[:, 0], received[:, 1] = offer.prices, answer.load_mwh
            if offer.target_mwh is not None:
                sent[:, 1], sent[:, 2] = offer.target_mwh, offer.penalty
        exchange, side, bus = np.indices(numbers.shape[:3]).reshape(3, -1)
        bus, period = np.divmod(bus, self._periods)
        columns = {
            "round": exchange + 1,
            "sender": pd.Series(np.array(["ipso", "itso"])[side], dtype="str"),
            "bus": id_column(grid.buses)[bus_positions(grid, self.buses)][bus],
        }
        if self.day is not None:
            columns["hour"] = self.day.hours[period]
        values = zip(("price", "load_mwh", "penalty"), numbers.reshape(-1, 3).T, strict=True)
        return pd.DataFrame(columns | dict(values))


def _without_noise(prices: FloatArray) -> FloatArray:
    """Make prices that are all but equal exactly so, lest rounding break drivers' ties."""
    order = np.argsort(prices)
    is_new = np.diff(prices[order], prepend=-np.inf) > SAME_PRICE
    cleaned = np.empty(len(prices))
    cleaned[order] = prices[order][is_new][np.cumsum(is_new) - 1]
    return cleaned
