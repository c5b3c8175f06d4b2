"""Assign traffic and charging at given prices: Wardrop's equilibrium (19) or the optimum (12).

Both are equilibria. In the second, each arc charges the marginal toll (20) of its own flow.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from ...environment.arrays import BoolArray, FloatArray, Records
from ...environment.extended import WH_PER_MWH, extended_graph
from ...environment.latency import LATENCY
from ...environment.routing.batch import least_costs
from ...environment.routing.costs import arc_costs
from ...environment.scenario import Scenario
from ...environment.stations import charging_buses
from ...environment.travellers import OUT_OF_RANGE, SERVED, driver_classes
from ..negotiation import Offer
from ..tolls import marginal_tolls
from .blocks import Blocks
from .columns import Sieve, sum_plans
from .even_split import MOST_PLANS, evened_out
from .loads import LOAD, update_all
from .margins import Margins, margins_of
from .swaps import Swaps, list_swaps
from .sweeps import extrapolate, sweep

Progress = Callable[[int, float], None]
MOST_ITERATIONS = 500

_SWEEPS_A_LISTING, _MOST_LISTINGS = 12, 3
_STALLED = 0.8
_SLACK, _SLACK_OF_MANY = 0.01, 0.002
_FEW_CLASSES = 2000
"""Up to this many, a pass costs little, and the plans kept are those of earlier releases."""
_MANY_CLASSES, _SHARE_OF_MEAN_GAIN = 500_000, 0.7
"""Among many, a class takes a new plan only for a gain of this share of the last pass's mean."""
_SHARE_IN_DOUBT = 0.1
"""Among many, all the searches together may leave this share of the last excess unproven."""


@dataclass(frozen=True, eq=False)
class Flows:
    """An assignment and its certificate. Arrays are by arc unless they say otherwise."""

    arc_flow: FloatArray
    minutes: FloatArray
    tolls: FloatArray
    figures: dict[str, float]
    """The travellers' costs in $, and how many of them stayed home."""
    arrivals: FloatArray
    """By period."""
    relative_gap: float
    converged: bool
    iterations: int


class Assignment:
    """The road side of every analytical program. Each solve starts from the last one's plans.

    It starts with the network's own tolls and the initial prices. The grid is not needed.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.graph = graph = extended_graph(scenario)
        self.classes, self._nominal_vehicles = driver_classes(scenario)
        self.vehicles, self._demand_factor = self._nominal_vehicles, 1.0
        self.chosen_dollars = 0.0
        """What all drivers paid in time and money when the gap was last measured."""
        buses, self._station_bus = charging_buses(scenario.stations, graph.periods)
        self._loads = np.zeros(graph.arc_count + len(buses) * graph.periods, LOAD)
        self._arcs, self._buses = np.split(self._loads, [graph.arc_count])
        for name in LATENCY.names or ():
            self._arcs[name] = graph.latency[name]
        self._arcs["mwh"] = graph.charge_wh / WH_PER_MWH
        self._loads["bus"] = -1
        if buses:
            bus = self._station_bus[graph.station[graph.charges]]
            self._arcs["bus"][graph.charges] = np.where(bus < 0, -1, graph.arc_count + bus)
        self._prices, self._markups = graph.initial_prices, np.zeros(len(self._station_bus))
        self._bills = graph.bills(self._prices)
        self.set_tolls(graph.own_toll)

        self._blocks = Blocks(graph, self.classes)
        self._is_stale = False
        self._last_listed = 0
        self._excess_dollars, self._searched = 0.0, 0

    @property
    def bus_mwh(self) -> FloatArray:
        """The load at each charging bus."""
        return np.maximum(self._buses["flow"], 0.0)

    @property
    def unserved(self) -> float:
        """Vehicles that have no plan."""
        return float(self.vehicles[self.classes["status"] != SERVED].sum())

    def set_tolls(self, tolls: FloatArray, marginal: bool | BoolArray = False) -> None:
        """Charge marginal tolls on the arcs marked so, and `tolls` on the others."""
        self._arcs["is_marginal"] = marginal
        self._given_tolls = np.where(marginal, 0.0, tolls)
        self._arcs["fixed_dollars"] = self._given_tolls + self._bills
        update_all(self._loads)

    def set_prices(self, prices: FloatArray) -> None:
        """Charge these prices by station, plus the markups."""
        self._prices, self._bills = prices, self.graph.bills(prices + self._markups)
        self._arcs["fixed_dollars"] = self._given_tolls + self._bills
        self._buses["fixed_dollars"] = self._buses["stiffness"] = 0.0
        update_all(self._loads)

    def set_markups(self, markups: FloatArray) -> None:
        """Add these markups, in $/MWh by station, to the present prices and to all later ones."""
        self._markups = markups
        self.set_prices(self._prices)

    def set_offer(self, offer: Offer) -> None:
        """Charge a negotiation's prices, which rise with each bus's load over its target."""
        self.set_prices(offer.prices[self._station_bus])
        if offer.target_mwh is not None:
            self._buses["stiffness"] = offer.penalty
            self._buses["fixed_dollars"] = -offer.penalty * offer.target_mwh
            update_all(self._loads)

    def set_demand(self, factor: float) -> None:
        """Carry this multiple of the scenario's trips, keeping each class's shares of its plans."""
        factor = max(factor, 1e-12)  # At zero the shares would be lost.
        if factor != self._demand_factor:
            self._blocks.plans["flow"] *= factor / self._demand_factor
            self._blocks.plans["slope"] /= factor / self._demand_factor
            self.vehicles, self._demand_factor = factor * self._nominal_vehicles, factor
            self._spread()

    def solve(
        self,
        gap: float,
        *,
        max_iterations: int = MOST_ITERATIONS,
        progress: Progress | None = None,
    ) -> Flows:
        """Alternate between finding better plans and balancing those in use."""
        iteration, reached = 0, self.generate_columns()
        while reached > gap and iteration < max_iterations:
            iteration += 1
            self.balance(max(reached / 50, gap / 4))
            reached = self.generate_columns()
            if progress:
                progress(iteration, reached)
        return self.flows(reached, reached <= gap, iteration)

    def generate_columns(self) -> float:
        """Give each class its best plan as a choice, and return the relative gap."""
        while True:
            found = self._blocks.add_best_plans(self._costs(), self.vehicles, self._sieve())
            if not (found.newly_served or self._is_stale):
                break
            self._spread()
            # No gap is known yet for the new plans. One of 1 is usual after a first loading.
            new_share = found.newly_served / max(len(self.classes), 1)
            arcs = self._arcs
            paid = arcs["dollars_per_minute"] @ arcs["minutes"] + arcs["flow"] @ arcs["dollars"]
            self._excess_dollars = new_share * abs(paid)
        self.chosen_dollars = abs(found.chosen_dollars)
        self._excess_dollars, self._searched = max(found.excess_dollars, 0.0), found.searched
        return self._excess_dollars / (self.chosen_dollars or 1.0)

    def _sieve(self) -> Sieve:
        count, excess = len(self.classes), self._excess_dollars
        if count < _MANY_CLASSES:
            return Sieve(_SLACK if count > _FEW_CLASSES else 0.0, 0.0, 0.0)
        doubt = _SHARE_IN_DOUBT * excess / (self._searched or count)
        return Sieve(_SLACK_OF_MANY, _SHARE_OF_MEAN_GAIN * excess / count, doubt)

    def balance(self, gap: float) -> None:
        """Move vehicles among the plans found so far, aiming at this gap."""
        enough_dollars, left = gap * self.chosen_dollars, np.inf
        plans, loads = self._blocks.plans, self._loads
        for listing in range(_MOST_LISTINGS):
            swaps, last_left = self._list_swaps(), left
            before = (plans["flow"].copy(), loads.copy()) if listing else None
            worst = np.empty(len(swaps.swaps), int)
            left = sweep(plans, loads, swaps, worst, enough_dollars, _SWEEPS_A_LISTING)
            del swaps  # A metropolis has no room for two listings.
            if left <= enough_dollars:
                break
            if before and left > _STALLED * last_left and extrapolate(plans, loads, *before):
                self._spread()

    def margins(self) -> Margins:
        """Return the swaps between plans in use, for the sensitivities of an equilibrium."""
        return margins_of(self._blocks.plans, self._loads, self._list_swaps())

    def _list_swaps(self) -> Swaps:
        listed = list_swaps(self._blocks, self._loads, self._last_listed)
        self._last_listed = len(listed.swaps)
        return listed

    def even_out_ties(self) -> None:
        """In a small problem, split vehicles evenly among tied plans, as drivers do."""
        blocks, costs = self._blocks, self._costs()
        if len(blocks.plans) <= MOST_PLANS:
            blocks.keep([evened_out(self.graph, blocks.router, costs, *block) for block in blocks])

    def least_dollars(self, among: BoolArray | None = None) -> FloatArray:
        """Return the cost of each class's best trip as things stand: infinite if it has none."""
        classes = self.classes if among is None else self.classes[among]
        return least_costs(self.graph, self._blocks.router, self._costs(), classes)

    def with_stations(self, is_open: BoolArray) -> "Assignment":
        """Return a copy with just these stations open. Its costs stay until it is solved."""
        other, pairs = copy(self), zip(self.graph.stations, is_open.tolist(), strict=True)
        stations = tuple(replace(station, is_open=flag) for station, flag in pairs)
        other.graph, other.classes = replace(self.graph, stations=stations), self.classes.copy()
        other.classes["status"][self.classes["status"] == OUT_OF_RANGE] = SERVED
        other.classes["drops_reserve"], other._loads = False, self._loads.copy()
        other._arcs, other._buses = np.split(other._loads, [self.graph.arc_count])
        other._blocks, other._is_stale = Blocks(other.graph, other.classes), True
        other._blocks.take_from(self._blocks, restarts=self.classes["drops_reserve"])
        return other

    def flows(self, relative_gap: float, converged: bool, iterations: int) -> Flows:
        """Return the assignment as it stands."""
        self._spread()
        arcs, arrivals = self._arcs, np.zeros(self.graph.periods)
        tolls = marginal_tolls(self.graph.latency, arcs["flow"], arcs["dollars_per_minute"])
        return Flows(
            arc_flow=arcs["flow"].copy(),
            minutes=arcs["minutes"].copy(),
            tolls=np.where(arcs["is_marginal"], tolls, self._given_tolls),
            figures=self._figures(arrivals),
            arrivals=arrivals,
            relative_gap=relative_gap,
            converged=converged,
            iterations=iterations,
        )

    def _figures(self, arrivals: FloatArray) -> dict[str, float]:
        arcs, plans, worth = self._arcs, self._blocks.plans, self.classes["worth_dollars"]
        adjacency, costs = self._blocks.router.adjacency, self._costs()
        sums = (sum_plans(adjacency, costs, *block, arrivals) for block in self._blocks)
        schedule, battery, spent = map(sum, zip(*sums, strict=True))
        is_elastic, is_served = np.isfinite(worth), self.classes["status"] == SERVED
        whole_worth = self.vehicles * np.where(is_elastic, worth, 0.0) / 2
        forgone = float(plans["slope"] @ plans["flow"] ** 2 / 2 + whole_worth[~is_served].sum())
        surplus = float(whole_worth.sum()) - forgone - spent
        return {
            "travel_cost": float(np.sum(arcs["dollars_per_minute"] * arcs["minutes"])),
            "battery_cost": battery,
            "schedule_cost": schedule,
            "forgone_value": forgone,
            "stayed_home": float(plans["flow"][plans["slope"] > 0].sum()),
            "consumer_surplus": surplus if is_elastic.any() else np.nan,
        }

    def _costs(self) -> Records:
        dollars, at_bus = self._arcs["dollars"].copy(), self._arcs["bus"] >= 0
        surcharge = self._loads["dollars"][self._arcs["bus"][at_bus]]
        dollars[at_bus] += surcharge * self._arcs["mwh"][at_bus]
        return arc_costs(self._arcs["minutes"], dollars)

    def _spread(self) -> None:
        """Set the flows of the arcs and buses from those of the plans (equations 9 and 10)."""
        arcs, at_bus = self._arcs, self._arcs["bus"] >= 0
        arcs["flow"], arcs["dollars_per_minute"] = self._blocks.arc_flows()
        bus, mwh = arcs["bus"][at_bus] - len(arcs), (arcs["flow"] * arcs["mwh"])[at_bus]
        self._buses["flow"] = np.bincount(bus, mwh, len(self._buses))
        self._is_stale = False
        update_all(self._loads)
