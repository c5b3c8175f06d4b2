"""The firms that own stations: their markups and profits, epoch by epoch."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from ...environment.errors import ScenarioError
from .fonts import legible
from .history import by_epoch, theory_name
from .labels import station_names
from .paths import draw_family, dress_epochs
from .style import axes_or_new, colours_for, short

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium
    from ..montecarlo.results import Results


@legible
def plot_markups(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw the markup at each station that has an owner, in $/MWh, by epoch.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its markups are dashed, if it is a Nash equilibrium that was found.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    scenario, owned = results.scenario, _owned(results)
    ax, rows = axes_or_new(ax), np.array(owned) * scenario.periods  # One markup holds all day.
    markups = np.stack([each[:, rows] for each in by_epoch(results, "stations", "markup")])
    places, owners = station_names(scenario), [scenario.stations[row].owner for row in owned]
    names = [
        short(owner, 14) + f", {places[row]}" * (owners.count(owner) > 1)
        for row, owner in zip(owned, owners, strict=True)
    ]
    theory = None
    if equilibrium is not None and equilibrium.kind == "nash" and equilibrium.converged:
        theory = theory_name(equilibrium), equilibrium.stations["markup"].iloc[rows]
    draw_family(ax, markups, names, theory, colours_for(owners))
    return dress_epochs(ax, results, "Owners' markups", "Markup ($/MWh)")


@legible
def plot_profits(
    results: Results, equilibrium: Equilibrium | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw each firm's profit, in $, by epoch.

    Parameters
    ----------
    results
        A run.
    equilibrium
        Its profits are dashed, if it was found.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    _owned(results)
    ax, profits = axes_or_new(ax), np.stack(list(by_epoch(results, "owners", "profit")))
    firms = next(results.by_replication("owners"))["owner"][: profits.shape[2]]
    theory = None
    if equilibrium is not None and equilibrium.owners is not None and equilibrium.converged:
        theory = theory_name(equilibrium), equilibrium.owners.set_index("owner")["profit"][firms]
    draw_family(ax, profits, [short(firm, 14) for firm in firms], theory, colours_for(list(firms)))
    return dress_epochs(ax, results, "Owners' profits", "Profit ($ an epoch)")


def _owned(results: Results) -> list[int]:
    if owned := [row for row, station in enumerate(results.scenario.stations) if station.owner]:
        return owned
    raise ScenarioError("This scenario has no firms. Give some of its stations an owner.")
