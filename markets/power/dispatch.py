"""Economic dispatch (equation 15) and its locational marginal prices, or LMP (equation 17)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.errors import ScenarioError
from ...environment.grid import BusId, Grid
from .network import PowerNetwork
from .opf import NEGLIGIBLE_MW, PowerFlow, base_flow

AT_LIMIT_MW = 1e-5
LINES_NAMED = 5

ByBus: TypeAlias = Mapping[BusId, float] | ArrayLike


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch:
    """The cheapest generation for a load. Generators and lines are numbered from 1."""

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
            "cost": f"{self.cost:,.2f} $/h",
            "prices": f"{self.prices.min():,.2f} to {self.prices.max():,.2f} $/MWh",
            "binding lines": _some(self.binding_lines) or "none",
        }
        return facts | ({"warnings": " ".join(self.warnings)} if self.warnings else {})


def dispatch(grid: Grid, extra_load_mw: ByBus | None = None) -> Dispatch:
    """Serve the grid's load at least cost within its generator and line limits.

    `extra_load_mw` adds to the base load: an array by bus, or a mapping or Series by bus id.
    Each island balances on its own. Load that cannot be served is shed and named in `warnings`.
    """
    if extra_load_mw is not None:
        grid = replace(grid, load_mw=grid.load_mw + by_bus(grid, extra_load_mw, "extra_load_mw"))
    network = PowerNetwork(grid)
    return describe(network, base_flow(network))


def bus_positions(grid: Grid, buses: Sequence[BusId]) -> IntArray:
    """Return where these buses stand in `grid.buses`."""
    position = {bus: index for index, bus in enumerate(grid.buses)}
    if unknown := [repr(bus) for bus in buses if bus not in position]:
        raise ScenarioError(
            f"The grid has no bus {_some(unknown)}. "
            f"Use one of {_some([repr(bus) for bus in grid.buses])}."
        )
    return np.array([position[bus] for bus in buses], dtype=np.int64)


def describe(network: PowerNetwork, flow: PowerFlow) -> Dispatch:
    """Label a power flow with the grid's own names."""
    grid = network.grid
    buses = pd.Index(grid.buses, name="bus")
    units = len(grid.generators.bus)
    output = np.bincount(network.blocks.generator, flow.output_mw, units).astype(float)
    by_line = np.zeros((2, len(grid.lines.from_bus)))
    by_line[:, network.lines] = flow.flow_mw, np.abs(flow.congestion_prices)
    lines = pd.RangeIndex(1, by_line.shape[1] + 1, name="line")
    binding = np.flatnonzero(is_binding(grid, by_line[0]))
    dearest_first = binding[np.argsort(-by_line[1, binding], kind="stable")]
    shed, surplus = (np.where(mw > NEGLIGIBLE_MW, mw, 0) for mw in (flow.shed_mw, flow.surplus_mw))
    warnings = [
        *_shortfalls(network, shed, dearest_first, "of load is shed", "too little generation"),
        *_shortfalls(network, surplus, dearest_first, "of output is surplus", "too little load"),
    ]
    if not flow.converged:
        warnings.append("The dispatch did not converge: its prices and flows are approximate.")
    return Dispatch(
        cost=network.blocks.cost(flow.output_mw),
        penalty_cost=grid.value_of_lost_load * float(shed.sum() + surplus.sum()),
        prices=pd.Series(flow.prices, buses, name="price"),
        generation=pd.Series(output, pd.RangeIndex(1, units + 1, name="generator"), name="mw"),
        line_flows=pd.Series(by_line[0], lines, name="flow_mw"),
        congestion_prices=pd.Series(by_line[1], lines, name="congestion_price"),
        shed_mw=pd.Series(shed, buses, name="shed_mw"),
        surplus_mw=pd.Series(surplus, buses, name="surplus_mw"),
        binding_lines=tuple(network.line_names[line] for line in binding),
        converged=flow.converged,
        warnings=tuple(warnings),
    )


def is_binding(grid: Grid, flow_mw: FloatArray) -> BoolArray:
    """Return which of the grid's lines these flows take to their limit."""
    return grid.lines.in_service & (np.abs(flow_mw) >= grid.lines.limit_mw - AT_LIMIT_MW)


def _shortfalls(
    network: PowerNetwork, mw: FloatArray, binding: IntArray, what: str, lack: str
) -> list[str]:
    """Return a sentence for each bus with a shortfall, naming its island's full lines."""
    grid, sentences = network.grid, []
    for bus in np.flatnonzero(mw):
        near = binding[network.island[grid.lines.from_bus[binding]] == network.island[bus]]
        names = _some([network.line_names[line] for line in near])
        if len(near) == 0:
            cause = f"{'its island' if network.islands > 1 else 'the grid'} has {lack}"
        elif len(near) == 1:
            cause = f"line {names} is at its limit"
        else:
            cause = f"lines {names} are at their limits"
        sentences.append(f"{mw[bus]:.6g} MW {what} at bus {grid.buses[bus]}: {cause}.")
    return sentences


def _some(names: Sequence[str]) -> str:
    more = len(names) - LINES_NAMED
    return ", ".join(names[:LINES_NAMED]) + (f" and {more} more" if more > 0 else "")


def by_bus(grid: Grid, load_mw: ByBus, name: str) -> FloatArray:
    """Return the argument called `name` as an array in the order of the grid's buses."""
    if isinstance(load_mw, Mapping | pd.Series):
        buses = bus_positions(grid, list(load_mw.keys()))
        load_mw = np.bincount(buses, _floats([mw for _, mw in load_mw.items()]), len(grid.buses))
    load = _floats(load_mw)
    if load.shape != grid.load_mw.shape or not np.isfinite(load).all():
        raise ScenarioError(
            f"{name} needs a finite number for each of the grid's {len(grid.buses)} buses. "
            "Give them in the grid's order, or as a mapping from bus id to number."
        )
    return load


def _floats(values: ArrayLike) -> FloatArray:
    """Return the values as floats, with NaN for any that is not a number."""
    given = np.asarray(values, dtype=object)
    numbers = pd.to_numeric(pd.Series(given.ravel()), errors="coerce")
    return np.asarray(numbers, dtype=float).reshape(given.shape)
