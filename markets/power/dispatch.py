"""Economic dispatch (equation 15) and its locational marginal prices, or LMP (equation 17)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.day import Day, in_each_period
from ...environment.errors import ScenarioError
from ...environment.grid import BusId, Grid
from .cautions import doubts, shortfalls, some
from .equipment import transfer_injections
from .flow import NEGLIGIBLE_MW, PowerFlow
from .network import PowerNetwork
from .opf import OptimalPowerFlow, base_flow

AT_LIMIT_MW = 1e-5

ByBus: TypeAlias = Mapping[BusId, float] | ArrayLike


def _no_rows() -> pd.Series:
    return pd.Series(np.zeros(0))


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch:
    """The cheapest generation for a load. Generators and lines are numbered from 1.

    With a day, every Series is also by `hour`, and what is otherwise for an hour (the costs and
    `co2_t`) is for the whole day.
    """

    cost: float
    """Generation alone, in $ an hour."""
    penalty_cost: float
    """Shed load and surplus at the value of lost load, in $ an hour."""
    prices: pd.Series
    """$/MWh by bus: the cost of serving one more MWh there."""
    generation: pd.Series
    """MW by generator."""
    line_flows: pd.Series
    """MW by line, positive from its first bus to its second."""
    congestion_prices: pd.Series
    """$/MWh by line: what one more MW of its limit would save."""
    shed_mw: pd.Series
    """By bus: load that is not served."""
    surplus_mw: pd.Series
    """By bus: output that can be neither turned down nor absorbed."""
    binding_lines: tuple[str, ...]
    """The lines at their limit, named like "6-7"."""
    converged: bool
    warnings: tuple[str, ...]
    """Sentences on shed load and surplus, followed by the `doubts`."""
    doubts: tuple[str, ...] = ()
    """Sentences on why the dispatch may not be real, such as a broken angle limit."""
    carbon_cost: float = 0.0
    """In $ an hour. The dispatch minimises the sum of the three costs."""
    co2_t: float = 0.0
    """Tonnes an hour."""
    load_mw: pd.Series = field(default_factory=_no_rows)
    """By bus: the base and extra load, served or not."""
    curtailed_mw: pd.Series = field(default_factory=_no_rows)
    """By generator that follows a profile: what it could have produced besides."""
    storage_mw: pd.Series = field(default_factory=_no_rows)
    """By store: what it gives, negative while it fills."""
    storage_mwh: pd.Series = field(default_factory=_no_rows)
    """By store: its level when the period ends."""
    dc_line_flows: pd.Series = field(default_factory=_no_rows)
    """MW by DC line, as they leave its first bus."""
    losses_mw: float = 0.0
    """What all lines lose. With a day, the mean over its periods."""

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {value}" for name, value in self._facts().items())
        return f"<Dispatch {facts}>"

    def _repr_html_(self) -> str:
        from ...environment.display import tables_html

        tables = {
            "Buses": pd.concat([self.prices, self.shed_mw, self.surplus_mw], axis=1),
            "Generators": self.generation.to_frame(),
            "Lines": pd.concat([self.line_flows, self.congestion_prices], axis=1),
        }
        return tables_html(
            "Dispatch", self._facts(), {name: table.reset_index() for name, table in tables.items()}
        )

    def _facts(self) -> dict[str, str]:
        facts = {
            "cost": f"{self.cost:,.2f} {'$/day' if self.prices.index.nlevels > 1 else '$/h'}",
            "prices": f"{self.prices.min():,.2f} to {self.prices.max():,.2f} $/MWh",
            "binding lines": some(self.binding_lines) or "none",
        }
        return facts | ({"warnings": " ".join(self.warnings)} if self.warnings else {})


def dispatch(grid: Grid, extra_load_mw: ByBus | None = None, *, day: Day | None = None) -> Dispatch:
    """Serve the grid's load at least cost within its generator and line limits.

    Each island balances on its own. Load that cannot be served is shed and named in `warnings`.

    Parameters
    ----------
    grid
        The grid, such as `scenario.grid` or what `read_matpower` returns.
    extra_load_mw
        MW to add to the base load, at unity power factor: an array by bus, or a mapping or Series
        by bus id. With a day, a bus has one number for all periods or a sequence of one for each.
    day
        The periods to dispatch together, such as `scenario.day`. Without it the dispatch is of one
        hour, in which profiles, ramps and storage play no part.

    Returns
    -------
    Dispatch
        The costs in $, the prices in $/MWh and the powers in MW.
    """
    network = PowerNetwork(grid, day)
    if extra_load_mw is None:
        return describe(network, base_flow(network))
    extra = by_bus(grid, extra_load_mw, "extra_load_mw", network.periods)
    # On a feeder, shedding must tell added load from base load, whose power factor differs.
    apart = np.maximum(extra, 0) * (grid.model == "ac-radial")
    network.grid = replace(network.grid, load_mw=network.grid.load_mw + (extra - apart))
    loaded = np.flatnonzero(apart)
    return describe(network, OptimalPowerFlow(network, loaded).solve(apart[loaded]))


def bus_positions(grid: Grid, buses: Sequence[BusId]) -> IntArray:
    """Return where these buses stand in `grid.buses`."""
    position = {bus: index for index, bus in enumerate(grid.buses)}
    if unknown := [repr(bus) for bus in buses if bus not in position]:
        raise ScenarioError(
            f"The grid has no bus {some(unknown)}. "
            f"Use one of {some([repr(bus) for bus in grid.buses])}."
        )
    return np.array([position[bus] for bus in buses], dtype=np.int64)


def describe(network: PowerNetwork, flow: PowerFlow) -> Dispatch:
    """Label a power flow with the grid's own names."""
    grid, units = network.grid, network.grid.generators
    hours = 1.0 if network.day is None else network.day.period_hours
    output = np.bincount(network.blocks.generator, flow.output_mw, len(units.bus)).astype(float)
    by_line = np.zeros((2, len(grid.lines.from_bus)))
    by_line[:, network.lines] = flow.flow_mw, np.abs(flow.congestion_prices)
    binding = np.flatnonzero(is_binding(grid, by_line[0]))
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
        losses_mw=float(0 - transfer_injections(network, flow.transfer_mw).sum()) / network.periods,
    )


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


def by_bus(grid: Grid, load_mw: ByBus, name: str, periods: int = 1) -> FloatArray:
    """Return the argument called `name` as an array by the grid's buses, and then by period."""
    count = len(grid.buses)
    if isinstance(load_mw, Mapping | pd.Series):
        buses = in_each_period(bus_positions(grid, list(load_mw.keys())), periods)
        rows = [_each_period(_floats(mw)[None], 1, periods) for _, mw in load_mw.items()]
        load = np.bincount(buses, np.ravel(rows), count * periods).astype(float)
    else:
        load = _each_period(_floats(load_mw), count, periods)
    if not np.isfinite(load).all():
        raise ScenarioError(
            f"{name} needs a finite number for each of the grid's {count} buses"
            + (f", or for each of a bus's {periods} periods. " if periods > 1 else ". ")
            + "Give them in the grid's order, or as a mapping from bus id to number."
        )
    return load


def _each_period(values: FloatArray, count: int, periods: int) -> FloatArray:
    """Return a number for each of `count` buses in each period, or NaN if the shape is wrong."""
    if values.shape == (count,):
        return np.repeat(values, periods)
    return values.ravel() if values.shape == (count, periods) else np.full(count * periods, np.nan)


def _floats(values: ArrayLike) -> FloatArray:
    """Return the values as floats, or a NaN if any is not a number."""
    with suppress(TypeError, ValueError):
        return np.asarray(values, dtype=float)
    return np.array(np.nan)
