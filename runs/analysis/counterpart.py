"""Analytical equilibria under the conditions that a run met.

The judged epochs fall into cases, each with one set of outages and, if asked, one draw of the
random factors. Each case is solved by itself and counts by its epochs, because the equilibrium of
mean conditions is not the mean of the equilibria.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.conditions import FACTORS, scenario_under
from ...environment.scenario import Scenario
from ...environment.uncertainty import outages_in
from ...markets.competition.firms import firms_of
from ...markets.equilibrium import Equilibrium, solve_equilibrium
from ..progress import progress_bar
from ..results.tables import RunTables
from .wording import distinct


@dataclass(eq=False)
class Case:
    """Conditions, and the judged epochs of each replication that met them."""

    epoch: int
    """One in which the case's outages hold."""
    factors: dict[str, float]
    epochs: dict[int, list[int]] = field(default_factory=lambda: defaultdict(list))

    @property
    def size(self) -> int:
        return sum(map(len, self.epochs.values()))


@dataclass(frozen=True, eq=False)
class Counterpart:
    """The mean of the cases' equilibria, and its social cost for each replication, in $."""

    equilibrium: Equilibrium
    costs: pd.Series


def cases_of(runs: Sequence[RunTables], burn_in: int, own_draws: bool) -> list[Case]:
    """Return the cases of runs that share a scenario and a seed, and so their conditions."""
    cases: dict[object, Case] = {}
    run_of = {number: run for run in runs for number in run.replications}
    for number, run in sorted(run_of.items()):
        draws = np.ones((run.epoch_count, len(FACTORS)))
        if own_draws:
            epochs = next(run.by_replication("epochs", [number]))
            draws = epochs[[f"{name}_factor" for name in FACTORS]].to_numpy()
        for epoch, drawn in enumerate(draws[burn_in:].tolist(), burn_in + 1):
            key = outages_in(run.scenario.uncertainty, epoch), tuple(drawn)
            if key not in cases:
                cases[key] = Case(epoch, dict(zip(FACTORS, drawn, strict=True)))
            cases[key].epochs[number].append(epoch)
    return list(cases.values())


def solve_cases(
    results: RunTables, cases: list[Case], kind: str | None, gap: float, progress: bool
) -> Counterpart:
    """Solve each case, at the mean prices, tolls and markups of its epochs where they are given.

    Without a kind, solve for the optimum: `social`, with no markups.
    """
    posted: Iterator[dict[str, FloatArray]]
    posted = _given(results, cases, kind) if kind else repeat({}, len(cases))
    kind = kind or "social"
    costs: dict[int, float] = defaultdict(float)
    counts: dict[int, int] = defaultdict(int)
    is_one, total = len(cases) == 1, 0
    mean: Equilibrium | None = None
    with progress_bar(f"The {kind} equilibria", len(cases), progress and not is_one) as advance:
        for case, given in zip(cases, posted, strict=True):
            scenario = scenario_under(results.scenario, case.epoch, case.factors)
            solved = solve_with_bar(scenario, kind, gap, progress and is_one, **given)
            total += case.size
            mean = solved if mean is None else _blend(mean, solved, case.size / total)
            for number, epochs in case.epochs.items():
                costs[number] += solved.social_cost * len(epochs)
                counts[number] += len(epochs)
            advance()
    assert mean is not None
    return Counterpart(mean, pd.Series(costs) / pd.Series(counts))


def solve_with_bar(
    scenario: Scenario, kind: str, gap: float, progress: bool, **given: Any
) -> Equilibrium:
    """Solve an equilibrium under a bar that fills as the gap falls, decade by decade."""
    with progress_bar(f"The {kind} equilibrium", 100, progress) as advance:
        shown = 0

        def report(iteration: int, reached: float) -> None:
            nonlocal shown
            share = np.log(max(reached, gap)) / np.log(gap) if 0 < gap < reached < 1 else 0
            step = max(int(100 * share) - shown, 0)
            shown += step
            advance(step, status=f"iteration {iteration}, gap {reached:.1e}")

        return solve_equilibrium(scenario, kind, gap=gap, progress=report, **given)


def _given(results: RunTables, cases: list[Case], kind: str) -> Iterator[dict[str, FloatArray]]:
    """Yield, for each case, what the run posted and the counterpart takes as given."""
    posted, scenario, aim = {}, results.scenario, results.operators_kind
    takes_prices = (aim if kind == "nash" else kind) in ("user", "system")
    if takes_prices and scenario.stations:
        posted["prices"] = _means(results, cases, "stations", "price")
    if kind == "nash" or (kind in ("user", "market") and aim in ("user", "market")):
        posted["tolls"] = _means(results, cases, "links", "toll")
        if scenario.stations:
            posted["fees"] = _means(results, cases, "stations", "fee")
    if firms_of(scenario.stations):
        posted["markups"] = _means(results, cases, "stations", "markup")
    for _ in cases:
        given = {name: next(means) for name, means in posted.items()}
        if "markups" in given:
            markups = given.pop("markups")
            if "prices" in given:
                given["prices"] = given["prices"] - markups
            if kind != "nash":
                given["markups"] = np.minimum(markups[:: scenario.periods], scenario.max_markup)
        yield given


def _means(results: RunTables, cases: list[Case], table: str, column: str) -> Iterator[FloatArray]:
    last, values = 0, np.empty(0)
    for case in cases:
        total = np.zeros(())
        for number, epochs in case.epochs.items():
            if number != last:
                last, frame = number, next(results.by_replication(table, [number]))
                values = frame[column].to_numpy(dtype=float).reshape(results.epoch_count, -1)
            total = total + values[np.array(epochs) - 1].sum(axis=0)
        yield total / case.size


def _blend(mean: Equilibrium, other: Equilibrium, weight: float) -> Equilibrium:
    """Return a weighted mean. Its certificate is the worse one, and it has no one dispatch."""
    changes: dict[str, Any] = {}
    for name in (each.name for each in fields(mean)):
        ours, theirs = getattr(mean, name), getattr(other, name)
        if isinstance(ours, float):
            changes[name] = float(_between(ours, theirs, weight))
        elif isinstance(ours, pd.DataFrame):
            columns = ours.select_dtypes("float").columns
            changes[name] = ours.assign(
                **{c: _between(ours[c].to_numpy(), theirs[c].to_numpy(), weight) for c in columns}
            )
    first, second = (other, mean) if mean.converged and not other.converged else (mean, other)
    changes |= {
        "converged": mean.converged and other.converged,
        "relative_gap": max(mean.relative_gap, other.relative_gap),
        "deviation_gain": float(np.fmax(mean.deviation_gain, other.deviation_gain)),
        "iterations": mean.iterations + other.iterations,
        "dispatch": None,
        "notes": tuple(distinct([*first.notes, *second.notes])),
    }
    return replace(mean, **changes)


def _between(ours: Any, theirs: Any, weight: float) -> Any:
    """A figure that one case lacks, such as the mean of no trips, is the other's."""
    mixed = np.where(ours == theirs, ours, (1 - weight) * ours + weight * theirs)
    return np.where(np.isnan(ours), theirs, np.where(np.isnan(theirs), ours, mixed))
