"""Appendix A's mathematical program with equilibrium constraints, solved to global optimality.

The dispatch is replaced by its optimality conditions, which are linear but for complementarity:
of each multiplier and its slack, one is zero. Branch and bound settles those pairs, and then
splits the duals' ranges, since over a range each square in the norm lies below its chord.
"""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray
from ..power.lp import LinearProgram
from ..power.network import finite
from ..power.ptdf import Ptdf

RELATIVE_GAP = 1e-8
ZERO = 1e-7
MAX_NODES = 50_000


class Farthest(NamedTuple):
    load_mw: FloatArray
    duals: FloatArray
    is_exact: bool


class _Node(NamedTuple):
    """A part of the search: ranges for (gamma, mu, z_L, z_U), and ceilings on their slacks."""

    low: FloatArray
    high: FloatArray
    slack: FloatArray


def farthest_duals(
    ptdf: Ptdf, low_mw: FloatArray, high_mw: FloatArray, start: FloatArray, delta: float
) -> Farthest | None:
    """Return the load in the box, and optimal duals for it, that lie farthest from `start`.

    None means that no load in the box can be served.
    """
    program, root = _optimality_conditions(ptdf, low_mw, high_mw, delta)
    count, pending = len(start), [root]
    best, to_beat = None, -1.0
    for _ in range(MAX_NODES):
        if not pending:
            break
        node = pending.pop()
        low, high = node.low[:count], node.high[:count]
        program.bound("multipliers", node.low, node.high)
        program.bound("slack", 0.0, node.slack)
        chords = np.pad(low + high - 2 * start, (0, len(node.low) - count))
        if (found := program.minimise({"multipliers": -chords})) is None:
            continue
        duals = found["multipliers"][:count]
        square, overestimates = ((duals - start) ** 2).sum(), (duals - low) * (high - duals)
        if square + overestimates.sum() <= to_beat:
            continue
        breach = np.minimum(found["multipliers"], found["slack"])
        if breach.max() > ZERO:
            pair = int(breach.argmax())
            pending.append(node._replace(slack=_with(node.slack, pair, 0.0)))
            if node.low[pair] <= 0:
                pending.append(node._replace(high=_with(node.high, pair, 0.0)))
            continue
        if square > to_beat:
            best, to_beat = (found["load"], duals), square * (1 + RELATIVE_GAP) + ZERO
        if square + overestimates.sum() > to_beat:
            worst = int(overestimates.argmax())
            pending.append(node._replace(high=_with(node.high, worst, duals[worst])))
            pending.append(node._replace(low=_with(node.low, worst, duals[worst])))
    return None if best is None else Farthest(*best, is_exact=not pending)


def _with(values: FloatArray, index: int, value: float) -> FloatArray:
    return np.where(np.arange(len(values)) == index, value, values)


def _optimality_conditions(
    ptdf: Ptdf, low_mw: FloatArray, high_mw: FloatArray, delta: float
) -> tuple[LinearProgram, _Node]:
    """Return the conditions for solving (15), without complementarity, and the whole search."""
    network, matrix = ptdf.network, ptdf.matrix
    ceiling, base = network.grid.value_of_lost_load, network.grid.load_mw
    largest_load = np.abs(base) + np.maximum(high_mw, -low_mw)
    blocks = finite(network.blocks, largest_load)
    one, at_blocks = np.eye(len(blocks.bus)), matrix[:, blocks.bus]
    # The dispatch's constraints on output: balances, lines, then least and greatest outputs.
    on_output = np.vstack([-at_blocks, -one, one])
    on_load = np.pad(matrix, ((0, 2 * len(one)), (0, 0)))
    room = np.concatenate([ptdf.limits - matrix @ base, -blocks.low_mw, blocks.high_mw])

    # Each mu times its limit is a part of the congestion rent, which the price ceiling bounds.
    trade = largest_load.sum() + np.maximum(blocks.high_mw, -blocks.low_mw).sum()
    largest_mu = ceiling * trade / np.maximum(ptdf.limits, 1.0)
    largest_z = np.where(blocks.high_mw > blocks.low_mw, delta, np.inf)
    is_balance = np.arange(len(room)) < ptdf.islands
    root = _Node(
        low=np.where(is_balance, -ceiling, 0.0),
        high=np.where(is_balance, ceiling, np.concatenate([largest_mu, largest_z, largest_z])),
        slack=np.where(is_balance, 0.0, np.inf),
    )
    program = LinearProgram()
    program.bound("load", low_mw, high_mw)
    program.bound("output", blocks.low_mw, blocks.high_mw)
    program.require({"load": on_load, "output": on_output, "slack": np.eye(len(room))}, room, room)
    stationarity = {"output": np.diag(2 * blocks.quadratic), "multipliers": on_output.T}
    program.require(stationarity, -blocks.linear, -blocks.linear)
    program.require({"multipliers": on_load.T}, -ceiling, ceiling)
    return program, root
