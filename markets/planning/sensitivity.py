"""How an equilibrium answers to tolls: every arc's derivative from one adjoint solve.

At an equilibrium, each swap between two plans in use costs its driver nothing. Let the columns of
A be the swaps, W their minutes per dollar, S the arcs' slopes in minutes, H the slopes of the
grid's prices and D those of the trips forgone. A change t in the tolls moves y vehicles, where

    J y = -W A' t,    J = A' S A + W A' H A + W D.

A figure that rises by e for each vehicle on each arc therefore has the gradient -A W l, where
J' l = A' e. It holds for as long as the same plans stay in use.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from ...environment.arrays import FloatArray
from ..power.supply import Supply
from ..traffic.margins import Margins
from .market import Market, Outcome

_RIDGE = 1e-8
"""Swaps need not be independent, so J is singular without this share more on its diagonal."""
_PROBE = 3e-4
"""The share of the charging load by which the grid's slopes are measured."""
_MOST_PROBES = 60
_DENSE_SHARE = 0.05


def social_cost_gradient(market: Market, outcome: Outcome) -> FloatArray:
    """Return by arc what the social cost rises by for each $ of toll there.

    Drivers are indifferent to a swap, so society feels only what they do not pay for: the delay
    to others, less tolls and markups.
    """
    margins, flows = market.assignment.margins(), outcome.flows
    arcs = margins.loads[: len(flows.tolls)]
    unpaid = arcs["dollars_per_minute"] * arcs["minutes_slope"] - flows.tolls - market.transfers
    return _gradient(market, outcome, margins, unpaid)


def revenue_gradient(market: Market, outcome: Outcome, collected: FloatArray) -> FloatArray:
    """Return by arc what the sum of `collected` tolls rises by, through the flows alone."""
    return _gradient(market, outcome, market.assignment.margins(), collected)


def _gradient(market: Market, outcome: Outcome, margins: Margins, effect: FloatArray) -> FloatArray:
    arc_count, load = len(effect), market.assignment.bus_mwh
    # As in a negotiation, an elasticity of one is the neutral guess at the prices' slope.
    slope = max(_norm(outcome.bus_prices), 1.0) / max(_norm(load), 1e-3) if market.joint else 0.0
    answer = _Adjoint(margins, arc_count, slope)
    at_buses = np.zeros(len(load))
    if market.joint:
        response = _PriceResponse(market.joint.supply, load, outcome.bus_prices, slope)
        at_buses = _grid_correction(answer, response, effect)
    return -answer(np.r_[effect, at_buses])[:arc_count]


class _Adjoint:
    """Maps e to A W l, both by arc and then by bus, for a grid whose prices all have one slope.

    Swaps can far outnumber arcs, so the system that is factorised is that of the arcs (Woodbury).
    """

    def __init__(self, margins: Margins, arc_count: int, price_slope: float) -> None:
        is_bus = np.arange(len(margins.loads)) >= arc_count
        changes, weight = sparse.csr_array(margins.changes), margins.minutes_per_dollar
        slopes = np.where(is_bus, price_slope, margins.loads["minutes_slope"])
        self._rows = rows = np.flatnonzero((slopes > 0) & (np.diff(changes.indptr) > 0))
        self._changes, self._weight, self._root = changes, weight, np.sqrt(slopes[rows])
        scaled = (sparse.diags_array(self._root) @ changes[rows]).tocsr()
        arcs = int(np.searchsorted(rows, arc_count))
        felt = sparse.vstack([scaled[:arcs], scaled[arcs:] @ sparse.diags_array(weight)]).tocsr()
        curvature = felt.multiply(scaled).sum(axis=0) + weight * margins.own_slope
        # A swap that meets no slope at all is a jump, of which a gradient can say nothing.
        is_smooth = curvature > 0
        typical = np.median(curvature[is_smooth]) if is_smooth.any() else 1.0
        diagonal = weight * margins.own_slope + _RIDGE * (curvature + typical)
        self._inverse, self._felt = is_smooth / diagonal, felt
        coupling = felt @ sparse.diags_array(self._inverse) @ scaled.T
        self._solve = _factorised(coupling + sparse.eye_array(len(rows)))

    def __call__(self, effect: FloatArray) -> FloatArray:
        left = effect.copy()
        left[self._rows] -= self._root * self._solve(self._felt @ self._by_swap(effect))
        return np.asarray(self._changes @ (self._weight * self._by_swap(left)))

    def _by_swap(self, effect: FloatArray) -> FloatArray:
        return np.asarray(self._inverse * (effect @ self._changes))


def _factorised(matrix: Any) -> Callable[[FloatArray], FloatArray]:
    size = matrix.shape[0]
    if size == 0:
        return np.copy
    if matrix.nnz > _DENSE_SHARE * size**2:
        return partial(linalg.lu_solve, linalg.lu_factor(matrix.toarray(), overwrite_a=True))
    options = {"SymmetricMode": True}
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-3, options=options)
    return lambda right: np.asarray(factors.solve(right))


class _PriceResponse:
    """How prices move when load is pressed on the grid by a bid of this slope.

    The dispatch alone will not do: where a limit just binds, its prices jump with the load.
    """

    def __init__(self, supply: Supply, load: FloatArray, prices: FloatArray, slope: float) -> None:
        self.slope, self.load = slope, load
        self._balance = partial(supply.balance, prices=prices, penalty=slope)
        self._prices = self._balance(load)[1]

    def __call__(self, more_mwh: FloatArray) -> FloatArray:
        if not more_mwh.any():
            return more_mwh
        step = _PROBE * max(_norm(self.load), 1e-3) / _norm(more_mwh)
        return (self._balance(self.load + step * more_mwh)[1] - self._prices) / step


def _grid_correction(answer: _Adjoint, response: _PriceResponse, effect: FloatArray) -> FloatArray:
    """Return the effect by bus that turns the one assumed slope into the grid's own slopes.

    The grid is asked only along the few directions that matter (GMRES), never bus by bus.
    """
    arc_count, slope = len(effect), response.slope
    count = len(response.load)

    def mismatch(by_arc: FloatArray, by_bus: FloatArray) -> FloatArray:
        load = answer(np.r_[by_arc, by_bus])[arc_count:]
        prices = slope * load - by_bus
        return prices - response(load + prices / slope)

    operator = LinearOperator((count, count), partial(mismatch, 0 * effect), dtype=float)
    wanted = -mismatch(effect, np.zeros(count))
    return np.asarray(gmres(operator, wanted, rtol=1e-4, restart=_MOST_PROBES, maxiter=1)[0])


def _norm(values: FloatArray) -> float:
    return float(np.linalg.norm(values))
