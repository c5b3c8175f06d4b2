"""A distribution feeder: how voltage sags along it, and what makes up its prices."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.scenario import Scenario
from ...markets.power.dispatch import Dispatch
from .bars import dress_bars, stack_bars
from .fonts import legible
from .grid_map import bus_names, posted_notes, stations_by_bus
from .history import PRICE_PARTS, Outcome, at_epoch, history, period_at, when, working
from .layout import upstream
from .style import (
    BLUE,
    DASHED,
    GREY,
    INK,
    ORANGE,
    OTHERS,
    PURPLE,
    SKY,
    VERMILION,
    add_legend,
    axes_or_new,
    dress,
    short,
)

_PARTS = {"energy": OTHERS, "losses": ORANGE, "voltage": PURPLE, "congestion": VERMILION}
_MOST_BARS = 9


@legible
def plot_voltages(
    scenario: Scenario | Grid,
    outcome: Dispatch | Outcome,
    *,
    epoch: int | None = None,
    hour: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each bus's voltage, per unit, against the number of lines from its substation.

    Parameters
    ----------
    scenario
        A scenario on a feeder, or a feeder alone.
    outcome
        A run, of which the first replication is drawn, an equilibrium or a dispatch.
    epoch
        The run's epoch, from 1. By default it is the last.
    hour
        With a day, the hour to draw. By default it is that of the lowest voltage.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    grid, ax = _feeder(scenario), axes_or_new(ax)
    period, start = _period(scenario, outcome, epoch, hour)
    voltage = _read(scenario, outcome, "voltage", epoch)[:, period]
    in_service = working(grid.lines.in_service, "line", outcome, epoch)
    depth = upstream(grid, in_service)[0]
    is_live = (voltage > 0) & np.isfinite(depth)
    points = np.c_[depth, voltage]
    ends = np.c_[grid.lines.from_bus, grid.lines.to_bus][in_service]
    ax.add_collection(LineCollection(list(points[ends[is_live[ends].all(axis=1)]]), colors=GREY))
    ax.scatter(depth[is_live], voltage[is_live], 12, BLUE, zorder=3, label="bus")
    has_station = is_live & np.isin(np.arange(len(depth)), list(stations_by_bus(scenario, grid)))
    if has_station.any():
        x, y = points[has_station].T
        ax.scatter(x, y, 45, SKY, marker="s", ec=INK, zorder=4, label="station")
    if (is_load := is_live & (depth > 0)).any():
        assert grid.min_voltage is not None and grid.max_voltage is not None
        limits = set(np.unique(grid.min_voltage[is_load])[-3:]) - {0.0}
        limits |= set(grid.max_voltage[is_load & (grid.max_voltage < voltage + 0.02)])
        for number, limit in enumerate(limits):
            ax.axhline(limit, c=VERMILION, ls=DASHED, lw=1.1, label=None if number else "limit")
        lowest = int(np.argmin(np.where(is_load, voltage, np.inf)))
        name = f"lowest:\nbus {short(grid.buses[lowest], 8)},\n{voltage[lowest]:.3f}"
        ax.scatter(depth[lowest], voltage[lowest], 150, "none", ec=INK, zorder=5, label=name)
    if dark := int((~is_live).sum()):
        ax.plot([], [], " ", label=f"{dark:,} without\npower")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(0.05, 0.1)
    add_legend(ax, *ax.get_legend_handles_labels())
    along = "Distance from the substation (lines)"
    return dress(
        ax, title="Voltages" + when(outcome, epoch, start), x=along, y="Voltage (per unit)"
    )


@legible
def plot_price_parts(
    scenario: Scenario | Grid,
    outcome: Dispatch | Outcome,
    *,
    epoch: int | None = None,
    hour: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw dispatch prices as energy, losses, voltage and congestion, in $/MWh.

    The buses are those with stations, or else all; of many, a range from cheapest to dearest.
    A posted price that differs is written beside its bar. It may, even at an equilibrium: where
    a limit is only just reached, the dispatch alone puts no price on it.

    Parameters
    ----------
    scenario
        A scenario on a feeder, or a feeder alone.
    outcome
        A run, of which the first replication is drawn, an equilibrium or a dispatch.
    epoch
        The run's epoch, from 1. By default it is the last.
    hour
        With a day, the hour to draw. By default it is that of the lowest voltage.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    grid, ax = _feeder(scenario), axes_or_new(ax)
    period, start = _period(scenario, outcome, epoch, hour)
    parts = {name: _read(scenario, outcome, PRICE_PARTS[name], epoch)[:, period] for name in _PARTS}
    places = bus_names(scenario, stations_by_bus(scenario, grid))
    buses = np.array(list(places) or range(len(grid.buses)))
    price = np.sum(list(parts.values()), axis=0)
    buses = buses[np.argsort(price[buses], kind="stable")]
    buses = buses[np.unique(np.linspace(0, len(buses) - 1, _MOST_BARS).round().astype(int))]
    posted, gap = (
        posted_notes(scenario, outcome, price, epoch, period),
        "\n" if len(buses) < 6 else ", ",
    )
    notes = [gap + posted[bus] if bus in posted else "" for bus in buses]
    stack_bars(ax, {name: (parts[name][buses], _PARTS[name]) for name in parts}, notes)
    names = [f"{short(places[bus], 12)}, " if places else "" for bus in buses]
    names = [
        f"{name}bus {short(grid.buses[bus], 8)}" for name, bus in zip(names, buses, strict=True)
    ]
    title = "Price parts" + when(outcome, epoch, start)
    return dress_bars(ax, range(len(buses)), names, title, "Dispatch price ($/MWh)")


def _feeder(scenario: Scenario | Grid) -> Grid:
    grid = scenario if isinstance(scenario, Grid) else scenario.grid
    if grid is None or grid.model == "dc":
        raise ScenarioError('Only a feeder has voltages and losses. Set grid.model = "ac-radial".')
    return grid


def _read(
    scenario: Scenario | Grid, outcome: Dispatch | Outcome, column: str, epoch: int | None
) -> FloatArray:
    periods = 1 if isinstance(scenario, Grid) else scenario.periods
    return at_epoch(history(outcome, "buses", column, len(_feeder(scenario).buses), periods), epoch)


def _period(
    scenario: Scenario | Grid, outcome: Dispatch | Outcome, epoch: int | None, hour: float | None
) -> tuple[int, float | None]:
    day = None if isinstance(scenario, Grid) else scenario.day
    voltages = _read(scenario, outcome, "voltage", epoch)
    # Several periods may sit on the limit, and then the mean voltage decides.
    sag = -np.where(voltages > 0, voltages, 2).min(axis=0).round(5) - 1e-6 * voltages.mean(axis=0)
    period = period_at(day, hour, sag)
    return period, None if day is None else float(day.hours[period])
