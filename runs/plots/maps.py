"""The roads coloured by congestion, and the grid by price."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from ...environment.arrays import BoolArray, FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.scenario import Scenario
from ...environment.uncertainty import positions_out
from ...markets.power.dispatch import Dispatch, is_binding
from ..montecarlo.results import Results
from .layout import bus_positions, road_positions
from .network_plot import NetworkPlot
from .series import by_epoch
from .style import FAINT, GREY, INK, SKY, VERMILION, add_key, axes_or_new, dollars, place_name

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium

# Both run evenly from light to dark or back, so they read the same without colour.
_DELAYS = ListedColormap(colormaps["magma_r"](np.linspace(0.1, 0.85, 128)))
_PRICES = colormaps["viridis"]
_LABELLED_LINKS = 12
_LABELLED_LINES = 4
_PRICED_BUSES = 5


def plot_roads(
    scenario: Scenario,
    outcome: Equilibrium | Results | None = None,
    *,
    epoch: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the roads and stations; with an outcome, links are as wide as their flow.

    Colour is the delay over free flow. Of a run, the first replication is drawn, at `epoch` or
    else the last, on scales that all its epochs share.

    Parameters
    ----------
    scenario
        The scenario whose roads are drawn.
    outcome
        What to show on them: flows in vehicles and delays in minutes.
    epoch
        The epoch of a run to draw, counted from 1; by default, the last.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    roads, ax = scenario.roads, axes_or_new(ax)
    title = "Roads" + _when(outcome, epoch)
    plot = NetworkPlot(ax, road_positions(roads), roads.tail, roads.head, title)
    is_open = _working(roads.is_open, "link", outcome, epoch)
    is_labelled = len(roads.tail) <= _LABELLED_LINKS
    if outcome is None:
        plot.edges(GREY, plot.line_points / 4, is_open)
        plot.arrows(GREY, 1.0, is_open)
        key: dict[str, Line2D] = {}
    else:
        flows, minutes = _link_history(outcome)
        _require_same(flows.shape[1], len(roads.tail), "links")
        delays = np.where(np.isfinite(minutes), np.maximum(minutes - roads.free_minutes, 0), 0)
        # On a large network a few jammed links would leave all the others one colour.
        longest = delays.max() if len(roads.tail) < 200 else np.quantile(delays, 0.995)
        scale = ScalarMappable(Normalize(0, max(longest, 0.01)), _DELAYS)
        flow, colours = _at(flows, epoch), scale.to_rgba(_at(delays, epoch))
        is_used = flow > 1e-6
        widths = plot.line_points * (0.15 + 0.85 * flow / max(flows.max(), 1e-9))
        plot.edges(FAINT, plot.line_points / 4, is_open & ~is_used)
        plot.edges(colours, widths, is_used)
        plot.arrows(np.where(is_used[:, None], colours, 0.8), widths, is_open)
        plot.colour_bar(scale, "Delay (minutes)")
        if is_labelled:
            plot.label_edges(
                {link: f"{flow[link]:z,.0f}" for link in np.flatnonzero(is_open).tolist()}
            )
        key = {"vehicles" if is_labelled else "width: vehicles": _swatch(_DELAYS(0.5), lw=4)}
    if not is_open.all():
        plot.edges(GREY, 1.0, ~is_open, linestyles=":")
        key["closed"] = _swatch(GREY, ls=":")
    has_station = np.isin(np.arange(len(roads.nodes)), [s.node for s in scenario.stations])
    plot.nodes(roads.nodes, np.where(has_station, SKY, "white"), has_station, dots=False)
    if has_station.any():
        key["station"] = _swatch(SKY, marker="s", ls="", mec=INK)
    return add_key(ax, key)


def plot_grid(
    scenario: Scenario | Grid,
    outcome: Dispatch | Equilibrium | Results | None = None,
    *,
    epoch: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the grid; with an outcome, buses by price, lines by flow, and full lines marked.

    Of a run, the first replication is drawn, as in `plot_roads`.

    Parameters
    ----------
    scenario
        A scenario with a grid, or a grid.
    outcome
        What to show on it: prices in $/MWh and flows in MW.
    epoch
        The epoch of a run to draw, counted from 1; by default, the last.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    grid = scenario if isinstance(scenario, Grid) else scenario.grid
    if grid is None:
        raise ScenarioError("This scenario has no grid to draw. Draw its roads with plot_roads.")
    lines, ax = grid.lines, axes_or_new(ax)
    title = "Grid" + _when(outcome, epoch)
    plot = NetworkPlot(ax, bus_positions(grid), lines.from_bus, lines.to_bus, title)
    in_service = _working(lines.in_service, "line", outcome, epoch)
    notes = _station_names(scenario, grid)
    has_station = np.isin(np.arange(len(grid.buses)), list(notes))
    key = {"bus with a station": _swatch("white", marker="s", ls="", mec=INK)} if notes else {}
    if not in_service.all():
        plot.edges(GREY, 1.0, ~in_service, linestyles=":")
        key["out"] = _swatch(GREY, ls=":")
    if outcome is None:
        plot.edges(GREY, plot.line_points / 4, in_service)
        plot.nodes(grid.buses, "white", has_station, notes)
        return add_key(ax, key)

    prices, flows, sheds = _grid_history(outcome)
    _require_same(prices.shape[1], len(grid.buses), "buses")
    _require_same(flows.shape[1], len(lines.from_bus), "lines")
    price, flow, is_shedding = _at(prices, epoch), _at(flows, epoch), _at(sheds, epoch) > 0
    at_limit = is_binding(grid, flow)
    widths = plot.line_points * (0.12 + 0.5 * np.abs(flow) / np.abs(flows).max(initial=1e-9))
    colours = np.where(at_limit, VERMILION, "#a5afb9") if len(flow) else GREY
    plot.edges(colours, widths, in_service & ~at_limit)
    widths[at_limit] = np.maximum(1.3 * widths[at_limit], 3)
    plot.edges(colours, widths, at_limit, zorder=2.5)
    plot.arrows(colours, widths, np.abs(flow) > 1e-6, flow < 0)
    if len(flow) <= _LABELLED_LINES:
        plot.label_edges({line: f"{abs(mw):,.0f} MW" for line, mw in enumerate(flow)})
    for bus in notes if notes and len(price) > _PRICED_BUSES else range(len(price)):
        notes[bus] = f"{notes.get(bus, '')}\n{dollars(price[bus])}".strip()
    # The value of lost load would leave every ordinary price one colour.
    ordinary = prices[(sheds.sum(axis=1) == 0) | (sheds.sum() > 0 and is_shedding.any())]
    low, high = np.nanmin(ordinary), np.nanmax(ordinary)
    padding = max(1 - (high - low), 0) / 2
    scale = ScalarMappable(Normalize(low - padding, high + padding), _PRICES)
    plot.nodes(grid.buses, scale.to_rgba(price), has_station, notes)
    plot.colour_bar(scale, "Marginal price ($/MWh)")
    if at_limit.any():
        key["line at its limit"] = _swatch(VERMILION, lw=4)
    if is_shedding.any():
        x, y = plot.positions[is_shedding].T
        ring = 520 if len(price) <= 45 else 150
        ax.scatter(x, y, ring, "none", ec=VERMILION, lw=2, zorder=4.5)
        key["load shed"] = _swatch("none", marker="o", ms=10, mec=VERMILION, mew=2)
    return add_key(ax, key)


def _link_history(outcome: Equilibrium | Results) -> list[FloatArray]:
    """Return flows and minutes, each an array of epochs by links."""
    if isinstance(outcome, Results):
        return [next(by_epoch(outcome, "links", column)) for column in ("flow", "minutes")]
    return [outcome.links[column].to_numpy(dtype=float)[None] for column in ("flow", "minutes")]


def _grid_history(outcome: Dispatch | Equilibrium | Results) -> list[FloatArray]:
    """Return prices, line flows and shed load, each with a row an epoch."""
    if isinstance(outcome, Results):
        columns = (("buses", "price"), ("lines", "flow_mw"), ("buses", "shed_mwh"))
        return [next(by_epoch(outcome, table, column)) for table, column in columns]
    cleared = outcome if isinstance(outcome, Dispatch) else outcome.dispatch
    if cleared is None:
        raise ScenarioError("This equilibrium has no dispatch. Solve a scenario that has a grid.")
    series = (cleared.prices, cleared.line_flows, cleared.shed_mw)
    return [values.to_numpy(dtype=float)[None] for values in series]


def _working(usually: BoolArray, kind: str, outcome: object, epoch: int | None) -> BoolArray:
    """Return which links or lines work in the epoch of a run that is drawn."""
    if not isinstance(outcome, Results):
        return usually
    out = positions_out(outcome.scenario.uncertainty, kind, epoch or outcome.epoch_count)
    return usually & ~np.isin(np.arange(len(usually)), out)


def _require_same(theirs: int, ours: int, things: str) -> None:
    if theirs != ours:
        raise ScenarioError(
            f"The outcome has {theirs} {things}, not {ours}, so it is of another scenario. "
            "Give the scenario that it came from."
        )


def _at(history: FloatArray, epoch: int | None) -> FloatArray:
    if epoch is not None and not 1 <= epoch <= len(history):
        raise ScenarioError(f"There is no epoch {epoch}. Choose one from 1 to {len(history)}.")
    return np.asarray(history[-1 if epoch is None else epoch - 1])


def _when(outcome: Dispatch | Equilibrium | Results | None, epoch: int | None) -> str:
    if isinstance(outcome, Results):
        return f" in epoch {epoch or outcome.epoch_count}"
    if outcome is None or isinstance(outcome, Dispatch):
        return ""
    return f" at the {outcome.kind} equilibrium"


def _station_names(scenario: Scenario | Grid, grid: Grid) -> dict[int, str]:
    """Return, by position, the buses that have stations, with the place of the first."""
    if isinstance(scenario, Grid):
        return {}
    position = {bus: index for index, bus in enumerate(grid.buses)}
    return {
        position[station.bus]: place_name(scenario.roads.nodes[station.node])
        for station in reversed(scenario.stations)
        if station.bus is not None
    }


def _swatch(colour: object, **style: object) -> Line2D:
    return Line2D([], [], color=colour, **style)  # type: ignore[arg-type]
