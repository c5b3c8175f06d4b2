"""Trial and error over a whole epoch: a trial for each period, and the cost of reserve energy."""

from dataclasses import replace

import numpy as np

from ...environment.arrays import FloatArray
from ..coordination.subgradient import Subgradient
from ..power.describe import describe
from ..power.flow import NEGLIGIBLE_MW, PowerFlow
from ..power.periods import in_period
from ..power.settlement import Operation, ReserveUse
from ..power.supply import Supply
from .trial import Notify, Trial, TrialOptions


class TrialSchedule:
    """Call `prepare` before drivers choose, and `operate` with the load that they bring.

    Nothing ties the grid's periods together here, so each has duals and reserves of its own.
    """

    def __init__(self, supply: Supply, options: TrialOptions) -> None:
        self._supply, self._options, self._parts = supply, options, _by_period(supply)
        self._trials = [
            Trial(Subgradient(part, step=options.step, start=options.start), options)
            for part in self._parts
        ]

    def prepare(self, supply: Supply, notify: Notify) -> FloatArray:
        """Buy this epoch's reserves, and return its prices by charging bus and period."""
        if supply is not self._supply:
            self._supply, self._parts = supply, _by_period(supply)
        said: list[str] = []
        pairs = zip(self._trials, self._parts, strict=True)
        prices = _interleaved([trial.prepare(part, said.append) for trial, part in pairs])
        for text in dict.fromkeys(said):
            notify(text)
        return prices

    def operate(self, load_mwh: FloatArray, notify: Notify) -> Operation:
        """Deploy the reserves, account for them, and move the prices."""
        supply, periods = self._supply, self._supply.periods
        pairs = zip(self._trials, load_mwh.reshape(-1, periods).T, strict=True)
        flows, uses = zip(*(trial.operate(load) for trial, load in pairs), strict=True)
        flow = self._joined(flows)
        dispatch = describe(supply.network, flow)
        if dispatch.penalty_cost > 0:
            short_mw = (flow.shed_mw + flow.surplus_mw).reshape(-1, periods).sum(axis=0).max()
            notify(f"The reserves fell short by {short_mw:.6g} MW.")
        if any(max(use.imbalance_mw, use.overload_mw) > use.bound_mw for use in uses):
            notify("The imbalance broke the bound (30). Lower the step, or raise the distance.")
        use = ReserveUse(
            capacity_mw=_interleaved([each.capacity_mw for each in uses]),
            deployed_mw=_interleaved([each.deployed_mw for each in uses]),
            cost=sum(each.cost for each in uses),
            imbalance_mw=max(each.imbalance_mw for each in uses),
            overload_mw=max(each.overload_mw for each in uses),
            bound_mw=max(each.bound_mw for each in uses),
        )
        if self._options.reserve_energy == "grid":
            use = replace(use, premium=self._premium(load_mwh, flow, use.deployed_mw, notify))
        return Operation(dispatch, use)

    def _premium(
        self, load_mwh: FloatArray, flow: PowerFlow, deployed_mw: FloatArray, notify: Notify
    ) -> float:
        """Return how much less than the grid's own least cost the epoch costs at posted prices.

        Reserves are no cheaper a source than the grid has. Else a policy would gain by erring.
        """
        supply = self._supply
        least = supply.power_flow(load_mwh)
        unserved_mw = least.unbalanced_mw - flow.unbalanced_mw
        if unserved_mw > 100 * NEGLIGIBLE_MW:
            notify(
                f"Reserves made up {unserved_mw * supply.epoch_hours:.6g} MWh that the grid's own "
                "generators and lines could not. They are costed at the value of lost load."
            )
        posted = supply.cost(flow) + float(flow.prices @ deployed_mw) * supply.epoch_hours
        return max(supply.cost(least) - posted, 0.0)

    def _joined(self, flows: tuple[PowerFlow, ...]) -> PowerFlow:
        """Return the periods' power flows as one of the whole epoch."""
        by_item = (
            *("flow_mw", "load_mw", "shed_mw", "surplus_mw", "prices", "congestion_prices"),
            *("storage_mw", "storage_mwh", "transfer_mw"),
        )
        arrays = {name: _interleaved([getattr(flow, name) for flow in flows]) for name in by_item}
        generators = np.concatenate([part.network.blocks.generator for part in self._parts])
        output = np.concatenate([flow.output_mw for flow in flows])
        return PowerFlow(
            output_mw=output[np.argsort(generators, kind="stable")],
            change_mw=np.zeros(0),
            converged=all(flow.converged for flow in flows),
            feeder=None,
            dearest_base_load=0.0,
            **arrays,
        )


def _by_period(supply: Supply) -> list[Supply]:
    if supply.day is None:
        return [supply]
    grids = (in_period(supply.network.grid, supply.periods, p) for p in range(supply.periods))
    return [Supply(grid, supply.buses, supply.epoch_hours) for grid in grids]


def _interleaved(by_period: list[FloatArray]) -> FloatArray:
    return np.column_stack(by_period).ravel()
