"""All the drivers of a run: their numbers, their plans, and their replanning each epoch."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import BoolArray, FloatArray, IntArray, Records
from ...environment.errors import ScenarioError
from ...environment.extended import extended_graph
from ...environment.latency import minutes_and_slope
from ...environment.routing.adjacency import arc_costs
from ...environment.routing.batch import SEARCHES_BETWEEN_INTERRUPTS, least_costs
from ...environment.routing.itinerary import Itinerary, describe_plan
from ...environment.routing.reach import unserved_table
from ...environment.routing.search import NO_PLAN, build_router, search_error
from ...environment.scenario import Scenario
from ...environment.travellers import AT_HOME, SERVED, draw_drivers
from ...environment.validation import check_drivers
from . import turns
from .plans import drop_plans, with_room
from .totals import EpochTraffic, Rates, group_of, sum_groups
from .traffic import BEHAVIOUR, build_traffic, show_traffic

_GOLDEN_RATIO = (1 + 5**0.5) / 2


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
        self.records = draw_drivers(scenario, draws, most_demand)
        self.graph = extended_graph(scenario)
        self.router = build_router(self.graph, self.records)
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

    def change_roads(self, scenario: Scenario) -> None:
        """Close and reopen links and stations. Whoever is cut off, or was, must plan anew."""
        self.graph = extended_graph(scenario)
        self.router = build_router(self.graph, self.records)
        status = self.records["status"]
        status[status != AT_HOME] = SERVED
        # A driver who gave up its reserve may be able to keep it now, and one with a plan that
        # kept it still can. So only the first kind starts again.
        restarts = self.records["drops_reserve"] & (status == SERVED)
        status[restarts] = AT_HOME
        drop_plans(self.traffic, self.records, self.graph.is_open)
        status[restarts], self.records["drops_reserve"] = SERVED, False

    def set_demand(self, factor: float) -> None:
        """Send out this multiple of the trips. Ranks are fixed, and even over pairs and fleets."""
        if factor != self._demand:
            self._demand, status = factor, self.records["status"]
            rank = (self._rank_offset + _GOLDEN_RATIO * np.arange(len(status))) % 1
            status[status == AT_HOME] = SERVED
            status[rank * self._most_demand >= factor] = AT_HOME
            drop_plans(self.traffic, self.records, self.graph.is_open)

    def show(self, prices: FloatArray, tolls: FloatArray, *, is_live: bool) -> None:
        """Begin an epoch with these prices by station and tolls by arc."""
        self._bills, self._tolls, self.plans_solved = self.graph.bills(prices), tolls, 0
        traffic = self.traffic
        traffic.state["is_live"] = is_live
        traffic.seen["dollars"] = self._bills + tolls
        show_traffic(self.router, traffic)
        if self._rates is None:
            traffic.remembered[:] = traffic.seen

    def replanners(self, share: float) -> BoolArray:
        """Draw who reconsiders this epoch. A driver without a plan always does."""
        if share == 1:
            return np.ones(len(self.records), dtype=bool)
        return np.asarray(
            (self.rng.random(len(self.records)) < share) | (self.records["count"] == 0)
        )

    def replan(self, who: BoolArray, driver_of: Callable[[int], Any]) -> int:
        """Give these drivers a turn each, in random order. Return how many changed their cost."""
        order: IntArray = np.flatnonzero(who & (self.records["status"] == SERVED))
        self.rng.shuffle(order)
        self.plans_solved += len(order)
        self.traffic.state["switches"] = 0
        while len(order):
            batch = order[:SEARCHES_BETWEEN_INTERRUPTS]
            done, length = 0, NO_PLAN
            if not self.traffic.fleets["is_custom"][self.records["fleet"][batch[0]]]:
                done, length = turns.take_turns(
                    self.router, self.traffic, self.records, batch, self.rng
                )
            if done < len(batch):
                row = int(batch[done])
                if length == NO_PLAN:
                    self._take_custom_turn(row, driver_of(row))
                else:
                    self.end_turn(row, self.found_plan(row, length))
                done += 1
            order = order[done:]
        return int(self.traffic.state["switches"][0])

    def _take_custom_turn(self, row: int, driver: Any) -> None:
        turns.begin_turn(self.router, self.traffic, self.records, row)
        driver.step()
        self.end_turn(row, np.empty(0, np.int32))  # In case a `step` of its own did not.
        if self.records["count"][row] == 0 and self.records["status"][row] == SERVED:
            raise ScenarioError(
                f"{type(driver).__name__} gave no plan to a driver without one. Return one from "
                "choose, and call super().step() from any step of your own."
            )

    def found_plan(self, row: int, length: int) -> Records:
        """Return the arcs that a driver's search found, or raise its error."""
        if length < NO_PLAN:
            raise search_error(length, self.graph, self.records[row])
        return self.router.store.plan[: max(length, 0)].copy()

    def end_turn(self, row: int, arcs: Records) -> None:
        """Put a driver on this plan. With no arcs it keeps the one that it has."""
        while not turns.end_turn(self.router, self.traffic, self.records, row, arcs):
            self.traffic = with_room(self.traffic, self.records, len(arcs))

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

        groups, dollars_per_minute = sum_groups(
            self._scenario.fleets,
            self.router.adjacency,
            self.traffic,
            self.records,
            self._group,
            self._rates,
        )
        totals = {name: float(groups[name].sum()) for name in groups.columns[2:]}
        served = totals["drivers"] - totals["unserved"]
        chosen = sum(totals[name] for name in ("time_cost", "bills", "tolls_paid", "battery_cost"))
        least = least_costs(self.graph, self.router, costs, self.records)
        figures = {
            "relative_gap": max(chosen - float(least[least < np.inf].sum()), 0.0)
            / (abs(chosen) or 1.0),
            "travel_cost": totals["time_cost"],
            "mean_trip_minutes": totals["trip_minutes"] / served if served else np.nan,
            "plans_solved": self.plans_solved,
            "drivers": int(totals["drivers"]),
            "unserved": int(totals["unserved"]),
            **{name: totals[name] for name in ("bills", "tolls_paid", "battery_cost")},
        }
        groups["value_of_time"] /= groups["drivers"]
        groups["trip_minutes"] /= groups["drivers"] - groups["unserved"]
        groups = groups.astype({"drivers": np.int64, "unserved": np.int64})
        return EpochTraffic(flow, dollars_per_minute, self._rates, figures, groups)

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
        return describe_plan(self.graph, self.records[row], self.plan(row), minutes, bills, tolls)
