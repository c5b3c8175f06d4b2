"""The DC approximation: lines lose nothing, and carry power in proportion to their angles."""

import numpy as np

from ...environment.arrays import FloatArray
from .network import PowerNetwork
from .program import Program, Rows
from .qp import Optimum


class DcFlow:
    """A program's transmission lines. Angles are in radians times `base_mva`."""

    def __init__(self, program: Program, network: PowerNetwork, balance: Rows) -> None:
        self._program, self._network = program, network
        lines, limit = network.grid.lines, network.limit_mw
        start, end = lines.from_bus[network.lines], lines.to_bus[network.lines]
        self._flow = flow = program.variables(len(limit), -limit, limit)
        widest = np.full(network.size, np.inf)
        widest[network.references] = 0.0
        angle = program.variables(network.size, -widest, widest)
        balance.add(flow, 1, start).add(flow, -1, end)
        drops = program.equal(-lines.shift_radians[network.lines] * network.grid.base_mva)
        drops.add(flow, lines.reactance[network.lines]).add(angle[start], -1).add(angle[end], 1)

    def flows(self, optimum: Optimum) -> tuple[FloatArray, FloatArray]:
        """Return by line in service its MW, and the multiplier of its limit."""
        mw = optimum.point[self._flow] * self._network.unit_mw
        return mw, self._program.limit_prices(optimum.duals)[self._flow]
