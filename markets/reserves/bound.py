"""How far prices can be from optimal (Appendix A), and so how wrong the load can be (30)."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.validation import require_whole_number
from ..power.dispatch import ByBus, by_bus
from ..power.flow import NEGLIGIBLE_MW
from ..power.network import PowerNetwork, finite
from ..power.opf import OptimalPowerFlow
from ..power.ptdf import Ptdf
from .mpec import Farthest, farthest_duals

EXACT_UP_TO = 14
"""Generator blocks plus lines that can fill up. The MPEC's work grows exponentially with them."""


@dataclass(frozen=True, eq=False)
class DualBound:
    """The largest norm of the optimal duals (gamma, mu) over a box of loads, and where it is."""

    norm: float
    """$/MWh."""
    is_exact: bool
    """False for an estimate from samples, which can only be too low."""
    load_mw: pd.Series
    """By bus: a charging load that attains the norm."""
    prices: pd.Series
    """By bus, for that load. Gamma is the price at an island's first bus."""
    congestion_prices: pd.Series
    """Mu by line from 1, for that load; negative where the line is full backwards."""


def imbalance_bound(distance: float, step: float, iteration: int) -> float:
    """Return the most by which a balance or a line's limit is missed at an iteration (equation 30).

    Parameters
    ----------
    distance
        A bound on the distance from the first duals to the optimal ones, in $/MWh.
    step
        The subgradient step, in $/MWh per MW.
    iteration
        The iteration, counted from 1.

    Returns
    -------
    float
        The bound, in MW.
    """
    if not (distance >= 0 and step > 0 and iteration >= 1):
        raise ScenarioError(
            f"distance is {distance}, step {step} and iteration {iteration}. "
            "Give a distance of 0 or more, a step above 0 and an iteration from 1."
        )
    return float(3 * distance / (step * np.sqrt(iteration)))


def dual_bound(
    grid: Grid,
    max_load_mw: ByBus,
    *,
    min_load_mw: ByBus | None = None,
    start: float | None = 0.0,
    delta: float | None = None,
    method: Literal["exact", "sampled"] | None = None,
    samples: int = 1000,
    seed: int = 0,
) -> DualBound:
    """Return the greatest distance from (gamma = start, mu = 0) to the duals of a dispatch.

    The search covers the charging loads in the box that can be served with no price beyond the
    value of lost load and no generator's limit worth more than `delta` $/MWh. `exact` solves the
    MPEC, and is the default on small grids; `sampled` dispatches random loads. With
    `start=None`, distances are from the duals of the base load's dispatch.

    Parameters
    ----------
    grid
        The grid to dispatch.
    max_load_mw, min_load_mw
        The corners of the box of charging loads, in MW by bus. The least is 0 by default.
    start
        The energy price gamma from which distances are taken, in $/MWh.
    delta
        The most that a generator's limit may be worth, in $/MWh; by default, twice the value of
        lost load.
    method
        `exact` or `sampled`.
    samples, seed
        How many loads `sampled` draws, and the seed of the draws.

    Returns
    -------
    DualBound
        The distance in $/MWh, with the load in MW and the prices in $/MWh that reach it.
    """
    high = by_bus(grid, max_load_mw, "max_load_mw")
    low = 0 * high if min_load_mw is None else by_bus(grid, min_load_mw, "min_load_mw")
    if (low > high).any():
        bus = grid.buses[int(np.argmax(low > high))]
        raise ScenarioError(f"min_load_mw exceeds max_load_mw at bus {bus}. Lower it.")
    if method not in {None, "exact", "sampled"}:
        raise ScenarioError(f"method is {method!r}. Choose 'exact' or 'sampled'.")
    full = Ptdf(PowerNetwork(grid))
    if grid.dc_lines is not None and method == "exact":
        raise ScenarioError("The exact bound leaves out DC lines. Choose the method 'sampled'.")
    ptdf = _without_idle_limits(full, low, high) if grid.dc_lines is None else full
    origin = ptdf.first_duals(start)
    delta = 2 * grid.value_of_lost_load if delta is None else delta
    size = len(ptdf.network.blocks.bus) + len(ptdf.network.limited)
    if method == "exact" or (method is None and size <= EXACT_UP_TO and grid.dc_lines is None):
        found = farthest_duals(ptdf, low, high, origin, delta)
    else:
        require_whole_number("samples", samples, least=1)
        spare_mw = ptdf.network.blocks.high_mw.sum() - grid.load_mw.sum() - low.sum()
        loads = low + _random_loads(high - low, spare_mw, samples, np.random.default_rng(seed))
        found = _farthest_sampled(ptdf, loads, origin, delta)
    if found is None:
        raise ScenarioError(
            "No load was found between min_load_mw and max_load_mw that the grid can serve with "
            f"no generator's limit worth more than {delta:g} $/MWh. Lower the loads or raise delta."
        )
    load, duals, is_exact = found
    buses, by_line = pd.Index(grid.buses, name="bus"), ptdf.congestion_prices(duals)
    return DualBound(
        norm=float(np.linalg.norm(duals - origin)),
        is_exact=is_exact,
        load_mw=pd.Series(load, buses, name="load_mw"),
        prices=pd.Series(ptdf.prices(duals), buses, name="price"),
        congestion_prices=pd.Series(by_line, pd.RangeIndex(1, len(by_line) + 1, name="line")),
    )


def _without_idle_limits(ptdf: Ptdf, low: FloatArray, high: FloatArray) -> Ptdf:
    """Lift the line limits that no load and output could exceed.

    Such a limit can always do without a dual. Left in, one that equals the capacity of the
    generator behind it would take over that generator's dual and escape the cap `delta`.
    """
    network, grid = ptdf.network, ptdf.network.grid
    blocks = finite(network.blocks, np.abs(grid.load_mw) + high)
    least = grid.load_mw + low - network.by_bus(blocks.bus, blocks.high_mw)
    most = grid.load_mw + high - network.by_bus(blocks.bus, blocks.low_mw)
    rows = ptdf.matrix[ptdf.islands :]
    island = network.island[grid.lines.from_bus[network.lines[network.limited]]]
    members = ptdf.matrix[np.tile(island, 2)]
    # Withdrawals add up to zero, so any constant may be taken off an island's factors.
    centred = [rows - members * shift[:, None] for shift in (rows.min(1), rows.max(1))]
    peak = np.min([np.maximum(each * least, each * most).sum(1) for each in centred], axis=0)
    is_idle = (peak <= ptdf.limits[ptdf.islands :] + 1e-9).reshape(2, -1).all(0)
    limit = grid.lines.limit_mw.copy()
    limit[network.lines[network.limited[is_idle]]] = np.inf
    return Ptdf(PowerNetwork(replace(grid, lines=replace(grid.lines, limit_mw=limit))))


def _random_loads(
    width_mw: FloatArray, spare_mw: float, count: int, rng: np.random.Generator
) -> FloatArray:
    """Draw loads of every size that could be generated: in a wide box, few uniform draws could."""
    draws = width_mw * rng.random((count, len(width_mw)))
    fitting = np.clip(spare_mw / np.maximum(draws.sum(axis=1), NEGLIGIBLE_MW), 0, 1)
    return np.asarray(draws * (fitting * np.linspace(0, 1, count) ** 2)[:, None])


def _farthest_sampled(
    ptdf: Ptdf, loads: FloatArray, origin: FloatArray, delta: float
) -> Farthest | None:
    blocks, buses = ptdf.network.blocks, np.flatnonzero(loads.any(axis=0))
    power_flow = OptimalPowerFlow(ptdf.network, buses)
    best, farthest = None, -1.0
    for load in loads:
        flow = power_flow.solve(load[buses])
        scarcity = np.abs(flow.prices[blocks.bus] - blocks.marginal_cost(flow.output_mw))
        is_scarce = (scarcity > delta) & (blocks.high_mw > blocks.low_mw)
        if flow.unbalanced_mw > NEGLIGIBLE_MW or is_scarce.any():
            continue
        duals = ptdf.duals_of(flow)
        if (distance := float(np.linalg.norm(duals - origin))) > farthest:
            best, farthest = Farthest(load, duals, is_exact=False), distance
    return best
