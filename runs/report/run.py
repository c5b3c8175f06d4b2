"""The report of a run: what emerged, beside what theory predicts."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ...environment.authoring.plausibility import doubts_of
from ...environment.display import format_value
from .. import plots
from ..analysis.comparison import Comparison, compare
from ..analysis.coverage import interval_notes
from ..analysis.statistics import LABELS, interval_label
from ..analysis.wording import percent
from ..montecarlo.results import Results
from ..plots.history import theory_name, unique_loads
from ..plots.labels import clock
from ..plots.money import mean_figures
from ..plots.saving import checked_formats
from ..plots.style import dollars, round_dollars
from . import chapters
from .page import Block, Chapter, Notice, picture, write_page
from .scenario import scenario_chapter
from .words import KINDS, has_setting, policy_rows

_QUANTITIES = LABELS | {
    "price": "Price ($/MWh)",
    "markup": "Markup ($/MWh)",
    "energy_mwh": "Energy (MWh)",
    "flow": "Flow (vehicles)",
}
_BESIDE_THE_TOTAL = {
    "reserve_cost": "Of which reserves",
    "tolls_paid": "Toll revenue",
    "consumer_surplus": "Consumer surplus",
    "owner_profit": "Owners' profit",
}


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
    formats, comparison = checked_formats(formats), comparison or compare(results)
    scenario, count = results.scenario, len(results.replications)
    pages = [
        Chapter(title, list(blocks(results, comparison)))
        for title, blocks in (
            ("What happened", _summary),
            ("The day", chapters.day),
            ("Owners", chapters.owners),
            ("Drivers against theory", _against_theory),
            ("Congestion", chapters.networks),
            ("The feeder", chapters.feeder),
            ("Who paid what", chapters.money),
            ("Tables", _tables),
            ("About this run", _about),
        )
    ]
    pages.insert(1, scenario_chapter(scenario, [results.options]))
    parts = [f"{kind} {name}" for kind, name, _ in policy_rows(scenario, results.options)]
    parts += [f"{results.epoch_count:,} epochs", f"{count:,} replication{'s' * (count > 1)}"]
    subtitle = " · ".join([*parts, f"seed {results.seed}"])
    return write_page(Path(path), scenario.name, pages, subtitle=subtitle, formats=formats)


def _summary(results: Results, comparison: Comparison) -> Iterator[Block]:
    equilibrium, count = comparison.equilibrium, len(results.replications)
    yield Notice(f"{comparison.verdict} {comparison.headline}")
    warnings = [*comparison.troubles, *doubts_of(results.scenario)]
    if count > 1:
        warnings += interval_notes(results, comparison.burn_in, comparison.confidence)
    warnings += [each.notes[0] for each in (equilibrium, comparison.optimum) if not each.converged]
    yield from (Notice(text, is_warning=True) for text in dict.fromkeys(warnings))
    yield _headline_figures(results, comparison)
    reading = f"Dashes mark the {theory_name(equilibrium)}, where it is unique."
    if count > 1:
        reading = f"Lines follow one replication, and bands hold 90% of them all. {reading}"
    if results.scenario.stations:
        yield picture("prices", reading, plots.plot_prices, results, equilibrium)
        caption = "Theory does not fix the loads of stations that have the same price."
        yield picture("station-loads", caption, plots.plot_loads, results, equilibrium)
        reading = "Theory does not fix the flows on links that never congest."
    yield picture("traffic", reading, plots.plot_traffic, results, equilibrium)
    caption = "All that society gives up. Bills, tolls and profits only change hands."
    yield picture("social-cost", caption, plots.plot_cost, results, equilibrium, comparison.optimum)


def _headline_figures(results: Results, comparison: Comparison) -> dict[str, object]:
    means, least = mean_figures(results, comparison.burn_in), comparison.optimum.social_cost
    loss = comparison.total_cost - least
    excess = round_dollars(abs(loss))
    if 0 < 1e-5 * least <= abs(loss):
        excess += f" ({percent(abs(comparison.excess_cost))})"
    figures: dict[str, object] = {
        "Total cost an epoch": dollars(comparison.total_cost, 0),
        f"{'Under' if loss <= -0.005 else 'Over'} the optimum": excess,
    }
    for column, name in _BESIDE_THE_TOTAL.items():
        if abs(means[column]) >= 0.5:
            figures[name] = dollars(means[column], 0)
    figures["Mean trip"] = f"{format_value(means['mean_trip_minutes']) or 'no'} minutes"
    figures["Trips made"] = round(means["drivers"] - means["stayed_home"] - means["unserved"])
    return figures | {"Relative gap": means["relative_gap"]}


def _against_theory(results: Results, comparison: Comparison) -> Iterator[Block]:
    intervals = ", and intervals across replications" * (len(results.replications) > 1)
    yield (
        f"The counterpart of these policies is the {theory_name(comparison.equilibrium)}, where "
        f"{KINDS[comparison.kind]}. No driver knows of it. Means are over epochs "
        f"{comparison.burn_in + 1} to {results.epoch_count}{intervals}."
    )
    table = comparison.table.query("quantity != 'relative_gap'")
    order = table["quantity"].map(list(LABELS).index).argsort()
    yield _readable(table.iloc[order], results, comparison)
    if comparison.notes:
        yield " ".join(comparison.notes)
    caption = "Zero at an exact equilibrium. Whole drivers come to rest a little above it."
    yield picture("gap", caption, plots.plot_gap, results)
    caption = "Each mark is a link" + " in a period" * bool(results.scenario.day)
    caption += ". On the diagonal, drivers and theory agree."
    arguments = results, comparison.equilibrium
    yield picture("flows", caption, plots.plot_flows, *arguments, burn_in=comparison.burn_in)


def _tables(results: Results, comparison: Comparison) -> Iterator[Block]:
    equilibrium, stations = comparison.equilibrium, comparison.stations
    if len(stations):
        yield "Stations, in the scenario's order."
        loads = np.resize(unique_loads(results.scenario, equilibrium), len(stations))
        is_unique = loads | (stations["quantity"] != "energy_mwh")
        yield _readable(stations.assign(unique=is_unique), results, comparison)
    yield "Links, those furthest from the analytical flow first."
    links = comparison.links.assign(unique=equilibrium.links["congestible"].to_numpy())
    links = links.sort_values("difference", key=np.abs, ascending=False, kind="stable")
    yield _readable(links, results, comparison)
    if len(stuck := results.unserved):
        yield "Trips that could not be made, with the most drivers stranded in one epoch."
        trips = stuck.groupby(["fleet", "origin", "destination", "reason"], as_index=False)
        yield trips["drivers"].max().sort_values("drivers", ascending=False)


def _about(results: Results, comparison: Comparison) -> Iterator[Block]:
    yield from dict.fromkeys(results.scenario.notes)
    if len(results.notices):
        yield results.notices.drop_duplicates("text").rename(columns={"text": "the IPSO's notice"})
    if len(results.failures):
        yield results.failures.drop(columns="traceback")
    versions = results.manifest["versions"][-1]
    settings = {k: v for k, v in results.options.items() if has_setting(results.scenario, k)}
    settings |= {"seed": results.seed, "burn_in": comparison.burn_in}
    settings["versions"] = ", ".join(f"{name} {number}" for name, number in versions.items())
    yield pd.DataFrame({"setting": list(settings), "value": map(str, settings.values())})


def _readable(table: pd.DataFrame, results: Results, comparison: Comparison) -> pd.DataFrame:
    """Give a comparison's table words and units, and its interval, if any, as one column."""
    table = table.assign(
        quantity=table["quantity"].map(_QUANTITIES), low=table["high"] - table["mean"]
    )
    if "hour" in table:
        table["hour"] = table["hour"].map(clock)
    if "unique" in table:
        is_unique = table.pop("unique")
        if not is_unique.all():
            table["theory"] = np.where(is_unique, "", "need not be unique")
    interval = interval_label(len(results.replications), comparison.confidence)
    table = table.drop(columns="high" if interval else ["high", "low"])
    return table.rename(columns={"mean": "emergent", "low": f"± ({interval})"}).round(2)
