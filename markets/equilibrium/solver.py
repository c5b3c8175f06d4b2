"""Solve one scenario's equilibria, each from the plans of the last."""

from typing import NamedTuple

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.latency import minutes_integral
from ...environment.scenario import Scenario
from ...environment.stations import charging_buses
from ...environment.travellers import arrivals_table
from ..competition.firms import firms_of, owners_table
from ..coordination.joint import solve_jointly
from ..power.settlement import Operation, settle, settle_without_grid
from ..power.supply import FIGURES, Supply
from ..traffic.assignment import MOST_ITERATIONS, Assignment, Flows, Progress
from ..welfare import social_cost
from .notes import price_notes, road_notes, unconverged
from .result import Equilibrium


class Solution(NamedTuple):
    kind: str
    flows: Flows
    prices: FloatArray
    """By station, in $/MWh, before any markup."""


class EquilibriumSolver:
    """Give `assignment` its tolls, then call `solve`, and `describe` before anything changes."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.assignment = scenario, Assignment(scenario)
        self.buses, self.station_bus = charging_buses(scenario.stations, scenario.periods)
        self.supply = None
        if scenario.grid is not None:
            self.supply = Supply(scenario.grid, self.buses, scenario.epoch_hours, scenario.day)
        self.firms, self.markups = firms_of(scenario.stations), np.zeros(len(scenario.stations))

    def set_markups(self, markups: FloatArray) -> None:
        """Have drivers pay these markups from now on, in $/MWh, one for each station."""
        self.markups = markups
        self.assignment.set_markups(self.assignment.graph.each_period(markups))

    def solve(
        self,
        kind: str,
        gap: float,
        *,
        prices: FloatArray | None = None,
        max_iterations: int = MOST_ITERATIONS,
        progress: Progress | None = None,
    ) -> Solution:
        """Solve at the grid's prices if the kind asks for them, and otherwise at `prices`."""
        assignment, supply = self.assignment, self.supply if self.buses else None
        prices = assignment.graph.initial_prices if prices is None else prices
        assignment.set_prices(prices)
        if kind in ("market", "social") and supply is not None:
            flows, duals = solve_jointly(
                assignment, supply, self.station_bus, gap, max_iterations, progress
            )
            return Solution(kind, flows, duals[self.station_bus])
        flows = assignment.solve(gap, max_iterations=max_iterations, progress=progress)
        if (supply is not None or self.firms) and flows.converged:
            # Which tied plans are used would otherwise decide the grid's load and the firms' sales.
            assignment.even_out_ties()
            flows = assignment.flows(flows.relative_gap, flows.converged, flows.iterations)
        return Solution(kind, flows, prices)

    def describe(self, solution: Solution) -> Equilibrium:
        """Dispatch the last solution's load, and draw up its figures, tables and notes."""
        scenario, assignment, supply = self.scenario, self.assignment, self.supply
        (kind, flows, prices), graph = solution, assignment.graph
        notes = [] if flows.converged else [unconverged(kind, flows)]
        cleared, settlement, load = None, settle_without_grid(0.0), assignment.bus_mwh
        if supply is not None:
            cleared = supply.clear(load)
            settlement = settle(supply, Operation(cleared), load, 0.0)
            # Load may stand a hair past what the grid can serve: no more than the gap allows for.
            slack_dollars = 2 * flows.relative_gap * assignment.chosen_dollars
            is_short = settlement.figures["lost_load_cost"] > slack_dollars
            notes += cleared.warnings if is_short or not cleared.converged else cleared.doubts
            if kind in ("market", "social"):
                notes += price_notes(scenario, prices, supply.prices(cleared))

        figures = flows.figures | {name: settlement.figures[name] for name in FIGURES}
        by_arc, made = (flows.arc_flow, flows.minutes, flows.tolls), flows.arrivals.sum()
        trip_minutes = flows.arc_flow @ graph.clock_minutes(flows.minutes)
        wishes, tables = (assignment.classes, assignment.vehicles), settlement.tables
        markups, owners = graph.each_period(self.markups), None
        stations = graph.station_table(*by_arc, prices + markups)
        if self.firms:
            stations["markup"] = markups
            sales = stations["energy_mwh"].to_numpy().reshape(len(self.markups), -1).sum(axis=1)
            owners = owners_table(self.firms, self.markups, sales)
            figures["owner_profit"] = float(self.markups @ sales)
        if kind in ("system", "social") and self.markups.any():
            notes.append("Markups steer drivers too, so with them this need not be the optimum.")
        return Equilibrium(
            kind=kind,
            converged=flows.converged and (cleared is None or cleared.converged),
            relative_gap=flows.relative_gap,
            iterations=flows.iterations,
            beckmann=float(minutes_integral(graph.latency, flows.arc_flow).sum()),
            social_cost=social_cost(figures),
            unserved=assignment.unserved,
            mean_trip_minutes=float(trip_minutes / made) if made > 0 else np.nan,
            links=graph.link_table(*by_arc).assign(congestible=graph.congestible[graph.links]),
            stations=stations,
            owners=owners,
            arrivals=arrivals_table(graph.day, *wishes, flows.arrivals) if graph.day else None,
            dispatch=cleared,
            buses=tables.get("buses"),
            lines=tables.get("lines"),
            generators=tables.get("generators"),
            notes=(*notes, *road_notes(scenario, kind, assignment)),
            **figures,
        )
