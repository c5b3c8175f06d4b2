"""What happened at each point of a sweep."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...environment.display import tables_html
from ..analysis.statistics import FIGURES
from .results import Results

_LEAST_SHED_MWH = 1e-6
_COLUMNS = (
    "outcome",
    "pattern",
    "period",
    "amplitude",
    "amplitude_unit",
    "replications",
    "cycle_share",
    "cycle_share_low",
    "cycle_share_high",
    "shed_share",
    *(figure + end for figure in FIGURES for end in ("", "_low", "_high")),
)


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
        outcomes = pd.DataFrame([_outcome(results) for results in self.results], columns=_COLUMNS)
        types = {"period": "Int64", "amplitude": float}
        return pd.concat([pd.DataFrame(self.points), outcomes.astype(types)], axis=1)

    def __repr__(self) -> str:
        return f"<Sweep of {len(self.points)} points over {', '.join(self.keys)}>"

    def _repr_html_(self) -> str:
        title = f"Sweep of {self.results[0].scenario.name}"
        return tables_html(title, {"points": len(self.points)}, {"outcomes": self.table})


def _outcome(results: Results) -> dict[str, Any]:
    if not results.replications:
        return {"outcome": "failed", "replications": 0}
    verdict = results.verdict()
    shedding = sum(
        bool(epochs["shed_mwh"][results.burn_in :].max() > _LEAST_SHED_MWH)
        for epochs in results.by_replication("epochs")
    )
    shed_share = shedding / len(results.replications)
    row = {
        "outcome": "shedding" if shed_share >= 0.5 else verdict.kind,
        "pattern": verdict.pattern,
        "period": verdict.period,
        "amplitude": verdict.amplitude,
        "amplitude_unit": verdict.unit,
        "replications": len(results.replications),
        "cycle_share": verdict.cycle_share,
        "cycle_share_low": verdict.cycle_share_interval[0],
        "cycle_share_high": verdict.cycle_share_interval[1],
        "shed_share": shed_share,
    }
    for figure, mean, low, high in results.summary().itertuples(index=False):
        if figure in FIGURES:
            row |= {figure: mean, f"{figure}_low": low, f"{figure}_high": high}
    return row
