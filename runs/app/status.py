"""Where a live run stands: its tables, the theory beside them, and what to say of both."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import pandas as pd

from ...environment.conditions import scenario_under
from ...environment.scenario import Scenario
from ...environment.uncertainty import Outage, outages_in
from ...markets.equilibrium import Equilibrium, solve_equilibrium
from ..analysis.assumptions import why_below
from ..analysis.comparison import SAME_COST, cost_notes
from ..analysis.dynamics import LEAST_EPOCHS
from ..analysis.findings import shed_load
from ..model import CoupledModel
from ..montecarlo.live import results_of
from ..montecarlo.results import Results
from ..plots.style import dollars, round_dollars
from ..results.burn_in import default_burn_in
from ..settings import Settings
from .controls import BY_HAND, OPERATOR_OF, Controls, Posted


@dataclass(frozen=True, eq=False)
class RunStatus:
    """A run after an epoch. The verdict and the loss count only epochs under today's settings."""

    results: Results
    controls: Controls
    changes: Mapping[int, Mapping[str, Any]]
    """The settings and the outages, by the epoch from which they held."""
    driver_count: int
    posted: Posted
    today: Scenario
    """The scenario without what is closed or out now, for which theory is solved."""
    equilibrium: Equilibrium
    optimum: Equilibrium

    @property
    def epoch(self) -> int:
        return self.results.epoch_count

    @property
    def burn_in(self) -> int:
        """The epochs before the last change, and about half of those since."""
        before = max(self.changes) - 1
        since = self.epoch - before
        return before + min(default_burn_in(since), max(since - LEAST_EPOCHS, since > 1))

    @cached_property
    def last(self) -> pd.Series:
        """The last epoch's figures."""
        return self.results.epochs.iloc[-1]

    @cached_property
    def means(self) -> pd.Series:
        """The mean figures under today's settings, after their burn-in."""
        return self.results.epochs[self.burn_in :].mean()

    @cached_property
    def means_before(self) -> pd.Series | None:
        """Those of the later half of the epochs under the settings before, if there were others."""
        if len(self.changes) < 2:
            return None
        first, end = (epoch - 1 for epoch in list(self.changes)[-2:])
        return self.results.epochs[(first + end) // 2 : end].mean()

    @cached_property
    def verdict(self) -> tuple[str, str]:
        """The verdict's kind and its sentence. The kind is `early` if there is none yet."""
        if self.epoch - self.burn_in >= LEAST_EPOCHS:
            verdict = self.results.verdict(burn_in=self.burn_in)
            if verdict.pattern is not None:
                return verdict.kind, str(verdict)
        return "early", "Too early for a verdict: keep stepping."

    def loss(self) -> str:
        """Say how the total cost under today's settings stands to the optimum's."""
        least, first = self.optimum.social_cost, self.burn_in + 1
        excess = self.means["total_cost"] - least
        span = (
            f"In epoch {first}" if first == self.epoch else f"Over epochs {first} to {self.epoch}"
        )
        optimum = "the optimum" + " of the links that are open" * bool(self.controls.closed)
        if excess < -SAME_COST * abs(least):
            scenario, stranded = self.results.scenario, self.means["unserved"]
            why = why_below(scenario, self.optimum, -excess, stranded, own_draws=False)
            return f"{span} the total cost is {round_dollars(-excess)} below {optimum}. {why}"
        mean = " an epoch" * (first < self.epoch)
        return f"{span} society loses {round_dollars(max(excess, 0))}{mean} against {optimum}."

    def troubles(self) -> Iterator[str]:
        """Yield what went wrong in the last epoch, or is in doubt about the theory beside it."""
        if self.last["shed_mwh"]:
            yield shed_load(self.results, self.epoch)
        if stranded := self.last["unserved"]:
            yield f"{stranded:,.0f} drivers are stranded, and their trips cost no time."
        if len(notices := self.results.notices):
            yield from notices["text"][notices["epoch"] == self.epoch][:1]
        for column, what in (("pricing_converged", "prices"), ("tolls_converged", "tolls")):
            if self.last[column] == 0:
                yield f"The search for this epoch's {what} did not converge."
        yield from (
            each.notes[0] for each in {self.equilibrium, self.optimum} if not each.converged
        )
        yield from (note for note in cost_notes(self.optimum) if "not convex" in note)

    def answer(self) -> Posted:
        """Return what collaborating operators post today: the optimum's prices and tolls."""
        return _optimal_posts(self.today, self.controls.seed)


def headline_figures(results: Results) -> dict[str, str]:
    """Return the last epoch's figures that matter in its scenario, by their names."""
    scenario, last = results.scenario, results.epochs.iloc[-1]
    tolls = results.links["toll"][results.links["epoch"] == results.epoch_count]
    minutes = last["mean_trip_minutes"]
    figures = {
        "Total cost": dollars(last["total_cost"], 0),
        "Mean trip": "none" if pd.isna(minutes) else f"{minutes:,.1f} min",
        "Highest toll": dollars(tolls.max()),
        "Toll revenue": dollars(last["tolls_paid"], 0),
    }
    if scenario.demand.max_cost is not None:
        made = last["drivers"] - last["stayed_home"] - last["unserved"]
        figures["Trips made"] = f"{made:,.0f}"
        figures["Consumer surplus"] = dollars(last["consumer_surplus"], 0)
    if scenario.day and any(f.early_cost or f.late_cost for f in scenario.fleets):
        figures["Schedule cost"] = dollars(last["schedule_cost"], 0)
    if scenario.grid is not None:
        figures["Generation cost"] = dollars(last["generation_cost"], 0)
        if scenario.day is not None:
            figures["Peak load"] = f"{last['peak_load_mw']:,.4g} MW"
        if scenario.grid.model != "dc":
            figures["Losses"] = f"{last['losses_mwh']:,.3g} MWh"
    if any(station.owner for station in scenario.stations):
        figures["Owners' profit"] = dollars(last["owner_profit"], 0)
    return figures


def in_force(world: Scenario, controls: Controls, status: RunStatus | None) -> Posted:
    """Return what stands: the user's own, or the last post of a policy that is still chosen."""
    amounts, own = {}, Posted.of(world)
    for kind, operator in OPERATOR_OF.items():
        policy = getattr(controls, operator)
        is_current = status is not None and getattr(status.controls, operator) == policy
        source = status.posted if status is not None and is_current else own
        amounts[kind] = getattr(controls.posted if policy == BY_HAND else source, kind)
    return Posted(**amounts)


def assess(
    model: CoupledModel,
    base: Scenario,
    controls: Controls,
    changes: Mapping[int, Mapping[str, Any]],
) -> RunStatus:
    """Return where a model stands. `base` is its scenario before the user closed any link."""
    results = results_of(model, seed=controls.seed)
    tables = (results.links, results.stations)
    posted = Posted.recorded(*(table[table["epoch"] == model.epoch] for table in tables))
    out = outages_in(model.world.uncertainty, model.epoch)
    today = _today(base, tuple(replace(each, first_epoch=1, last_epoch=None) for each in out))
    kind: str = model.settings.counterpart
    given: dict[str, Any] = {}
    if base.grid is None:
        kind = {"market": "user", "social": "system"}.get(kind, kind)
    if kind in ("user", "system") and base.stations:
        given["prices"] = posted.prices
    if kind in ("user", "market"):
        given |= {"tolls": posted.tolls, "fees": posted.fees}
    if model.settings.firms_compete(base):  # Firms take any tolls as given.
        kind, given = "nash", given | {"tolls": posted.tolls, "fees": posted.fees}
    elif model.owners:
        given["markups"] = tuple(
            results.stations["markup"].iloc[-len(posted.prices) :: base.periods]
        )
    return RunStatus(
        results=results,
        controls=controls,
        changes=changes,
        driver_count=len(model.population.records),
        posted=posted,
        today=today,
        equilibrium=solved(today, kind, **given),
        optimum=solved(today, "social" if base.stations or base.grid else "system"),
    )


@lru_cache(maxsize=16)
def _today(base: Scenario, outages: tuple[Outage, ...]) -> Scenario:
    uncertain = replace(base, uncertainty=replace(base.uncertainty, outages=outages))
    return scenario_under(uncertain, 1, {})


@lru_cache(maxsize=64)
def solved(world: Scenario, kind: str, **given: Any) -> Equilibrium:
    """Return an equilibrium that all browser tabs share."""
    return solve_equilibrium(world, kind, **given)


@lru_cache(maxsize=16)
def _optimal_posts(world: Scenario, seed: int) -> Posted:
    settings = Settings(pricing="collaborative", tolls="planned", owners="at-cost")
    model = CoupledModel(world, settings, rng=seed)
    model.step()
    tables = model.tables()
    return Posted.recorded(tables["links"], tables["stations"])
