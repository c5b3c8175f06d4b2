"""One driver's plan, step by step: what the dynamic program answers, made readable."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..arrays import FloatArray, Records
from ..display import tables_html
from ..errors import ScenarioError
from ..extended import ExtendedGraph, extended_graph
from ..fleets import Fleet
from ..latency import minutes_and_slope
from ..roads import NodeId
from ..scenario import Scenario
from ..travellers import REASONS, TASTES, travellers
from ..validation import one_each
from .adjacency import arc_costs, link_wh
from .batch import only_plan
from .search import build_router


@dataclass(frozen=True, eq=False)
class Itinerary:
    """A driver's trip and what it costs, in $. An unserved driver has a `reason` and no steps."""

    origin: NodeId
    destination: NodeId
    value_of_time: float
    """$ an hour."""
    initial_kwh: float
    steps: pd.DataFrame
    """One row an arc. `kwh` is the change in charge and `battery_kwh` the charge after it."""
    reason: str | None = None

    @property
    def served(self) -> bool:
        return self.reason is None

    @property
    def route(self) -> list[NodeId]:
        """The nodes passed, in order."""
        roads = self.steps[self.steps["kind"] == "road"]
        return [self.origin, *roads["to"]] if self.served else []

    @property
    def minutes(self) -> float:
        return float(self.steps["minutes"].sum())

    @property
    def bought_kwh(self) -> float:
        return float(self.steps["kwh"].clip(lower=0).sum())

    @property
    def time_cost(self) -> float:
        return float(self.steps["time_cost"].sum())

    @property
    def energy_cost(self) -> float:
        return float(self.steps["energy_cost"].sum())

    @property
    def toll_cost(self) -> float:
        return float(self.steps["toll"].sum())

    @property
    def cost(self) -> float:
        return self.time_cost + self.energy_cost + self.toll_cost

    def _repr_html_(self) -> str:
        costs = {
            "cost ($)": self.cost,
            "time ($)": self.time_cost,
            "energy ($)": self.energy_cost,
            "tolls and fees ($)": self.toll_cost,
        }
        facts: dict[str, Any] = costs if self.served else {"unserved": self.reason}
        return tables_html(f"{self.origin} to {self.destination}", facts, {"steps": self.steps})


def plan_trip(
    scenario: Scenario,
    origin: NodeId,
    destination: NodeId,
    *,
    fleet: str | None = None,
    prices: ArrayLike | None = None,
    link_flow: ArrayLike | None = None,
    seed: int = 0,
    **driver_numbers: float,
) -> Itinerary:
    """Solve one driver's problem (7), on empty roads unless `link_flow` says otherwise.

    The driver is the median one of `fleet`, by default the first, but for the fields of a `Fleet`
    given as keywords, such as `initial_kwh=5`. `prices` are $/MWh, one number or one a station.
    `seed` picks among tied plans.
    """
    graph = extended_graph(scenario)
    driver = travellers(_changed_fleet(scenario, fleet, driver_numbers), 0, 1, {})
    for end, node in (("origin", origin), ("destination", destination)):
        if node not in scenario.roads.nodes:
            raise ScenarioError(f"The {end} {node!r} is not a node of {scenario.name}.")
        driver[end] = scenario.roads.nodes.index(node)
    flow = graph.by_arc(one_each(link_flow, np.zeros(graph.links.stop), "link_flow", "link"))
    minutes, _ = minutes_and_slope(graph.latency, flow)
    bills = graph.bills(one_each(prices, graph.initial_prices, "prices", "station", signed=True))
    router = build_router(graph, driver)
    costs = arc_costs(minutes, bills + graph.own_toll)
    plan = only_plan(graph, router, costs, driver, np.random.default_rng(seed))
    return describe_plan(graph, driver[0], plan, minutes, bills, graph.own_toll)


def describe_plan(
    graph: ExtendedGraph,
    traveller: Any,
    plan: Records,
    minutes: FloatArray,
    bills: FloatArray,
    tolls: FloatArray,
) -> Itinerary:
    """Spell out a plan at these minutes, bills and tolls by arc."""
    roads, rows = graph.roads, []
    for arc in plan:
        if arc < graph.links.stop:
            used_wh = link_wh(roads.length_km[arc], traveller["wh_per_km"])
            rows.append(
                ("road", roads.nodes[roads.tail[arc]], roads.nodes[roads.head[arc]], -used_wh)
            )
        else:
            node = roads.nodes[graph.stations[graph.station[arc]].node]
            kind = "entrance" if arc < graph.entrances.stop else "charge"
            rows.append((kind, node, node, int(graph.charge_wh[arc])))
    steps = pd.DataFrame(rows, columns=["kind", "from", "to", "wh"])
    change_wh = steps.pop("wh").to_numpy(dtype=float)
    return Itinerary(
        origin=roads.nodes[traveller["origin"]],
        destination=roads.nodes[traveller["destination"]],
        value_of_time=float(60 / traveller["minutes_per_dollar"]),
        initial_kwh=float(traveller["initial_wh"] / 1000),
        steps=steps.assign(
            minutes=graph.clock_minutes(minutes)[plan],
            kwh=change_wh / 1000,
            battery_kwh=(traveller["initial_wh"] + np.cumsum(change_wh)) / 1000,
            time_cost=minutes[plan] / traveller["minutes_per_dollar"],
            energy_cost=bills[plan],
            toll=tolls[plan],
            arc=plan.astype(np.int64),
        ),
        reason=REASONS.get(int(traveller["status"])),
    )


def _changed_fleet(scenario: Scenario, name: str | None, numbers: dict[str, Any]) -> Fleet:
    fleets = {fleet.name: fleet for fleet in scenario.fleets}
    if name is not None and name not in fleets:
        raise ScenarioError(f"There is no fleet {name!r}. The fleets are {', '.join(fleets)}.")
    fleet = scenario.fleets[0] if name is None else fleets[name]
    for key, value in numbers.items():
        if key not in TASTES:
            raise ScenarioError(f"A driver has no number {key!r}. Use one of {', '.join(TASTES)}.")
        if value is not None and not 0 <= value < 1e6:
            raise ScenarioError(f"{key} is {value}. Give a number from 0 to a million.")
    return replace(fleet, **numbers)
