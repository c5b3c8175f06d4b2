"""Who pays, who earns, and who gains or loses by a change."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ...markets.welfare import surpluses
from ..analysis.statistics import burn_in_of
from .bars import dress_bars, label_bar, stack_bars
from .fonts import legible
from .style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    SKY,
    VERMILION,
    axes_or_new,
    dollars,
    round_dollars,
    short,
)

if TYPE_CHECKING:
    from ..montecarlo.results import Results

# Columns of the epochs table. The two sides add up to the same sum.
_PAID = {
    "bills": "From drivers: energy",
    "tolls_paid": "From drivers: tolls",
    "base_load_payments": "From other consumers",
}
_RECEIVED = {
    "generation_cost": "To generators: costs",
    "carbon_cost": "To the carbon tax",
    "generator_profit": "To generators: profit",
    "congestion_rent": "To congestion rent",
    "reserve_cost": "To reserves",
    "ipso_margin": "To the IPSO's margin",
    "owner_profit": "To stations' owners",
    "tolls_paid": "To toll revenue",
}
_PARTIES = {
    "Drivers": ("drivers",),
    "Other consumers": ("base load",),
    "Generators": ("generators",),
    "Grid and IPSO": ("network", "IPSO"),
    "Stations' owners": ("station owners",),
    "Toll revenue": ("toll collector",),
    "Carbon tax": ("carbon revenue",),
    "Climate": ("climate",),
}
TRIP_PARTS = {
    "time_cost": ("time", BLUE),
    "schedule_cost": ("schedule", GREEN),
    "bills": ("energy", ORANGE),
    "tolls_paid": ("tolls", INK),
}


def mean_figures(results: Results, burn_in: int | None = None) -> pd.Series:
    """Return the means of the epochs table after the burn-in."""
    epochs = results.epochs
    return epochs[epochs["epoch"] > burn_in_of(results, burn_in)].mean()


def accounts(figures: pd.Series) -> pd.Series:
    """Return what each party nets, in $, from an epoch's figures: in all, minus the total cost."""
    nets = surpluses(figures)
    return pd.Series({name: sum(nets[p] for p in parties) for name, parties in _PARTIES.items()})


@legible
def plot_welfare(
    results: Results,
    baseline: Results | None = None,
    *,
    burn_in: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw who gains and who loses against a baseline, in $ an epoch. The sum is society's gain.

    Drivers count their time, schedule, bills, tolls and trips not made, so with elastic demand
    their gain is that in consumer surplus. No revenue is handed back.

    Parameters
    ----------
    results
        A run.
    baseline
        A run to set it against. Without one, each party's own costs or earnings are drawn.
    burn_in
        The epochs that means leave out. By default they are the run's own.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    before = None if baseline is None else mean_figures(baseline, burn_in)
    return draw_accounts(axes_or_new(ax), mean_figures(results, burn_in), before)


def draw_accounts(ax: Axes, figures: pd.Series, before: pd.Series | None) -> Axes:
    """Draw each party's account, or its change from other figures."""
    nets = accounts(figures) - (0 if before is None else accounts(before))
    nets = pd.concat([nets[nets.abs() >= 0.005], pd.Series({"Society": nets.sum()})]).round(2)
    rows = np.arange(len(nets), dtype=float)
    rows[-1] += 0.4
    ax.barh(rows, nets, 0.7, color=[*np.where(nets[:-1] < 0, VERMILION, BLUE), INK])
    for row, net in zip(rows, nets, strict=True):
        label_bar(ax, row, net, "+" * (net > 0) + round_dollars(net))
    if before is None:
        return dress_bars(ax, rows, list(nets.index), "Who bears the cost", "Net ($ an epoch)")
    x = "Difference ($ an epoch)"
    return dress_bars(ax, rows, list(nets.index), "Who gains and who loses", x)


def payments(results: Results, burn_in: int | None = None) -> pd.DataFrame:
    """Return the mean $ an epoch that each party paid or received, without those that had none."""
    means = mean_figures(results, burn_in)
    rows = [
        (side, party, means[column])
        for side, parties in (("paid", _PAID), ("received", _RECEIVED))
        for column, party in parties.items()
        if abs(means[column]) >= 0.005
    ]
    return pd.DataFrame(rows, columns=["side", "party", "dollars"])


@legible
def plot_payments(results: Results, *, burn_in: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw the money that changes hands in a mean epoch, by payer and by receiver.

    Parameters
    ----------
    results
        A run. Payments are drawn in $ an epoch.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, table = axes_or_new(ax), payments(results, burn_in)
    is_received = (table["side"] == "received").to_numpy()
    rows = np.arange(len(table)) + 0.6 * is_received
    ax.barh(rows, table["dollars"], 0.7, color=np.where(is_received, SKY, BLUE).tolist() or BLUE)
    for row, amount in zip(rows, table["dollars"], strict=True):
        label_bar(ax, row, amount, round_dollars(amount))
    return dress_bars(ax, rows, list(table["party"]), "Money paid and received", "$ an epoch")


def group_costs(results: Results, burn_in: int | None = None) -> pd.DataFrame:
    """Return what a driver who travels pays in $ a trip, by fleet and quantile of value of time."""
    groups = results.groups
    groups = groups[groups["epoch"] > burn_in_of(results, burn_in)]
    counts = ["drivers", "unserved", "stayed_home", "value_of_time", "trip_minutes"]
    means = groups.groupby(["fleet", "quantile"], sort=False)[[*counts, *TRIP_PARTS]].mean()
    trips = (means["drivers"] - means["unserved"] - means["stayed_home"]).replace(0, np.nan)
    means[list(TRIP_PARTS)] = means[list(TRIP_PARTS)].div(trips, axis=0)
    return means.rename(columns={key: name for key, (name, _) in TRIP_PARTS.items()}).reset_index()


@legible
def plot_groups(results: Results, *, burn_in: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw what a trip costs in time, schedule, energy and tolls, by fleet and by value of time.

    Parameters
    ----------
    results
        A run. Costs are drawn in $ a trip.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, table = axes_or_new(ax), group_costs(results, burn_in).fillna(0)
    stack_bars(ax, {name: (table[name], colour) for name, colour in TRIP_PARTS.values()})
    names = [
        f"{short(fleet, 12)}, {dollars(value)}/h"
        for fleet, value in zip(table["fleet"], table["value_of_time"], strict=True)
    ]
    return dress_bars(ax, range(len(table)), names, "What a trip costs", "$ a trip")
