"""The report of a sweep: where it settles, cycles or sheds load, and at what cost."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from ..analysis.outcomes import Sweep
from ..plots import plot_stability, plot_sweep
from .page import Block, Notice, Picture, Section, write_page

_MOST_PANELS = 6
_CURVES = {
    "social_cost": "The social cost after the burn-in, with its 95% interval.",
    "cycle_share": "The share of replications that cycle, with its 95% interval.",
    "shed_mwh": "The load that is shed in an epoch, with its 95% interval.",
}


def write_sweep_report(swept: Sweep, path: str | Path) -> Path:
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
    sections = [
        Section("Outcomes", [*overview, *_pictures(swept, stability=True)]),
        Section("Figures", list(_pictures(swept, stability=False))),
        Section("Every point", [table[[*swept.keys, *shown]], "sweep.csv has every figure."]),
    ]
    options = first.options | {"epochs": first.epoch_count, "seed": first.seed}
    varied = {key.partition(".")[0] for key in swept.keys}
    fixed = [f"{key} {value}" for key, value in options.items() if key not in varied]
    subtitle = "; ".join([*fixed, f"replications {first.requested}"])
    return write_page(path, f"Sweep of {first.scenario.name}", sections, subtitle=subtitle)


def _pictures(swept: Sweep, *, stability: bool) -> Iterator[Picture]:
    """The first key runs along the x axis, the second makes rows or curves, and others panels."""
    x, y = (*swept.keys, None)[:2]
    for number, (where, table) in enumerate(_panels(swept), 1):
        ending = f"-{number}" if where else ""
        if stability:
            if y is not None:
                figure = plot_stability(table, x, y).get_figure(root=True)
                yield Picture(f"stability{ending}", figure, f"The outcome at each point. {where}")
            continue
        for name, caption in _CURVES.items():
            if name != "shed_mwh" or (swept.table[name] > 1e-6).any():
                figure = plot_sweep(table, x, name, by=y).get_figure(root=True)
                yield Picture(name.replace("_", "-") + ending, figure, f"{caption} {where}")


def _panels(swept: Sweep) -> list[tuple[str, pd.DataFrame]]:
    others = list(swept.keys[2:])
    if not others:
        return [("", swept.table)]
    groups = list(swept.table.groupby(others, sort=False))
    more = f" One of the first {_MOST_PANELS} of {len(groups)}." * (len(groups) > _MOST_PANELS)
    return [
        (f"At {', '.join(map('{}={}'.format, others, values))}.{more}", table)
        for values, table in groups[:_MOST_PANELS]
    ]
