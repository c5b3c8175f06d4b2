"""The roads, coloured by congestion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D

from ...environment.arrays import FloatArray
from ...environment.roads import Roads
from ...environment.scenario import Scenario
from .fonts import legible
from .history import Outcome, at_epoch, history, period_at, when, working
from .layout import is_schematic, road_positions
from .network_plot import NetworkPlot
from .style import FAINT, GREY, INK, SKY, add_key, axes_or_new, dollars, swatch

# It runs evenly from light to dark, so it reads the same without colour.
_DELAYS = ListedColormap(colormaps["magma_r"](np.linspace(0.1, 0.85, 128)))
_LABELLED_LINKS = 12
_LABELLED_TOLLS = 6
_LEAST_TOLL = 0.005


@legible
def plot_roads(
    scenario: Scenario,
    outcome: Outcome | None = None,
    *,
    epoch: int | None = None,
    hour: float | None = None,
    title: str | None = None,
    same_scale_as: Sequence[Outcome] = (),
    ax: Axes | None = None,
) -> Axes:
    """Draw the roads and stations. With an outcome, width is flow and colour is delay in minutes.

    Small networks show each link's vehicles and toll. All epochs and hours share one scale.

    Parameters
    ----------
    scenario
        The scenario.
    outcome
        A run, of which the first replication is drawn, or an equilibrium.
    epoch
        The run's epoch, from 1. By default it is the last.
    hour
        With a day, the hour to draw. By default it is that of most delay.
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
    roads, ax, day = scenario.roads, axes_or_new(ax), scenario.day
    plot = road_plot(ax, roads, "")
    is_open = working(roads.is_open, "link", outcome, epoch)
    key: dict[str, Line2D] = {}
    if outcome is None:
        plot.edges(GREY, plot.line_points / 4, is_open)
        plot.arrows(GREY, 1.0, is_open)
        plot.set_title("Roads" if title is None else title)
    else:
        compared = [_traffic(scenario, each) for each in (outcome, *same_scale_as)]
        flow, delay, toll = (at_epoch(values, epoch) for values in compared[0])
        period = period_at(day, hour, (flow * (delay + 1e-6)).sum(axis=0))
        flow, delay, toll = flow[:, period], delay[:, period], toll[:, period]
        flows, delays, _ = (np.concatenate(each) for each in zip(*compared, strict=True))
        # On a large network a few jammed links would leave all the others one colour.
        longest = delays.max() if len(flow) < 200 else np.quantile(delays.max(axis=2), 0.995)
        scale = ScalarMappable(Normalize(0, longest if longest > 0.01 else 1.0), _DELAYS)
        colours, is_used = scale.to_rgba(delay), flow > 1e-6
        widths = plot.line_points * (0.15 + 0.85 * flow / max(flows.max(), 1e-9))
        plot.edges(FAINT, plot.line_points / 4, is_open & ~is_used)
        plot.edges(colours, widths, is_used)
        plot.arrows(np.where(is_used[:, None], colours, 0.8), widths, is_open)
        plot.colour_bar(scale, "Delay (minutes)")
        plot.label_edges(labels := _labels(flow, toll, is_open))
        words = "vehicles" if len(flow) <= _LABELLED_LINKS else "width: vehicles"
        words += ", with the toll" * any("$" in label for label in labels.values())
        key[words] = swatch(_DELAYS(0.5), lw=4)
        start = None if day is None else day.hours[period]
        plot.set_title("Roads" + when(outcome, epoch, start) if title is None else title)
    if not is_open.all():
        plot.edges(GREY, 1.0, ~is_open, linestyles=":")
        key["closed"] = swatch(GREY, ls=":")
    has_station = np.isin(np.arange(len(roads.nodes)), [s.node for s in scenario.stations])
    plot.nodes(roads.nodes, np.where(has_station, SKY, "white"), has_station, dots=False)
    if has_station.any():
        key["station"] = swatch(SKY, marker="s", ls="", mec=INK)
    return add_key(ax, key)


def road_plot(ax: Axes, roads: Roads, title: str) -> NetworkPlot:
    """Return an empty map of the roads, to draw links and nodes on."""
    places = road_positions(roads)
    return NetworkPlot(ax, places, roads.tail, roads.head, title, is_schematic=is_schematic(roads))


def _traffic(scenario: Scenario, outcome: Outcome) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return flows, delays and tolls, each by epoch, link and period."""
    free = scenario.roads.free_minutes[:, None]
    flows, minutes, tolls = (
        history(outcome, "links", column, len(free), scenario.periods)
        for column in ("flow", "minutes", "toll")
    )
    return flows, np.where(np.isfinite(minutes), np.maximum(minutes - free, 0), 0), tolls


def _labels(flow: FloatArray, toll: FloatArray, is_open: np.ndarray) -> dict[int, str]:
    """Write vehicles and tolls on few links. Of more links, write the tolls if those are few."""
    tolled = np.flatnonzero(is_open & (toll >= _LEAST_TOLL)).tolist()
    tolls = {link: dollars(toll[link]) for link in tolled}
    if len(flow) > _LABELLED_LINKS:
        return tolls if len(tolls) <= _LABELLED_TOLLS and len(flow) < 40 else {}
    return {
        link: f"{flow[link]:z,.0f}\n{tolls.get(link, '')}".strip()
        for link in np.flatnonzero(is_open).tolist()
    }
