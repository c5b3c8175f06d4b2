"""A planner's answers on the map: which links to toll, and where to build."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from ...environment.arrays import BoolArray
from ...environment.roads import Roads
from ...markets.planning import Siting, TollDesign
from .fonts import legible
from .history import period_at, when
from .network_plot import NetworkPlot
from .road_map import road_plot
from .style import INK, ORANGE, OTHERS, SKY, VERMILION, add_key, axes_or_new, dollars, swatch

_TOLLS = ListedColormap(colormaps["viridis_r"](np.linspace(0.12, 0.95, 128)))
_LABELS = 12
_LEAST_TOLL = 0.005


@legible
def plot_tolls(
    design: TollDesign,
    *,
    hour: float | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the links and stations that may be charged, coloured by their tolls and fees.

    Parameters
    ----------
    design
        What `optimal_tolls` returned.
    hour
        With a day, the hour to draw. By default it is that of the highest tolls. All hours share
        one scale.
    title
        In place of the usual title.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    scenario, is_named = design.scenario, design.chargeable
    roads, day, link_count = scenario.roads, scenario.day, len(scenario.roads.tail)
    by_period = np.r_[design.tolls, design.fees].reshape(-1, scenario.periods) * is_named[:, None]
    period = period_at(day, hour, by_period.sum(axis=0))
    heading = "Tolls" + when(None, None, day.hours[period] if day else None)
    plot = _roads(roads, heading if title is None else title, ax, is_named[:link_count])
    scale = ScalarMappable(Normalize(0, max(by_period.max(), 0.01)), _TOLLS)
    tolls, fees = np.split(by_period[:, period], [link_count])

    is_tolled = tolls >= _LEAST_TOLL
    is_free = is_named[:link_count] & ~is_tolled
    plot.edges(INK, 1.0, is_free, linestyles=":")
    plot.arrows(INK, 1.0, is_free)
    plot.edges(scale.to_rgba(tolls), 0.8 * plot.line_points, is_tolled, zorder=2.5)
    plot.arrows(scale.to_rgba(tolls), plot.line_points, is_tolled)
    plot.colour_bar(scale, "Toll or fee ($)")
    if is_tolled.sum() <= _LABELS and link_count < 200:
        labels = {link: dollars(tolls[link]) for link in np.flatnonzero(is_tolled).tolist()}
        plot.label_edges(labels)

    nodes = np.array([station.node for station in scenario.stations], dtype=np.int64)
    fee_at = np.full(len(roads.nodes), -1.0)
    np.maximum.at(fee_at, nodes[is_named[link_count:]], fees[is_named[link_count:]])
    colours = np.where(fee_at[:, None] >= _LEAST_TOLL, scale.to_rgba(fee_at), 1.0)
    notes = {node: f"fee {dollars(fee_at[node])}" for node in np.flatnonzero(fee_at >= 0).tolist()}
    plot.nodes(roads.nodes, colours, _marked(roads, nodes), notes, dots=False)
    key = {
        "may not be tolled": swatch(OTHERS) if not is_named[:link_count].all() else None,
        "best left free": swatch(INK, ls=":", lw=1) if is_free.any() else None,
        "station": swatch("white", marker="s", ls="", mec=INK) if len(nodes) else None,
    }
    return add_key(plot.ax, {name: mark for name, mark in key.items() if mark})


@legible
def plot_sites(siting: Siting, *, title: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the chosen sites among the other candidates and the stations that already stand.

    Parameters
    ----------
    siting
        What `site_stations` returned.
    title
        In place of the usual title.
    ax
        The axes to draw on. By default they are those of a new figure.

    Returns
    -------
    Axes
        The axes.
    """
    roads, count = siting.scenario.roads, len(siting.chosen)
    heading = f"{count:,} of {len(siting.candidates):,} sites" if title is None else title
    plot = _roads(roads, heading, ax, np.zeros(len(roads.tail), dtype=bool))
    nodes = np.array([station.node for station in siting.scenario.stations])
    is_old, is_new = _marked(roads, nodes[:-count]), _marked(roads, nodes[-count:])
    is_candidate = np.isin([str(node) for node in roads.nodes], siting.candidates["node"].map(str))
    colours = np.select([is_new, is_old], [VERMILION, SKY], "white")
    plot.nodes(roads.nodes, colours, is_old | is_new, dots=False)
    is_large = len(roads.nodes) > 45
    ring: dict[str, Any] = {
        "marker": "o",
        "ls": "",
        "mfc": "none",
        "mec": ORANGE,
        "mew": 1.0 if is_large else 2.0,
    }
    plot.ax.plot(*plot.positions[is_candidate & ~is_new].T, ms=4 if is_large else 22, **ring)
    if is_large:
        x, y = plot.positions[is_new].T
        plot.ax.scatter(x, y, 60, VERMILION, marker="s", ec=INK, zorder=5)
    for node in np.unique(nodes[-count:]).tolist() if count <= _LABELS else ():
        rows = np.array(siting.chosen)[nodes[-count:] == node]
        plot.label_node(node, f"row {', '.join(map(str, rows))}", 7 if is_large else 12)
        plot.ax.texts[-1].set_zorder(6)  # In a city, the markers would cover it.
    key = {"chosen": swatch(VERMILION, marker="s", ls="", mec=INK)}
    if (is_candidate & ~is_new).any():
        key["not chosen"] = swatch(ORANGE, **ring)
    if is_old.any():
        key["already built"] = swatch(SKY, marker="s", ls="", mec=INK)
    return add_key(plot.ax, key)


def _roads(roads: Roads, title: str, ax: Axes | None, left_out: BoolArray) -> NetworkPlot:
    plot = road_plot(axes_or_new(ax), roads, title)
    plot.edges(OTHERS, plot.line_points / 4, roads.is_open & ~left_out)
    plot.arrows(OTHERS, 1.0, roads.is_open & ~left_out)
    return plot


def _marked(roads: Roads, nodes: np.ndarray) -> BoolArray:
    return np.isin(np.arange(len(roads.nodes)), nodes)
