"""What happened at each point of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.display import tables_html
from ..analysis.coverage import doubts
from ..analysis.findings import shedding_replications, troubles_of_each
from ..analysis.statistics import figures_of, share_interval, summarize
from ..analysis.wording import distinct, listed
from .results import Results

_COLUMNS = (
    *("outcome", "pattern", "period", "amplitude", "amplitude_unit", "replications"),
    *("cycle_share", "cycle_share_low", "cycle_share_high", "shed_share"),
)
_ENDS = ("", "_low", "_high")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """The varied values at each point, and the results there."""

    points: tuple[dict[str, Any], ...]
    results: tuple[Results, ...]
    folder: Path | None

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(self.points[0])

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a point: the varied keys, the outcome, and means with 95% intervals.

        `outcome` is "shedding" if half the replications or more shed load after the burn-in,
        "failed" if none finished, and otherwise the kind of the verdict.
        """
        figures = figures_of(*(results.scenario for results in self.results))
        columns = [*_COLUMNS, *(figure + end for figure in figures for end in _ENDS)]
        columns += ["shed_share_low", "shed_share_high"]
        outcomes = pd.DataFrame([_outcome(results) for results in self.results], columns=columns)
        types = {"period": "Int64", "amplitude": float}
        return pd.concat([pd.DataFrame(self.points), outcomes.astype(types)], axis=1)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What went wrong at which points, and where the intervals may miss."""
        names = (", ".join(f"{key}={value}" for key, value in at.items()) for at in self.points)
        return notes_on(dict(zip(names, self.results, strict=True)))

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.points)} points over {', '.join(self.keys)}>"

    def _repr_html_(self) -> str:
        title = f"Sweep of {self.results[0].scenario.name}"
        tables = {"outcomes": self.table, "notes": pd.DataFrame({"note": self.notes})}
        return tables_html(title, {"points": len(self.points)}, tables)


def notes_on(runs: Mapping[str, Results]) -> tuple[str, ...]:
    """Return the troubles of named runs, and the doubts about their intervals."""
    notes = distinct(troubles_of_each(runs))
    found = {name: next(doubts(run, run.burn_in), None) for name, run in runs.items()}
    if doubted := {name: doubt for name, doubt in found.items() if doubt}:
        first, *others = doubted
        also = f" There is such doubt also for {listed(others)}." if others else ""
        notes.append(f"{first}: {doubted[first].sentence}{also}")
    if all(len(run.replications) < 2 for run in runs.values()):
        notes.append("One replication gives no interval. Run more for one.")
    return tuple(notes)


def _outcome(results: Results) -> dict[str, Any]:
    if not results.replications:
        return {"outcome": "failed", "replications": 0}
    verdict = results.verdict()
    shed = share_interval(shedding_replications(results), len(results.replications))
    row = {
        "outcome": "shedding" if shed.mean >= 0.5 else verdict.kind,
        "pattern": verdict.pattern,
        "period": verdict.period,
        "amplitude": verdict.amplitude,
        "amplitude_unit": verdict.unit,
        "replications": len(results.replications),
        "cycle_share": verdict.cycle_share,
        "cycle_share_low": verdict.cycle_share_interval[0],
        "cycle_share_high": verdict.cycle_share_interval[1],
        **{f"shed_share{end}": value for end, value in zip(_ENDS, shed, strict=True)},
    }
    for figure, mean, low, high in summarize(results).itertuples(index=False):
        row |= {figure: mean, f"{figure}_low": low, f"{figure}_high": high}
    return row
