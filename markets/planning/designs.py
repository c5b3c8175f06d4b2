"""A planner's answers, as users receive them."""

from dataclasses import dataclass

import pandas as pd

from ...environment.arrays import BoolArray, FloatArray
from ...environment.display import format_value, tables_html
from ...environment.scenario import Scenario
from ..equilibrium import Equilibrium


class _Design:
    table: pd.DataFrame
    notes: tuple[str, ...]

    def facts(self) -> dict[str, object]:
        """Return the main figures by their labels."""
        raise NotImplementedError

    def __repr__(self) -> str:
        facts = [f"{name}: {format_value(value)}" for name, value in self.facts().items()]
        return "\n".join([*facts, self.table.to_string(index=False, max_rows=30), *self.notes])

    def _repr_html_(self) -> str:
        tables = {"table": self.table, "notes": pd.DataFrame({"note": self.notes})}
        return tables_html(type(self).__name__, self.facts(), tables)


@dataclass(frozen=True, eq=False, repr=False)
class TollDesign(_Design):
    """The best tolls found, and what they bring. Money is in $, and totals are for an epoch."""

    objective: str
    tolls: FloatArray
    """By link, and with a day by period within each. Links that were not named keep their own."""
    fees: FloatArray
    """By station, likewise."""
    chargeable: BoolArray
    """By link and then by station: whether it was named."""
    table: pd.DataFrame
    """What may be charged: kind, from, to, hour with a day, toll, flow, flow_before, revenue.
    A station's node stands under both from and to."""
    equilibrium: Equilibrium
    """The market equilibrium under these tolls."""
    baseline: Equilibrium
    """The market equilibrium of the scenario as it was given."""
    optimum: Equilibrium
    relative_efficiency: float
    """The share of the optimum's gain over the baseline that is won. NaN if it has none."""
    revenue: float
    """From the links and stations that may be charged."""
    scenario: Scenario
    """The scenario with these tolls and fees as its own, unless they differ by period."""
    converged: bool
    """Whether the search came to rest, and the three equilibria converged."""
    solves: int
    """How many equilibria the search solved."""
    notes: tuple[str, ...]

    def facts(self) -> dict[str, object]:
        return {
            "Social cost as given ($)": self.baseline.social_cost,
            "Social cost under these tolls ($)": self.equilibrium.social_cost,
            "Social cost at the optimum ($)": self.optimum.social_cost,
            "Relative efficiency": self.relative_efficiency,
            "Revenue ($)": self.revenue,
        }


@dataclass(frozen=True, eq=False, repr=False)
class Siting(_Design):
    """The best sites found, and what they bring. Costs are in $ an epoch."""

    chosen: list[int]
    """Rows of the candidates, counted from 1, in the order of `table`."""
    scenario: Scenario
    """The scenario with the chosen stations after its own."""
    table: pd.DataFrame
    """One row a site: row, node, bus and cost; the vehicles `newly_served` and the `saving` in
    social cost when it is added to those above it; the `unserved` and `social_cost` that this
    leaves; and its stops and energy_mwh once all are built."""
    equilibrium: Equilibrium
    """The market equilibrium with the chosen stations."""
    baseline: Equilibrium
    """The market equilibrium without them."""
    cost: float
    """The sum of the chosen rows' costs."""
    candidates: pd.DataFrame
    """Every candidate's row, node, bus and cost, and whether it is `chosen`."""
    converged: bool
    """Whether every equilibrium that was compared converged."""
    solves: int
    """How many equilibria the search solved."""
    notes: tuple[str, ...]

    def facts(self) -> dict[str, object]:
        return {
            "Stranded vehicles as given": self.baseline.unserved,
            "Stranded vehicles with these sites": self.equilibrium.unserved,
            "Social cost as given ($)": self.baseline.social_cost,
            "Social cost with these sites ($)": self.equilibrium.social_cost,
            "Cost of these sites ($)": self.cost,
        }
