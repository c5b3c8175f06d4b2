"""What emerged from the drivers' choices, beside what theory predicts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...environment.display import format_value, tables_html
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ...environment.uncertainty import Uncertainty
from ...markets.equilibrium import Equilibrium, solve_equilibrium
from ...markets.welfare import excess_share, total_cost
from ..progress import progress_bar
from ..results.tables import RunTables
from .statistics import FIGURES, Estimate, burn_in_of, summarize
from .verdict import Verdict, judge

_BEHAVIOURS = ("switching_threshold", "perception_noise", "memory")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A run's means after the burn-in, their intervals, and the analytical values.

    Each table has the columns `quantity`, `mean`, `low`, `high`, `analytical` and `difference`.
    """

    verdict: Verdict
    equilibrium: Equilibrium
    """The analytical counterpart."""
    optimum: Equilibrium
    """The `social` equilibrium."""
    table: pd.DataFrame
    """Costs and other figures of the whole system."""
    links: pd.DataFrame
    """The flow on each link, in input order."""
    stations: pd.DataFrame
    """Each station's price, then its energy, in input order."""
    excess_cost: float
    """The share by which the emergent social cost, reserves included, exceeds the optimum's."""
    reserve_cost: float
    """The mean, in $ an epoch."""
    burn_in: int
    confidence: float
    notes: tuple[str, ...]

    @property
    def kind(self) -> str:
        """The counterpart's kind: user, system, market or social."""
        return self.equilibrium.kind

    @property
    def total_cost(self) -> float:
        """The emergent social cost plus reserves, in $ an epoch."""
        means = self.table.set_index("quantity")["mean"].to_dict()
        return float(total_cost(means | {"reserve_cost": self.reserve_cost}))

    def __repr__(self) -> str:
        facts = [f"{name}: {value}" for name, value in self._facts().items()]
        table = self.table.map(format_value).to_string(index=False)
        return "\n".join([*facts, table, *self.notes])

    def _repr_html_(self) -> str:
        tables = {
            "figures": self.table,
            "stations": self.stations,
            "links": self.links,
            "notes": pd.DataFrame({"note": self.notes}),
        }
        return tables_html("Emergent beside analytical", self._facts(), tables)

    def _facts(self) -> dict[str, object]:
        return {
            "Verdict": str(self.verdict),
            "Analytical": f"the {self.kind} equilibrium",
            "Means": f"after epoch {self.burn_in}, with {100 * self.confidence:g}% intervals",
            "Social cost over the optimum": f"{self.excess_cost:z.3%}",
        }


def compare(
    results: RunTables,
    *,
    kind: str | None = None,
    burn_in: int | None = None,
    confidence: float = 0.95,
    gap: float = 1e-8,
    progress: bool = False,
) -> Comparison:
    """Set a run beside the equilibrium that its policies imply, or that of another `kind`.

    Fixed prices imply `user`, or `system` with marginal tolls. Prices from the grid imply
    `market`, or `social` with marginal tolls.

    Parameters
    ----------
    results
        A run.
    kind
        `user`, `system`, `market` or `social`; by default, the one that the policies imply.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    confidence
        The level of the intervals, between 0 and 1.
    gap
        The relative gap to which the equilibria are solved.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Comparison
        The verdict, and the run's means and intervals beside the analytical values. Costs are in $
        an epoch, prices in $/MWh and flows in vehicles.
    """
    if not results.replications:
        raise ScenarioError("No replication finished. See `results.failures` for why.")
    scenario, burn_in = results.scenario, burn_in_of(results, burn_in)
    figures, links, stations = (
        summarize(results, table, burn_in=burn_in, confidence=confidence)
        for table in ("epochs", "links", "stations")
    )
    kind = kind or results.counterpart
    equilibrium = solve_with_bar(
        scenario, kind, gap, progress, **_given(results, kind, links, stations)
    )
    is_optimum = kind == "social" or (kind == "system" and not scenario.stations)
    optimum = equilibrium if is_optimum else solve_with_bar(scenario, "social", gap, progress)

    table = figures.set_index("quantity").loc[list(FIGURES)].reset_index()
    analytical = np.array([getattr(equilibrium, figure) for figure in FIGURES], dtype=float)
    means = figures.set_index("quantity")["mean"]
    return Comparison(
        verdict=judge(results, burn_in),
        equilibrium=equilibrium,
        optimum=optimum,
        table=table.assign(analytical=analytical, difference=table["mean"] - analytical),
        links=_beside(links, equilibrium.links, ["flow"]),
        stations=_beside(stations, equilibrium.stations, ["price", "energy_mwh"]),
        excess_cost=excess_share(float(total_cost(means)), optimum.social_cost),
        reserve_cost=float(means["reserve_cost"]),
        burn_in=burn_in,
        confidence=confidence,
        notes=(*_notes(results), *equilibrium.notes),
    )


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


def _given(
    results: RunTables, kind: str, links: pd.DataFrame, stations: pd.DataFrame
) -> dict[str, Any]:
    """Return what the run posted and the counterpart takes as given."""

    def posted(means: pd.DataFrame, quantity: str) -> Any:
        return means.loc[means["quantity"] == quantity, "mean"].to_numpy(dtype=float)

    given = {}
    if kind in ("user", "system") and len(stations):
        given["prices"] = posted(stations, "price")
    if kind in ("user", "market") and results.counterpart in ("user", "market"):
        given["tolls"] = posted(links, "toll")
        if len(stations):
            given["fees"] = posted(stations, "fee")
    return given


def _beside(means: pd.DataFrame, solved: pd.DataFrame, quantities: list[str]) -> pd.DataFrame:
    if means.empty:
        return pd.DataFrame(columns=["quantity", *Estimate._fields, "analytical", "difference"])
    parts = [
        means[means["quantity"] == name].assign(analytical=solved[name].to_numpy(dtype=float))
        for name in quantities
    ]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(difference=table["mean"] - table["analytical"])


def _notes(results: RunTables) -> list[str]:
    notes = []
    if len(results.replications) == 1:
        notes.append("One replication gives no interval. Run more for one.")
    if len(results.failures):
        notes.append(f"Failed replications are left out: {len(results.failures)}.")
    if results.scenario.uncertainty != Uncertainty():
        notes.append(
            "The analytical values are those of the scenario as written, without its random "
            "factors and outages."
        )
    if any(getattr(fleet, name) for fleet in results.scenario.fleets for name in _BEHAVIOURS):
        notes.append(
            "The analytical values assume best responses, without thresholds, memory or noise."
        )
    return notes
