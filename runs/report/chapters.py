"""The chapters of a run's report that are mostly figures. Each is empty if it has no subject."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from .. import plots
from ..analysis.comparison import Comparison
from ..analysis.findings import blocking_lines
from ..analysis.statistics import summarize
from ..montecarlo.results import Results
from ..plots.day import day_plots
from ..plots.money import TRIP_PARTS, group_costs, payments
from .page import Block, picture
from .words import CAPTIONS, has_setting

_MAP_INCHES = (6.0, 4.0)


def day(results: Results, comparison: Comparison) -> Iterator[Block]:
    scenario = results.scenario
    if scenario.day is None:
        return
    epochs = _telling_epochs(results, comparison)
    yield " ".join(f"Epoch {epoch} is {why}." for epoch, why in epochs.items())
    for name, (plot, options) in day_plots(scenario, comparison.equilibrium).items():
        if name == "day-tolls" and not results.links["toll"].any():
            continue
        shown = [
            picture(
                name + _suffix(n), CAPTIONS[name], plot, scenario, results, epoch=epoch, **options
            )
            for n, epoch in enumerate(epochs)
        ]
        ends = [each.figure.axes[0].get_ylim() for each in shown]
        for each in shown:  # Neighbours are read against each other.
            each.figure.axes[0].set_ylim(min(low for low, _ in ends), max(top for _, top in ends))
        yield from shown


def owners(results: Results, comparison: Comparison) -> Iterator[Block]:
    if not has_setting(results.scenario, "owners"):
        return
    yield "Profit is a transfer from drivers: markups cost society only by what they change."
    arguments = results, comparison.equilibrium
    yield picture(
        "markups", "What each firm adds to the grid's price.", plots.plot_markups, *arguments
    )
    yield picture("profits", "Markups times the energy sold.", plots.plot_profits, *arguments)
    rows = summarize(results, "owners", burn_in=comparison.burn_in)
    table = rows.pivot_table("mean", "owner", "quantity", sort=False)
    if (theory := comparison.equilibrium.owners) is not None and comparison.equilibrium.converged:
        table = table.join(theory.set_index("owner")[["profit"]].add_prefix("analytical "))
    names = {"sales_mwh": "sales (MWh)", "profit": "profit ($)"}
    yield table.rename(columns=names | {"analytical profit": "analytical profit ($)"}).round(2)


def networks(results: Results, comparison: Comparison) -> Iterator[Block]:
    scenario, equilibrium = results.scenario, comparison.equilibrium
    draw = partial(picture, inches=_MAP_INCHES)
    for number, (epoch, why) in enumerate(_telling_epochs(results, comparison).items()):
        options: dict[str, Any] = {"epoch": epoch, "same_scale_as": [equilibrium]}
        name, caption = _suffix(number), f"This epoch is {why}. {CAPTIONS['roads']}"
        yield draw(f"roads{name}", caption, plots.plot_roads, scenario, results, **options)
        if scenario.grid is not None:
            caption = CAPTIONS["grid"]
            yield draw(f"grid{name}", caption, plots.plot_grid, scenario, results, epoch=epoch)
    if scenario.grid is None:
        caption, options = "Theory, on the same scale.", {"same_scale_as": [results]}
        yield draw("roads-analytical", caption, plots.plot_roads, scenario, equilibrium, **options)
    if len(lines := blocking_lines(results)):
        yield "These lines were at their limit while load was shed."
        names = {"limit_mw": "limit (MW)", "price_gap": "price across it ($/MWh)"}
        yield lines.rename(columns=names)


def feeder(results: Results, comparison: Comparison) -> Iterator[Block]:
    scenario = results.scenario
    if scenario.grid is None or scenario.grid.model == "dc":
        return
    epoch = next(iter(_telling_epochs(results, comparison)))
    for name, plot in (("voltages", plots.plot_voltages), ("price-parts", plots.plot_price_parts)):
        yield picture(name, CAPTIONS[name], plot, scenario, results, epoch=epoch)


def money(results: Results, comparison: Comparison) -> Iterator[Block]:
    options: dict[str, Any] = {"burn_in": comparison.burn_in}
    groups = group_costs(results, **options)
    if groups["time"].isna().all():
        yield "Nobody drove."
        return
    if len(payments(results, **options)):
        caption = "The parties' accounts add up to the total cost. Drivers count their time too."
        yield picture("accounts", caption, plots.plot_welfare, results, **options)
        yield picture("payments", CAPTIONS["payments"], plots.plot_payments, results, **options)
    else:
        yield "No money changed hands: drivers paid with their time alone."
    caption, inches = CAPTIONS["trip-costs"], (6, max(2.2, 0.25 * len(groups) + 1.5))
    yield picture("trip-costs", caption, plots.plot_groups, results, inches=inches, **options)
    if results.epochs["reserve_mw"].any():
        caption = "Prices set by trial leave the grid out of balance, and reserves make it up."
        yield picture("reserves", caption, plots.plot_reserves, results)
    names = {"value_of_time": "value of time ($/hour)", "trip_minutes": "trip (minutes)"}
    names |= {"unserved": "stranded", "stayed_home": "stayed home"}
    names |= {part: f"{part} ($ a trip)" for part, _ in TRIP_PARTS.values()}
    yield groups.loc[:, groups.any()].rename(columns=names).round(2)


def _telling_epochs(results: Results, comparison: Comparison) -> dict[int, str]:
    """Choose epochs of the first replication: the worst for shed load, or a cycle's two ends."""
    first, last = next(results.by_replication("epochs")).set_index("epoch"), results.epoch_count
    chosen = {last: "the last one"}
    if period := comparison.verdict.period:
        costs = first["total_cost"].iloc[-period:].sort_values(kind="stable")
        chosen = {
            costs.index[-1]: "the dearest of the cycle's last turn",
            costs.index[0]: "the cheapest of that turn",
        }
    if first["shed_mwh"].any():
        worst = first["shed_mwh"].idxmax()
        chosen = {worst: ""} | chosen | {worst: "the one that shed most load"}
    return {int(epoch): why for epoch, why in list(chosen.items())[:2]}


def _suffix(number: int) -> str:
    return f"-{number + 1}" * bool(number)
