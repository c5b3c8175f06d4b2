"""What an equilibrium's figures must not be taken for."""

from collections.abc import Iterator

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.routing.reach import unserved_table
from ...environment.scenario import Scenario
from ...environment.stations import charging_buses
from ...environment.travellers import type_count
from ..traffic.assignment import Assignment, Flows

_SAME_PRICE = 0.01


def unconverged(kind: str, flows: Flows) -> str:
    return (
        f"The {kind} equilibrium did not converge: its gap is {flows.relative_gap:.2g} after "
        f"{flows.iterations} iterations. Raise max_iterations or ask for a wider gap."
    )


def price_notes(scenario: Scenario, prices: FloatArray, bus_prices: FloatArray) -> Iterator[str]:
    _, station_bus = charging_buses(scenario.stations, scenario.periods)
    if np.abs(prices - bus_prices[station_bus]).max(initial=0.0) > _SAME_PRICE:
        yield (
            "At this load the dispatch alone admits other prices. The stations' prices are those "
            "of the joint problem, which also keep drivers where they are."
        )
    if scenario.grid is not None and prices.min(initial=np.inf) < scenario.grid.price_floor:
        yield "Some prices are below grid.price_floor, so the IPSO would not post them."


def road_notes(scenario: Scenario, kind: str, assignment: Assignment) -> Iterator[str]:
    graph = assignment.graph
    stuck = unserved_table(scenario, assignment.classes, assignment.vehicles)
    for trip in stuck[:3].itertuples():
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
        if fleet.is_electric and fleet.charge_timing != "cheapest" and scenario.periods > 1:
            yield (
                f"Theory leaves out the charge_timing {fleet.charge_timing} of the fleet "
                f"{fleet.name}: here it charges in the cheapest hours."
            )
    if scenario.periods > 1 and graph.congestible.any():
        yield "Each period has its own traffic: no queue passes from one period to the next."
    if kind != "user" and len(np.unique(assignment.classes["minutes_per_dollar"])) > 1:
        yield (
            "Values of time differ, so this problem is not convex. The gap certifies that no "
            "driver gains by changing plan at these prices and tolls, not that the equilibrium "
            "is unique or that its social cost is the least."
        )
