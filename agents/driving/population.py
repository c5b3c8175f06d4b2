"""All the drivers of a run: their numbers, their plans, and their replanning each epoch."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import BoolArray, FloatArray, IntArray, Records
from ...environment.errors import ScenarioError
from ...environment.extended import extended_graph
from ...environment.latency import minutes_and_slope
from ...environment.memory import check_drivers_fit
from ...environment.routing.batch import least_costs
from ...environment.routing.costs import arc_costs
from ...environment.routing.itinerary import Itinerary, describe_plan
from ...environment.routing.labels import NO_PLAN
from ...environment.routing.reach import unserved_table
from ...environment.routing.router import build_router
from ...environment.routing.search import search_error
from ...environment.scenario import Scenario
from ...environment.travellers import (
    NO_ROAD,
    NO_TRIP,
    OUT_OF_RANGE,
    REMOVED,
    SERVED,
    arrivals_table,
    draw_drivers,
)
from ...environment.validation import check_drivers
from ...markets.negotiation import Offer
from . import turns
from .batches import by_destination, is_metropolis, lay_floor_without
from .plans import drop_plans, with_room
from .slopes import set_slopes
from .totals import COUNTED, EpochTraffic, Rates, group_of, groups_table, sum_groups
from .traffic import BEHAVIOUR, build_traffic, show_traffic

_GOLDEN_RATIO = (1 + 5**0.5) / 2
_TURNS_BETWEEN_REPORTS = 20_000
_SUMMED = ("bills", "tolls_paid", "battery_cost", "schedule_cost", "forgone_value")
_NO_ARCS = np.empty(0, np.int32)


class Population:
    """Drivers know the posted prices and tolls and the minutes on each arc, and nothing else.

    There are enough of them for `most_demand` times the scenario's trips. Those of a fleet marked
    in `is_custom` take their turns through Python.
    """

    def __init__(
        self,
        scenario: Scenario,
        *,
        most_demand: float,
        is_custom: list[bool],
        draws: np.random.Generator,
        choices: np.random.Generator,
    ) -> None:
        check_drivers(scenario.name, most_demand * float(scenario.demand.vehicles.sum()))
        check_drivers_fit(scenario, most_demand, as_objects=any(is_custom))
        self.records = draw_drivers(scenario, draws, most_demand)
        self.graph = extended_graph(scenario)
        self._is_metropolis = is_metropolis(scenario)
        self.router = build_router(self.graph, self.records, in_order=self._is_metropolis)
        fleets = np.zeros(len(scenario.fleets), BEHAVIOUR)
        fleets["memory"] = [fleet.memory for fleet in scenario.fleets]
        fleets["is_custom"] = is_custom
        self.traffic = build_traffic(self.graph, fleets, 8 * len(self.records) + 64)
        self.rng = choices
        self.plans_solved = 0
        """In the present epoch."""
        self._scenario, self._most_demand, self._demand = scenario, most_demand, most_demand
        self._rank_offset = draws.random()
        self._group = group_of(scenario.fleets, self.records)
        self._rates: Rates | None = None
        self._unserved: tuple[Records, pd.DataFrame] | None = None
        self._bills = self._tolls = np.zeros(self.graph.arc_count)

    def check_objects_fit(self) -> None:
        """Refuse to go on if a Mesa agent for each driver would not fit in memory."""
        check_drivers_fit(self._scenario, self._most_demand, as_objects=True)

    def change_roads(self, scenario: Scenario) -> None:
        """Close and reopen links and stations. Whoever is cut off, or was, must plan anew."""
        self.graph = extended_graph(scenario)
        self.router = build_router(self.graph, self.records, in_order=self._is_metropolis)
        status = self.records["status"]
        status[np.isin(status, (NO_ROAD, OUT_OF_RANGE))] = SERVED
        self.records["stays_home"] = False
        # A driver who gave up its reserve may be able to keep it now, and one with a plan that
        # kept it still can. So only the first kind starts again.
        restarts = self.records["drops_reserve"] & (status == SERVED)
        status[restarts] = NO_TRIP
        drop_plans(self.traffic, self.records, self.graph.is_open)
        status[restarts], self.records["drops_reserve"] = SERVED, False

    def set_demand(self, factor: float) -> None:
        """Send out this multiple of the trips. Ranks are fixed, and even over pairs and fleets."""
        if factor != self._demand:
            self._demand, status = factor, self.records["status"]
            rank = (self._rank_offset + _GOLDEN_RATIO * np.arange(len(status))) % 1
            status[status == NO_TRIP] = SERVED
            status[(rank * self._most_demand >= factor) & (status != REMOVED)] = NO_TRIP
            drop_plans(self.traffic, self.records, self.graph.is_open)

    def show(
        self, prices: FloatArray, tolls: FloatArray, *, is_live: bool, slope: Offer | None = None
    ) -> None:
        """Begin an epoch with these prices by station, tolls by arc, and slope on the prices."""
        self._bills, self._tolls, self.plans_solved = self.graph.bills(prices), tolls, 0
        traffic = self.traffic
        traffic.state["is_live"] = is_live
        traffic.seen["dollars"] = self._bills + tolls
        set_slopes(traffic.slopes, traffic.seen, traffic.arcs["flow"], slope if is_live else None)
        show_traffic(self.router, traffic)
        if self._rates is None:
            traffic.remembered[:] = traffic.seen

    def replanners(self, share: float) -> BoolArray:
        """Draw who reconsiders this epoch. A driver without a plan always does."""
        if share == 1:
            return np.ones(len(self.records), dtype=bool)
        has_no_plan = (self.records["count"] == 0) & ~self.records["stays_home"]
        return np.asarray((self.rng.random(len(self.records)) < share) | has_no_plan)

    def replan(
        self, who: BoolArray, driver_of: Callable[[int], Any], on_turns: Callable[[int], None]
    ) -> int:
        """Give these drivers a turn each, in random order. Return how many changed their cost.

        `on_turns` is told now and then how many are still to take theirs.
        """
        order: IntArray = np.flatnonzero(who & (self.records["status"] == SERVED))
        self.rng.shuffle(order)
        self.plans_solved += len(order)
        self.traffic.state["switches"], waiting = 0, len(order)
        for batch in self._batches(order):
            self._take_turns(batch, driver_of)
            waiting -= len(batch)
            on_turns(waiting)
        return int(self.traffic.state["switches"][0])

    def _batches(self, order: IntArray) -> Iterator[IntArray]:
        if not self._is_metropolis:
            yield from np.array_split(order, len(order) // _TURNS_BETWEEN_REPORTS + 1)
            return
        for batch in by_destination(order, self.records, self.rng):
            if self.traffic.state["is_live"][0]:
                lay_floor_without(
                    self.router, self.traffic, self.graph.latency, self.records[batch]
                )
            yield batch

    def _take_turns(self, order: IntArray, driver_of: Callable[[int], Any]) -> None:
        while len(order):
            done, length = 0, NO_PLAN
            if not self.traffic.fleets["is_custom"][self.records["fleet"][order[0]]]:
                done, length = turns.take_turns(
                    self.router, self.traffic, self.records, order, self.rng
                )
            if done < len(order):
                row = int(order[done])
                if length == NO_PLAN:
                    self._take_custom_turn(row, driver_of(row))
                else:
                    self.end_turn(row, self.found_plan(row, length))
            order = order[done + 1 :]

    def _take_custom_turn(self, row: int, driver: Any) -> None:
        record = self.records[row]
        if record["status"] != SERVED:
            return
        turns.begin_turn(self.router, self.traffic, self.records, row)
        driver.step()
        self.end_turn(row, None)  # In case a `step` of its own did not.
        if record["count"] == 0 and record["status"] == SERVED and not record["stays_home"]:
            raise ScenarioError(
                f"{type(driver).__name__} gave no plan to a driver without one. Return one from "
                "choose, and call super().step() from any step of your own."
            )

    def found_plan(self, row: int, length: int) -> Records | None:
        """Return the arcs that a driver's search found, if it found a plan, or raise its error."""
        if length < NO_PLAN:
            raise search_error(length, self.graph, self.records[row])
        return None if length == NO_PLAN else self.router.store.plan[:length].copy()

    def end_turn(self, row: int, arcs: Records | None) -> None:
        """Put a driver on this plan. Without arcs it stays home, and None changes nothing."""
        if arcs is None or self.records["status"][row] == REMOVED:
            arcs, length = _NO_ARCS, NO_PLAN
        else:
            length = len(arcs)
        while not turns.end_turn(self.router, self.traffic, self.records, row, arcs, length):
            self.traffic = with_room(self.traffic, self.records, length)

    def remove(self, row: int) -> None:
        """Take a driver's trip off the roads, and out of every total, for good."""
        self.end_turn(row, _NO_ARCS)
        self.records["status"][row], self.records["stays_home"][row] = REMOVED, False

    def plan(self, row: int) -> Records:
        """Return the arcs of a driver's plan."""
        first, count = self.records["first"][row], self.records["count"][row]
        return self.traffic.plans[first : first + count].copy()

    def travel(self) -> EpochTraffic:
        """End the epoch: everyone makes the planned trip, and remembers what it cost."""
        flow = self.traffic.arcs["flow"].copy()
        minutes, _ = minutes_and_slope(self.graph.latency, flow)
        self._rates = Rates(minutes, self.graph.clock_minutes(minutes), self._bills, self._tolls)
        costs = arc_costs(minutes, self._bills + self._tolls)
        memory = self.traffic.fleets["memory"][:, None]
        for name in ("minutes", "dollars"):
            self.traffic.remembered[name] += (1 - memory) * (
                costs[name] - self.traffic.remembered[name]
            )

        sums, dollars_per_minute, arrivals = sum_groups(
            self._scenario.fleets,
            self.router.adjacency,
            self.traffic,
            self.records,
            self._group,
            self._rates,
        )
        totals = {name: float(sums[name].sum()) for name in sums.dtype.names or ()}
        travelled = totals["drivers"] - totals["unserved"] - totals["stayed_home"]
        is_elastic = self._scenario.demand.max_cost is not None
        figures = {name: totals[name] for name in _SUMMED} | {
            "relative_gap": self._relative_gap(totals, costs),
            "travel_cost": totals["time_cost"],
            "mean_trip_minutes": totals["trip_minutes"] / travelled if travelled else np.nan,
            "plans_solved": self.plans_solved,
            "consumer_surplus": totals["consumer_surplus"] if is_elastic else np.nan,
            **{name: int(totals[name]) for name in COUNTED},
        }
        tables = {"groups": groups_table(self._scenario.fleets, sums, is_elastic=is_elastic)}
        if self.graph.day is not None:
            has_trip = ~np.isin(self.records["status"], (NO_TRIP, REMOVED))
            tables["arrivals"] = arrivals_table(self.graph.day, self.records, has_trip, arrivals)
        return EpochTraffic(flow, dollars_per_minute, self._rates, figures, tables)

    def _relative_gap(self, totals: dict[str, float], costs: Records) -> float:
        worth = self.records["worth_dollars"]
        paid = ("time_cost", "bills", "tolls_paid", "battery_cost", "schedule_cost")
        chosen = sum(totals[name] for name in paid) + worth[self.records["stays_home"]].sum()
        least = least_costs(self.graph, self.router, costs, self.records)
        least_dollars = np.minimum(least, worth)[least < np.inf].sum()
        return float(max(chosen - least_dollars, 0.0) / (abs(chosen) or 1.0))

    def unserved(self) -> pd.DataFrame:
        """Return how many drivers have no plan, by fleet, pair and reason."""
        status = self.records["status"]
        if self._unserved is None or not np.array_equal(self._unserved[0], status):
            table = unserved_table(self._scenario, self.records, np.ones(len(status)))
            table = table.rename(columns={"vehicles": "drivers"}).astype({"drivers": np.int64})
            self._unserved = status.copy(), table
        return self._unserved[1]

    def itinerary(self, row: int) -> Itinerary:
        """Spell out a driver's trip of the last epoch."""
        if self._rates is None:
            raise ScenarioError("No driver has a plan before the first epoch. Call step() first.")
        minutes, _, bills, tolls = self._rates
        return describe_plan(
            self.graph, self.router, self.records[row], self.plan(row), minutes, bills, tolls
        )
