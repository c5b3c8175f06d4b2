"""A run's means after the burn-in: flows beside an equilibrium's, and who paid what."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..analysis.statistics import burn_in_of, summarize
from .fonts import legible
from .history import theory_name
from .style import (
    BLUE,
    FAINT,
    GREY,
    INK,
    ORANGE,
    SKY,
    add_legend,
    axes_or_new,
    dollars,
    dress,
    plain,
    short,
)

if TYPE_CHECKING:
    from ...markets.equilibrium import Equilibrium
    from ..montecarlo.results import Results

# Columns of the epochs table. The two sides add up to the same sum.
_PAID = {
    "bills": "Drivers, for energy",
    "tolls_paid": "Drivers, in tolls and fees",
    "base_load_payments": "Other consumers",
}
_RECEIVED = {
    "generation_cost": "Generators, to cover costs",
    "generator_profit": "Generators, as profit",
    "congestion_rent": "The grid, as congestion rent",
    "reserve_cost": "Reserves",
    "ipso_margin": "The IPSO, as margin",
    "tolls_paid": "Roads and stations",
}
_COST_PARTS = {"time": BLUE, "energy": ORANGE, "tolls and fees": INK}
_GROUP_COSTS = dict(zip(("time_cost", "bills", "tolls_paid"), _COST_PARTS, strict=True))


@legible
def plot_flows(
    results: Results,
    equilibrium: Equilibrium,
    *,
    burn_in: int | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each link's mean flow against the equilibrium's, with 95% intervals.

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


def payments(results: Results, burn_in: int | None = None) -> pd.DataFrame:
    """Return the mean $ an epoch that each party paid or received, without those that had none."""
    epochs = results.epochs
    means = epochs[epochs["epoch"] > burn_in_of(results, burn_in)].mean()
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
    rows = np.arange(len(table)) + 0.6 * (table["side"] == "received").to_numpy()
    for side, colour, label in (("paid", BLUE, "paid by"), ("received", SKY, "received by")):
        here = (table["side"] == side).to_numpy()
        ax.barh(rows[here], table["dollars"][here], 0.7, color=colour, label=label)
    for row, amount in zip(rows, table["dollars"], strict=True):
        _label_bar(ax, row, amount, dollars(amount, 2 if abs(amount) < 100 else 0))
    add_legend(ax, loc="upper center", bbox_to_anchor=(0.5, 1.03), ncols=2)
    _dress_bars(ax, rows, list(table["party"]), "Money paid and received", "$ an epoch")
    return ax


def group_costs(results: Results, burn_in: int | None = None) -> pd.DataFrame:
    """Return what a served driver pays in $ a trip, by fleet and by quantile of value of time."""
    groups = results.groups
    groups = groups[groups["epoch"] > burn_in_of(results, burn_in)]
    by_group = groups.groupby(["fleet", "quantile"], sort=False)
    means = by_group[["drivers", "unserved", "value_of_time", "trip_minutes", *_GROUP_COSTS]].mean()
    served = (means["drivers"] - means["unserved"]).replace(0, np.nan)
    means[list(_GROUP_COSTS)] = means[list(_GROUP_COSTS)].div(served, axis=0)
    return means.rename(columns=_GROUP_COSTS).reset_index()


@legible
def plot_groups(results: Results, *, burn_in: int | None = None, ax: Axes | None = None) -> Axes:
    """Draw what a trip costs in time, energy and tolls, by fleet and by value of time.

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
    rows = np.arange(len(table), dtype=float)
    above, below = np.zeros((2, len(table)))
    for part, colour in _COST_PARTS.items():
        cost = table[part].to_numpy()
        if np.abs(cost).max(initial=0) > 1e-9:
            ax.barh(rows, cost, 0.7, np.where(cost < 0, below, above), color=colour, label=part)
        above, below = above + np.maximum(cost, 0), below + np.minimum(cost, 0)
    for row, end, total in zip(rows, above, above + below, strict=True):
        _label_bar(ax, row, end, dollars(total))
    names = [
        f"{short(fleet, 16)}, {dollars(value)} an hour"
        for fleet, value in zip(table["fleet"], table["value_of_time"], strict=True)
    ]
    add_legend(ax, loc="upper center", bbox_to_anchor=(0.5, 1.03), ncols=3, columnspacing=1)
    _dress_bars(ax, rows, names, "What a trip costs", "$ a trip")
    return ax


def _label_bar(ax: Axes, row: float, end: float, text: str) -> None:
    where = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
    ax.annotate(plain(text), (max(end, 0), row), size=9, color=INK, **where)  # type: ignore[arg-type]


def _dress_bars(ax: Axes, rows: np.ndarray, names: list[str], title: str, x: str) -> None:
    low, high = ax.get_xlim()
    ax.set_xlim(low, high + 0.22 * (high - low))  # Room for the sums, and above for the legend.
    last, spare = rows.max(initial=0), 0.6 + max(3 - len(rows), 0) / 2
    ax.set_ylim(last + spare, -spare - 0.12 * (last + 1))
    ax.xaxis.set_major_locator(MaxNLocator(4))
    ax.set_yticks(rows, [plain(name) for name in names])
    dress(ax, title=title, x=x).grid(axis="y", visible=False)
    ax.grid(axis="x", color=FAINT, linewidth=0.7)
