"""The report of a run: what emerged, beside what theory predicts."""

import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...environment.display import format_value
from .. import plots
from ..analysis.comparison import Comparison, compare
from ..analysis.findings import blocking_lines, troubles
from ..analysis.statistics import LABELS
from ..montecarlo.results import Results
from ..plots.outcomes import group_costs, payments
from ..plots.style import dollars
from .page import Block, Chapter, Notice, picture, write_page
from .scenario import scenario_chapter
from .words import KINDS

_QUANTITIES = LABELS | {
    "price": "Price ($/MWh)",
    "energy_mwh": "Energy (MWh)",
    "flow": "Flow (vehicles)",
}
_MAP_INCHES = (6.0, 4.0)


def write_report(
    results: Results,
    path: str | os.PathLike[str],
    *,
    comparison: Comparison | None = None,
    formats: Iterable[str] = ("png",),
) -> Path:
    """Write a run's report as one HTML file that needs no other, and return its path.

    Its plots are also saved in `images/` beside it. `comparison` is by default `compare(results)`.

    Parameters
    ----------
    results
        A run.
    path
        The file to write.
    comparison
        The run beside theory, if that has been computed already.
    formats
        Those of the files in `images/`: any of png, svg and pdf.

    Returns
    -------
    Path
        The file that was written.
    """
    comparison = comparison or compare(results)
    chapters = [
        Chapter(title, list(blocks(results, comparison)))
        for title, blocks in (
            ("What happened", _summary),
            ("Drivers against theory", _against_theory),
            ("Congestion", _networks),
            ("Who paid what", _money),
            ("Tables", _tables),
            ("About this run", _about),
        )
    ]
    chapters.insert(1, scenario_chapter(results.scenario, [results.options]))
    options, count = results.options, len(results.replications)
    subtitle = (
        f"Pricing {options['pricing']} · tolls {options['tolls']} · {results.epoch_count:,} epochs"
        f" · {count:,} replication{'s' * (count > 1)} · seed {results.seed}"
    )
    return write_page(
        Path(path), results.scenario.name, chapters, subtitle=subtitle, formats=formats
    )


def _summary(results: Results, comparison: Comparison) -> Iterator[Block]:
    equilibrium, means = comparison.equilibrium, comparison.table.set_index("quantity")["mean"]
    yield Notice(str(comparison.verdict))
    yield from (Notice(text, is_warning=True) for text in troubles(results))
    for solved in dict.fromkeys((equilibrium, comparison.optimum)):
        if not solved.converged:
            text = f"The {solved.kind} equilibrium did not converge: its values are approximate."
            yield Notice(text, is_warning=True)
    reserves = comparison.reserve_cost
    least = comparison.optimum.social_cost
    loss = comparison.total_cost - least
    excess = dollars(loss, 2 if abs(loss) < 100 else 0)
    if 0 < 1e-5 * least <= abs(loss):
        excess += f" ({comparison.excess_cost:,.{3 if abs(loss) < 0.01 * least else 1}%})"
    yield {
        "Social cost an epoch": dollars(means["social_cost"], 0),
        **({"Reserves, besides": dollars(reserves, 0)} if reserves else {}),
        "Over the optimum": excess,
        "Mean trip": f"{format_value(means['mean_trip_minutes']) or 'no'} minutes",
        "Drivers": round(results.epochs["drivers"].mean()),
        "Relative gap": means["relative_gap"],
    }
    reading = f"Dashes mark the {equilibrium.kind} equilibrium."
    if len(results.replications) > 1:
        reading = f"Lines follow one replication, and bands hold 90% of them all. {reading}"
    if results.scenario.stations:
        yield picture("prices", reading, plots.plot_prices, results, equilibrium)
        caption = "Where charging plans cost the same, the analytical loads are one of many."
        yield picture("station-loads", caption, plots.plot_loads, results, equilibrium)
        reading = ""
    yield picture("traffic", reading, plots.plot_traffic, results, equilibrium)
    caption = "The value of time spent, plus generation and lost load. Bills and tolls cancel out."
    yield picture("social-cost", caption, plots.plot_cost, results, equilibrium, comparison.optimum)


def _against_theory(results: Results, comparison: Comparison) -> Iterator[Block]:
    yield (
        f"The counterpart of these policies is the {comparison.kind} equilibrium, where "
        f"{KINDS[comparison.kind]}. No driver knows of it. Means are over epochs "
        f"{comparison.burn_in + 1} to {results.epoch_count}, and intervals across replications."
    )
    yield _readable(comparison.table.query("quantity != 'relative_gap'"), comparison)
    caption = "Zero at an exact equilibrium. Whole drivers come to rest a little above it."
    yield picture("gap", caption, plots.plot_gap, results)
    caption = "Each mark is a link. On the diagonal, drivers and theory agree."
    options: dict[str, Any] = {"burn_in": comparison.burn_in}
    yield picture("flows", caption, plots.plot_flows, results, comparison.equilibrium, **options)


def _networks(results: Results, comparison: Comparison) -> Iterator[Block]:
    scenario, equilibrium = results.scenario, comparison.equilibrium
    draw = partial(picture, inches=_MAP_INCHES)
    for number, (epoch, why) in enumerate(_telling_epochs(results, comparison).items()):
        suffix = f"-{number + 1}" * bool(number)
        options: dict[str, Any] = {"epoch": epoch, "same_scale_as": [equilibrium]}
        yield draw(f"roads{suffix}", why, plots.plot_roads, scenario, results, **options)
        if scenario.grid is not None:
            caption = "The dispatch for this epoch's load. Its prices need not be those posted."
            yield draw(f"grid{suffix}", caption, plots.plot_grid, scenario, results, epoch=epoch)
    if scenario.grid is None:
        caption, options = "Theory, on the same scale.", {"same_scale_as": [results]}
        yield draw("roads-analytical", caption, plots.plot_roads, scenario, equilibrium, **options)
    if len(lines := blocking_lines(results)):
        yield "These lines were at their limit while load was shed."
        names = {"limit_mw": "limit (MW)", "price_gap": "price across it ($/MWh)"}
        yield lines.rename(columns=names)


def _telling_epochs(results: Results, comparison: Comparison) -> dict[int, str]:
    """Choose epochs of the first replication to map: the worst for shed load, or a cycle's ends."""
    first, last = next(results.by_replication("epochs")).set_index("epoch"), results.epoch_count
    chosen = {last: "The last epoch."}
    if period := comparison.verdict.period:
        costs = first["total_cost"].iloc[-period:].sort_values(kind="stable")
        chosen = {
            costs.index[-1]: "The dearest epoch of the cycle's last turn.",
            costs.index[0]: "The cheapest epoch of that turn.",
        }
    if first["shed_mwh"].any():
        chosen = {first["shed_mwh"].idxmax(): "The epoch that shed most load."} | chosen
    return {int(epoch): why for epoch, why in list(chosen.items())[:2]}


def _money(results: Results, comparison: Comparison) -> Iterator[Block]:
    options: dict[str, Any] = {"burn_in": comparison.burn_in}
    groups = group_costs(results, **options)
    if groups["time"].isna().all():
        yield "Nobody drove."
        return
    if len(payments(results, **options)):
        caption = "What is paid equals what is received."
        yield picture("payments", caption, plots.plot_payments, results, **options)
    else:
        yield "No money changed hands: drivers paid with their time alone."
    caption, height = "By fleet and value of time.", max(3.5, 0.25 * len(groups) + 1)
    yield picture("trip-costs", caption, plots.plot_groups, results, inches=(6, height), **options)
    if results.epochs["reserve_mw"].any():
        caption = "Prices set by trial leave the grid out of balance, and reserves make it up."
        yield picture("reserves", caption, plots.plot_reserves, results)
    names = {"value_of_time": "value of time ($/hour)", "trip_minutes": "trip (minutes)"}
    names |= {part: f"{part} ($ a trip)" for part in ("time", "energy", "tolls and fees")}
    yield groups.rename(columns=names).round(2)


def _tables(results: Results, comparison: Comparison) -> Iterator[Block]:
    if len(comparison.stations):
        yield "Stations, in the scenario's order."
        yield _readable(comparison.stations, comparison)
    yield "Links, those furthest from the analytical flow first."
    links = comparison.links.sort_values("difference", key=np.abs, ascending=False, kind="stable")
    yield _readable(links, comparison)
    if len(stuck := results.unserved):
        yield "Trips that were not made, with the most drivers who stayed home in one epoch."
        trips = stuck.groupby(["fleet", "origin", "destination", "reason"], as_index=False)
        yield trips["drivers"].max().sort_values("drivers", ascending=False)


def _about(results: Results, comparison: Comparison) -> Iterator[Block]:
    yield from dict.fromkeys((*results.scenario.notes, *comparison.notes))
    if len(results.notices):
        yield results.notices.drop_duplicates("text").rename(columns={"text": "the IPSO's notice"})
    if len(results.failures):
        yield results.failures.drop(columns="traceback")
    versions = results.manifest["versions"][-1]
    settings = results.options | {"seed": results.seed, "burn_in": comparison.burn_in}
    settings["versions"] = ", ".join(f"{name} {number}" for name, number in versions.items())
    yield pd.DataFrame({"setting": list(settings), "value": map(str, settings.values())})


def _readable(table: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    """Give a comparison's table words and units, and its interval as one column."""
    table = table.assign(
        quantity=table["quantity"].map(_QUANTITIES), low=table["high"] - table["mean"]
    )
    interval = f"± ({100 * comparison.confidence:g}%)"
    table = table.drop(columns=["high", "low"] if table["high"].isna().all() else "high")
    return table.rename(columns={"mean": "emergent", "low": interval}).round(2)
