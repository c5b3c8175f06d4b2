"""A negotiation that solves the joint optimum (22) from prices and bus loads alone.

The method is ADMM (Boyd et al. 2011) on the charging loads. The roads minimise their cost at the
offered prices plus a penalty for straying from the grid's target; the grid answers with a new
target and the prices that support it. The penalty balances the two residuals, and Anderson's
extrapolation (Walker and Ni 2011) is kept whenever it shrinks the disagreement.
"""

import numpy as np

from ...environment.arrays import FloatArray
from ..negotiation import Negotiation, Offer
from ..power.supply import Supply

REMEMBERED_ROUNDS = 11
ROUNDS_BETWEEN_REVIEWS = 5
PENALTY_RANGE = 1e4
"""How far the penalty may move from its first value, either way."""


class Admm(Negotiation):
    """The alternating direction method of multipliers, from these first prices by bus."""

    def __init__(self, supply: Supply, prices: FloatArray) -> None:
        self.prices = np.array(prices, dtype=float)
        """The grid's marginal costs at `target_mwh`, once it has heard an answer."""
        self.load_mwh = self.target_mwh = np.zeros(len(self.prices))
        self._offer = Offer(self.prices)
        self._first_penalty = self._target_cost = 0.0
        self.reopen(supply)

    def reopen(self, supply: Supply) -> None:
        self.supply = supply
        self.rounds = 0
        self.load_residual_mwh = np.inf
        """The largest difference between the roads' load and the grid's target."""
        self.price_residual = np.inf
        """The largest difference between `prices` and those at which that load is optimal."""
        self._next_review = ROUNDS_BETWEEN_REVIEWS
        self._history: list[tuple[FloatArray, FloatArray]] = []
        self._retreat: tuple[float, Offer] | None = None

    def offer(self) -> Offer:
        return self._offer

    def update(self, load_mwh: FloatArray) -> None:
        self.rounds += 1
        self.load_mwh = load = np.array(load_mwh, dtype=float)
        prices, target, penalty = self._offer.prices, self._offer.target_mwh, self._offer.penalty
        if target is None:
            # An elasticity of one is the neutral guess, and gives the penalty its units.
            penalty = self._first_penalty = max(_norm(prices), 1.0) / max(_norm(load), 1e-3)
            target = load
        self.target_mwh, self.prices, self._target_cost = self.supply.balance(load, prices, penalty)
        self.load_residual_mwh = float(np.abs(load - self.target_mwh).max())
        self.price_residual = penalty * float(np.abs(self.target_mwh - target).max())
        self._offer = self._next_offer(prices, target, penalty)

    @property
    def road_gap(self) -> float:
        level = max(float(np.abs(self.prices).max()), 1.0)
        disagreement = max(self.price_residual, self._offer.penalty * self.load_residual_mwh)
        return float(np.clip(1e-5 * disagreement / level, 1e-13, 1e-6))

    def has_converged(self, tolerance: float) -> bool:
        if max(self.price_residual, self._offer.penalty * self.load_residual_mwh) > tolerance:
            return False
        # Where the grid is full, a load that is only just too large is still costly.
        return self.duality_gap() <= 10 * tolerance * max(self.load_mwh.sum(), 1.0)

    def diagnosis(self) -> str:
        return (
            f"loads are {self.load_residual_mwh:.3g} MWh and prices {self.price_residual:.3g} "
            "$/MWh apart. Raise max_rounds or tolerance."
        )

    def duality_gap(self) -> float:
        """Return what the grid loses by serving the last load at `prices`, in $ an epoch.

        That is G(load) - G(target) - prices . (load - target). Added to the roads' absolute gap
        at the same prices, it bounds the distance from the joint optimum.
        """
        extra_cost = self.supply.evaluate(self.load_mwh)[0] - self._target_cost
        return max(extra_cost - float(self.prices @ (self.load_mwh - self.target_mwh)), 0.0)

    def _next_offer(self, prices: FloatArray, target: FloatArray, penalty: float) -> Offer:
        miss = self.load_mwh - target
        retreat, self._retreat = self._retreat, None
        if retreat is not None and _norm(miss) > retreat[0]:
            self._history = []
            return retreat[1]
        plain = Offer(self.prices, self.target_mwh, self._reviewed_penalty(target, penalty))
        if plain.penalty != penalty or not miss.any():
            self._history = []
            return plain
        self._history.append((self.load_mwh + prices / penalty, miss))
        del self._history[:-REMEMBERED_ROUNDS]
        if len(self._history) == 1:
            return plain
        self._retreat = _norm(miss), plain
        target, prices, _ = self.supply.balance(self.load_mwh - self._leap(), prices, penalty)
        return Offer(prices, target, penalty)

    def _reviewed_penalty(self, last_target: FloatArray, penalty: float) -> float:
        """Stiffen the penalty where prices move more than targets do, and soften it otherwise."""
        if self.rounds < self._next_review:
            return penalty
        # Ever rarer reviews leave ADMM the stretches of constant penalty that it needs.
        self._next_review = self.rounds + ROUNDS_BETWEEN_REVIEWS + self.rounds // 10
        primal = _norm(self.load_mwh - self.target_mwh) + 1e-12
        dual = _norm(self.target_mwh - last_target) + 1e-12
        change = float(np.clip(np.sqrt(primal / dual), 0.1, 10))
        if 0.5 < change < 2:
            return penalty
        first = self._first_penalty
        return float(np.clip(penalty * change, first / PENALTY_RANGE, first * PENALTY_RANGE))

    def _leap(self) -> FloatArray:
        """Return the mix of recent moves that best cancels the last miss."""
        moves, changes = (np.diff(series, axis=0) for series in zip(*self._history, strict=True))
        gram = changes @ changes.T
        ridge = 1e-8 * (np.trace(gram) + (moves**2).sum()) + np.finfo(float).tiny
        weights = np.linalg.solve(gram + ridge * np.eye(len(gram)), changes @ self._history[-1][1])
        return np.asarray(weights @ moves)


def _norm(values: FloatArray) -> float:
    return float(np.linalg.norm(values))
