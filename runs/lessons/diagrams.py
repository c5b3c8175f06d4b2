"""The economist's diagrams, with quantity across and price up."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ..plots.style import BLUE, GREEN, GREY, INK, ORANGE, VERMILION, add_legend, axes_or_new, dress

Curve = Callable[[FloatArray], ArrayLike]


def plot_cost_curves(
    average_cost: Curve, demand: Curve, most_trips: float, *, ax: Axes | None = None
) -> Axes:
    """Draw a road's average and marginal cost against demand, with the toll and deadweight loss.

    Parameters
    ----------
    average_cost
        What a trip costs its driver, in $, for an array of numbers of trips.
    demand
        What the last of so many trips is worth, in $.
    most_trips
        The most trips that there can be.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, trips = axes_or_new(ax, (7.6, 4.2)), np.linspace(0, most_trips, 2001)
    average, worth = _values(average_cost, trips), _values(demand, trips)
    marginal = np.gradient(trips * average, trips, edge_order=2)
    selfish, best = _crossing(trips, worth - average), _crossing(trips, worth - marginal)
    ax.plot(trips, marginal, color=VERMILION, ls="--", label="marginal cost")
    ax.plot(trips, average, color=BLUE, label="average cost")
    ax.plot(trips, worth, color=INK, ls="-.", label="demand")

    excess = np.linspace(best, selfish, 201)
    low, high = np.interp(excess, trips, worth), np.interp(excess, trips, marginal)
    label = f"deadweight loss, ${np.trapezoid(high - low, excess):,.0f}"
    ax.fill_between(excess, low, high, color=ORANGE, alpha=0.35, linewidth=0, label=label)
    private, paid = np.interp([best, selfish], trips, average)
    ax.vlines(best, private, high[0], color=GREEN, lw=4, label=f"toll, ${high[0] - private:,.2f}")
    for name, at, cost, mark in (("optimum", best, high[0], "s"), ("no toll", selfish, paid, "o")):
        ax.vlines(at, 0, cost, color=GREY, lw=0.8, ls=":")
        ax.plot(at, cost, mark, color=INK, label=f"{name}, {at:,.0f} trips", zorder=4)
    ax.set(xlim=(0, 1.04 * most_trips), ylim=(0, 1.15 * max(high.max(), worth.max())))
    add_legend(ax)
    return dress(ax, title="Average and marginal cost", x="Trips", y="Cost of a trip ($)")


def plot_cobweb(
    quantities: ArrayLike,
    prices: ArrayLike,
    demand: Curve,
    supply: Curve,
    *,
    title: str = "The cobweb",
    x: str = "Quantity",
    y: str = "Price",
    ax: Axes | None = None,
) -> Axes:
    """Draw the path that a market took, between its demand and supply curves.

    Parameters
    ----------
    quantities, prices
        What was bought in each epoch, and the price that was posted for it, in any units.
    demand, supply
        The price at which an array of quantities would be bought, and their marginal cost.
    title, x, y
        The title, and the labels of the axes.
    ax
        The axes to draw on; by default, those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax, bought, posted = axes_or_new(ax), np.asarray(quantities), np.asarray(prices)
    margin = 0.15 * max(np.ptp(bought), 1)
    span = np.linspace(max(bought.min() - margin, 0), bought.max() + margin, 201)
    ax.plot(span, _values(demand, span), color=INK, ls="-.", label="demand")
    ax.plot(span, _values(supply, span), color=VERMILION, ls="--", label="supply")
    # The price answers the last quantity, and only then does the quantity answer the price.
    ax.step(bought, posted, where="pre", color=BLUE, lw=1, marker="o", ms=3, label="epochs")
    ax.plot(bought[0], posted[0], "s", color=GREEN, ms=8, label="the first")
    add_legend(ax)
    return dress(ax, title=title, x=x, y=y)


def _values(curve: Curve, at: FloatArray) -> FloatArray:
    return np.broadcast_to(np.asarray(curve(at), dtype=float), at.shape)


def _crossing(trips: FloatArray, surplus: FloatArray) -> float:
    """Return where a falling surplus reaches zero, or the end at which it comes nearest."""
    return float(np.interp(0, -surplus, trips))
