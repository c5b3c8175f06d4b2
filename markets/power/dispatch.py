"""Economic dispatch (equation 15) and its locational marginal prices, or LMP (equation 17)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray, IntArray
from ...environment.day import Day, in_each_period
from ...environment.errors import ScenarioError
from ...environment.grid import BusId, Grid
from .cautions import some
from .describe import describe, is_binding
from .network import PowerNetwork
from .opf import OptimalPowerFlow, base_flow
from .result import Dispatch

__all__ = ["ByBus", "Dispatch", "bus_positions", "by_bus", "dispatch", "is_binding"]

ByBus: TypeAlias = Mapping[BusId, ArrayLike] | ArrayLike


def dispatch(grid: Grid, extra_load_mw: ByBus | None = None, *, day: Day | None = None) -> Dispatch:
    """Serve the grid's load at least cost within its generator and line limits.

    A bus's price is its locational marginal price (LMP). Each island balances on its own.
    Load that cannot be served is shed and named in `warnings`.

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
    apart = np.maximum(extra, 0) * network.is_feeder
    network.grid = replace(network.grid, load_mw=network.grid.load_mw + (extra - apart))
    loaded = np.flatnonzero(apart)
    return describe(network, OptimalPowerFlow(network, loaded).solve(apart[loaded], in_full=True))


def bus_positions(grid: Grid, buses: Sequence[BusId]) -> IntArray:
    """Return where these buses stand in `grid.buses`."""
    position = {bus: index for index, bus in enumerate(grid.buses)}
    if unknown := [repr(bus) for bus in buses if bus not in position]:
        raise ScenarioError(
            f"The grid has no bus {some(unknown)}. "
            f"Use one of {some([repr(bus) for bus in grid.buses])}."
        )
    return np.array([position[bus] for bus in buses], dtype=np.int64)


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
