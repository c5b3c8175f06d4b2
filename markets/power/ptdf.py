"""Power transfer distribution factors (PTDF): the matrix H of the line constraints (14)."""

import numpy as np
from scipy.sparse.linalg import splu

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from .flow import PowerFlow
from .network import PowerNetwork
from .opf import base_flow


def require_linear(network: PowerNetwork, what: str, remedy: str) -> None:
    """Refuse a grid whose constraints are more than the balances and line limits of each period."""
    if network.is_feeder:
        reason = "rests on a linear grid, and a feeder has losses and voltage limits"
    elif network.has_ramps or (network.grid.storage is not None and network.periods > 1):
        ties = "ramps tie" if network.has_ramps else "storage ties"
        reason = f"prices each period on its own, but the grid's {ties} the periods together"
    else:
        return
    raise ScenarioError(f"{what} {reason}. {remedy}")


class Ptdf:
    """Constraints on the net withdrawal `d + u - g` by bus, one row and one dual each.

    The first rows are the islands' balances, with duals gamma. Then come the limited lines
    forwards and then backwards, with duals mu. Each island's first bus is its slack, so gamma is
    the price there. The PTDF are dense, which is why the dispatch itself does without them.
    """

    def __init__(self, network: PowerNetwork) -> None:
        require_linear(network, "The dual decomposition", "Use it on a DC grid without these.")
        self.network, self.islands = network, network.islands
        limited, flow_by_angle, forced = network.limited, network.flow_by_angle, network.forced_mw
        others = np.setdiff1d(np.arange(network.size), network.references)
        factors = np.zeros((len(limited), network.size))
        if len(limited) and len(others):
            admittance = splu((network.incidence @ flow_by_angle)[others][:, others].tocsc())
            factors[:, others] = -admittance.solve(flow_by_angle[limited][:, others].T.toarray()).T
        circulating = forced[limited] + factors @ (network.incidence @ forced)
        limit = network.limit_mw[limited]
        members = network.island == np.arange(self.islands)[:, None]
        self.matrix: FloatArray = np.vstack([members, factors, -factors])
        self.limits = np.concatenate(
            [np.zeros(self.islands), limit - circulating, limit + circulating]
        )

    def excess(self, withdrawal_mw: FloatArray) -> FloatArray:
        """Return each row's left side less its right side, for one withdrawal or a row of each."""
        return np.asarray(withdrawal_mw @ self.matrix.T - self.limits)

    def violation(self, excess: FloatArray) -> FloatArray:
        """Return (29): the size of each island's imbalance, then of each line's overload."""
        is_balance = np.arange(len(self.limits)) < self.islands
        return np.where(is_balance, np.abs(excess), np.maximum(excess, 0))

    def prices(self, duals: FloatArray) -> FloatArray:
        """Return (24), gamma + H' mu, by bus."""
        return duals @ self.matrix

    def project(self, duals: FloatArray) -> FloatArray:
        """Return the nearest duals with no negative mu."""
        return np.concatenate([duals[: self.islands], np.maximum(duals[self.islands :], 0)])

    def duals(self, prices: FloatArray, congestion_prices: FloatArray) -> FloatArray:
        """Return the duals for prices by bus and signed congestion prices by line in service."""
        signed = congestion_prices[self.network.limited]
        return self.project(np.concatenate([prices[self.network.references], signed, -signed]))

    def duals_of(self, flow: PowerFlow) -> FloatArray:
        """Return the optimal duals of a dispatch."""
        return self.duals(flow.prices, flow.congestion_prices)

    def first_duals(self, price: float | None) -> FloatArray:
        """Return the duals that give every bus this price, or else those of the base load."""
        if price is None:
            return self.duals_of(base_flow(self.network))
        return np.where(np.arange(len(self.limits)) < self.islands, price, 0.0)

    def congestion_prices(self, duals: FloatArray) -> FloatArray:
        """Return mu by line of the grid, negative where it is for the backward limit."""
        forward, backward = duals[self.islands :].reshape(2, -1)
        signed = np.zeros(len(self.network.grid.lines.from_bus))
        signed[self.network.lines[self.network.limited]] = forward - backward
        return signed
