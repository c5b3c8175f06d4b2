"""One day, hour by hour: loads, prices, generation, arrivals and traffic."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.grid import Grid
from ...environment.scenario import Scenario
from ...environment.validation import require_choice
from .clock_axis import DayPlot
from .fonts import legible
from .history import Outcome, at_epoch, history, pins_hours, theory_name, when
from .labels import link_names, station_names
from .paths import at_least
from .style import BLUE, COLOURS, DASHED, FAINT, GREEN, INK, ORANGE, OTHERS, SKY, VERMILION

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium

_CHARGING = {"origin": ("at home", BLUE), "fast": ("on the way", VERMILION)}
_CHARGING["destination"] = ("at the\ndestination", GREEN)
_TRAFFIC = {
    "flow": ("Traffic", "Flow (vehicles an hour)"),
    "minutes": ("Driving times", "Time (minutes)"),
    "toll": ("Tolls", "Toll ($)"),
}
_NAMED = 5


@legible
def plot_day_load(
    scenario: Scenario,
    outcome: Outcome,
    *,
    epoch: int | None = None,
    equilibrium: Equilibrium | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw charging stacked on the base load, in MW by the hour.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    epoch
        The run's epoch, from 1. By default it is the last.
    equilibrium
        Its whole load is dashed, if theory fixes that.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    plot = DayPlot(scenario, ax)
    hours, kinds = plot.day.period_hours, np.array([s.kind for s in scenario.stations])
    if scenario.grid is not None:
        plot.stack(_grid_mwh(scenario, outcome, "base_mwh", epoch) / hours, "base load", OTHERS)
    bought = _read(scenario, outcome, "stations", "energy_mwh", len(kinds), epoch)
    for kind, (label, colour) in _CHARGING.items() if len(kinds) else ():
        plot.stack(bought[kinds == kind].sum(axis=0) / hours, label, colour)
    if equilibrium is not None and pins_hours(scenario, equilibrium):
        mwh = sum(_grid_mwh(scenario, equilibrium, part) for part in ("base_mwh", "charging_mwh"))
        plot.line(mwh / hours, theory_name(equilibrium).replace(" ", "\n"), INK, ls=DASHED, lw=1.1)
    return plot.finish("Load" + when(outcome, epoch), "Load (MW)")


@legible
def plot_day_prices(
    scenario: Scenario, outcome: Outcome, *, epoch: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the prices posted at the stations, in $/MWh by the hour.

    Where the dispatch for the load that came had other prices, those are dotted.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    epoch
        The run's epoch, from 1. By default it is the last.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    plot, names, grid = DayPlot(scenario, ax), station_names(scenario), scenario.grid
    if not names:
        raise ScenarioError("This scenario has no stations. Draw its links with plot_day_traffic.")
    posted = _read(scenario, outcome, "stations", "price", len(names), epoch)
    shown = _draw_lines(plot, posted, names)
    if grid is not None:
        buses = [
            grid.buses.index(station.bus)
            for station in scenario.stations
            if station.bus is not None
        ]
        cleared = _read(scenario, outcome, "buses", "price", len(grid.buses), epoch)[buses]
        if np.abs(cleared - posted)[shown].max() > 0.5:
            for station, colour in zip(shown, COLOURS, strict=False):
                plot.line(cleared[station], "", colour, ls=":", lw=1.3)
            plot.line(np.full(plot.day.periods, np.nan), "dispatch", INK, ls=":", lw=1.3)
    at_least(plot.ax, 2.0)
    return plot.finish("Prices posted" + when(outcome, epoch), "Price ($/MWh)")


@legible
def plot_generation(
    scenario: Scenario, outcome: Outcome, *, epoch: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw what each generator and the stores give, and the load, in MW by the hour.

    Generation above the load fills stores or is lost. Power that was curtailed is hatched.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    epoch
        The run's epoch, from 1. By default it is the last.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    plot, grid = DayPlot(scenario, ax), _grid_of(scenario)
    units, hours = grid.generators, plot.day.period_hours
    made, could = (
        _read(scenario, outcome, "generators", column, len(units.bus), epoch) / hours
        for column in ("generation_mwh", "available_mwh")
    )
    profiles = units.profile or (None,) * len(made)
    shown = np.sort(np.argsort(-made.sum(axis=1), kind="stable")[:_NAMED])
    for unit, colour in zip(shown, (BLUE, VERMILION, ORANGE, GREEN, COLOURS[4]), strict=False):
        name = f"{profiles[unit] or 'unit'} {unit + 1},\nbus {grid.buses[units.bus[unit]]}"
        plot.stack(made[unit], name.replace("\n", " ") if len(shown) > 3 else name, colour)
    plot.stack(np.delete(made, shown, axis=0).sum(axis=0), "others", OTHERS)
    if grid.storage is not None:
        given = _grid_mwh(scenario, outcome, "storage_mwh", epoch) / hours
        plot.stack(np.maximum(given, 0), "storage", SKY)
    follows = np.array([profile is not None for profile in profiles])
    spare = np.maximum(could[follows] - made[follows], 0).sum(axis=0).round(3)
    plot.stack(spare, "curtailed", "white", hatch="////", ec=ORANGE)
    mwh = sum(_grid_mwh(scenario, outcome, part, epoch) for part in ("base_mwh", "charging_mwh"))
    plot.line(mwh / hours, "load", INK, lw=1.2)
    return plot.finish("Generation" + when(outcome, epoch), "Power (MW)")


@legible
def plot_arrivals(
    scenario: Scenario,
    outcome: Outcome,
    *,
    epoch: int | None = None,
    equilibrium: Equilibrium | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw how many drivers arrive in each period, and how many wished to.

    Where all wish for one period, that is only marked, since it would dwarf the arrivals.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    epoch
        The run's epoch, from 1. By default it is the last.
    equilibrium
        Its arrivals are dashed.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    plot = DayPlot(scenario, ax)
    wished, arrived = (
        _read(scenario, outcome, "arrivals", column, 1, epoch)[0]
        for column in ("wished", "arrived")
    )
    plot.stack(arrived, "arrived", SKY)
    is_dwarfing = np.count_nonzero(wished) == 1 and wished.max() > 2 * arrived.max()
    if is_dwarfing:
        wished = np.where(wished > 0, 1.15 * arrived.max(), 0)
    plot.line(wished, "all wish\nfor this" if is_dwarfing else "wished", VERMILION, lw=1.2)
    if equilibrium is not None:
        theory = _read(scenario, equilibrium, "arrivals", "arrived", 1, None)[0]
        plot.line(theory, theory_name(equilibrium).replace(" ", "\n"), INK, ls=DASHED, lw=1.1)
    return plot.finish("Arrivals" + when(outcome, epoch), "Arrivals (vehicles a period)")


@legible
def plot_day_traffic(
    scenario: Scenario,
    outcome: Outcome,
    *,
    quantity: str = "flow",
    epoch: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the links' flows, minutes or tolls by the hour. Those that move most are named.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    quantity
        The `flow` in vehicles an hour, the `minutes`, or the `toll` in $.
    epoch
        The run's epoch, from 1. By default it is the last.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    require_choice("quantity", quantity, tuple(_TRAFFIC))
    plot, names = DayPlot(scenario, ax), link_names(scenario)
    values = _read(scenario, outcome, "links", quantity, len(names), epoch)
    values = np.where(np.isfinite(values), values, np.nan)
    values /= plot.day.period_hours if quantity == "flow" else 1
    _draw_lines(plot, values, names)
    plot.ax.set_ylim(0, max(1.08 * np.nan_to_num(values).max(), 1))
    title, y = _TRAFFIC[quantity]
    return plot.finish(title + when(outcome, epoch), y)


def day_plots(
    scenario: Scenario, equilibrium: Equilibrium | None
) -> dict[str, tuple[Callable[..., Axes], dict[str, Any]]]:
    """Return the plots of a day that have something to show, by name, with their options."""
    beside, grid = {"equilibrium": equilibrium}, scenario.grid
    shifts = any(f.early_cost is not None or f.late_cost is not None for f in scenario.fleets)
    congests = bool(scenario.roads.slope.any() or np.isfinite(scenario.roads.capacity).any())
    plots: dict[str, tuple[bool, Callable[..., Axes], dict[str, Any]]] = {
        "day-load": (bool(scenario.stations), plot_day_load, beside),
        "day-prices": (bool(scenario.stations), plot_day_prices, {}),
        "generation": (grid is not None, plot_generation, {}),
        "arrivals": (shifts or congests, plot_arrivals, beside),
        "day-minutes": (congests, plot_day_traffic, {"quantity": "minutes"}),
        "day-tolls": (congests, plot_day_traffic, {"quantity": "toll"}),
    }
    return {name: (plot, options) for name, (tells, plot, options) in plots.items() if tells}


def _draw_lines(plot: DayPlot, values: FloatArray, names: list[str]) -> list[int]:
    """Draw the rows that move most in colour, and some more faintly. Return the former."""
    known = np.nan_to_num(values)
    order = np.lexsort((-known.max(axis=1), -np.ptp(known, axis=1).round(6)))
    shown: list[int] = sorted(order[:_NAMED].tolist())
    for rank, (row, colour) in enumerate(zip(shown, COLOURS, strict=False)):
        # Lines get thinner, so that one does not hide another of the same values.
        plot.line(values[row], names[row], colour, lw=1.4 + 0.5 * min(len(shown) - 1 - rank, 3))
    for row in order[_NAMED:][:40]:
        plot.line(values[row], "others", FAINT, lw=0.8, zorder=1)
    return shown


def _read(
    scenario: Scenario, outcome: Outcome, table: str, column: str, items: int, epoch: int | None
) -> FloatArray:
    return at_epoch(history(outcome, table, column, items, scenario.periods), epoch)


def _grid_mwh(
    scenario: Scenario, outcome: Outcome, column: str, epoch: int | None = None
) -> FloatArray:
    by_bus = _read(scenario, outcome, "buses", column, len(_grid_of(scenario).buses), epoch)
    return np.asarray(by_bus.sum(axis=0))


def _grid_of(scenario: Scenario) -> Grid:
    if scenario.grid is None:
        raise ScenarioError("This scenario has no grid to draw. Try plot_day_load.")
    return scenario.grid
