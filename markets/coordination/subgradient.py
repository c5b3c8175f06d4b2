"""The paper's dual decomposition: projected subgradient steps (24) to (26) on gamma and mu."""

import numpy as np

from ...environment.arrays import FloatArray
from ..negotiation import Negotiation, Offer
from ..power.equipment import transfer_injections
from ..power.network import finite
from ..power.ptdf import Ptdf
from ..power.supply import Supply


class Subgradient(Negotiation):
    """Prices that move in proportion to the imbalances and overloads that they leave.

    `step` is in $/MWh per MW, by default `safe_step`; if `diminishing` it is divided by the root
    of the round. `start` is the first gamma, with mu at zero; by default the duals start at those
    of the base load's dispatch. With `averaging`, `prices` and the residuals are those of the mean
    of the later half of the rounds, which is steady even where the last iterate is not. That
    mean is off by an amount in proportion to the step, so it converges only if the step diminishes.
    """

    def __init__(
        self,
        supply: Supply,
        *,
        step: float | None = None,
        start: float | None = None,
        diminishing: bool = False,
        averaging: bool = False,
    ) -> None:
        self.supply, self.ptdf = supply, Ptdf(supply.network)
        self.start, self.duals = start, self.ptdf.first_duals(start)
        self._safe_step = safe_step(self.ptdf)
        self.step = self._safe_step if step is None else step
        self._diminishing, self._averaging, self._steps_taken = diminishing, averaging, 0
        self.reopen(supply)

    def reopen(self, supply: Supply) -> None:
        """Go on from the present duals although the grid or the demand may have changed."""
        if supply is not self.supply:
            prices, by_line = self.bus_prices, self.ptdf.congestion_prices(self.duals)
            self.supply, self.ptdf = supply, Ptdf(supply.network)
            self.duals = self.ptdf.duals(prices, by_line[supply.network.lines])
        self.rounds = 0
        self.prices = self.offer().prices
        """By charging bus: those to post if the negotiation ends here."""
        self.violation_mw = np.full(len(self.duals), np.inf)
        """(29) for the last load: by island, then by line and direction."""
        self.residual_mw = np.inf
        """The violation's norm, counting also the unused room on lines that carry a price."""
        self.target_mwh = np.zeros(supply.size)
        """By charging bus: the load that goes with `prices`."""
        self._path = [self.prices]
        self._sums = [np.zeros(2 * len(self.duals) + supply.size)]

    @property
    def road_gap(self) -> float:
        return 1e-10

    @property
    def bus_prices(self) -> FloatArray:
        """The price at every bus: equation (24)."""
        return self.ptdf.prices(self.duals)

    def offer(self) -> Offer:
        """Return the prices that the roads should answer next."""
        return Offer(self._at_chargers(self.duals))

    def output_mw(self) -> FloatArray:
        """Return (25) by block: what generators choose to produce at the present prices."""
        blocks = finite(self.supply.network.blocks, self.supply.network.grid.load_mw)
        margin = self.bus_prices[blocks.bus] - blocks.linear
        wanted = np.where(margin > 0, np.inf, -np.inf)
        np.divide(margin, 2 * blocks.quadratic, out=wanted, where=blocks.quadratic > 0)
        return np.clip(wanted, blocks.low_mw, blocks.high_mw)

    def transfer_mw(self) -> FloatArray:
        """Return by DC line the transfer that pays best at the present prices."""
        grid, prices = self.supply.network.grid, self.bus_prices
        if (links := grid.dc_lines) is None:
            return np.zeros(0)
        gain = (1 - links.loss_share) * prices[links.to_bus] - prices[links.from_bus]
        wanted = np.sign(gain.round(9)) * np.abs(grid.load_mw).sum()
        return np.asarray(np.clip(wanted, links.min_mw, links.max_mw))

    def withdrawal_mw(self, load_mwh: FloatArray) -> FloatArray:
        """Return `d + u - g` by bus, for this load and the output of (25)."""
        supply, network = self.supply, self.supply.network
        charging = network.by_bus(supply.positions, load_mwh) / supply.epoch_hours
        output = network.by_bus(network.blocks.bus, self.output_mw())
        brought = transfer_injections(network, self.transfer_mw())
        return charging + network.grid.load_mw - output - brought

    def dual_value(self, load_mwh: FloatArray) -> float:
        """Return the grid's terms of the Lagrangian (23) at the present duals, in $ an epoch."""
        priced_excess = float(self.duals @ self.ptdf.excess(self.withdrawal_mw(load_mwh)))
        cost = self.supply.network.blocks.cost(self.output_mw())
        return (cost + priced_excess) * self.supply.epoch_hours

    def update(self, load_mwh: FloatArray) -> None:
        """Take the step (26) on the load that the last offer drew."""
        self.rounds += 1
        self._steps_taken += 1
        duals, excess = self.duals, self.ptdf.excess(self.withdrawal_mw(load_mwh))
        step = self.step / np.sqrt(self._steps_taken) if self._diminishing else self.step
        self.duals = self.ptdf.project(duals + step * excess)
        if self._averaging:
            self._sums.append(self._sums[-1] + np.r_[duals, excess, load_mwh])
            dropped = self.rounds // 2
            mean = (self._sums[-1] - self._sums[dropped]) / (self.rounds - dropped)
            duals, excess, load_mwh = np.split(mean, [len(duals), 2 * len(duals)])
        self.prices, self.target_mwh = self._at_chargers(duals), load_mwh
        self.violation_mw = self.ptdf.violation(excess)
        move = self.ptdf.project(duals + self.step * excess) - duals
        self.residual_mw = float(np.linalg.norm(move)) / self.step
        self._path.append(self.offer().prices)

    def has_converged(self, tolerance: float) -> bool:
        """Return whether prices move by less than `tolerance` $/MWh a round.

        A step below the safe one counts as that, or timidity would pass for agreement.
        """
        return self.residual_mw * max(self.step, self._safe_step) <= tolerance

    @property
    def is_cycling(self) -> bool:
        """Whether the later half of the rounds mostly went back and forth."""
        moves = np.diff(self._path[self.rounds // 2 :], axis=0)
        travelled = np.linalg.norm(moves, axis=1).sum()
        return len(moves) >= 4 and bool(np.linalg.norm(moves.sum(axis=0)) < travelled / 3)

    def diagnosis(self) -> str:
        advice = (
            "The prices cycle: lower the step, or set diminishing and averaging."
            if self.is_cycling
            else "Raise max_rounds, or use method=admm."
        )
        return f"the grid's limits and prices are {self.residual_mw:.3g} MW apart. {advice}"

    def _at_chargers(self, duals: FloatArray) -> FloatArray:
        prices = self.ptdf.prices(duals)[self.supply.positions]
        return np.minimum(prices, self.supply.grid.value_of_lost_load)


def safe_step(ptdf: Ptdf) -> float:
    """Return 1 / L for the generators' part L of the dual's Lipschitz constant, in $/MWh per MW.

    The drivers' part is unknown to the IPSO. A linear cost has no such constant, so it counts as
    if its whole range were spread over the range of the grid's marginal costs.
    """
    blocks = finite(ptdf.network.blocks, ptdf.network.grid.load_mw)
    span = blocks.high_mw - blocks.low_mw
    if not span.any():
        return 1.0
    cheapest, dearest = blocks.marginal_cost(blocks.low_mw), blocks.marginal_cost(blocks.high_mw)
    mw_per_price = span / max(dearest.max() - cheapest.min(), 1.0)
    np.divide(0.5, blocks.quadratic, out=mw_per_price, where=(blocks.quadratic > 0) & (span > 0))
    # A line's two limits never carry a price together, so one direction is enough.
    rows = ptdf.matrix[: (len(ptdf.matrix) + ptdf.islands) // 2, blocks.bus]
    return float(1 / np.linalg.norm(rows * np.sqrt(mw_per_price), 2) ** 2)
