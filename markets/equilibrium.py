"""The four analytical equilibria, with the driver's dynamic program as their oracle."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..environment.arrays import FloatArray
from ..environment.display import format_value, tables_html
from ..environment.errors import ConvergenceWarning, ScenarioError
from ..environment.extended import tolls_by_arc
from ..environment.latency import minutes_integral
from ..environment.routing.reach import unserved_table
from ..environment.scenario import Scenario
from ..environment.stations import charging_buses
from ..environment.travellers import SERVED, type_count
from ..environment.validation import one_each, require_number, require_whole_number
from .coordination.joint import solve_jointly
from .power.dispatch import Dispatch
from .power.supply import Supply
from .traffic.assignment import MOST_ITERATIONS, Assignment, Flows, Progress
from .welfare import social_cost

KINDS = ("user", "system", "market", "social")
_SAME_PRICE = 0.01


@dataclass(frozen=True, eq=False, repr=False)
class Equilibrium:
    """An equilibrium and its certificate. Costs are in $ an epoch."""

    kind: str
    converged: bool
    relative_gap: float
    """1 - (sum of least plan costs) / (sum of chosen plan costs), plus the grid's share."""
    iterations: int
    beckmann: float
    """The arcs' minutes integrated over their flows, in vehicle-minutes."""
    travel_cost: float
    """The value of the time spent driving, waiting and charging."""
    generation_cost: float
    social_cost: float
    """Travel, generation, lost load, and the batteries' loss where drivers value it."""
    shed_mwh: float
    unserved: float
    """Vehicles that have no plan."""
    mean_trip_minutes: float
    links: pd.DataFrame
    """from, to, flow, minutes, toll, congestible."""
    stations: pd.DataFrame
    """node, bus, price, fee, stops, energy_mwh, wait_minutes."""
    dispatch: Dispatch | None
    notes: tuple[str, ...]
    """What is not unique, not certified or not served."""

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {format_value(value)}" for name, value in self._facts().items())
        return f"<Equilibrium {self.kind}; {facts}>"

    def _repr_html_(self) -> str:
        notes = pd.DataFrame({"note": self.notes})
        tables = {"Links": self.links, "Stations": self.stations, "Notes": notes}
        return tables_html(f"{self.kind.capitalize()} equilibrium", self._facts(), tables)

    def _facts(self) -> dict[str, object]:
        return {
            "converged": self.converged,
            "relative gap": self.relative_gap,
            "mean trip (minutes)": self.mean_trip_minutes,
            "travel cost ($)": self.travel_cost,
            "generation cost ($)": self.generation_cost,
            "social cost ($)": self.social_cost,
        }


def solve_equilibrium(
    scenario: Scenario,
    kind: str,
    *,
    gap: float = 1e-8,
    prices: ArrayLike | None = None,
    tolls: ArrayLike | None = None,
    fees: ArrayLike | None = None,
    max_iterations: int = MOST_ITERATIONS,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve for the flows at which no driver gains by changing plan.

    `user` (19) and `system` (12) take `prices`, in $/MWh by station, as given; `market` and
    `social` (22) take them from the grid. `user` and `market` take `tolls` by link and `fees` by
    station as given, in $; the other two charge the marginal ones (20). What is not given is the
    scenario's own. `progress` is called with each iteration's number and gap.
    """
    is_marginal, is_joint = kind in ("system", "social"), kind in ("market", "social")
    _check(kind, gap, max_iterations)
    if is_joint and prices is not None:
        raise ScenarioError(f"The {kind} equilibrium sets its own prices. Use user or system.")
    if is_marginal and (tolls is not None or fees is not None):
        raise ScenarioError(f"The {kind} equilibrium sets its own tolls. Use user or market.")

    assignment = Assignment(scenario)
    graph = assignment.graph
    posted = one_each(prices, graph.initial_prices, "prices", "station", signed=True)
    assignment.set_tolls(tolls_by_arc(graph, tolls, fees, ("tolls", "fees")), is_marginal)
    assignment.set_prices(posted)

    buses, station_bus = charging_buses(scenario.stations)
    supply = None if scenario.grid is None else Supply(scenario.grid, buses, scenario.epoch_hours)
    if is_joint and supply is not None and buses:
        flows, duals = solve_jointly(assignment, supply, station_bus, gap, max_iterations, progress)
        posted = duals[station_bus]
    else:
        flows = assignment.solve(gap, max_iterations=max_iterations, progress=progress)
        if supply is not None and buses and flows.converged:
            # Which tied plans are used would otherwise decide what the grid must serve.
            assignment.even_out_ties()
            flows = assignment.flows(flows.relative_gap, flows.converged, flows.iterations)

    equilibrium = _describe(scenario, kind, assignment, flows, posted, supply)
    if not equilibrium.converged:
        warnings.warn(equilibrium.notes[0], ConvergenceWarning, stacklevel=2)
    return equilibrium


def _check(kind: str, gap: float, max_iterations: int) -> None:
    if kind not in KINDS:
        raise ScenarioError(f"There is no {kind!r} equilibrium. Use one of {', '.join(KINDS)}.")
    require_number("gap", gap, above=0, below=1, such_as="1e-8")
    require_whole_number("max_iterations", max_iterations, least=1)


def _describe(
    scenario: Scenario,
    kind: str,
    assignment: Assignment,
    flows: Flows,
    prices: FloatArray,
    supply: Supply | None,
) -> Equilibrium:
    graph, hours = assignment.graph, scenario.epoch_hours
    cleared = None if supply is None else supply.clear(assignment.bus_mwh)
    generation_cost = cleared.cost * hours if cleared else 0.0
    lost_load_cost = cleared.penalty_cost * hours if cleared else 0.0
    costs = {
        "travel_cost": flows.travel_cost,
        "battery_cost": flows.battery_cost,
        "generation_cost": generation_cost,
        "lost_load_cost": lost_load_cost,
    }
    by_arc = flows.arc_flow, flows.minutes, flows.tolls
    served = float(assignment.vehicles[assignment.classes["status"] == SERVED].sum())
    trip_minutes = float(flows.arc_flow @ graph.clock_minutes(flows.minutes))
    notes = [] if flows.converged else [_unconverged(kind, flows)]
    if cleared and supply:
        # Load may stand a hair past what the grid can serve: no more than the gap allows for.
        if (
            not cleared.converged
            or lost_load_cost > 2 * flows.relative_gap * assignment.chosen_dollars
        ):
            notes += cleared.warnings
        if kind in ("market", "social"):
            notes += _price_notes(scenario, prices, supply.prices(cleared))
    return Equilibrium(
        kind=kind,
        converged=flows.converged and (cleared is None or cleared.converged),
        relative_gap=flows.relative_gap,
        iterations=flows.iterations,
        beckmann=float(minutes_integral(graph.latency, flows.arc_flow).sum()),
        travel_cost=flows.travel_cost,
        generation_cost=generation_cost,
        social_cost=social_cost(costs),
        shed_mwh=float(cleared.shed_mw.sum()) * hours if cleared else 0.0,
        unserved=assignment.unserved,
        mean_trip_minutes=trip_minutes / served if served else np.nan,
        links=graph.link_table(*by_arc).assign(congestible=graph.congestible[graph.links]),
        stations=graph.station_table(*by_arc, prices),
        dispatch=cleared,
        notes=(*notes, *_road_notes(scenario, kind, assignment)),
    )


def _unconverged(kind: str, flows: Flows) -> str:
    return (
        f"The {kind} equilibrium did not converge: its gap is {flows.relative_gap:.2g} after "
        f"{flows.iterations} iterations. Raise max_iterations or ask for a wider gap."
    )


def _price_notes(scenario: Scenario, prices: FloatArray, bus_prices: FloatArray) -> Iterator[str]:
    _, station_bus = charging_buses(scenario.stations)
    if np.abs(prices - bus_prices[station_bus]).max(initial=0.0) > _SAME_PRICE:
        yield (
            "At this load the dispatch alone admits other prices. The stations' prices are those "
            "of the joint problem, which also keep drivers where they are."
        )
    if scenario.grid is not None and prices.min(initial=np.inf) < scenario.grid.price_floor:
        yield "Some prices are below grid.price_floor, so the IPSO would not post them."


def _road_notes(scenario: Scenario, kind: str, assignment: Assignment) -> Iterator[str]:
    graph = assignment.graph
    for trip in (stuck := unserved_table(scenario, assignment.classes, assignment.vehicles))[
        :3
    ].itertuples():
        yield (
            f"{trip.vehicles:,.6g} {trip.fleet} vehicles from {trip.origin} to {trip.destination} "
            f"are unserved: {trip.reason}."
        )
    if len(stuck) > 3:
        yield f"In all, {assignment.unserved:,.6g} vehicles of {len(stuck):,} trips are unserved."
    if not graph.congestible[graph.links].all():
        yield "Flows on links that never congest need not be unique."
    if not graph.congestible[graph.entrances].all():
        yield "Where charging plans cost the same, the stations' loads are not unique."
        if scenario.grid is not None and kind in ("user", "system"):
            yield "Nor then are the generation cost and the shed load: these are one solution's."
    for fleet in scenario.fleets:
        if (count := type_count(scenario, fleet)) > 1:
            yield f"{count} equally common types of driver stand for the fleet {fleet.name}."
    if kind != "user" and len(np.unique(assignment.classes["minutes_per_dollar"])) > 1:
        yield (
            "Values of time differ, so this problem is not convex. The gap certifies that no "
            "driver gains by changing plan at these prices and tolls, not that the equilibrium "
            "is unique or that its social cost is the least."
        )
