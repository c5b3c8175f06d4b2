"""What a run came to: its flows beside an equilibrium's, and its stations' sales."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ..analysis.statistics import summarize
from .bars import dress_bars, label_bar
from .fonts import legible
from .history import Outcome, at_epoch, history, theory_name, when
from .labels import station_names
from .style import BLUE, GREY, ORANGE, add_legend, axes_or_new, dress

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium
    from ..montecarlo.results import Results

_MOST_BARS = 12


@legible
def plot_flows(
    results: Results,
    equilibrium: Equilibrium,
    *,
    burn_in: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each link's mean flow against the equilibrium's. Several replications give intervals.

    Links that never congest are hollow: an equilibrium need not fix their flows.

    Parameters
    ----------
    results
        A run. Flows are drawn in vehicles an epoch.
    equilibrium
        The analytical equilibrium of the same scenario.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = axes_or_new(ax)
    means = summarize(results, "links", burn_in=burn_in).query("quantity == 'flow'")
    analytical, emergent = equilibrium.links["flow"].to_numpy(), means["mean"].to_numpy()
    congests = equilibrium.links["congestible"].to_numpy(dtype=bool)
    top = 1.05 * max(analytical.max(), emergent.max(), 1.0)
    ax.plot([0, top], [0, top], color=GREY, lw=1, zorder=1, label="equal")
    ax.vlines(analytical, means["low"], means["high"], color=BLUE, lw=1)
    area = float(np.clip(2500 / len(analytical), 6, 36))
    for which, face, label in ((congests, BLUE, "link"), (~congests, "none", "link with no delay")):
        if which.any():
            ax.scatter(analytical[which], emergent[which], area, face, ec=BLUE, label=label)
    ax.set(xlim=(-0.02 * top, top), ylim=(-0.02 * top, top))
    ax.xaxis.set_major_locator(MaxNLocator(6))
    add_legend(ax, loc="lower right")
    x = f"Flow at the {theory_name(equilibrium)} (vehicles)"
    return dress(ax, title="Flows: drivers against theory", x=x, y="Drivers' flow (vehicles)")


@legible
def plot_sales(
    scenario: Scenario, outcome: Outcome, *, epoch: int | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the energy bought at each station in one epoch, in MWh: at most the twelve busiest.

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
    if not (names := station_names(scenario)):
        raise ScenarioError("This scenario has no stations. Draw its links with plot_roads.")
    sales = history(outcome, "stations", "energy_mwh", len(names), scenario.periods)
    ax, mwh = axes_or_new(ax), at_epoch(sales, epoch).sum(axis=1)
    shown = np.sort(np.argsort(-mwh, kind="stable")[:_MOST_BARS])
    ax.barh(range(len(shown)), mwh[shown], 0.7, color=ORANGE)
    for row, station in enumerate(shown):
        label_bar(ax, row, mwh[station], f"{mwh[station]:,.4g}")
    title, rows = "Energy bought" + when(outcome, epoch), [names[station] for station in shown]
    return dress_bars(ax, range(len(shown)), rows, title, "Energy (MWh)")
