"""The grid as seen from the buses where vehicles charge."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.day import Day, in_each_period
from ...environment.grid import BusId, Grid
from .describe import describe
from .dispatch import Dispatch, bus_positions
from .flow import Bid, PowerFlow
from .network import PowerNetwork
from .opf import OptimalPowerFlow

FIGURES = (
    *("generation_cost", "carbon_cost", "lost_load_cost", "shed_mwh"),
    *("co2_t", "losses_mwh", "peak_load_mw", "curtailed_mwh"),
)
"""The keys of `Supply.figures`."""


class Supply:
    """The convex cost G(z), in $ an epoch, of serving the base load and z MWh of charging.

    Loads and prices are by charging bus, in the order of `buses`, and with a day by period within
    each; `epoch_hours` is then one period's. G includes carbon and the penalties for shed load and
    surplus. Matrices are built once, and each solve starts from the last.
    """

    def __init__(
        self, grid: Grid, buses: Sequence[BusId], epoch_hours: float, day: Day | None = None
    ) -> None:
        self.grid, self.buses, self.epoch_hours, self.day = grid, tuple(buses), epoch_hours, day
        self.network = PowerNetwork(grid, day)
        self.periods = self.network.periods
        self.positions = in_each_period(bus_positions(grid, buses), self.periods)
        """Where each load stands among the buses of `network`."""
        self.size = len(self.positions)
        self._given = OptimalPowerFlow(self.network, self.positions)

    @cached_property
    def _elastic(self) -> OptimalPowerFlow:
        return OptimalPowerFlow(self.network, self.positions, elastic=True)

    def clear(self, load_mwh: FloatArray) -> Dispatch:
        """Return the dispatch for this charging load."""
        load_mw = np.asarray(load_mwh, dtype=float) / self.epoch_hours
        return describe(self.network, self._given.solve(load_mw, in_full=True))

    def power_flow(self, load_mwh: FloatArray) -> PowerFlow:
        """Return the dispatch's costs and prices as plain arrays, for loops."""
        return self._given.solve(np.asarray(load_mwh, dtype=float) / self.epoch_hours)

    def prices(self, dispatch: Dispatch) -> FloatArray:
        """Return the dispatch's prices at the charging buses."""
        return np.asarray(dispatch.prices.to_numpy()[self.positions])

    def figures(self, dispatch: Dispatch) -> dict[str, float]:
        """Return the dispatch's totals for the whole epoch, and its peak load."""
        hours = self.epoch_hours
        scale = hours if self.day is None else 1.0
        load_mw = dispatch.load_mw.to_numpy().reshape(-1, self.periods).sum(axis=0)
        return {
            "generation_cost": dispatch.cost * scale,
            "carbon_cost": dispatch.carbon_cost * scale,
            "lost_load_cost": dispatch.penalty_cost * scale,
            "shed_mwh": float(dispatch.shed_mw.to_numpy().sum()) * hours,
            "co2_t": dispatch.co2_t * scale,
            "losses_mwh": dispatch.losses_mw * hours * self.periods,
            "peak_load_mw": float(load_mw.max()),
            "curtailed_mwh": float(dispatch.curtailed_mw.to_numpy().sum()) * hours,
        }

    def evaluate(self, load_mwh: FloatArray) -> tuple[float, FloatArray]:
        """Return G and the prices at this load."""
        flow = self.power_flow(load_mwh)
        return self.cost(flow), flow.prices[self.positions]

    def balance(
        self, load_mwh: FloatArray, prices: FloatArray, penalty: FloatArray | float
    ) -> tuple[FloatArray, FloatArray, float]:
        """Take ADMM's grid step. Return the load z that the grid wants, its prices, and G(z).

        z minimises G(z) - prices . z + penalty / 2 * |z - load|^2, so the new prices,
        prices + penalty * (load - z), are a subgradient of G at z.
        """
        hours = self.epoch_hours
        slope = np.broadcast_to(penalty * hours, self.positions.shape)
        flow = self._elastic.solve(load_mwh / hours, Bid(prices, slope))
        return load_mwh + flow.change_mw * hours, prices - slope * flow.change_mw, self.cost(flow)

    def cost(self, flow: PowerFlow) -> float:
        """Return what a power flow costs, in $ an epoch."""
        penalty = self.grid.value_of_lost_load * flow.unbalanced_mw
        return (self.network.blocks.cost(flow.output_mw) + penalty) * self.epoch_hours
