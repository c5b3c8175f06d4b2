"""The driver, who picks a route and charging stops for itself alone."""

from dataclasses import dataclass
from typing import Any

import mesa
import numpy as np

from ..environment.arrays import FloatArray
from ..environment.errors import ScenarioError
from ..environment.extended import ExtendedGraph
from ..environment.roads import NodeId
from ..environment.routing.costs import arc_costs
from ..environment.routing.itinerary import Itinerary
from .driving import turns
from .driving.population import Population


@dataclass(eq=False)
class Costs:
    """What each arc of the extended graph costs one driver. The arrays are its own to change."""

    minutes: FloatArray
    dollars: FloatArray
    """Tolls on links, fees on entrances, and the energy's price on charging arcs."""


@dataclass(frozen=True)
class Plan:
    """The arcs of a feasible trip for one driver. `Driver.best_plan` makes these.

    Where demand is elastic, a plan without arcs is to stay home.
    """

    driver: int
    """The driver's `number`."""
    arcs: tuple[int, ...]


class Driver(mesa.Agent):
    """Finds its cheapest plan at the costs that it perceives.

    Its numbers live in the population's arrays. To change a behaviour, subclass this and override
    `perceive` or `choose`.
    """

    def __init__(self, model: mesa.Model, number: int) -> None:
        super().__init__(model)
        self.number = number
        """From 1: this is `model.drivers[number - 1]`."""

    def perceive(self) -> Costs:
        """Return the costs on show, through the memory and noise of the driver's fleet."""
        population = self._population
        traffic, row = population.traffic, self.number - 1
        is_own = turns.perceive(population.router, traffic, population.records, row, population.rng)
        costs = traffic.perceived if is_own else traffic.seen
        return Costs(costs["minutes"].copy(), costs["dollars"].copy())

    def choose(self) -> Plan | None:
        """Return the plan to follow, or None to keep the present one."""
        return self.best_plan(self.perceive(), saving=float(self._record["threshold_dollars"]))

    def best_plan(self, costs: Costs, *, saving: float = 0.0) -> Plan | None:
        """Return the cheapest plan, drawn evenly among ties, or None if there is none at all.

        With a `saving`, in $, the present plan stands unless another beats it by more.
        """
        population, row = self._population, self.number - 1
        length = turns.respond(
            population.router,
            population.traffic,
            self._checked(costs),
            population.records,
            row,
            float(saving),
            population.rng,
        )
        arcs = population.found_plan(row, length)
        return self.plan if arcs is None else Plan(self.number, tuple(arcs.tolist()))

    def step(self) -> None:
        """Take a turn. The model calls this for subclasses, and runs it compiled otherwise."""
        plan, name = self.choose(), type(self).__name__
        if plan is not None and not (isinstance(plan, Plan) and plan.driver == self.number):
            raise ScenarioError(f"{name}.choose must return None or one of this driver's plans.")
        arcs = np.array(plan.arcs if plan else (), dtype=np.int32)
        if not self.graph.is_open[arcs].all():
            raise ScenarioError(f"{name}.choose returned a plan that uses a closed arc.")
        is_choice = plan is not None and (len(arcs) > 0 or self.trip_worth < np.inf)
        self._population.end_turn(self.number - 1, arcs if is_choice else None)

    def remove(self) -> None:
        """Leave the model for good. The trip goes too, but the ITSO's forecasts still count it."""
        self._population.remove(self.number - 1)
        super().remove()

    def itinerary(self) -> Itinerary:
        """Return the last epoch's trip step by step, with the battery and the costs."""
        return self._population.itinerary(self.number - 1)

    @property
    def plan(self) -> Plan | None:
        """The present plan: None before the first epoch, without a trip to make, or if unserved."""
        arcs = self._population.plan(self.number - 1)
        has_plan = len(arcs) or self._record["stays_home"]
        return Plan(self.number, tuple(arcs.tolist())) if has_plan else None

    @property
    def graph(self) -> ExtendedGraph:
        return self._population.graph

    @property
    def origin(self) -> NodeId:
        return self.graph.roads.nodes[int(self._record["origin"])]

    @property
    def destination(self) -> NodeId:
        return self.graph.roads.nodes[int(self._record["destination"])]

    @property
    def fleet(self) -> str:
        return str(self.model.world.fleets[self._record["fleet"]].name)

    @property
    def value_of_time(self) -> float:
        """$ an hour."""
        return float(60 / self._record["minutes_per_dollar"])

    @property
    def battery_kwh(self) -> float:
        """Zero for a conventional vehicle."""
        return float(self._record["battery_wh"] / 1000)

    @property
    def initial_kwh(self) -> float:
        return float(self._record["initial_wh"] / 1000)

    @property
    def trip_worth(self) -> float:
        """The most that the driver would bear for its trip, in $: infinite if demand is fixed."""
        return float(self._record["worth_dollars"])

    @property
    def wished_hour(self) -> float | None:
        """With a day: the start of the period in which the driver wishes to arrive."""
        day = self.graph.day
        return None if day is None else float(day.hours[self._record["period"]])

    @property
    def _population(self) -> Population:
        population: Population = self.model.population
        return population

    @property
    def _record(self) -> Any:
        return self._population.records[self.number - 1]

    def _checked(self, costs: Costs) -> Any:
        graph, name = self.graph, type(self).__name__
        minutes, dollars = (
            np.asarray(each, dtype=float) for each in (costs.minutes, costs.dollars)
        )
        if not minutes.shape == dollars.shape == (graph.arc_count,):
            raise ScenarioError(f"{name} must perceive a cost for each of {graph.arc_count} arcs.")
        is_valid = minutes.min() >= 0 and dollars[: graph.charges.start].min() >= 0
        if not (is_valid and np.isfinite(minutes.sum() + dollars.sum())):
            raise ScenarioError(
                f"{name} perceives a cost that is negative or not finite. Only the dollars of "
                "charging arcs may be negative; to avoid an arc, give it a large cost."
            )
        return arc_costs(minutes, dollars)
