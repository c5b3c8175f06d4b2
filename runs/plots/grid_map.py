"""The grid, coloured by price."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.scenario import Scenario
from ...markets.power.dispatch import Dispatch
from .fonts import legible
from .history import Outcome, at_epoch, binding, history, period_at, when, working
from .layout import bus_positions
from .network_plot import NetworkPlot
from .style import GREY, INK, VERMILION, add_key, axes_or_new, dollars, place_name, swatch

_PRICES = colormaps["viridis"]
_LABELLED_LINES = 4
_PRICED_BUSES = 5
_POSTED_BUSES = 3
_SAME_PRICE = 0.05


@legible
def plot_grid(
    scenario: Scenario | Grid,
    outcome: Dispatch | Outcome | None = None,
    *,
    epoch: int | None = None,
    hour: float | None = None,
    title: str | None = None,
    same_scale_as: Sequence[Dispatch | Outcome] = (),
    ax: Axes | None = None,
) -> Axes:
    """Draw the grid. With an outcome, buses show their price and lines their flow and limit.

    The prices, in $/MWh, are those of the dispatch for the load that came. Where drivers were
    posted another, a grid with few stations shows it beside the first. All epochs and hours share
    one scale.

    Parameters
    ----------
    scenario
        A scenario with a grid, or a grid alone.
    outcome
        A run, of which the first replication is drawn, an equilibrium or a dispatch.
    epoch
        The run's epoch, from 1. By default it is the last.
    hour
        With a day, the hour to draw: by default, that of most shed load or else most charging.
    title
        In place of the usual title.
    same_scale_as
        Other outcomes that the scales must cover, so that their maps can be compared.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    grid = scenario if isinstance(scenario, Grid) else scenario.grid
    if grid is None:
        raise ScenarioError("This scenario has no grid to draw. Draw its roads with plot_roads.")
    if isinstance(scenario, Grid) and hasattr(outcome, "scenario"):
        scenario = outcome.scenario  # type: ignore[union-attr]
    lines, ax = grid.lines, axes_or_new(ax)
    plot = NetworkPlot(ax, bus_positions(grid), lines.from_bus, lines.to_bus, "", is_schematic=True)
    in_service = working(lines.in_service, "line", outcome, epoch)
    stations = stations_by_bus(scenario, grid)
    notes = bus_names(scenario, stations)
    has_station = np.isin(np.arange(len(grid.buses)), list(notes))
    key = {"station": swatch("white", marker="s", ls="", mec=INK)} if notes else {}
    if not in_service.all():
        plot.edges(GREY, 1.0, ~in_service, linestyles=":")
        key["out"] = swatch(GREY, ls=":")
    if outcome is None:
        plot.edges(GREY, plot.line_points / 4, in_service)
        plot.nodes(grid.buses, "white", has_station, notes)
        plot.set_title("Grid" if title is None else title)
        return add_key(ax, key)

    day = None if isinstance(scenario, Grid) or isinstance(outcome, Dispatch) else scenario.day
    periods = 1 if day is None else day.periods
    compared = [_operation(grid, each, periods) for each in (outcome, *same_scale_as)]
    interest = at_epoch(compared[0][2], epoch).sum(axis=0)
    if day is not None and not interest.any():
        charging = history(outcome, "buses", "charging_mwh", len(grid.buses), periods)
        interest = at_epoch(charging, epoch).sum(axis=0)
    period = period_at(day, hour, interest)
    price, flow, shed = (at_epoch(values, epoch)[:, period] for values in compared[0])
    prices, flows, sheds = (np.concatenate(each) for each in zip(*compared, strict=True))
    at_limit = at_epoch(binding(grid, outcome, periods), epoch)[:, period] > 0
    _draw_lines(plot, flow, np.abs(flows).max(initial=1e-9), in_service, at_limit)

    posted = posted_notes(scenario, outcome, price, epoch, period)
    for bus in notes if notes and len(price) > _PRICED_BUSES else range(len(price)):
        notes[bus] = f"{notes.get(bus, '')}\n{dollars(price[bus])}".strip()
        if bus in posted and len(stations) <= _POSTED_BUSES:
            notes[bus] += f"\n{posted[bus]}"
    if posted and len(stations) > _POSTED_BUSES and plot.has_room_for_names:
        key = {"station, at dispatch price" if n == "station" else n: key[n] for n in key}
    # The value of lost load would leave every ordinary price one colour.
    is_ordinary = (sheds.sum(axis=1, keepdims=True) == 0) | shed.any()
    ordinary = prices[np.broadcast_to(is_ordinary, prices.shape)]
    low, high = np.nanmin(ordinary), np.nanmax(ordinary)
    padding = max(1 - (high - low), 0) / 2
    scale = ScalarMappable(Normalize(low - padding, high + padding), _PRICES)
    plot.nodes(grid.buses, scale.to_rgba(price), has_station, notes)
    plot.colour_bar(scale, "Dispatch price ($/MWh)")
    if at_limit.any():
        key["line at its limit"] = swatch(VERMILION, lw=4)
    if shed.any():
        x, y = plot.positions[shed > 0].T
        ax.scatter(x, y, 520 if len(price) <= 45 else 150, "none", ec=VERMILION, lw=2, zorder=4.5)
        key["load shed"] = swatch("none", marker="o", ms=10, mec=VERMILION, mew=2)
    start = None if day is None else day.hours[period]
    plot.set_title("Grid" + when(outcome, epoch, start) if title is None else title)
    return add_key(ax, key)


def _operation(grid: Grid, outcome: Dispatch | Outcome, periods: int) -> list[FloatArray]:
    """Return prices, line flows and shed load, each by epoch, item and period."""
    buses, lines = len(grid.buses), len(grid.lines.from_bus)
    return [
        history(outcome, "buses", "price", buses, periods),
        history(outcome, "lines", "flow_mw", lines, periods),
        history(outcome, "buses", "shed_mwh", buses, periods),
    ]


def _draw_lines(
    plot: NetworkPlot,
    flow: FloatArray,
    most_mw: float,
    in_service: np.ndarray,
    at_limit: np.ndarray,
) -> None:
    widths = plot.line_points * (0.12 + 0.5 * np.abs(flow) / most_mw)
    colours = np.where(at_limit, VERMILION, "#a5afb9") if len(flow) else GREY
    plot.edges(colours, widths, in_service & ~at_limit)
    widths[at_limit] = np.maximum(1.3 * widths[at_limit], 3)
    plot.edges(colours, widths, at_limit, zorder=2.5)
    plot.arrows(colours, widths, np.abs(flow) > 1e-6, flow < 0)
    if len(flow) <= _LABELLED_LINES:
        decimals = 0 if most_mw >= 10 else 2
        plot.label_edges({line: f"{abs(mw):,.{decimals}f} MW" for line, mw in enumerate(flow)})


def stations_by_bus(scenario: Scenario | Grid, grid: Grid) -> dict[int, list[int]]:
    """Return, by position, the buses that have stations, with the rows of those stations."""
    position = {bus: index for index, bus in enumerate(grid.buses)}
    rows: dict[int, list[int]] = {}
    for row, station in enumerate(() if isinstance(scenario, Grid) else scenario.stations):
        if station.bus is not None:
            rows.setdefault(position[station.bus], []).append(row)
    return rows


def bus_names(scenario: Scenario | Grid, stations: dict[int, list[int]]) -> dict[int, str]:
    if isinstance(scenario, Grid):
        return {}
    names = {}
    for bus, rows in stations.items():
        places = [place_name(scenario.roads.nodes[scenario.stations[row].node]) for row in rows]
        first, *others = dict.fromkeys(places)
        names[bus] = " and ".join([first, *others]) if len(others) < 2 else f"{first} and more"
    return names


def posted_notes(
    scenario: Scenario | Grid,
    outcome: Dispatch | Outcome,
    bus_prices: FloatArray,
    epoch: int | None,
    period: int,
) -> dict[int, str]:
    """Return, by bus, a note of the prices that drivers saw, if they were not the dispatch's."""
    if isinstance(scenario, Grid) or isinstance(outcome, Dispatch) or scenario.grid is None:
        return {}
    prices = history(outcome, "stations", "price", len(scenario.stations), scenario.periods)
    price, notes = at_epoch(prices, epoch)[:, period], {}
    for bus, rows in stations_by_bus(scenario, scenario.grid).items():
        low, high = price[rows].min(), price[rows].max()
        if np.abs(price[rows] - bus_prices[bus]).max() > _SAME_PRICE:
            notes[bus] = f"posted {dollars(low)}" + f" to {dollars(high)}" * bool(
                high - low > _SAME_PRICE
            )
    return notes
