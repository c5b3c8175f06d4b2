"""The report of a sweep: where it settles, cycles or sheds load, and at what cost."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from ...environment.authoring.plausibility import doubts_of
from ..montecarlo.outcomes import Sweep
from ..plots import plot_stability, plot_sweep
from ..plots.labels import column_label
from .page import Block, Chapter, Notice, Picture, picture, write_page
from .scenario import scenario_chapter
from .words import has_setting

_MOST_PANELS = 6
_CURVES = {
    "total_cost": "The total cost after the burn-in.",
    "consumer_surplus": "What trips are worth to drivers beyond their cost.",
    "peak_load_mw": "The highest load of the day.",
    "cycle_share": "The share of replications that cycle.",
    "shed_mwh": "The load that is shed in an epoch.",
}


def write_sweep_report(
    swept: Sweep, path: str | Path, *, formats: Iterable[str] = ("png",)
) -> Path:
    """Write a sweep's page, and its pictures to `images/` beside it."""
    table, first = swept.table, swept.results[0]
    counts = table["outcome"].value_counts()
    overview: list[Block] = [{"points": len(table)} | {str(k): n for k, n in counts.items()}]
    overview += [Notice(doubt, is_warning=True) for doubt in doubts_of(first.scenario)]
    overview.append(
        "Each point is judged on the epochs after its burn-in. It counts as shedding if at least "
        "half its replications shed load then, and as unsettled if it has neither come to rest "
        "nor fallen into a steady cycle."
    )
    shown = ["outcome", "pattern", "period", "cycle_share", "shed_share"]
    points = table[[*swept.keys, *shown, "total_cost", "total_cost_low", "total_cost_high"]]
    names = {name: column_label(name) for name in points}
    names |= {"total_cost_low": "95% interval: from", "total_cost_high": "up to"}
    points = points.dropna(axis="columns", how="all").rename(columns=names)
    scenario = scenario_chapter(first.scenario, [run.options for run in swept.results])
    varied_words = ", ".join(f"{column_label(key)} [{key}]" for key in swept.keys)
    opening = f"The sweep varies: {varied_words}. At its first point:"
    chapters = [
        Chapter("Outcomes", [*overview, *_maps(swept)]),
        Chapter("Figures", [*swept.notes, *_curves(swept)]),
        Chapter(scenario.title, [opening, *scenario.blocks]),
        Chapter("Every point", [points, "sweep.csv has every figure."]),
    ]
    options = {
        key: value for key, value in first.options.items() if has_setting(first.scenario, key)
    }
    options |= {"epochs": first.epoch_count, "seed": first.seed}
    varied = {key.partition(".")[0] for key in swept.keys}
    fixed = [f"{key} {value}" for key, value in options.items() if key not in varied]
    subtitle = "; ".join([*fixed, f"replications {first.requested}"])
    return write_page(
        path, f"Sweep of {first.scenario.name}", chapters, subtitle=subtitle, formats=formats
    )


def _maps(swept: Sweep) -> Iterator[Picture]:
    for ending, where, table in _panels(swept) if len(swept.keys) > 1 else ():
        name, caption = f"stability{ending}", f"The outcome at each point. {where}"
        yield picture(name, caption, plot_stability, table, *swept.keys[:2], inches=(9, 3.6))


def _curves(swept: Sweep) -> Iterator[Picture]:
    by = swept.keys[1] if len(swept.keys) > 1 else None
    has_intervals = swept.table["replications"].max() > 1
    bars = " Bars are 95% intervals." * bool(has_intervals)
    for ending, where, table in _panels(swept):
        if not has_intervals:
            table = table.drop(columns=[f"{name}_low" for name in _CURVES], errors="ignore")
        for name, caption in _CURVES.items():
            if name == "total_cost" or (name in table and swept.table[name].any()):
                words = name.replace("_", "-") + ending, f"{caption}{bars} {where}"
                yield picture(*words, plot_sweep, table, swept.keys[0], name, by=by)


def _panels(swept: Sweep) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """A picture holds two keys. Yield a name's ending, a caption and rows for values of others."""
    table, others = swept.table.drop_duplicates(list(swept.keys)), list(swept.keys[2:])
    if not others:
        yield "", "", table
        return
    groups = list(table.groupby(others, sort=False))
    more = f" Only the first {_MOST_PANELS} of {len(groups)} such panels are drawn."
    for number, (values, rows) in enumerate(groups[:_MOST_PANELS], 1):
        where = ", ".join(f"{key}={value}" for key, value in zip(others, values, strict=True))
        yield f"-{number}", f"At {where}.{more * (len(groups) > _MOST_PANELS)}", rows
