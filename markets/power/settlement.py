"""Who pays whom for an epoch's electricity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.extended import id_column
from .dispatch import Dispatch, is_binding
from .equipment import transfer_injections
from .network import PowerNetwork
from .supply import FIGURES, Supply

ACCOUNTS = (
    "generation_cost",
    "lost_load_cost",
    "shed_mwh",
    "surplus_mwh",
    "overload_mw",
    "imbalance_mw",
    "imbalance_bound_mw",
    "reserve_mw",
    "reserve_cost",
    "base_load_payments",
    "generator_revenue",
    "generator_profit",
    "congestion_rent",
    "ipso_margin",
)
PARTS = {
    "energy": "energy_price",
    "losses": "loss_price",
    "voltage": "voltage_price",
    "congestion": "congestion_price",
}
"""The columns of the buses' table that hold the parts of a feeder's prices."""


@dataclass(frozen=True, eq=False)
class ReserveUse:
    """The reserves of one epoch, by bus, and the errors (29) that they had to mend."""

    capacity_mw: FloatArray
    deployed_mw: FloatArray
    cost: float
    """Of the capacity, in $ an epoch."""
    imbalance_mw: float
    overload_mw: float
    bound_mw: float
    premium: float = 0.0
    """What the deployed energy costs beyond its buses' prices, in $ an epoch. The IPSO pays it."""


@dataclass(frozen=True, eq=False)
class Operation:
    """How the grid ran in an epoch."""

    dispatch: Dispatch
    reserves: ReserveUse | None = None


@dataclass(frozen=True, eq=False)
class Settlement:
    """An epoch's record of the grid. Money paid equals money received:

    bills + base_load_payments = generator_revenue + congestion_rent + reserve_cost + ipso_margin

    Stores count as generators, and generators pay for their carbon out of their revenue. The
    congestion rent is all that the network keeps, with DC lines and the pricing of losses.
    """

    figures: dict[str, float]
    tables: dict[str, pd.DataFrame]


def settle(supply: Supply, operation: Operation, load_mwh: FloatArray, bills: float) -> Settlement:
    """Settle at the dispatch's prices. The IPSO keeps, or makes up, what drivers paid beyond them.

    Surplus earns nothing. Shed load falls on a bus's base and charging loads in proportion, except
    on a feeder, whose dispatch chooses between them.
    """
    grid, hours, network = supply.network.grid, supply.epoch_hours, supply.network
    totals = supply.figures(operation.dispatch)
    dispatch, nothing = operation.dispatch, np.zeros(network.size)
    reserves = operation.reserves or ReserveUse(nothing, nothing, 0.0, np.nan, np.nan, np.nan)
    prices = dispatch.prices.to_numpy()
    base, charging = grid.load_mw * hours, network.by_bus(supply.positions, load_mwh)
    shed, surplus = dispatch.shed_mw.to_numpy() * hours, dispatch.surplus_mw.to_numpy() * hours
    deployed = reserves.deployed_mw * hours
    generation = network.by_bus(grid.generators.bus, dispatch.generation.to_numpy()) * hours
    generation += deployed
    stored = nothing
    if grid.storage is not None:
        stored = network.by_bus(grid.storage.bus, dispatch.storage_mw.to_numpy()) * hours
    charging_shed = (
        np.minimum(shed / np.maximum(np.maximum(base, 0) + charging, 1e-12), 1) * charging
    )
    if network.is_feeder:
        charging_shed = np.minimum(shed - dispatch.base_shed_mw.to_numpy() * hours, charging)
    cost = totals["generation_cost"] + prices @ deployed + reserves.premium
    revenue = prices @ (generation + stored - surplus) + reserves.premium
    figures = totals | {
        "generation_cost": cost,
        "surplus_mwh": surplus.sum(),
        "overload_mw": reserves.overload_mw,
        "imbalance_mw": reserves.imbalance_mw,
        "imbalance_bound_mw": reserves.bound_mw,
        "reserve_mw": reserves.capacity_mw.sum() / network.periods,
        "reserve_cost": reserves.cost,
        "base_load_payments": prices @ (base - shed + charging_shed),
        "generator_revenue": revenue,
        "generator_profit": revenue - cost - totals["carbon_cost"],
        "congestion_rent": _network_rent(network, dispatch) * hours,
        "ipso_margin": bills
        - prices @ (charging - charging_shed)
        - reserves.cost
        - reserves.premium,
    }
    by_bus = {
        "price": prices,
        "base_mwh": base,
        "charging_mwh": charging,
        "generation_mwh": generation,
        "shed_mwh": shed,
        "surplus_mwh": surplus,
        "reserve_mw": reserves.capacity_mw,
        "deployed_mwh": deployed,
        **({} if grid.storage is None else {"storage_mwh": stored}),
    }
    floats = {name: float(value) for name, value in figures.items()}
    return Settlement(floats, _tables(supply, dispatch, by_bus))


def _tables(
    supply: Supply, dispatch: Dispatch, buses: dict[str, FloatArray]
) -> dict[str, pd.DataFrame]:
    """Return the tables of buses and lines, and with a day that of generators."""
    grid, day = supply.network.grid, supply.day
    ids, flow = id_column(grid.buses), dispatch.line_flows.to_numpy()
    lines = {"flow_mw": flow, "limit_mw": grid.lines.limit_mw, "binding": is_binding(grid, flow)}
    if supply.network.is_feeder:
        parts = {column: dispatch.price_parts[part].to_numpy() for part, column in PARTS.items()}
        buses = buses | {"voltage": dispatch.voltages.to_numpy()} | parts
        mva, loss_mw = dispatch.line_mva.to_numpy(), dispatch.line_losses.to_numpy()
        lines |= {"binding": is_binding(grid, mva), "flow_mva": mva, "loss_mw": loss_mw}

    def table(names: dict[str, Any], columns: dict[str, Any]) -> pd.DataFrame:
        rows = len(next(iter(columns.values())))
        hour = {} if day is None else {"hour": np.resize(day.hours, rows)}
        return pd.DataFrame(names | hour | columns)

    tables = {
        "buses": table({"bus": ids}, buses),
        "lines": table({"from": ids[grid.lines.from_bus], "to": ids[grid.lines.to_bus]}, lines),
    }
    if day is not None:
        units = grid.generators
        tables["generators"] = table(
            {"generator": np.arange(len(units.bus)) // day.periods + 1, "bus": ids[units.bus]},
            {
                "generation_mwh": dispatch.generation.to_numpy() * supply.epoch_hours,
                "available_mwh": np.where(units.in_service, units.max_mw, 0) * supply.epoch_hours,
            },
        )
    return tables


def _network_rent(network: PowerNetwork, dispatch: Dispatch) -> float:
    """Return the worth of what the lines deliver less that of what they take, in $ an hour."""
    grid, prices = network.grid, dispatch.prices.to_numpy()
    rise = prices[grid.lines.to_bus] - prices[grid.lines.from_bus]
    brought = transfer_injections(network, dispatch.dc_line_flows.to_numpy())
    if network.is_feeder:
        brought -= network.by_bus(grid.lines.to_bus, dispatch.line_losses.to_numpy())
        if grid.shunt_mw is not None:
            brought -= grid.shunt_mw * dispatch.voltages.to_numpy() ** 2
    return float(rise @ dispatch.line_flows.to_numpy() + prices @ brought)


def settle_without_grid(bills: float) -> Settlement:
    """Return the same accounts for a scenario in which electricity costs society nothing."""
    nothing = dict.fromkeys((*ACCOUNTS, *FIGURES), 0.0)
    unused = dict.fromkeys(("overload_mw", "imbalance_mw", "imbalance_bound_mw"), np.nan)
    return Settlement(nothing | unused | {"ipso_margin": bills}, {})
