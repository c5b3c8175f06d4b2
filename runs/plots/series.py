"""A run epoch by epoch.

A mean over replications would flatten cycles that are out of phase. So the line is always one
replication, the first, and the band around it holds the middle 90% of all of them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from ...environment.arrays import FloatArray, IntArray
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from .style import (
    BLUE,
    COLOURS,
    GREEN,
    GREY,
    INK,
    MARKERS,
    ORANGE,
    VERMILION,
    add_legend,
    axes_or_new,
    dress,
    place_name,
    short,
)

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium
    from ..montecarlo.results import Results

_BAND = "90% of runs"
_OTHERS = "#c3cad1"
_DASHED = (0, (4, 2))
_MARKS = 20
_SMALLEST_GAP = 1e-10


def plot_prices(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the price posted at each station, with an equilibrium's prices dashed.

    Parameters
    ----------
    results
        A run. Prices are drawn in $/MWh.
    equilibrium
        An analytical equilibrium of the same scenario.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = _plot_stations(results, equilibrium, "price", ax)
    return dress_epochs(ax, results, "Prices posted at the stations", "Price ($/MWh)")


def plot_loads(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the energy bought at each station, with an equilibrium's loads dashed.

    Parameters
    ----------
    results
        A run. Energy is drawn in MWh an epoch.
    equilibrium
        An analytical equilibrium of the same scenario.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = _plot_stations(results, equilibrium, "energy_mwh", ax)
    return dress_epochs(ax, results, "Energy bought at the stations", "Energy (MWh)")


def plot_traffic(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the flow on the links where it moves most, with an equilibrium's flows dashed.

    Parameters
    ----------
    results
        A run. Flows are drawn in vehicles an epoch.
    equilibrium
        An analytical equilibrium of the same scenario.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, roads = axes_or_new(ax), results.scenario.roads
    first = next(by_epoch(results, "links", "flow"))
    # Links in series carry the same traffic, and one line would hide the other.
    distinct = np.sort(np.unique(first, axis=1, return_index=True)[1])
    candidates = distinct if len(distinct) > 1 and len(first) > 1 else np.arange(first.shape[1])
    shown = candidates[_liveliest(first[:, candidates])]
    flows = np.stack([flow[:, shown] for flow in by_epoch(results, "links", "flow")])
    names = link_names(results.scenario, shown)
    analytical = None if equilibrium is None else equilibrium.links["flow"].to_numpy()[shown]
    draw_family(ax, flows, names, analytical, "links")
    title = "Traffic" if len(shown) == len(roads.tail) else "Traffic on some links"
    return dress_epochs(ax, results, title, "Flow (vehicles)")


def plot_cost(
    results: Results,
    equilibrium: Equilibrium | None = None,
    optimum: Equilibrium | None = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw the social cost, with those of an equilibrium and of the optimum.

    Parameters
    ----------
    results
        A run. Its cost is drawn in $ an epoch.
    equilibrium, optimum
        Analytical solutions, each drawn as a level line.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    draw_path(ax, figure_by_epoch(results, "social_cost"), BLUE).set_label("drivers")
    if len(results.replications) > 1:
        ax.collections[-1].set_label(_BAND)
    if equilibrium is not None and (optimum is None or equilibrium.kind != optimum.kind):
        label = f"{equilibrium.kind} equilibrium"
        ax.axhline(equilibrium.social_cost, color=INK, ls=_DASHED, lw=1.2, label=label)
    if optimum is not None:
        ax.axhline(optimum.social_cost, color=GREEN, ls="-.", lw=1.5, label="optimum")
    add_legend(ax)
    _at_least(ax, 1.0)
    return dress_epochs(ax, results, "Social cost", "Cost ($ an epoch)")


def plot_gap(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the share of drivers' costs that they could still save by changing plans.

    Parameters
    ----------
    results
        A run. Its relative gap is drawn on a logarithmic scale.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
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
    return dress_epochs(ax, results, title, "Relative gap (share of their costs)")


def plot_reserves(results: Results, *, ax: Axes | None = None) -> Axes:
    """Draw the grid's imbalance under trial-and-error pricing, and the reserves bought for it.

    Parameters
    ----------
    results
        A run. Power is drawn in MW.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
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


def by_epoch(results: Results, table: str, column: str) -> Iterator[FloatArray]:
    """Yield one array of epochs by rows for each replication."""
    for frame in results.by_replication(table):
        values = frame[column].to_numpy(dtype=float) if len(frame) else np.empty(0)
        yield values.reshape(results.epoch_count, len(frame) // results.epoch_count)


def figure_by_epoch(results: Results, column: str) -> FloatArray:
    """Return a column of the epochs table as an array of replications by epochs."""
    return np.asarray(results.epochs[column], dtype=float).reshape(-1, results.epoch_count)


def station_names(scenario: Scenario) -> list[str]:
    return _distinct([place_name(scenario.roads.nodes[s.node]) for s in scenario.stations])


def link_names(scenario: Scenario, links: Iterable[int]) -> list[str]:
    roads = scenario.roads
    ends = ((roads.nodes[roads.tail[link]], roads.nodes[roads.head[link]]) for link in links)
    return _distinct([f"{short(tail, 14)} → {short(head, 14)}" for tail, head in ends])


def draw_path(ax: Axes, paths: FloatArray, colour: str, marker: str = "o") -> Line2D:
    """Draw the first of some replications by epochs as a line, and all of them as a band."""
    epochs = np.arange(1, paths.shape[1] + 1)
    if len(paths) > 1:
        low, high = np.quantile(paths, [0.05, 0.95], axis=0)
        ax.fill_between(epochs, low, high, color=colour, alpha=0.18, linewidth=0)
    every = len(epochs) // _MARKS | 1  # Odd, so that both sides of a 2-cycle are marked.
    return ax.plot(epochs, paths[0], c=colour, lw=1.5, marker=marker, ms=3.5, markevery=every)[0]


def draw_family(
    ax: Axes, values: FloatArray, names: Sequence[str], analytical: FloatArray | None, plural: str
) -> None:
    """Draw an array of replications by epochs by things: the liveliest in colour, others grey."""
    shown = _liveliest(values[0])
    handles: list[Artist] = []
    labels = [names[thing] for thing in shown]
    for thing, colour, marker in zip(shown, COLOURS, MARKERS, strict=False):
        handles.append(draw_path(ax, values[:, :, thing], colour, marker))
        if analytical is not None:
            is_shared = np.isclose(analytical[shown], analytical[thing], rtol=1e-4).sum() > 1
            ax.axhline(
                analytical[thing], c=INK if is_shared else colour, ls=_DASHED, lw=1, zorder=1.8
            )
    if len(shown) < len(names):
        others = np.delete(values[0], shown, axis=1)
        handles += ax.plot(np.arange(len(others)) + 1, others, color=_OTHERS, lw=0.7, zorder=1)[:1]
        labels.append(f"{others.shape[1]} other {plural}")
    if len(values) > 1:
        handles.append(Patch(color=GREY, alpha=0.3, linewidth=0))
        labels.append(_BAND)
    if analytical is not None:
        handles.append(Line2D([], [], color=INK, ls=_DASHED, lw=1.0))
        labels.append("analytical")
    add_legend(ax, handles, labels)
    _at_least(ax, 0.01 * np.abs(values).max(initial=0))


def _plot_stations(
    results: Results, equilibrium: Equilibrium | None, column: str, ax: Axes | None
) -> Axes:
    if not results.scenario.stations:
        raise ScenarioError("This scenario has no stations. Draw its links with plot_traffic.")
    ax = axes_or_new(ax)
    values = np.stack(list(by_epoch(results, "stations", column)))
    analytical = None if equilibrium is None else equilibrium.stations[column].to_numpy()
    draw_family(ax, values, station_names(results.scenario), analytical, "stations")
    return ax


def _liveliest(history: FloatArray) -> IntArray:
    """Return, in their own order, all columns if each can have a colour, or else the liveliest."""
    if history.shape[1] <= len(COLOURS):
        return np.arange(history.shape[1])
    # The first epoch is the starting point rather than behaviour.
    swing = np.ptp(history[min(1, len(history) - 1) :], axis=0).round(6)
    return np.sort(np.lexsort((history[-1], swing))[-5:])


def _distinct(names: list[str]) -> list[str]:
    """Number the names that occur more than once."""
    totals, repeat = Counter(names), pd.Series(names).groupby(names).cumcount() if names else []
    return [
        name if totals[name] == 1 else f"{name} ({rank + 1})"
        for name, rank in zip(names, repeat, strict=True)
    ]


def _at_least(ax: Axes, span: float) -> None:
    """Widen the vertical axis to this span, so that rounding noise is not drawn as drama."""
    low, high = ax.get_ylim()
    if high - low < span:
        ax.set_ylim((low + high - span) / 2, (low + high + span) / 2)


def dress_epochs(ax: Axes, results: Results, title: str, y: str) -> Axes:
    ax.set_xlim(0.5, max(results.epoch_count, 4) + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    return dress(ax, title=title, x="Epoch", y=y)
