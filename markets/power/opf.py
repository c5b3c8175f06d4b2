"""The optimal power flow (15) of a whole epoch, with a variable for every flow and voltage.

That keeps every matrix sparse. Generators, loads, stores and DC lines meet in the buses' balances,
whose duals are the prices; the grid's model adds only the physics of its lines.
"""

from functools import cached_property

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from .equipment import Stores, add_transfers, limit_ramps, transfer_injections
from .flow import NEGLIGIBLE_MW, Bid, PowerFlow
from .network import PowerNetwork
from .program import Program, Rows
from .qp import QuadraticProgram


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
            raise ScenarioError(_why_none(self._network))
        self._was_short = flow.unbalanced_mw > NEGLIGIBLE_MW
        return flow


def base_flow(network: PowerNetwork) -> PowerFlow:
    """Return the cheapest way to serve the grid's own load and no other."""
    return OptimalPowerFlow(network, np.empty(0, np.int64)).solve(np.empty(0))


def _why_none(network: PowerNetwork) -> str:
    ramps = " A ramp may also be too slow for the profile that its generator must follow."
    return (
        "grid: no dispatch exists even with all load shed. Either phase shifters drive "
        "more power round a loop than its lines can carry, or unlimited generators can "
        "trade without end. Check the lines' shifts and the generators' limits."
    ) + (ramps if network.has_ramps else "")


class _Formulation:
    """The program, written in MW and solved per unit. Its duals are in $/MWh."""

    def __init__(
        self, network: PowerNetwork, buses: IntArray, *, elastic: bool, lossy: bool
    ) -> None:
        self._network, self._buses, self._lossy = network, buses, lossy
        grid, blocks, base = network.grid, network.blocks, network.grid.base_mva
        self._program = program = Program()
        self._balance = balance = program.equal(-grid.load_mw)
        self._output = program.variables(
            len(blocks.bus),
            blocks.low_mw,
            blocks.high_mw,
            blocks.linear,
            2 * blocks.quadratic * base,
        )
        balance.add(self._output, -1, blocks.bus)
        self._flow = _add_dc_flows(program, network, balance)

        must_take, must_give = _unavoidable_mw(network)
        nowhere = np.empty(0, dtype=np.int64)
        self._shedding = np.union1d(np.flatnonzero(must_take), buses) if lossy else nowhere
        self._spilling = np.flatnonzero(must_give) if lossy else nowhere
        moving, penalty = buses if elastic else nowhere, grid.value_of_lost_load
        self._shed = program.variables(len(self._shedding), 0.0, np.inf, penalty)
        most_surplus = must_give[self._spilling]
        self._surplus = program.variables(len(self._spilling), 0.0, most_surplus, penalty)
        self._change = program.variables(len(moving))
        balance.add(self._shed, -1, self._shedding).add(self._surplus, 1, self._spilling)
        balance.add(self._change, 1, moving)
        self._sheddable = program.at_most(must_take[self._shedding]).add(self._shed, 1)
        if lossy:
            self._sheddable.add(self._change, -1, np.searchsorted(self._shedding, moving))

        limit_ramps(program, network, self._output)
        first = len(balance.terms)
        self._stores = Stores(program, network, balance)
        self._transfer = add_transfers(program, network, balance)
        self._equipment = balance.terms[first:]
        matrix, self._bounds, equalities = program.assemble()
        self._solver = QuadraticProgram(matrix, equalities)

    def solve(self, extra_mw: FloatArray, bid: Bid | None) -> PowerFlow:
        network, program, stores = self._network, self._program, self._stores
        grid, base = network.grid, network.grid.base_mva
        extra = network.by_bus(self._buses, extra_mw)
        bounds = self._bounds.copy()
        bounds[self._balance.at] -= extra
        bounds[self._sheddable.at] += np.maximum(extra[self._shedding], 0)
        if bid is not None:
            program.curvature[self._change] = bid.slope * base
            program.slope[self._change] = -bid.price
        optimum = self._solver.solve(program.curvature, program.slope, bounds / base)
        mw = optimum.point * base
        flow = PowerFlow(
            output_mw=mw[self._output],
            flow_mw=mw[self._flow],
            load_mw=grid.load_mw + extra,
            shed_mw=network.by_bus(self._shedding, np.maximum(mw[self._shed], 0)),
            surplus_mw=network.by_bus(self._spilling, np.maximum(mw[self._surplus], 0)),
            change_mw=mw[self._change],
            prices=optimum.duals[self._balance.at],
            congestion_prices=program.limit_prices(optimum.duals)[self._flow],
            converged=optimum.converged,
            storage_mw=mw[stores.give] - mw[stores.fill],
            storage_mwh=mw[stores.level],
            transfer_mw=mw[self._transfer],
        )
        prices = flow.prices
        if bid is None and flow.converged:
            prices = prices + self._headroom(flow, mw, optimum.duals)[network.island]
        if self._lossy:
            # One more MW can always be shed, whatever it would cost to serve.
            prices = np.minimum(prices, grid.value_of_lost_load)
        return flow._replace(prices=prices)

    def _headroom(self, flow: PowerFlow, mw: FloatArray, duals: FloatArray) -> FloatArray:
        """Return how far each island's prices can rise together and still be optimal duals.

        This is zero unless everything that could bring more power stands at a limit or a corner
        of its cost. Then a range of prices is valid, and the top of it is the cost of the next MW.
        """
        network, program, blocks = self._network, self._program, self._network.blocks
        ceiling = network.grid.value_of_lost_load
        room = np.where(flow.surplus_mw > NEGLIGIBLE_MW, -ceiling, ceiling) - flow.prices
        next_mw = blocks.marginal_cost(flow.output_mw) + program.row_prices(duals)[self._output]
        can_rise = flow.output_mw < blocks.high_mw - NEGLIGIBLE_MW
        np.minimum.at(room, blocks.bus[can_rise], (next_mw - flow.prices[blocks.bus])[can_rise])
        for bus, variables, factor in self._equipment:
            limit = np.where(factor < 0, program.high[variables], program.low[variables])
            can_bring = np.sign(factor) * (mw[variables] - limit) > NEGLIGIBLE_MW
            loss = program.limit_prices(duals)[variables[can_bring]] / factor[can_bring]
            np.minimum.at(room, bus[can_bring], loss)
        by_island = np.full(network.islands, np.inf)
        np.minimum.at(by_island, network.island, room)
        return np.maximum(by_island, 0)


def _add_dc_flows(program: Program, network: PowerNetwork, balance: Rows) -> IntArray:
    """Add flows that follow the angles across their lines, and return their variables."""
    lines, limit = network.grid.lines, network.limit_mw
    start, end = lines.from_bus[network.lines], lines.to_bus[network.lines]
    flow, widest = program.variables(len(limit), -limit, limit), np.full(network.size, np.inf)
    widest[network.references] = 0.0
    angle = program.variables(network.size, -widest, widest)
    balance.add(flow, 1, start).add(flow, -1, end)
    drops = program.equal(-lines.shift_radians[network.lines] * network.grid.base_mva)
    drops.add(flow, lines.reactance[network.lines]).add(angle[start], -1).add(angle[end], 1)
    return flow


def _unavoidable_mw(network: PowerNetwork) -> tuple[FloatArray, FloatArray]:
    """Return by bus what it must consume and must produce: it can shed and spill no more."""
    grid, blocks = network.grid, network.blocks
    take = np.maximum(grid.load_mw, 0) + network.by_bus(blocks.bus, np.maximum(-blocks.high_mw, 0))
    give = np.maximum(-grid.load_mw, 0) + network.by_bus(blocks.bus, np.maximum(blocks.low_mw, 0))
    if (links := grid.dc_lines) is not None:
        forced = transfer_injections(network, np.clip(0.0, links.min_mw, links.max_mw))
        take, give = take + np.maximum(-forced, 0), give + np.maximum(forced, 0)
    return take, give
