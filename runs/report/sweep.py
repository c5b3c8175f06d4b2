"""The report of a sweep: where it settles, cycles or sheds load, and at what cost."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from ..montecarlo.outcomes import Sweep
from ..plots import plot_stability, plot_sweep
from ..plots.style import new_figure
from .page import Block, Chapter, Notice, Picture, write_page

_MOST_PANELS = 6
_CURVES = {
    "social_cost": "The social cost after the burn-in.",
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
    if failed := sum(len(results.failures) for results in swept.results):
        overview.append(Notice(f"Failed replications are left out: {failed}.", is_warning=True))
    overview.append(
        "Each point is judged on the epochs after its burn-in. It counts as shedding if at least "
        "half its replications shed load then, and as unsettled if it has neither come to rest "
        "nor fallen into a steady cycle."
    )
    shown = ["outcome", "pattern", "period", "cycle_share", "shed_share"]
    shown += ["social_cost", "social_cost_low", "social_cost_high"]
    chapters = [
        Chapter("Outcomes", [*overview, *_maps(swept)]),
        Chapter("Figures", list(_curves(swept))),
        Chapter(
            "Every point",
            [
                table[[*swept.keys, *shown]].dropna(axis="columns", how="all"),
                "sweep.csv has every figure.",
            ],
        ),
    ]
    options = first.options | {"epochs": first.epoch_count, "seed": first.seed}
    varied = {key.partition(".")[0] for key in swept.keys}
    fixed = [f"{key} {value}" for key, value in options.items() if key not in varied]
    subtitle = "; ".join([*fixed, f"replications {first.requested}"])
    return write_page(
        path, f"Sweep of {first.scenario.name}", chapters, subtitle=subtitle, formats=formats
    )


def _maps(swept: Sweep) -> Iterator[Picture]:
    for ending, where, table in _panels(swept) if len(swept.keys) > 1 else ():
        figure = new_figure(7.5, 4.0)
        plot_stability(table, *swept.keys[:2], ax=figure.add_subplot())
        yield Picture(f"stability{ending}", figure, f"The outcome at each point. {where}")


def _curves(swept: Sweep) -> Iterator[Picture]:
    by = swept.keys[1] if len(swept.keys) > 1 else None
    has_intervals = swept.table["replications"].max() > 1
    bars = " Bars are 95% intervals." * bool(has_intervals)
    for ending, where, table in _panels(swept):
        if not has_intervals:
            table = table.drop(columns=[f"{name}_low" for name in _CURVES])
        for name, caption in _CURVES.items():
            if name != "shed_mwh" or swept.table[name].any():
                figure = new_figure(6.0, 3.5)
                plot_sweep(table, swept.keys[0], name, by=by, ax=figure.add_subplot())
                yield Picture(name.replace("_", "-") + ending, figure, f"{caption}{bars} {where}")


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
