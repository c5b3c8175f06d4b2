"""What emerged from the drivers' choices, beside what theory predicts."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...environment.display import format_value, tables_html
from ...environment.errors import ScenarioError
from ...markets.competition.firms import firms_of
from ...markets.equilibrium import Equilibrium
from ...markets.welfare import excess_share
from ..results.tables import RunTables
from .assumptions import assumptions, has_factors, stranded, why_below
from .counterpart import Counterpart, cases_of, solve_cases
from .coverage import interval_notes
from .findings import troubles
from .statistics import Estimate, burn_in_of, figures_of, mean_interval, summarize
from .verdict import Verdict, judge
from .wording import percent

SAME_COST = 1e-6
"""A cost within this share of the optimum's is the optimum's."""
_SETTLED_GAP = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A run's means after the burn-in, their intervals, and the analytical values.

    Each table has the columns `quantity`, `mean`, `low`, `high`, `analytical` and `difference`.
    With a day, those by link, station, bus or period have `hour` too.
    """

    verdict: Verdict
    equilibrium: Equilibrium
    """The analytical counterpart. Where conditions varied, it is a mean and has no `dispatch`."""
    optimum: Equilibrium
    """The `social` equilibrium."""
    table: pd.DataFrame
    """Costs and other figures of the whole system."""
    links: pd.DataFrame
    """The flow on each link, in input order."""
    stations: pd.DataFrame
    """Each station's price, then its energy and any markup, in input order."""
    excess_cost: float
    """The share by which the emergent total cost exceeds the optimum's."""
    reserve_cost: float
    """The mean, in $ an epoch."""
    burn_in: int
    confidence: float
    notes: tuple[str, ...]
    """What the intervals and the analytical values leave out, and what is not unique."""
    headline: str = ""
    """The total cost against the optimum's, in a sentence, with whatever qualifies it."""
    troubles: tuple[str, ...] = ()
    """Shed load, stranded drivers, solvers that stopped short and the IPSO's notices."""
    buses: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each bus's price in the dispatch, then on a feeder its voltage."""
    arrivals: pd.DataFrame = field(default_factory=pd.DataFrame)
    """With a day: the drivers who arrived in each period."""
    owners: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Each firm's sales, then its profit."""

    @property
    def kind(self) -> str:
        """The counterpart's kind: user, system, market, social or nash."""
        return self.equilibrium.kind

    @property
    def total_cost(self) -> float:
        """The emergent social cost plus reserves, in $ an epoch."""
        return float(self.table.set_index("quantity").loc["total_cost", "mean"])

    def __repr__(self) -> str:
        facts = [f"{name}: {value}" for name, value in self._facts().items()]
        shown = self.table.dropna(axis="columns", how="all").map(format_value)
        return "\n".join([*facts, shown.to_string(index=False), *self.troubles, *self.notes])

    def _repr_html_(self) -> str:
        tables = {
            "figures": self.table,
            "stations": self.stations,
            "links": self.links,
            "notes": pd.DataFrame({"note": (*self.troubles, *self.notes)}),
        }
        tables = {name: table.dropna(axis="columns", how="all") for name, table in tables.items()}
        return tables_html("Emergent beside analytical", self._facts(), tables)

    def _facts(self) -> dict[str, object]:
        intervals = f", with {100 * self.confidence:g}% intervals"
        return {
            "Verdict": str(self.verdict),
            "Analytical": f"the {self.kind} equilibrium",
            "Means": f"after epoch {self.burn_in}{intervals * bool(self.table['low'].count())}",
            "Cost": self.headline,
        }


def compare(
    results: RunTables,
    *,
    kind: str | None = None,
    burn_in: int | None = None,
    confidence: float = 0.95,
    gap: float = 1e-8,
    progress: bool = False,
    own_draws: bool = False,
) -> Comparison:
    """Set a run beside the equilibrium that its policies imply, or that of another `kind`.

    Fixed prices imply `user`, or `system` with marginal tolls. Prices from the grid imply
    `market`, or `social` with marginal tolls. Owners who compete imply `nash`. The equilibria have
    the outages of the judged epochs.

    Parameters
    ----------
    results
        A run.
    kind
        `user`, `system`, `market`, `social` or `nash`; by default, the one that the policies imply.
    burn_in
        How many first epochs to leave out of means; by default, the run's own number.
    confidence
        The level of the intervals, between 0 and 1.
    gap
        The relative gap to which the equilibria are solved.
    progress
        Whether to show a progress bar.
    own_draws
        Whether to solve the equilibria for each draw of the random factors that the run met, and
        take their mean. Otherwise every factor is 1.

    Returns
    -------
    Comparison
        The verdict, and the run's means and intervals beside the analytical values. Costs are in $
        an epoch, prices in $/MWh and flows in vehicles.
    """
    if not results.replications:
        raise ScenarioError("No replication finished. See `results.failures` for why.")
    scenario, burn_in = results.scenario, burn_in_of(results, burn_in)
    figures, links, stations, buses, arrivals, owners = (
        summarize(results, table, burn_in=burn_in, confidence=confidence)
        for table in ("epochs", "links", "stations", "buses", "arrivals", "owners")
    )
    kind, cases = kind or results.counterpart, cases_of([results], burn_in, own_draws)
    solved = solve_cases(results, cases, kind, gap, progress)
    is_optimum = kind == "social" or (kind == "system" and not scenario.stations)
    is_optimum &= not firms_of(scenario.stations)
    best = solved if is_optimum else solve_cases(results, cases, None, gap, progress)
    equilibrium, optimum = solved.equilibrium, best.equilibrium

    names = list(figures_of(scenario))
    table = figures.set_index("quantity").loc[names].reset_index()
    analytical = np.array([figure_of(equilibrium, name) for name in names])
    means, verdict = figures.set_index("quantity")["mean"], judge(results, burn_in)
    notes = [
        *interval_notes(results, burn_in, confidence),
        *_short_of_equilibrium(verdict, means["relative_gap"]),
        *assumptions(results, burn_in, own_draws),
        *_of_owners(results, kind),
        *equilibrium.notes[not equilibrium.converged :],
        *(f"The optimum: {note}" for note in cost_notes(optimum) if note not in equilibrium.notes),
    ]
    return Comparison(
        verdict=verdict,
        equilibrium=equilibrium,
        optimum=optimum,
        table=table.assign(analytical=analytical, difference=table["mean"] - analytical),
        links=_beside(links, equilibrium.links, ["flow"]),
        stations=_beside(stations, equilibrium.stations, ["price", "energy_mwh", "markup"]),
        buses=_beside(buses, equilibrium.buses, ["price", "voltage"]),
        owners=_beside(owners, equilibrium.owners, ["sales_mwh", "profit"]),
        arrivals=_beside(arrivals, equilibrium.arrivals, ["arrived"]),
        excess_cost=excess_share(float(means["total_cost"]), optimum.social_cost),
        reserve_cost=float(means["reserve_cost"]),
        burn_in=burn_in,
        confidence=confidence,
        notes=tuple(notes),
        headline=_headline(results, best, burn_in, confidence, own_draws),
        troubles=(*equilibrium.notes[: not equilibrium.converged], *troubles(results)),
    )


def figure_of(equilibrium: Equilibrium, name: str) -> float:
    """Return a figure by its name in the epochs table. An equilibrium holds no reserves."""
    return float(getattr(equilibrium, "social_cost" if name == "total_cost" else name))


def cost_notes(equilibrium: Equilibrium) -> list[str]:
    """Return an equilibrium's notes, but for those on flows and loads that cost the same."""
    return [
        note
        for note in equilibrium.notes
        if not note.endswith(("need not be unique.", "are not unique."))
    ]


def _headline(
    results: RunTables, best: Counterpart, burn_in: int, confidence: float, own_draws: bool
) -> str:
    scenario, least = results.scenario, best.equilibrium.social_cost
    judged = results.epochs[results.epochs["epoch"] > burn_in]
    means = judged.groupby("replication")[["total_cost", "reserve_cost", "unserved"]].mean()
    excess, low, high = map(float, mean_interval(means["total_cost"] - best.costs, confidence))
    reserves, unserved = means["reserve_cost"].mean(), means["unserved"].mean()

    included = f", with ${reserves:,.2f} an epoch for reserves," if reserves else ""
    optimum = "the optimum" + " without random factors" * (has_factors(scenario) and not own_draws)
    side = "above" if excess >= 0 else "below"
    if abs(excess) <= SAME_COST * abs(least):
        sentence = f"The total cost{included} is that of {optimum}"
    else:
        share = f"{percent(abs(excess / least))} " if least else ""
        sentence = f"The total cost{included} is {share}{side} {optimum}"
        sentence += f", by ${abs(excess):,.2f} an epoch"
    if high - low >= 0.01:
        ends = sorted(end if excess >= 0 else -end for end in (low, high))
        sentence += f" ({100 * confidence:g}% interval {ends[0]:z,.2f} to {ends[1]:z,.2f})"
    if excess < -SAME_COST * abs(least):
        sentence += f". {why_below(scenario, best.equilibrium, -excess, unserved, own_draws)[:-1]}"
    return f"{sentence}.{stranded(scenario, unserved)}"


def _of_owners(results: RunTables, kind: str) -> Iterator[str]:
    if kind == "nash" and results.operators_kind in ("system", "social"):
        yield (
            "The nash equilibrium takes the run's mean tolls as given, whereas in the run the "
            "tolls answered the firms' markups."
        )
    elif kind != "nash" and firms_of(results.scenario.stations):
        yield f"The {kind} equilibrium takes the run's mean markups as given. The optimum has none."


def _short_of_equilibrium(verdict: Verdict, relative_gap: float) -> Iterator[str]:
    if verdict.kind == "converged" and relative_gap > _SETTLED_GAP:
        yield (
            f"The run is at rest but not at an equilibrium: drivers could save "
            f"{percent(relative_gap)} of their costs by changing plans."
        )


def _beside(
    means: pd.DataFrame, solved: pd.DataFrame | None, quantities: list[str]
) -> pd.DataFrame:
    if means.empty or solved is None:
        return pd.DataFrame(columns=["quantity", *Estimate._fields, "analytical", "difference"])
    parts = [
        means[means["quantity"] == name].assign(analytical=solved[name].to_numpy(dtype=float))
        for name in quantities
        if name in solved
    ]
    table = pd.concat(parts, ignore_index=True)
    return table.assign(difference=table["mean"] - table["analytical"])
