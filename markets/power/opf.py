"""The cheapest way to serve a load, with load shed where there is no other."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from .flow import NEGLIGIBLE_MW, Bid, PowerFlow
from .formulation import Formulation
from .network import PowerNetwork

_NOWHERE = np.empty(0, np.int64)


class OptimalPowerFlow:
    """Serves the base load and extra loads at `buses`, which move at a price if `elastic`.

    Load is shed, and output spilled, only where serving it would cost more than the value of
    lost load. Most of the time a smaller program without those variables settles that.
    """

    def __init__(self, network: PowerNetwork, buses: IntArray, *, elastic: bool = False) -> None:
        self._network, self._buses, self._elastic = network, buses, elastic
        self._firm = Formulation(network, buses, elastic=elastic, lossy=False)
        self._was_short = False

    @cached_property
    def _lossy(self) -> Formulation:
        return Formulation(self._network, self._buses, elastic=self._elastic, lossy=True)

    def solve(
        self, extra_mw: FloatArray, bid: Bid | None = None, *, in_full: bool = False
    ) -> PowerFlow:
        """Return the cheapest way to serve the load. Only one `in_full` is fit to be described."""
        if self._was_short:
            flow = self._lossy.solve(extra_mw, bid, in_full)
            if flow.converged and flow.unbalanced_mw > NEGLIGIBLE_MW:
                return flow
        flow = self._firm.solve(extra_mw, bid, in_full)
        if not (flow.converged and self._is_worth_serving(flow)):
            flow = self._lossy.solve(extra_mw, bid, in_full)
        if not np.isfinite(flow.prices).all():
            raise ScenarioError(_why_none(self._network))
        self._was_short = flow.unbalanced_mw > NEGLIGIBLE_MW
        return flow

    def _is_worth_serving(self, flow: PowerFlow) -> bool:
        ceiling = self._network.grid.value_of_lost_load * (1 + 1e-12)
        return bool(max(np.abs(flow.prices).max(), flow.dearest_base_load) <= ceiling)


def base_flow(network: PowerNetwork) -> PowerFlow:
    """Return the cheapest way to serve the grid's own load and no other."""
    return OptimalPowerFlow(network, _NOWHERE).solve(np.empty(0), in_full=True)


def _why_none(network: PowerNetwork) -> str:
    opening = "grid: no dispatch exists even with all load shed. "
    ramps = " A ramp may also be too slow for the profile that its generator must follow."
    if not network.is_feeder:
        cause = (
            "Either phase shifters drive more power round a loop than its lines can carry, or "
            "unlimited generators can trade without end. Check the lines' shifts and the "
            "generators' limits."
        )
    elif impossible := _impossible_band(network):
        return opening + impossible
    else:
        cause = (
            "Either the generators and lines cannot carry the power of the shunts and of line "
            "charging, or unlimited generators can trade without end. Check min_mvar, max_mvar, "
            "max_mw and limit_mw."
        )
    return opening + cause + ramps * network.has_ramps


def _impossible_band(network: PowerNetwork) -> str | None:
    """Name the bus that is farthest from its band when the feeders carry nothing."""
    grid, units = network.grid, network.grid.generators
    low, high = grid.min_voltage, grid.max_voltage
    assert low is not None and high is not None
    is_source = network.source == np.arange(network.size)
    nothing = np.zeros(len(units.bus))
    # Output costs alike everywhere, so that losses are least and nothing is traded.
    plain = replace(units, min_mw=nothing, quadratic=nothing, linear=nothing + 1)
    unloaded = replace(
        grid,
        load_mw=np.zeros(network.size),
        load_mvar=None,
        min_voltage=np.where(is_source, np.minimum(low, high), 0.1),
        max_voltage=np.where(is_source, high, 10.0),
        generators=replace(plain, cost_points=(None,) * len(nothing)),
        storage=None,
    )
    program = Formulation(PowerNetwork(unloaded), _NOWHERE, elastic=False, lossy=False)
    if (state := program.solve(np.empty(0), None, in_full=True).feeder) is None:
        return None
    miss = np.maximum(low - state.voltages, state.voltages - high) * (network.source >= 0)
    if miss[bus := int(miss.argmax())] < 1e-9:
        return None
    return (
        f"The voltage band of bus {grid.buses[bus]}, {low[bus]:g} to {high[bus]:g} per unit, is "
        f"impossible: without load it stands at {state.voltages[bus]:.4g}. Widen the band, or "
        f"change that of the feeder's source, bus {grid.buses[network.source[bus]]}."
    )
