"""The DC optimal power flow (15), in angles and flows so that every matrix is sparse."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from .network import PowerNetwork
from .qp import QuadraticProgram

NEGLIGIBLE_MW = 1e-7


class Bid(NamedTuple):
    """A change of `x` MW in each extra load is worth `price * x - slope * x^2 / 2` $ an hour."""

    price: FloatArray
    slope: FloatArray


class PowerFlow(NamedTuple):
    """An optimal power flow as plain arrays."""

    output_mw: FloatArray
    """By block."""
    flow_mw: FloatArray
    """By line in service."""
    shed_mw: FloatArray
    surplus_mw: FloatArray
    change_mw: FloatArray
    """By extra load, under a bid."""
    prices: FloatArray
    congestion_prices: FloatArray
    """By line in service: the multiplier of its limit, negative if it binds against the line."""
    converged: bool

    @property
    def unbalanced_mw(self) -> float:
        return float(self.shed_mw.sum() + self.surplus_mw.sum())


class OptimalPowerFlow:
    """Serves the base load and extra loads at `buses`, which move at a price if `elastic`.

    Load is shed, and output spilled, only where serving it would cost more than the value of
    lost load. Most of the time a smaller program without those variables settles that.
    """

    def __init__(self, network: PowerNetwork, buses: IntArray, *, elastic: bool = False) -> None:
        self._network, self._buses, self._elastic = network, buses, elastic
        self._firm = _Formulation(network, buses, elastic=elastic, lossy=False)
        self._was_short = False

    @cached_property
    def _lossy(self) -> "_Formulation":
        return _Formulation(self._network, self._buses, elastic=self._elastic, lossy=True)

    def solve(self, extra_mw: FloatArray, bid: Bid | None = None) -> PowerFlow:
        """Return the cheapest way to serve the load."""
        if self._was_short:
            flow = self._lossy.solve(extra_mw, bid)
            if flow.converged and flow.unbalanced_mw > NEGLIGIBLE_MW:
                return flow
        flow = self._firm.solve(extra_mw, bid)
        ceiling = self._network.grid.value_of_lost_load
        if not (flow.converged and np.abs(flow.prices).max() <= ceiling * (1 + 1e-12)):
            flow = self._lossy.solve(extra_mw, bid)
        if not np.isfinite(flow.prices).all():
            raise ScenarioError(
                "grid: no dispatch exists even with all load shed. Either phase shifters drive "
                "more power round a loop than its lines can carry, or unlimited generators can "
                "trade without end. Check the lines' shifts and the generators' limits."
            )
        self._was_short = flow.unbalanced_mw > NEGLIGIBLE_MW
        return flow


def base_flow(network: PowerNetwork) -> PowerFlow:
    """Return the cheapest way to serve the grid's own load and no other."""
    return OptimalPowerFlow(network, np.empty(0, np.int64)).solve(np.empty(0))


class _Formulation:
    """The program in per-unit powers and costs over `base_mva`, so that duals are in $/MWh."""

    def __init__(
        self, network: PowerNetwork, buses: IntArray, *, elastic: bool, lossy: bool
    ) -> None:
        self._network, self._buses, self._lossy = network, buses, lossy
        grid, blocks = network.grid, network.blocks
        # A bus can shed only what it must consume, and spill only what it must produce.
        must_take = np.maximum(grid.load_mw, 0)
        must_take = must_take + network.by_bus(blocks.bus, np.maximum(-blocks.high_mw, 0))
        must_give = np.maximum(-grid.load_mw, 0)
        must_give = must_give + network.by_bus(blocks.bus, np.maximum(blocks.low_mw, 0))
        nowhere = np.empty(0, dtype=np.int64)
        self._shedding = np.union1d(np.flatnonzero(must_take), buses) if lossy else nowhere
        self._spilling = np.flatnonzero(must_give) if lossy else nowhere
        moving = buses if elastic else nowhere

        free = np.full(network.size, np.inf)
        angle = free.copy()
        angle[network.references] = 0.0
        ranges = {
            "output": (blocks.low_mw, blocks.high_mw),
            "flow": (-network.limit_mw, network.limit_mw),
            "angle": (-angle, angle),
            "shed": (np.zeros(len(self._shedding)), free[self._shedding]),
            "surplus": (np.zeros(len(self._spilling)), must_give[self._spilling]),
            "change": (-free[moving], free[moving]),
        }
        ends = np.cumsum([0] + [len(low) for low, _ in ranges.values()])
        self._at = {name: slice(ends[i], ends[i + 1]) for i, name in enumerate(ranges)}
        low, high = (np.concatenate(side) for side in zip(*ranges.values(), strict=True))
        every = sparse.eye_array(ends[-1], format="csr")
        pick = {name: every[at] for name, at in self._at.items()}

        change = network.placing(moving) @ pick["change"]
        balance = (
            network.incidence @ pick["flow"]
            + network.placing(self._spilling) @ pick["surplus"]
            + change
            - network.placing(blocks.bus) @ pick["output"]
            - network.placing(self._shedding) @ pick["shed"]
        )
        reactance = sparse.diags_array(grid.lines.reactance[network.lines], format="csr")
        fixed = low == high
        above, below = np.isfinite(high) & ~fixed, np.isfinite(low) & ~fixed
        equalities = [
            (balance, -grid.load_mw),
            (
                reactance @ pick["flow"] - network.incidence.T @ pick["angle"],
                -grid.lines.shift_radians[network.lines] * grid.base_mva,
            ),
            (every[fixed], low[fixed]),
        ]
        rows = [
            *equalities,
            (every[above], high[above]),
            (-every[below], -low[below]),
            (pick["shed"] - change[self._shedding], must_take[self._shedding]),
        ]
        matrix = sparse.vstack([matrix for matrix, _ in rows], format="csr")
        self._bounds_mw = np.concatenate([bounds for _, bounds in rows])
        self._program = QuadraticProgram(matrix, sum(len(bounds) for _, bounds in equalities))
        self._first_limit = network.size + len(network.lines)
        self._flow_limits = matrix[self._first_limit :, self._at["flow"]].T.tocsr()

        self._curvature, self._slope = np.zeros((2, ends[-1]))
        self._curvature[self._at["output"]] = 2 * blocks.quadratic * grid.base_mva
        self._slope[self._at["output"]] = blocks.linear
        self._slope[self._at["shed"].start : self._at["surplus"].stop] = grid.value_of_lost_load

    def solve(self, extra_mw: FloatArray, bid: Bid | None) -> PowerFlow:
        network, at = self._network, self._at
        grid = network.grid
        extra = network.by_bus(self._buses, extra_mw)
        bounds = self._bounds_mw.copy()
        bounds[: network.size] -= extra
        bounds[len(bounds) - len(self._shedding) :] += np.maximum(extra[self._shedding], 0)
        if bid is not None:
            self._curvature[at["change"]] = bid.slope * grid.base_mva
            self._slope[at["change"]] = -bid.price
        optimum = self._program.solve(self._curvature, self._slope, bounds / grid.base_mva)
        mw = optimum.point * grid.base_mva
        flow = PowerFlow(
            output_mw=mw[at["output"]],
            flow_mw=mw[at["flow"]],
            shed_mw=network.by_bus(self._shedding, np.maximum(mw[at["shed"]], 0)),
            surplus_mw=network.by_bus(self._spilling, np.maximum(mw[at["surplus"]], 0)),
            change_mw=mw[at["change"]],
            prices=optimum.duals[: network.size],
            congestion_prices=self._flow_limits @ optimum.duals[self._first_limit :],
            converged=optimum.converged,
        )
        prices = flow.prices
        if bid is None and flow.converged:
            prices = prices + _headroom(network, flow)[network.island]
        if self._lossy:
            # One more MW can always be shed, whatever it would cost to serve.
            prices = np.minimum(prices, grid.value_of_lost_load)
        return flow._replace(prices=prices)


def _headroom(network: PowerNetwork, flow: PowerFlow) -> FloatArray:
    """Return how far each island's prices can rise together and still be optimal duals.

    This is zero unless every generator stands at a limit or a corner of its cost. Then a range
    of prices is valid, and the top of it is the cost of the next MW.
    """
    blocks, ceiling = network.blocks, network.grid.value_of_lost_load
    next_mw = np.where(flow.surplus_mw > NEGLIGIBLE_MW, -ceiling, ceiling).astype(float)
    can_rise = flow.output_mw < blocks.high_mw - NEGLIGIBLE_MW
    np.minimum.at(next_mw, blocks.bus[can_rise], blocks.marginal_cost(flow.output_mw)[can_rise])
    room = np.full(network.islands, np.inf)
    np.minimum.at(room, network.island, next_mw - flow.prices)
    return np.maximum(room, 0)
