"""Where to build: choose stations from a table of candidates."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ...environment.errors import ConvergenceWarning, ScenarioError
from ...environment.extended import id_column
from ...environment.scenario import Scenario
from ...environment.validation import require_number, require_whole_number
from ..equilibrium import solve_equilibrium
from .candidates import CandidateTable, read_candidates
from .designs import Siting
from .market import Market, Status
from .sites import SiteSearch

_CLASSES_A_STEP, _SHORTEST_LIST = 100_000, 4


def site_stations(
    scenario: Scenario,
    candidates: CandidateTable,
    count: int,
    *,
    shortlist: int | None = None,
    gap: float = 1e-7,
    progress: Status | None = None,
) -> Siting:
    """Choose `count` rows of a table of stations to add to a scenario.

    The best set strands the fewest drivers, and then has the least social cost at the `market`
    equilibrium plus the cost of its rows. Sites are added greedily and then swapped, so the set
    is a local optimum.

    Parameters
    ----------
    scenario
        Its own stations stay.
    candidates
        A file, a DataFrame or a list of rows, with the columns of `charging.stations` and an
        optional `cost` in $ an epoch. Rows that are not `open` are passed over.
    count
        How many to build.
    shortlist
        How many of the most promising moves get an equilibrium at each step. By default, that is
        100,000 divided by the number of classes of driver, and at least 4.
    gap
        The relative gap to which each equilibrium is solved.
    progress
        Is called with the share of the search that is done, and a few words on how it stands.

    Returns
    -------
    Siting
        The `chosen` rows, counted from 1, the new `scenario`, and a `table` of what each adds in
        vehicles served and in $ an epoch.
    """
    require_whole_number("count", count, least=1)
    if shortlist is not None:
        require_whole_number("shortlist", shortlist, least=1)
    require_number("gap", gap, above=0, below=1, such_as="1e-7")
    numbers, stations, cost, read_notes = read_candidates(scenario, candidates)
    rows = np.flatnonzero([station.is_open for station in stations])
    if count > len(rows):
        which = "candidate" if len(rows) == len(stations) else "open candidate"
        raise ScenarioError(
            f"count is {count}, which is more sites than the {len(rows)} "
            f"{which}{'s' * (len(rows) != 1)}. Lower it, or add rows to the table."
        )
    if not any(fleet.is_electric and fleet.share > 0 for fleet in scenario.fleets):
        raise ScenarioError(
            f"{scenario.name}: no vehicle is electric, so no station would be used. Give a fleet "
            "battery_kwh."
        )

    closed = tuple(replace(stations[row], is_open=False) for row in rows)
    market = Market(replace(scenario, stations=scenario.stations + closed), gap)
    affordable = _CLASSES_A_STEP // max(len(market.assignment.classes), 1)
    search = SiteSearch(market, cost[rows], shortlist or max(affordable, _SHORTEST_LIST), progress)
    sites = search.choose(count)
    steps = [search.score_of(frozenset(sites[:number])) for number in range(1, count)]

    chosen = rows[sites]
    built = replace(scenario, stations=scenario.stations + tuple(stations[row] for row in chosen))
    baseline, equilibrium = (solve_equilibrium(s, "market", gap=gap) for s in (scenario, built))
    unserved = np.r_[baseline.unserved, [step.unserved for step in steps], equilibrium.unserved]
    between = [step.cost for step in steps] - np.cumsum(cost[chosen])[:-1]
    social_cost = np.r_[baseline.social_cost, between, equilibrium.social_cost]
    use = equilibrium.stations[["stops", "energy_mwh"]].to_numpy()
    use = use.reshape(-1, scenario.periods, 2).sum(axis=1)[-count:]
    listing = pd.DataFrame(
        {
            "row": numbers,
            "node": id_column(scenario.roads.nodes)[[station.node for station in stations]],
            "bus": id_column([station.bus for station in stations]),
            "cost": cost,
        }
    )
    siting = Siting(
        chosen=numbers[chosen].tolist(),
        scenario=built,
        table=listing.iloc[chosen]
        .reset_index(drop=True)
        .assign(
            newly_served=np.round(unserved[:-1] - unserved[1:], 5) + 0.0,
            saving=social_cost[:-1] - social_cost[1:],
            unserved=unserved[1:],
            social_cost=social_cost[1:],
            stops=use[:, 0],
            energy_mwh=use[:, 1],
        ),
        equilibrium=equilibrium,
        baseline=baseline,
        cost=float(cost[chosen].sum()),
        candidates=listing.assign(chosen=listing.index.isin(chosen)),
        converged=not search.failures and baseline.converged and equilibrium.converged,
        solves=len(search.scores),
        notes=(),
    )
    return replace(siting, notes=(*_notes(siting, search), *read_notes, *equilibrium.notes))


def _notes(siting: Siting, search: SiteSearch) -> Iterator[str]:
    table = siting.table
    if search.failures:
        message = (
            f"{search.failures:,} of the {siting.solves:,} equilibria that were compared did not "
            "converge, so the choice may rest on wrong costs. Ask for a wider gap."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
        yield message
    if search.was_screened:
        yield (
            f"These sites are the best found, not proven the best: only the {search.shortlist} "
            "most promising moves of each step were solved. A longer shortlist tries more."
        )
    elif not search.was_exhaustive:
        yield "These sites are a local optimum: no swap of one site for another does better."
    if (table["newly_served"] > 0).any() and (table["saving"] < 0).any():
        yield (
            "A stranded driver whose trip has no max_cost adds nothing to the social cost, so a "
            "site that serves such drivers can show a negative saving."
        )
    idle = (table["newly_served"] <= 0) & (table["saving"] < table["cost"] + search.noise)
    if idle.any():
        rows = ", ".join(map(str, table.loc[idle, "row"]))
        yield (
            f"Added to the sites above them, these rows serve nobody new and save no more than "
            f"they cost: {rows}."
        )
    if any(station.owner for station in siting.scenario.stations):
        yield "Sites are judged with all owners selling at cost."
