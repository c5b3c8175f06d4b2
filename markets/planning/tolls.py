"""Second-best tolls: the best that can be done by charging only some links and stations."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...environment.errors import ConvergenceWarning
from ...environment.scenario import Scenario
from ..equilibrium import Equilibrium, solve_equilibrium
from .brief import TollBrief
from .chargeable import Links, Stations
from .designs import TollDesign
from .market import Status
from .problem import TollProblem
from .search import Search
from .tolled import with_tolls

_NUDGE = 1e-5


def optimal_tolls(
    scenario: Scenario,
    links: Links = None,
    stations: Stations = None,
    objective: str = "welfare",
    uniform: bool = False,
    *,
    by_period: bool = True,
    min_toll: float = 0.0,
    max_toll: float | None = None,
    markups: ArrayLike | None = None,
    starts: int = 8,
    gap: float = 1e-9,
    progress: Status | None = None,
) -> TollDesign:
    """Find the best tolls and plug-in fees where only some links and stations can be charged.

    Tolls are judged at the `market` equilibrium. The problem is not convex: the search follows
    the equilibrium's sensitivities from several starts, and its optimum is a local one.

    Parameters
    ----------
    scenario
        On the links and stations that are named, the tolls found replace its own.
    links, stations
        Pairs of nodes, from and to, and the stations' nodes. Either may be "all", and if neither
        is given, both are.
    objective
        `welfare` for the least social cost, or `revenue` for a private road's.
    uniform
        Whether all charge the same, as on a cordon.
    by_period
        With a day, whether each period has tolls of its own.
    min_toll, max_toll
        Bounds on each toll and fee, in $.
    markups
        What owners add to the price, in $/MWh by station. By default they sell at cost.
    starts
        From how many points to descend.
    gap
        The relative gap to which each equilibrium is solved.
    progress
        Is called with the share of the search that is done, and a few words on how it stands.

    Returns
    -------
    TollDesign
        `tolls` and `fees` in $ for all links and stations, the `equilibrium` under them, and
        their `relative_efficiency`.
    """
    options = objective, uniform, by_period, min_toll, max_toll, markups, starts, gap
    brief = TollBrief(scenario, links, stations, *options)
    graph, problem = brief.graph, TollProblem(brief)
    baseline = brief.equilibrium(graph.own_toll)
    optimum = solve_equilibrium(scenario, "social", gap=gap)
    gain = baseline.social_cost - optimum.social_cost

    search = _search(problem, optimum, gain, progress)
    equilibrium = _confirmed(brief, search)
    if brief.allows_own_tolls and brief.value(equilibrium) >= brief.value(baseline) - search.noise:
        equilibrium = baseline
    tolls = brief.by_arc(equilibrium, "toll", "fee")
    is_charged = brief.charges.only(np.ones(graph.arc_count)) > 0
    won = baseline.social_cost - equilibrium.social_cost
    design = TollDesign(
        objective=objective,
        tolls=tolls[graph.links],
        fees=tolls[graph.entrances],
        chargeable=is_charged[: graph.entrances.stop : graph.periods],
        table=_table(brief, equilibrium, baseline),
        equilibrium=equilibrium,
        baseline=baseline,
        optimum=optimum,
        relative_efficiency=won / gain if gain > search.noise else np.nan,
        revenue=brief.revenue(equilibrium),
        scenario=with_tolls(scenario, graph, tolls),
        converged=search.has_settled and all(e.converged for e in (equilibrium, baseline, optimum)),
        solves=problem.solves,
        notes=(),
    )
    return replace(design, notes=(*_notes(design, problem, search), *equilibrium.notes))


def _search(
    problem: TollProblem, optimum: Equilibrium, gain: float, progress: Status | None
) -> Search:
    brief = problem.brief

    def is_first_best(value: float) -> bool:
        is_near = abs(value - optimum.social_cost) <= problem.noise + 1e-6 * gain
        return is_near and not brief.is_revenue

    def report(done: float) -> None:
        if progress:
            best = f"{'revenue' if brief.is_revenue else 'cost'} ${abs(search.best_value):,.0f}"
            progress(done, f"{problem.solves:,} equilibria, {best}")

    first_best = brief.by_arc(optimum, "toll", "fee")
    low, high = (np.full(brief.charges.count, bound) for bound in (brief.low, brief.high))
    reach = problem.reach(first_best)
    search = Search(
        problem, low, high, reach, problem.farthest, problem.noise, is_first_best, report
    )
    search.run(problem.starts(first_best))
    return search


def _confirmed(brief: TollBrief, search: Search) -> Equilibrium:
    """Solve anew under the best tolls, or under slightly other ones if those leave drivers tied.

    Between routes that never congest, a warm start may have kept a lucky split.
    """
    found = []
    for factor in (1, 1 - _NUDGE, 1 + _NUDGE):
        charges = np.clip(factor * search.best, brief.low, brief.high)
        found.append(brief.equilibrium(brief.charges.tolls(charges)))
        if brief.value(found[-1]) <= search.best_value + search.tolerance(100 * _NUDGE):
            break
    return min(found, key=brief.value)


def _table(brief: TollBrief, after: Equilibrium, before: Equilibrium) -> pd.DataFrame:
    graph, arcs = brief.graph, brief.charges.arcs
    item, period = np.divmod(arcs, graph.periods)
    nodes = np.array([station.node for station in graph.stations], dtype=np.int64)
    names = {
        "kind": np.where(arcs < graph.links.stop, "link", "station"),
        "from": graph.node_ids[np.r_[graph.roads.tail, nodes][item]],
        "to": graph.node_ids[np.r_[graph.roads.head, nodes][item]],
        **({"hour": graph.day.hours[period]} if graph.day else {}),
    }
    flow, flow_before = (brief.by_arc(found, "flow", "stops")[arcs] for found in (after, before))
    toll = brief.by_arc(after, "toll", "fee")[arcs]
    figures = {"toll": toll, "flow": flow, "flow_before": flow_before, "revenue": toll * flow}
    return pd.DataFrame(names | figures)


def _notes(design: TollDesign, problem: TollProblem, search: Search) -> Iterator[str]:
    brief, table = problem.brief, design.table
    if not search.has_settled:
        message = "The search was still gaining when it stopped, so better tolls lie nearby."
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
        yield message
    if problem.failures:
        yield (
            f"{problem.failures:,} of the {problem.solves:,} equilibria that were tried did not "
            "converge, and their tolls were passed over. A wider gap would admit them."
        )
    if not search.enough(search.best_value):
        starts = f"{len(search.ends)} start{'s' * (len(search.ends) != 1)}"
        yield (
            f"The problem is not convex. These tolls are a local optimum, the best from {starts}; "
            "more starts may find a better one."
        )
    if design.equilibrium is design.baseline:
        yield "No tolls were found that do better than those of the scenario as given."
    elif brief.value(design.equilibrium) > brief.value(design.baseline) + search.noise:
        yield "These tolls do worse than the scenario's own, which lie outside the bounds."
    elif brief.value(design.equilibrium) > search.best_value + search.tolerance(0.01):
        yield (
            "These tolls leave drivers tied between plans that differ in what they bring. The "
            "figures are those of one split, and drivers may choose another."
        )
    if capped := int((table["toll"] >= brief.high).sum()) * (brief.low < brief.high):
        yield f"max_toll binds on {capped:,} of the {len(table):,} tolls."
    if np.isnan(design.relative_efficiency):
        yield "The optimum gains nothing here, so there is no relative efficiency."
    elif design.equilibrium.social_cost < design.optimum.social_cost - search.tolerance(1e-4):
        yield (
            "These tolls do better than marginal ones, which are not the best where values of "
            "time differ or where stations' prices are not their costs."
        )
    if not brief.markups.any() and any(station.owner for station in brief.scenario.stations):
        yield "Tolls are judged with all owners selling at cost. Give markups to change that."
