"""A run epoch by epoch.

A mean over replications would flatten cycles that are out of phase. So the line is always one
replication, the first, and the band around it holds the middle 90% of all of them. With a day,
each link or station has a line for each period.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullLocator

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from .fonts import legible
from .history import by_epoch, figure_by_epoch, theory_name, unique_loads
from .labels import in_each_hour, link_names, station_names
from .paths import BAND, at_least, draw_family, draw_path, draw_theory, dress_epochs, liveliest
from .style import BLUE, GREEN, INK, ORANGE, VERMILION, add_legend, axes_or_new, colours_for

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium
    from ..montecarlo.results import Results

_SMALLEST_GAP = 1e-10


@legible
def plot_prices(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the price posted at each station, in $/MWh, by epoch.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its values are dashed.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    prices = None if equilibrium is None else equilibrium.stations.get("price")
    ax = plot_stations(results, equilibrium, "price", prices, ax)
    return dress_epochs(ax, results, "Prices posted to drivers", "Price ($/MWh)")


@legible
def plot_loads(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the energy bought at each station, in MWh, by epoch.

    Loads that theory need not fix get no dashes.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its values are dashed.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    loads = None
    if equilibrium is not None and results.scenario.stations:
        is_unique = unique_loads(results.scenario, equilibrium)
        loads = np.where(is_unique, equilibrium.stations["energy_mwh"], np.nan)
    ax = plot_stations(results, equilibrium, "energy_mwh", loads, ax)
    return dress_epochs(ax, results, "Energy bought at the stations", "Energy (MWh)")


@legible
def plot_traffic(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the flow on the links where it moves most, in vehicles, by epoch.

    Links that never congest get no dashes, since theory need not fix their flows.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its values are dashed.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    ax, scenario = axes_or_new(ax), results.scenario
    first = next(by_epoch(results, "links", "flow"))
    candidates = _distinct_links(results, first)
    shown = candidates[liveliest(first[:, candidates])]
    flows = np.stack([flow[:, shown] for flow in by_epoch(results, "links", "flow")])
    names = in_each_hour(link_names(scenario), scenario.day)
    theory = None
    if equilibrium is not None:
        links = equilibrium.links
        theory = theory_name(equilibrium), links["flow"].where(links["congestible"]).iloc[shown]
    draw_family(ax, flows, [names[row] for row in shown], theory)
    some = " on some links" if scenario.day is None else " in some periods"
    title = "Traffic" + some * (len(shown) < len(names))
    return dress_epochs(ax, results, title, "Flow (vehicles)")


@legible
def plot_cost(
    results: Results,
    equilibrium: Equilibrium | None = None,
    optimum: Equilibrium | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the total cost, which is the social cost plus any reserves, in $ by epoch.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its values are dashed.
    optimum
        The `social` equilibrium, whose cost is the least.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    ax = axes_or_new(ax)
    draw_path(ax, figure_by_epoch(results, "total_cost"), BLUE).set_label("this run")
    if len(results.replications) > 1:
        ax.collections[-1].set_label(BAND)
    if equilibrium is not None and not (optimum and _is_same(equilibrium, optimum)):
        label = theory_name(equilibrium).replace(" ", "\n")
        draw_theory(ax, equilibrium.social_cost, INK, label=label)
    if optimum is not None:
        draw_theory(ax, optimum.social_cost, GREEN, ls="-.", lw=1.5, label="optimum")
    add_legend(ax)
    at_least(ax, 1.0)
    return dress_epochs(ax, results, "Total cost to society", "Cost ($ an epoch)")


@legible
def plot_trip_time(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the mean time of a trip, in minutes, by epoch.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its values are dashed.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    ax, minutes = axes_or_new(ax), figure_by_epoch(results, "mean_trip_minutes")
    theory = None
    if equilibrium is not None:
        theory = theory_name(equilibrium), [equilibrium.mean_trip_minutes]
    draw_family(ax, minutes[:, :, None], ["this run"], theory)
    return dress_epochs(ax, results, "Mean trip time", "Time (minutes)")


@legible
def plot_gap(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the share of drivers' costs that they could still save by changing plans, by epoch.

    Parameters
    ----------
    results
        A run.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    ax = axes_or_new(ax)
    gaps = np.maximum(figure_by_epoch(results, "relative_gap"), _SMALLEST_GAP)
    draw_path(ax, gaps, BLUE)
    ax.set_yscale("log")
    ax.set_ylim(
        10 ** np.floor(np.log10(gaps.min()) - 0.1), 10 ** np.ceil(np.log10(gaps.max()) + 0.1)
    )
    ax.yaxis.set_major_locator(LogLocator(numticks=7))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(
        lambda gap, _: (
            f"{'≤ ' * bool(np.isclose(gap / _SMALLEST_GAP, 1))}{gap:.0e}".replace("e-0", "e-")
            if gap > 0.5 * _SMALLEST_GAP
            else ""
        )
    )
    title = "What drivers could still save"
    return dress_epochs(ax, results, title, "Relative gap (share)")


@legible
def plot_reserves(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the grid's imbalance under trial-and-error pricing, and the reserves for it, in MW.

    Parameters
    ----------
    results
        A run.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    ax = axes_or_new(ax)
    for column, label, colour, marker in (
        ("reserve_mw", "reserves bought", ORANGE, "s"),
        ("imbalance_mw", "imbalance", BLUE, "o"),
        ("overload_mw", "overload", VERMILION, "^"),
    ):
        draw_path(ax, np.abs(figure_by_epoch(results, column)), colour, marker).set_label(label)
    add_legend(ax)
    return dress_epochs(ax, results, "Imbalance and reserves", "Power (MW)")


def plot_stations(
    results: Results,
    equilibrium: Equilibrium | None,
    column: str,
    analytical: FloatArray | None,
    ax: Axes | None,
) -> Axes:
    scenario = results.scenario
    if not scenario.stations:
        raise ScenarioError("This scenario has no stations. Draw its links with plot_traffic.")
    ax = axes_or_new(ax)
    values = np.stack(list(by_epoch(results, "stations", column)))
    theory = None
    if equilibrium is not None and analytical is not None:
        theory = theory_name(equilibrium), analytical
    names = in_each_hour(station_names(scenario), scenario.day)
    owners = [station.owner for station in scenario.stations] * scenario.periods
    draw_family(ax, values, names, theory, colours_for(owners))
    return ax


def _is_same(equilibrium: Equilibrium, optimum: Equilibrium) -> bool:
    is_close = np.isclose(equilibrium.social_cost, optimum.social_cost, rtol=1e-7)
    return equilibrium.kind == optimum.kind or (equilibrium.kind == "system" and bool(is_close))


def _distinct_links(results: Results, flows: FloatArray) -> np.ndarray:
    """Links in series carry the same traffic, and one line would hide the other."""
    roads, periods = results.scenario.roads, results.scenario.periods
    if periods > 1:
        return np.arange(flows.shape[1])
    # A link adds nothing if all that it carries came over the only link into its tail.
    ins, outs = (np.bincount(end, minlength=len(roads.nodes)) for end in (roads.head, roads.tail))
    before = np.zeros(len(roads.nodes), dtype=int)
    before[roads.head] = np.arange(len(roads.head))
    follows = (ins[roads.tail] == 1) & (outs[roads.tail] == 1)
    repeats = follows & (flows == flows[:, before[roads.tail]]).all(axis=0)
    return np.flatnonzero(~repeats | repeats.all())
