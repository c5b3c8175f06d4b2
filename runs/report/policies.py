"""The report of a comparison of policies."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ..montecarlo.policies import PolicyComparison
from ..plots import style
from .page import Block, Chapter, Notice, Picture, write_page

COSTS = {
    "pricing": "Pricing",
    "tolls": "Tolls",
    "outcome": "Outcome",
    "over_optimum": "Over optimum ($)",
    "price_of_anarchy": "Price of anarchy",
    "price_volatility": "Volatility ($/MWh)",
    "shed_mwh": "Shed (MWh)",
    "reserve_cost": "Reserves ($)",
}
SPLIT = {
    "travel_cost": "Drivers' time ($)",
    "bills": "Bills ($)",
    "tolls_paid": "Tolls paid ($)",
    "generator_profit": "Generators' profit ($)",
    "congestion_rent": "Congestion rent ($)",
}
_DECIMALS = {"price_of_anarchy": 5, "shed_mwh": 3}


def readable(table: pd.DataFrame, labels: dict[str, str], decimals: int = 2) -> pd.DataFrame:
    """Return these columns under their labels, with numbers as text of a fixed precision."""
    shown = table[list(labels)].dropna(axis="columns", how="all")
    for name in shown.select_dtypes("number"):
        pattern = f"{{:z,.{_DECIMALS.get(name, decimals)}f}}"
        shown[name] = shown[name].map(pattern.format, na_action="ignore")
    return shown.rename(columns=labels)


def headline(compared: PolicyComparison) -> str:
    """Return a sentence on the cheapest and the dearest policies."""
    ranked = compared.table.dropna(subset="total_cost").sort_values("total_cost", kind="stable")

    def cost(row: pd.Series) -> str:
        side = "under" if round(row["over_optimum"], 2) < 0 else "over"
        amount = style.dollars(abs(row["over_optimum"]))
        return f"{row['pricing']} pricing with tolls {row['tolls']}, {amount} {side}"

    sentence = f"Cheapest: {cost(ranked.iloc[0])} the optimum an epoch."
    return f"{sentence} Dearest: {cost(ranked.iloc[-1])}." if len(ranked) > 1 else sentence


def write_policies_report(
    compared: PolicyComparison, path: str | Path, *, formats: Iterable[str] = ("png",)
) -> Path:
    """Write the comparison's page, and its pictures to `images/` beside it."""
    table, first = compared.table, compared.results[0]
    pair = {name: COSTS[name] for name in ("pricing", "tolls")}
    overview: list[Block] = [
        Notice(headline(compared)),
        {"Social cost at the optimum ($)": compared.optimum.social_cost, "Policies": len(table)},
        readable(table, COSTS),
        "The cost of a policy is drivers' time, generation, lost load and reserves. The price of "
        "anarchy is its ratio to the optimum's. Volatility is the standard deviation of a "
        "station's price over the epochs, averaged over the stations.",
        Picture("cost", _cost_figure(table), "The cost over the cheapest pair of policies."),
        *compared.notes,
    ]
    split: list[Block] = [
        readable(table, pair | SPLIT, decimals=0),
        "Bills, tolls, profit and rent move money between people, and are no cost to society. "
        "Generators' profit and congestion rent come from the whole load, not from drivers alone.",
        Picture("split", _split_figure(table), "Each amount, less that under the first policy."),
    ]
    prices: list[Block] = []
    if first.scenario.stations:
        caption = "The price at the station where it moves most, in each run's first replication."
        prices = [Picture("prices", _price_figure(compared), caption)]
    chapters = [
        Chapter("What each policy costs", overview),
        Chapter("Who pays and who earns", split),
        Chapter("Prices by epoch", prices),
    ]
    subtitle = (
        f"Means an epoch over epochs {first.burn_in + 1} to {first.epoch_count}; "
        f"replications {first.requested}; seed {first.seed}"
    )
    return write_page(
        path, f"Policies on {first.scenario.name}", chapters, subtitle=subtitle, formats=formats
    )


def _names(table: pd.DataFrame) -> list[str]:
    pairs = zip(table["pricing"], table["tolls"], strict=True)
    return [style.plain(f"{style.short(one, 34)} + {style.short(other)}") for one, other in pairs]


def _cost_figure(table: pd.DataFrame) -> Figure:
    figure = style.new_figure(11, 1.2 + 0.3 * len(table))
    ax, rows, excess = figure.add_subplot(), np.arange(len(table)), table["over_best"]
    colours = [style.COLOURS[code % 7] for code in pd.factorize(table["pricing"])[0]]
    ax.barh(rows, excess, color=colours, height=0.65)
    ax.hlines(rows, table["over_best_low"], table["over_best_high"], color=style.INK)
    for row, amount in excess.dropna().items():
        end = np.fmax(amount, table["over_best_high"][row])
        label = style.plain(style.dollars(amount))
        ax.annotate(label, (end, row), (4, 0), textcoords="offset points", va="center", fontsize=9)
    is_skewed = excess.max() > 30 * excess[excess > 1].min()
    if is_skewed:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.xaxis.set_major_formatter(style.number_label())
    ax.set_xlim(0, max(1, excess.max(), table["over_best_high"].max()) * (3 if is_skewed else 1.15))
    style.dress(ax, x="$ an epoch, with 95% intervals" + " (log scale)" * bool(is_skewed))
    ax.grid(False)
    ax.set_yticks(rows, _names(table))
    ax.invert_yaxis()
    return figure


def _split_figure(table: pd.DataFrame) -> Figure:
    figure, rows = style.new_figure(11, 1.3 + 0.28 * len(table)), np.arange(len(table))
    axes = figure.subplots(1, len(SPLIT), sharey=True)
    for ax, (name, label), colour in zip(axes, SPLIT.items(), style.COLOURS, strict=False):
        amounts = table[name]
        ax.barh(rows, (amounts - amounts.dropna().iloc[0]).round(2), color=colour, height=0.65)
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.locator_params(axis="x", nbins=3)
        style.dress(ax, title=label.removesuffix(" ($)"), x="$ an epoch").grid(False)
    axes[0].set_yticks(rows, _names(table))
    axes[0].invert_yaxis()
    return figure


def _price_figure(compared: PolicyComparison) -> Figure:
    """One panel a toll policy, with one line a pricing policy."""
    table = compared.table
    paths = {
        row: next(results.by_replication("stations"))["price"]
        .to_numpy()
        .reshape(results.epoch_count, -1)
        for row, results in enumerate(compared.results)
        if results.replications
    }
    station = int(np.max([path.std(axis=0) for path in paths.values()], axis=0).argmax())
    panel, tolls = pd.factorize(table["tolls"])
    colour = pd.factorize(table["pricing"])[0]
    figure = style.new_figure(11, 3.6)
    axes = figure.subplots(1, len(tolls), sharey=True, squeeze=False)[0]
    lines = {}
    for row, path in paths.items():
        lines[style.short(table["pricing"][row], 30)] = axes[panel[row]].plot(
            np.arange(1, len(path) + 1),
            path[:, station],
            color=style.COLOURS[colour[row] % 7],
            marker=style.MARKERS[colour[row] % 7],
            markersize=3,
        )[0]
    optimal = compared.optimum.stations.iloc[station]
    for ax, name in zip(axes, tolls, strict=True):
        lines["optimum"] = ax.axhline(optimal["price"], color=style.INK, linestyle=":")
        style.dress(ax, title=f"Tolls: {style.short(name)}", x="Epoch")
        ax.locator_params(axis="x", integer=True)
    axes[0].set_ylabel(style.plain(f"Price at {style.place_name(optimal['node'])} ($/MWh)"))
    style.add_legend(axes[-1], list(lines.values()), list(lines))
    return figure
