"""Label a power flow with the names of its grid."""

from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import BoolArray, FloatArray
from ...environment.grid import Grid
from .cautions import doubts, shortfalls
from .equipment import transfer_injections
from .flow import NEGLIGIBLE_MW, FeederFlow, PowerFlow
from .network import PowerNetwork
from .result import Dispatch

AT_LIMIT_MW = 1e-5


def describe(network: PowerNetwork, flow: PowerFlow) -> Dispatch:
    """Label a power flow with the grid's own names."""
    grid, units = network.grid, network.grid.generators
    hours = 1.0 if network.day is None else network.day.period_hours
    output = np.bincount(network.blocks.generator, flow.output_mw, len(units.bus)).astype(float)
    loading = flow.flow_mw if flow.feeder is None else flow.feeder.line_mva
    by_line = np.zeros((3, len(grid.lines.from_bus)))
    by_line[:, network.lines] = flow.flow_mw, np.abs(flow.congestion_prices), loading
    binding = np.flatnonzero(is_binding(grid, by_line[2]))
    dearest_first = binding[np.argsort(-by_line[1, binding], kind="stable")]
    shed, surplus = (np.where(mw > NEGLIGIBLE_MW, mw, 0) for mw in (flow.shed_mw, flow.surplus_mw))
    co2_t = 0.0 if units.co2_t_per_mwh is None else float(units.co2_t_per_mwh @ output)
    follows = np.flatnonzero([name is not None for name in units.profile or ()])
    unused = np.where(units.in_service, units.max_mw - output, 0.0)[follows]
    doubted = tuple(doubts(network, flow))

    buses = _index(network, pd.Index(grid.buses[:: network.periods], name="bus"))
    lines = _numbered(network, "line", len(grid.lines.from_bus))
    generators = _numbered(network, "generator", len(output))
    stores = _numbered(network, "store", len(flow.storage_mw))
    dc_lines = _numbered(network, "dc_line", len(flow.transfer_mw))
    lost_mw = 0 - transfer_injections(network, flow.transfer_mw).sum()
    on_feeder: dict[str, Any] = {}
    if (state := flow.feeder) is not None:
        line_losses = np.bincount(network.lines, state.line_loss_mw, len(lines)).astype(float)
        lost_mw += line_losses.sum()
        if grid.shunt_mw is not None:
            lost_mw += grid.shunt_mw @ state.voltages**2
        on_feeder = {
            "voltages": pd.Series(state.voltages, buses, name="voltage"),
            "price_parts": pd.DataFrame(_price_parts(network, flow.prices, state), buses),
            "generation_mvar": pd.Series(state.generation_mvar, generators, name="mvar"),
            "base_shed_mw": pd.Series(np.minimum(state.base_shed_mw, shed), buses, name="shed_mw"),
            "line_mva": pd.Series(by_line[2], lines, name="flow_mva"),
            "line_losses": pd.Series(line_losses, lines, name="loss_mw"),
            "relaxation_gap": state.waste_mva,
        }
    return Dispatch(
        cost=(network.blocks.cost(flow.output_mw) - grid.carbon_price * co2_t) * hours,
        penalty_cost=grid.value_of_lost_load * float(shed.sum() + surplus.sum()) * hours,
        prices=pd.Series(flow.prices, buses, name="price"),
        generation=pd.Series(output, generators, name="mw"),
        line_flows=pd.Series(by_line[0], lines, name="flow_mw"),
        congestion_prices=pd.Series(by_line[1], lines, name="congestion_price"),
        shed_mw=pd.Series(shed, buses, name="shed_mw"),
        surplus_mw=pd.Series(surplus, buses, name="surplus_mw"),
        binding_lines=tuple(
            network.line_names[line * network.periods]
            for line in np.unique(binding // network.periods)
        ),
        converged=flow.converged,
        warnings=(*shortfalls(network, flow, dearest_first), *doubted),
        doubts=doubted,
        carbon_cost=grid.carbon_price * co2_t * hours,
        co2_t=co2_t * hours,
        load_mw=pd.Series(flow.load_mw, buses, name="load_mw"),
        curtailed_mw=pd.Series(
            np.where(unused > NEGLIGIBLE_MW, unused, 0.0), generators[follows], name="curtailed_mw"
        ),
        storage_mw=pd.Series(flow.storage_mw, stores, name="storage_mw"),
        storage_mwh=pd.Series(flow.storage_mwh, stores, name="storage_mwh"),
        dc_line_flows=pd.Series(flow.transfer_mw, dc_lines, name="flow_mw"),
        losses_mw=float(lost_mw) / network.periods,
        **on_feeder,
    )


def _price_parts(
    network: PowerNetwork, prices: FloatArray, state: FeederFlow
) -> dict[str, FloatArray]:
    """Split each price into that at the feeder's source, and what the way from there adds."""
    energy = np.where(network.source >= 0, prices[network.source], prices)
    limits = state.voltage_part + state.congestion_part
    # Where a price was cut down to the value of lost load, the limits' parts give way.
    cut = np.minimum(np.maximum(state.duals - prices, 0), np.maximum(limits, 0))
    kept = 1 - cut / np.where(cut > 0, limits, 1.0)
    return {
        "energy": energy,
        "losses": prices - energy - kept * limits,
        "voltage": kept * state.voltage_part,
        "congestion": kept * state.congestion_part,
    }


def _numbered(network: PowerNetwork, name: str, size: int) -> pd.Index:
    return _index(network, pd.RangeIndex(1, size // network.periods + 1, name=name))


def _index(network: PowerNetwork, items: pd.Index) -> pd.Index:
    if network.day is None:
        return items
    codes = np.divmod(np.arange(len(items) * network.periods), network.periods)
    return pd.MultiIndex([items, network.day.hours], codes, names=[items.name, "hour"])


def is_binding(grid: Grid, flow_mw: FloatArray) -> BoolArray:
    """Return which of the grid's lines these flows take to their limit."""
    return grid.lines.in_service & (np.abs(flow_mw) >= grid.lines.limit_mw - AT_LIMIT_MW)
