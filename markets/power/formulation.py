"""The optimal power flow (15) of a whole epoch, with a variable for every flow and voltage.

That keeps every matrix sparse. Generators, loads, stores and DC lines meet in the buses' balances,
whose duals are the prices; the grid's model adds only the physics of its lines.
"""

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from .dc import DcFlow
from .equipment import Stores, add_transfers, limit_ramps, transfer_injections
from .feeder import BranchFlow
from .flow import NEGLIGIBLE_MW, Bid, PowerFlow
from .network import PowerNetwork
from .program import Program
from .qp import Optimum, QuadraticProgram
from .socp import ConeProgram

FREE = 1e-6
"""A price, in $/MWh, at which it costs nothing to waste power."""
THRIFT = 1e-3
"""$/MWh that make a store prefer to stand idle."""


class Formulation:
    """The program, written in MW and solved per unit. Its duals are in $/MWh.

    Extra loads stand at `buses`, and move under a bid if `elastic`. Only a `lossy` program may shed
    load or spill output.
    """

    def __init__(
        self, network: PowerNetwork, buses: IntArray, *, elastic: bool, lossy: bool
    ) -> None:
        self._network, self._buses, self._lossy = network, buses, lossy
        grid, blocks = network.grid, network.blocks
        self._program = program = Program()
        self._balance = balance = program.equal(-grid.load_mw)
        curvature = 2 * blocks.quadratic * network.unit_mw
        self._output = program.variables(
            len(blocks.bus), blocks.low_mw, blocks.high_mw, blocks.linear, curvature
        )
        balance.add(self._output, -1, blocks.bus)
        self._lines = (BranchFlow if network.is_feeder else DcFlow)(program, network, balance)
        self._add_loads(buses if elastic else buses[:0])
        limit_ramps(program, network, self._output)
        first = len(balance.terms)
        self._stores = Stores(program, network, balance)
        self._transfer = add_transfers(program, network, balance)
        self._equipment = balance.terms[first:]
        matrix, self._bounds, equalities = program.assemble()
        self._solver: ConeProgram | QuadraticProgram
        if isinstance(self._lines, BranchFlow):
            self._solver = ConeProgram(matrix, equalities, self._lines.cones)
        else:
            self._solver = QuadraticProgram(matrix, equalities)

    def _add_loads(self, moving: IntArray) -> None:
        """Add the changes in extra load, and what may be shed or spilled."""
        program, network, lossy = self._program, self._network, self._lossy
        penalty, nowhere = network.grid.value_of_lost_load, moving[:0]
        # On a feeder, base load is shed apart from the rest, because it has reactive power.
        base_mw = np.maximum(network.grid.load_mw, 0) * network.is_feeder
        must_take, must_give = _unavoidable_mw(network)
        must_take = must_take - base_mw
        self._shedding = np.union1d(np.flatnonzero(must_take), self._buses) if lossy else nowhere
        self._spilling = np.flatnonzero(must_give) if lossy else nowhere
        self._cutting = np.flatnonzero(base_mw) if lossy else nowhere
        self._shed = program.variables(len(self._shedding), 0.0, np.inf, penalty)
        self._surplus = program.variables(
            len(self._spilling), 0.0, must_give[self._spilling], penalty
        )
        self._cut = program.variables(len(self._cutting), 0.0, base_mw[self._cutting], penalty)
        self._change = program.variables(len(moving))
        self._balance.add(self._shed, -1, self._shedding).add(self._cut, -1, self._cutting)
        self._balance.add(self._surplus, 1, self._spilling).add(self._change, 1, moving)
        self._sheddable = program.at_most(must_take[self._shedding]).add(self._shed, 1)
        if lossy:
            self._sheddable.add(self._change, -1, np.searchsorted(self._shedding, moving))
        if isinstance(self._lines, BranchFlow):
            self._lines.keep_power_factor(self._cut, self._cutting)

    def solve(self, extra_mw: FloatArray, bid: Bid | None, in_full: bool) -> PowerFlow:
        """Return the optimum. Its prices are NaN if the program is infeasible."""
        network, program, stores = self._network, self._program, self._stores
        unit, extra = network.unit_mw, network.by_bus(self._buses, extra_mw)
        bounds = self._bounds.copy()
        bounds[self._balance.at] -= extra
        bounds[self._sheddable.at] += np.maximum(extra[self._shedding], 0)
        if bid is not None:
            program.curvature[self._change] = bid.slope * unit
            program.slope[self._change] = -bid.price
        optimum = self._solver.solve(program.curvature, program.slope, bounds / unit)
        if in_full:
            optimum = self._without_idle_cycling(optimum, bounds / unit)
        mw = optimum.point * unit
        flow_mw, congestion_prices = self._lines.flows(optimum)
        cut_mw = network.by_bus(self._cutting, np.maximum(mw[self._cut], 0))
        flow = PowerFlow(
            output_mw=mw[self._output],
            flow_mw=flow_mw,
            load_mw=network.grid.load_mw + extra,
            shed_mw=network.by_bus(self._shedding, np.maximum(mw[self._shed], 0)) + cut_mw,
            surplus_mw=network.by_bus(self._spilling, np.maximum(mw[self._surplus], 0)),
            change_mw=mw[self._change],
            prices=optimum.duals[self._balance.at],
            congestion_prices=congestion_prices,
            converged=optimum.converged,
            storage_mw=mw[stores.give] - mw[stores.fill],
            storage_mwh=mw[stores.level],
            transfer_mw=mw[self._transfer],
        )
        if isinstance(self._lines, BranchFlow) and np.isfinite(mw).all():
            assert isinstance(self._solver, ConeProgram)
            flow = flow._replace(dearest_base_load=self._lines.dearest_base_load(optimum))
            if in_full:
                jacobian = self._solver.exact.jacobian(optimum.point)
                flow = flow._replace(feeder=self._lines.state(optimum, jacobian, cut_mw))
        prices = flow.prices
        if bid is None and flow.converged:
            prices = self._next_mw_prices(flow, optimum)
        if self._lossy:
            # One more MW can always be shed, whatever it would cost to serve.
            prices = np.minimum(prices, network.grid.value_of_lost_load)
        return flow._replace(prices=prices)

    def _without_idle_cycling(self, optimum: Optimum, bounds: FloatArray) -> Optimum:
        """Break the tie between curtailing free power and losing it in a store."""
        program, stores = self._program, self._stores
        is_free = np.abs(optimum.duals[self._balance.at][stores.bus]) < FREE
        if not (is_free & (optimum.point[stores.fill] > NEGLIGIBLE_MW)).any():
            return optimum
        slope = program.slope.copy()
        slope[stores.fill[is_free]] = THRIFT
        thrifty = self._solver.solve(program.curvature, slope, bounds)
        return optimum._replace(point=thrifty.point) if thrifty.converged else optimum

    def _next_mw_prices(self, flow: PowerFlow, optimum: Optimum) -> FloatArray:
        """Raise each island's prices together, as far as they remain optimal duals.

        That is not at all, unless everything that could bring more power stands at a limit or a
        corner of its cost. Then a range of prices is valid, and its top is the cost of the next MW.
        """
        network, program, blocks = self._network, self._program, self._network.blocks
        ceiling, duals = network.grid.value_of_lost_load, optimum.duals
        last_resort = np.where(flow.surplus_mw > NEGLIGIBLE_MW, -ceiling, ceiling)
        room = last_resort - flow.prices
        next_mw = blocks.marginal_cost(flow.output_mw) + program.row_prices(duals)[self._output]
        can_rise = flow.output_mw < blocks.high_mw - NEGLIGIBLE_MW
        np.minimum.at(room, blocks.bus[can_rise], (next_mw - flow.prices[blocks.bus])[can_rise])
        for bus, variables, factor in self._equipment:
            limit = np.where(factor < 0, program.high[variables], program.low[variables])
            mw = optimum.point[variables] * network.unit_mw
            can_bring = np.sign(factor) * (mw - limit) > NEGLIGIBLE_MW
            loss = program.limit_prices(duals)[variables[can_bring]] / factor[can_bring]
            np.minimum.at(room, bus[can_bring], loss)
        by_island = np.full(network.islands, np.inf)
        np.minimum.at(by_island, network.island, room)
        rise = np.maximum(by_island, 0)
        if isinstance(self._lines, DcFlow):
            return np.asarray(flow.prices + rise[network.island])
        # Where there are losses, prices cannot all rise by the same amount.
        raised = flow.prices + (rise * self._lines.is_idle(optimum))[network.island]
        return np.where(network.source >= 0, raised, last_resort)


def _unavoidable_mw(network: PowerNetwork) -> tuple[FloatArray, FloatArray]:
    """Return by bus what it must consume and must produce: it can shed and spill no more."""
    grid, blocks = network.grid, network.blocks
    take = np.maximum(grid.load_mw, 0) + network.by_bus(blocks.bus, np.maximum(-blocks.high_mw, 0))
    give = np.maximum(-grid.load_mw, 0) + network.by_bus(blocks.bus, np.maximum(blocks.low_mw, 0))
    if (links := grid.dc_lines) is not None:
        forced = transfer_injections(network, np.clip(0.0, links.min_mw, links.max_mw))
        take, give = take + np.maximum(-forced, 0), give + np.maximum(forced, 0)
    return take, give
