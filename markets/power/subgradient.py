"""The paper's dual decomposition: projected subgradient steps (24) to (26) on gamma and mu."""

import numpy as np

from ...environment.arrays import FloatArray
from ..negotiation import Offer
from .network import finite
from .supply import Supply
from .transfer import Transfer


class Subgradient:
    """Call `offer`, pass the load that its prices draw to `hear`, and repeat.

    `step` is in $/MWh per MW, by default `safe_step`; if `diminishing` it is divided by the root
    of the round. `start` is the first gamma, with mu at zero; by default the duals start at those
    of the base load's dispatch. With `averaging`, `prices` and the residuals are those of the mean
    of the later half of the rounds, which is steady even where the last iterate is not. That
    mean is off by an amount in proportion to the step, so it converges only if the step diminishes.
    """

    road_gap = 1e-10
    """A relative gap that is accurate enough for the roads' answers."""

    def __init__(
        self,
        supply: Supply,
        *,
        step: float | None = None,
        start: float | None = None,
        diminishing: bool = False,
        averaging: bool = False,
    ) -> None:
        self.supply, self.transfer = supply, Transfer(supply.network)
        self.start, self.duals = start, self.transfer.first_duals(start)
        self._safe_step = safe_step(self.transfer)
        self.step = self._safe_step if step is None else step
        self._diminishing, self._averaging, self._steps_taken = diminishing, averaging, 0
        self.reopen(supply)

    def reopen(self, supply: Supply) -> None:
        """Go on from the present duals although the grid or the demand may have changed."""
        if supply is not self.supply:
            prices, by_line = self.bus_prices, self.transfer.congestion_prices(self.duals)
            self.supply, self.transfer = supply, Transfer(supply.network)
            self.duals = self.transfer.duals(prices, by_line[supply.network.lines])
        self.rounds = 0
        self.prices = self.offer().prices
        """By charging bus: those to post if the negotiation ends here."""
        self.violation_mw = np.full(len(self.duals), np.inf)
        """(29) for the last load heard: by island, then by line and direction."""
        self.residual_mw = np.inf
        """The violation's norm, counting also the unused room on lines that carry a price."""
        self.target_mwh = np.zeros(len(supply.buses))
        """By charging bus: the load that goes with `prices`."""
        self._path = [self.prices]
        self._sums = [np.zeros(2 * len(self.duals) + len(supply.buses))]

    @property
    def bus_prices(self) -> FloatArray:
        """(24) at every bus."""
        return self.transfer.prices(self.duals)

    def offer(self) -> Offer:
        """Return the prices that the roads should answer next."""
        return Offer(self._at_chargers(self.duals))

    def output_mw(self) -> FloatArray:
        """Return (25) by block: what generators choose to produce at the present prices."""
        blocks = finite(self.supply.network.blocks, self.supply.grid.load_mw)
        margin = self.bus_prices[blocks.bus] - blocks.linear
        wanted = np.where(margin > 0, np.inf, -np.inf)
        np.divide(margin, 2 * blocks.quadratic, out=wanted, where=blocks.quadratic > 0)
        return np.clip(wanted, blocks.low_mw, blocks.high_mw)

    def withdrawal_mw(self, load_mwh: FloatArray) -> FloatArray:
        """Return `d + u - g` by bus, for this load and the output of (25)."""
        supply, network = self.supply, self.supply.network
        charging = network.by_bus(supply.positions, load_mwh) / supply.epoch_hours
        return charging + supply.grid.load_mw - network.by_bus(network.blocks.bus, self.output_mw())

    def dual_value(self, load_mwh: FloatArray) -> float:
        """Return the grid's terms of the Lagrangian (23) at the present duals, in $ an epoch."""
        priced_excess = float(self.duals @ self.transfer.excess(self.withdrawal_mw(load_mwh)))
        cost = self.supply.network.blocks.cost(self.output_mw())
        return (cost + priced_excess) * self.supply.epoch_hours

    def hear(self, load_mwh: FloatArray) -> None:
        """Take the step (26) on the load that the last offer drew."""
        self.rounds += 1
        self._steps_taken += 1
        duals, excess = self.duals, self.transfer.excess(self.withdrawal_mw(load_mwh))
        step = self.step / np.sqrt(self._steps_taken) if self._diminishing else self.step
        self.duals = self.transfer.project(duals + step * excess)
        if self._averaging:
            self._sums.append(self._sums[-1] + np.r_[duals, excess, load_mwh])
            dropped = self.rounds // 2
            mean = (self._sums[-1] - self._sums[dropped]) / (self.rounds - dropped)
            duals, excess, load_mwh = np.split(mean, [len(duals), 2 * len(duals)])
        self.prices, self.target_mwh = self._at_chargers(duals), load_mwh
        self.violation_mw = self.transfer.violation(excess)
        move = self.transfer.project(duals + self.step * excess) - duals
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
        """Return a sentence on how far from agreement the last round was, and what may help."""
        advice = (
            "The prices cycle: lower the step, or set diminishing and averaging."
            if self.is_cycling
            else "Raise max_rounds, or use method=admm."
        )
        return f"the grid's limits and prices are {self.residual_mw:.3g} MW apart. {advice}"

    def _at_chargers(self, duals: FloatArray) -> FloatArray:
        prices = self.transfer.prices(duals)[self.supply.positions]
        return np.minimum(prices, self.supply.grid.value_of_lost_load)


def safe_step(transfer: Transfer) -> float:
    """Return 1 / L for the generators' part L of the dual's Lipschitz constant, in $/MWh per MW.

    The drivers' part is unknown to the IPSO. A linear cost has no such constant, so it counts as
    if its whole range were spread over the range of the grid's marginal costs.
    """
    blocks = finite(transfer.network.blocks, transfer.network.grid.load_mw)
    span = blocks.high_mw - blocks.low_mw
    if not span.any():
        return 1.0
    cheapest, dearest = blocks.marginal_cost(blocks.low_mw), blocks.marginal_cost(blocks.high_mw)
    mw_per_price = span / max(dearest.max() - cheapest.min(), 1.0)
    np.divide(0.5, blocks.quadratic, out=mw_per_price, where=(blocks.quadratic > 0) & (span > 0))
    # A line's two limits never carry a price together, so one direction is enough.
    rows = transfer.matrix[: (len(transfer.matrix) + transfer.islands) // 2, blocks.bus]
    return float(1 / np.linalg.norm(rows * np.sqrt(mw_per_price), 2) ** 2)
