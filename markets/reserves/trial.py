"""Running the grid on prices that are still wrong (Section V-C), for one period of each epoch."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ..coordination.subgradient import Subgradient
from ..power.flow import PowerFlow
from ..power.network import finite
from ..power.settlement import ReserveUse
from ..power.supply import Supply
from .bound import dual_bound, imbalance_bound
from .imbalances import ImbalanceSet
from .procurement import ReserveMethod, deploy, procure_reserves

Notify: TypeAlias = Callable[[str], None]
EXACT_UP_TO_BUSES = 8
"""Beyond this many charging buses, listing the vertices every epoch takes too long."""
LEAST_SLACK_MWH = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class TrialOptions:
    """As in `TrialAndErrorPricing`, but `max_load_mw` is by charging bus."""

    step: float | None = None
    start: float | None = None
    reserve_price: float = 55.0
    reserve_energy: Literal["grid", "posted"] = "grid"
    reserves: ReserveMethod | None = None
    max_load_mw: FloatArray | None = None
    margin: float | None = 1.0
    """None leaves the metered loads out of account."""
    distance: float | None = None
    delta: float | None = None


class Trial:
    """Call `prepare` before drivers choose, and `operate` with the load that they bring."""

    def __init__(self, rule: Subgradient, options: TrialOptions) -> None:
        self.rule, self._options, self.distance = rule, options, options.distance
        self._epochs = 0
        self._recent_mwh: list[FloatArray] = []
        """The loads of the later half of the epochs so far."""
        self._capacity_mw, self._bound_mw = np.zeros(rule.supply.network.size), np.inf

    def prepare(self, supply: Supply, notify: Notify) -> FloatArray:
        """Buy this epoch's reserves, and return its prices by charging bus."""
        self.rule.reopen(supply)
        if self.distance is None:
            self.distance = self._distance(notify)
        self._bound_mw = imbalance_bound(self.distance, self.rule.step, self._epochs + 1)
        is_small = len(supply.buses) <= EXACT_UP_TO_BUSES
        bought = procure_reserves(
            self._imbalances(notify),
            self._options.reserve_price,
            method=self._options.reserves or ("exact" if is_small else "conservative"),
            seed=self._epochs,
        )
        self._capacity_mw = bought.capacity_mw.to_numpy()
        return self.rule.prices

    def operate(self, load_mwh: FloatArray) -> tuple[PowerFlow, ReserveUse]:
        """Deploy the reserves by (27) and (28), and take the step (26)."""
        rule, capacity = self.rule, self._capacity_mw
        supply, network = rule.supply, rule.supply.network
        charging_mw = network.by_bus(supply.positions, load_mwh) / supply.epoch_hours
        flow, deployed_mw = deploy(
            network, rule.output_mw(), charging_mw, capacity, rule.transfer_mw()
        )
        by_line = rule.ptdf.congestion_prices(rule.duals)[network.lines]
        priced = flow._replace(prices=rule.bus_prices, congestion_prices=by_line)
        rule.update(load_mwh)
        self._epochs += 1
        self._recent_mwh = [*self._recent_mwh, load_mwh][-((self._epochs + 1) // 2) :]
        imbalance_mw, overload_mw = self._largest(rule.violation_mw)
        cost = self._options.reserve_price * capacity.sum() * supply.epoch_hours
        use = ReserveUse(capacity, deployed_mw, cost, imbalance_mw, overload_mw, self._bound_mw)
        return priced, use

    def _largest(self, violation_mw: FloatArray) -> tuple[float, float]:
        """Return the largest imbalance of an island and the largest overload of a line."""
        imbalances, overloads = np.split(violation_mw, [self.rule.ptdf.islands], axis=-1)
        return float(imbalances.max()), float(overloads.max(initial=0.0))

    def _max_load_mw(self) -> FloatArray:
        if self._options.max_load_mw is not None:
            return self._options.max_load_mw
        supply = self.rule.supply
        network, base_mw = supply.network, supply.grid.load_mw
        blocks = finite(network.blocks, base_mw)
        spare_mw = np.bincount(network.island, network.by_bus(blocks.bus, blocks.high_mw) - base_mw)
        if supply.grid.dc_lines is not None:
            spare_mw[:] = spare_mw.sum()
        return np.asarray(np.maximum(spare_mw[network.island[supply.positions]], 0.0))

    def _distance(self, notify: Notify) -> float:
        rule, delta = self.rule, self._options.delta
        supply = rule.supply
        if delta is None:
            blocks = finite(supply.network.blocks, supply.grid.load_mw)
            delta = float(blocks.marginal_cost(blocks.high_mw).max(initial=1.0))
        box = supply.network.by_bus(supply.positions, self._max_load_mw())
        samples = int(np.clip(20_000 / supply.network.size, 20, 100))  # Each is a dispatch.
        try:
            bound = dual_bound(supply.grid, box, start=rule.start, delta=delta, samples=samples)
        except ScenarioError as error:
            notify(f"There is no bound (30). {error}")
            return np.inf
        if not bound.is_exact:
            notify("The bound (30) is an estimate from sampled loads, and may be too low.")
        return bound.norm

    def _imbalances(self, notify: Notify) -> ImbalanceSet:
        """Return the set N of (32), narrowed by what has been metered."""
        rule, hours = self.rule, self.rule.supply.epoch_hours
        most, is_given = self._max_load_mw() * hours, self._options.max_load_mw is not None
        margin = self._options.margin if self._recent_mwh else None
        if margin is None:
            # The buses share the spare capacity, whereas each station has a maximum of its own.
            seen, slack_mwh = np.zeros((1, len(most))), most.sum() if is_given else most.max()
        else:
            seen, most = np.array(self._recent_mwh), most if is_given else most + np.inf
            slack_mwh = margin / np.sqrt(self._epochs) * seen.sum(axis=1).max()
        slack_mwh = max(slack_mwh, LEAST_SLACK_MWH)
        low = np.maximum(seen.min(axis=0) - slack_mwh, 0)
        high = np.clip(most, seen.max(axis=0), seen.max(axis=0) + slack_mwh)

        excess = rule.ptdf.excess(np.array([rule.withdrawal_mw(load) for load in seen]))
        expected_mw = self._largest(rule.ptdf.violation(excess))
        is_refuted = margin is not None and max(expected_mw) > self._bound_mw
        bound_mw = np.inf if is_refuted else self._bound_mw
        balance_mw, overload_mw = (min(mw + slack_mwh / hours, bound_mw) for mw in expected_mw)
        box = rule.supply.grid, rule.withdrawal_mw(low), rule.withdrawal_mw(high)
        try:
            return ImbalanceSet(
                *box, balance_mw=balance_mw, overload_mw=overload_mw, _ptdf=rule.ptdf
            )
        except ScenarioError:
            notify("No possible load keeps within the bound (30), so reserves cover them all.")
            return ImbalanceSet(*box, _ptdf=rule.ptdf)
