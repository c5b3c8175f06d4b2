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
from ..travellers import REASONS, TASTES, as_record, travellers, wished_trips
from ..validation import one_each, require, require_number
from .batch import only_plan
from .costs import arc_costs, link_wh, schedule_dollars
from .router import Router, build_router


@dataclass(frozen=True, eq=False)
class Itinerary:
    """A driver's trip and what it costs, in $. One who makes none has a `reason` instead."""

    origin: NodeId
    destination: NodeId
    value_of_time: float
    """$ an hour."""
    initial_kwh: float
    steps: pd.DataFrame
    """One row an arc. `kwh` is the change in charge and `battery_kwh` the charge after it.

    With a day, `hour` is the start of the step's period.
    """
    reason: str | None = None
    schedule_cost: float = 0.0
    """Of arriving before or after the wished period."""
    wished_hour: float | None = None
    """With a day: when the driver wished to arrive."""

    @property
    def hour(self) -> float | None:
        """With a day: the start of the period in which the driver travels."""
        if "hour" not in self.steps or not self.served:
            return None
        return float(self.steps.loc[self.steps["kind"] == "road", "hour"].iloc[0])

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
        return self.time_cost + self.energy_cost + self.toll_cost + self.schedule_cost

    def _repr_html_(self) -> str:
        costs = {
            "cost ($)": self.cost,
            "time ($)": self.time_cost,
            "energy ($)": self.energy_cost,
            "tolls and fees ($)": self.toll_cost,
        }
        if self.wished_hour is not None:
            costs["arriving early or late ($)"] = self.schedule_cost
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
    hour: float | None = None,
    **driver_numbers: float,
) -> Itinerary:
    """Solve one driver's problem (equation 7), on empty roads unless `link_flow` says otherwise.

    Parameters
    ----------
    scenario
        The roads, stations and fleets.
    origin, destination
        The ids of two nodes.
    fleet
        The driver is the median one of this fleet, by default the first.
    prices
        $/MWh: one number, one for each station, or with a day a row of periods for each.
    link_flow
        Vehicles on each link, given likewise.
    seed
        Picks among tied plans.
    hour
        With a day, when the driver wishes to arrive. By default, in the busiest period.
    **driver_numbers
        Fields of a fleet in which the driver differs from it, such as `initial_kwh=5`.

    Returns
    -------
    Itinerary
        The cheapest plan step by step, in minutes, kWh and $.
    """
    graph, periods = extended_graph(scenario), scenario.periods
    driver = travellers(_changed_fleet(scenario, fleet, driver_numbers), 0, 1, {}, scenario.day)
    for end, node in (("origin", origin), ("destination", destination)):
        if node not in scenario.roads.nodes:
            raise ScenarioError(f"The {end} {node!r} is not a node of {scenario.name}.")
        driver[end] = scenario.roads.nodes.index(node)
    driver["period"] = _wished_period(scenario, hour)
    flow = one_each(link_flow, np.zeros(graph.links.stop), "link_flow", "link", periods)
    minutes, _ = minutes_and_slope(graph.latency, graph.by_arc(flow))
    prices = one_each(prices, graph.initial_prices, "prices", "station", periods, signed=True)
    bills, router = graph.bills(prices), build_router(graph, driver)
    costs = arc_costs(minutes, bills + graph.own_toll)
    plan = only_plan(graph, router, costs, driver, np.random.default_rng(seed))
    return describe_plan(graph, router, driver[0], plan, minutes, bills, graph.own_toll)


def _wished_period(scenario: Scenario, hour: float | None) -> int:
    day = scenario.day
    if day is None:
        require(hour is None, "hour", hour, "it only for a scenario with a [day]")
        return 0
    if hour is None:
        trips = wished_trips(scenario)
        return int(np.bincount(trips.period, trips.vehicles).argmax())
    require_number("hour", hour, least=0, most=24)
    period = int(day.period_of(np.array(hour)))
    require(period >= 0, "hour", hour, f"one within the day, which starts at {day.start_hour:g}")
    return period


def describe_plan(
    graph: ExtendedGraph,
    router: Router,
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
            link, used_wh = (
                arc // graph.periods,
                link_wh(graph.length_km[arc], traveller["wh_per_km"]),
            )
            rows.append(
                ("road", roads.nodes[roads.tail[link]], roads.nodes[roads.head[link]], -used_wh)
            )
        else:
            node = roads.nodes[graph.stations[graph.station[arc] // graph.periods].node]
            kind = "entrance" if arc < graph.entrances.stop else "charge"
            rows.append((kind, node, node, int(graph.charge_wh[arc])))
    steps = pd.DataFrame(rows, columns=["kind", "from", "to", "wh"])
    change_wh = steps.pop("wh").to_numpy(dtype=float)
    if graph.day is not None:
        steps["hour"] = graph.day.hours[plan % graph.periods]
    reason = "not worth its cost" if traveller["stays_home"] else None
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
        reason=REASONS.get(int(traveller["status"]), reason),
        schedule_cost=float(schedule_dollars(router.adjacency, as_record(traveller), plan)),
        wished_hour=None if graph.day is None else float(graph.day.hours[traveller["period"]]),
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
