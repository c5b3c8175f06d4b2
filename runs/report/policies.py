"""The report of a comparison of policies."""

import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...environment.authoring.plausibility import doubts_of
from ..analysis.statistics import interval_label
from ..montecarlo.policies import PolicyComparison
from ..plots import style
from ..plots.history import by_epoch
from ..plots.labels import in_each_hour, station_names
from ..plots.money import accounts, mean_figures
from .page import Block, Chapter, Notice, Picture, write_page
from .scenario import scenario_chapter
from .words import CAPTIONS, POLICIES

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
_GROUPS = {
    "fleet": "Fleet",
    "value_of_time": "Value of time ($/hour)",
    "drivers": "Drivers",
    "stayed_home": "Stayed home",
    "consumer_surplus": "Consumer surplus ($)",
    "gain_per_driver": "Gain a driver ($)",
    "gain": "Gain ($)",
}
_DECIMALS = {"price_of_anarchy": 5, "shed_mwh": 3, "drivers": 0, "stayed_home": 0}


def readable(table: pd.DataFrame, labels: dict[str, str], decimals: int = 2) -> pd.DataFrame:
    """Return these columns under their labels, with numbers as text of a fixed precision."""
    shown = table[list(labels)].dropna(axis="columns", how="all")
    for name in shown.select_dtypes("number"):
        pattern = f"{{:z,.{_DECIMALS.get(name, decimals)}f}}"
        shown[name] = shown[name].map(pattern.format, na_action="ignore")
    return shown.rename(columns=labels)


def write_policies_report(
    compared: PolicyComparison, path: str | Path, *, formats: Iterable[str] = ("png",)
) -> Path:
    """Write the comparison's page, and its pictures to `images/` beside it."""
    table, first = compared.table, compared.results[0]
    scenario, policies = first.scenario, _policy_columns(table)
    interval = interval_label(max(len(run.replications) for run in compared.results))
    costs = policies | {"total_cost": "Total cost ($)"} | COSTS
    overview: list[Block] = [
        Notice(compared.headline),
        *(Notice(doubt, is_warning=True) for doubt in doubts_of(scenario)),
        {"Total cost at the optimum ($)": compared.optimum.social_cost, "Policies": len(table)},
        readable(table, costs),
        *compared.notes,
        "The total cost is all that society gives up, with any reserves. The price of anarchy is "
        "its ratio to the optimum's. Volatility is the standard deviation of a station's price "
        "over the epochs, averaged over the stations.",
        Picture("cost", _cost_figure(table, interval), "The total cost, less the cheapest row's."),
    ]
    split: list[Block] = [
        readable(table, policies | SPLIT, decimals=0),
        "Bills, tolls, profit and rent move money between people, and are no cost to society. "
        "Generators' profit and congestion rent come from the whole load, not from drivers alone.",
    ]
    prices: list[Block] = []
    if scenario.stations:
        caption = "The price that moves most, in each run's first replication."
        prices = [Picture("prices", _price_figure(compared), caption)]
    chapters = [
        Chapter("What each policy costs", overview),
        scenario_chapter(scenario, [run.options for run in compared.results]),
        Chapter("Who pays and who earns", split),
        Chapter("Who gains and who loses", list(_gains(compared, interval))),
        Chapter("Prices by epoch", prices),
    ]
    subtitle = (
        f"Means an epoch over epochs {first.burn_in + 1} to {first.epoch_count}; "
        f"replications {first.requested}; seed {first.seed}"
    )
    title = f"Policies on {scenario.name}"
    return write_page(path, title, chapters, subtitle=subtitle, formats=formats)


def _policy_columns(table: pd.DataFrame) -> dict[str, str]:
    return {name: name.capitalize() for name in POLICIES if name in table}


def _names(table: pd.DataFrame) -> list[str]:
    """Name each row by the policies that differ between the rows."""
    columns = [name for name in _policy_columns(table) if table[name].nunique() > 1]
    columns = columns or ["tolls" if "tolls" in table else "pricing"]
    return [
        ", ".join(f"{'tolls ' * (c == 'tolls')}{style.short(row[c], 28)}" for c in columns)
        for row in table.to_dict("records")
    ]


def _gains(compared: PolicyComparison, interval: str) -> Iterator[Block]:
    runs = zip(_names(compared.table), compared.results, strict=True)
    nets = [(name, accounts(mean_figures(run))) for name, run in runs if run.replications]
    if len(nets) < 2:
        return
    gains = pd.DataFrame([net - nets[0][1] for _, net in nets[1:]], [name for name, _ in nets[1:]])
    gains = gains.loc[:, (gains.abs() >= 0.005).any()].assign(Society=gains.sum(axis=1)).round(2)
    caption = f"Differences from {nets[0][0]}. {CAPTIONS['gains']} No revenue is handed back."
    yield Picture("split", _gains_figure(gains), caption)
    ends = {"gain_low": f"{interval}: from", "gain_high": "up to"} if interval else {}
    parties = compared.parties[compared.parties["gain"].abs() >= 0.005]
    if len(parties):
        columns = _policy_columns(parties) | {"party": "Party", "gain": "Gain ($)"}
        yield readable(parties, columns | ends)
    labels = _policy_columns(compared.groups) | _GROUPS | ends
    shown = [name for name in labels if name.startswith("gain") or compared.groups[name].any()]
    yield f"Drivers, by fleet and value of time, against {nets[0][0]}."
    yield readable(compared.groups, {name: labels[name] for name in shown})


def _cost_figure(table: pd.DataFrame, interval: str) -> Figure:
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
    x = "Difference from the cheapest ($ an epoch" + ", log scale" * bool(is_skewed) + ")"
    style.dress(ax, x=x + f", with {interval}s" * bool(interval))
    ax.grid(False)
    ax.set_yticks(rows, [style.plain(name) for name in _names(table)])
    ax.invert_yaxis()
    return figure


def _gains_figure(gains: pd.DataFrame) -> Figure:
    """One panel a party, all on one scale."""
    figure, rows = style.new_figure(11, 1.5 + 0.28 * len(gains)), np.arange(len(gains))
    axes = figure.subplots(1, gains.shape[1], sharex=True, sharey=True, squeeze=False)[0]
    for ax, (party, amounts) in zip(axes, gains.items(), strict=True):
        ax.barh(rows, amounts, 0.65, color=np.where(amounts < 0, style.VERMILION, style.BLUE))
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        ax.xaxis.set_major_locator(MaxNLocator(max(14 // len(axes), 2), steps=[1, 2, 5, 10]))
        title = textwrap.fill(str(party), 10 if len(axes) > 4 else 30)
        style.dress(ax, title=title, x="Difference\n($ an epoch)").grid(False)
        ax.tick_params(axis="x", labelrotation=45 * (len(axes) > 4))
    axes[0].set_yticks(rows, [style.plain(name) for name in gains.index])
    axes[0].invert_yaxis()
    return figure


def _price_figure(compared: PolicyComparison) -> Figure:
    """One panel a toll policy, with one line a pricing policy."""
    table = compared.table
    paths = {
        row: next(by_epoch(results, "stations", "price"))
        for row, results in enumerate(compared.results)
        if results.replications
    }
    station = int(np.max([path.std(axis=0) for path in paths.values()], axis=0).argmax())
    panel, tolls = pd.factorize(table["tolls"])
    colour, names = pd.factorize(pd.Series(_names(table.drop(columns="tolls"))))
    figure = style.new_figure(11, 3.6)
    axes = figure.subplots(1, len(tolls), sharey=True, squeeze=False)[0]
    lines = {}
    for row, path in paths.items():
        lines[names[colour[row]]] = axes[panel[row]].plot(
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
    scenario = compared.results[0].scenario
    place = in_each_hour(station_names(scenario), scenario.day)[station]
    axes[0].set_ylabel(style.plain(f"Price at {place} ($/MWh)"))
    style.add_legend(axes[-1], list(lines.values()), list(lines))
    return figure
