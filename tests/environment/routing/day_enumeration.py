"""A driver's day by brute force: every period, every schedule of each stay, every way between."""

import math
from dataclasses import dataclass, replace
from itertools import product

import networkx as nx
import numpy as np

from gridroad.environment import extended_graph
from gridroad.environment.day import Day
from gridroad.environment.routing.costs import arc_costs
from gridroad.environment.stations import Station
from gridroad.environment.travellers import driver_classes
from tests.environment.routing.enumeration import START, all_plans, arrivals, random_case


@dataclass
class DayCase:
    """A plan is a tuple of moves: ("road", row, period) or ("charge", row, period, kWh)."""

    cases: list  # By period: the roads and fast stations. They differ only in their costs.
    chargers: list  # (kind, options, $/kWh by period, fee by period)
    wraps: bool
    wished: int
    early: float | None  # $ a period
    late: float | None
    home: int  # periods
    stay: int
    final: int

    def prepared(self, timing="cheapest"):
        """Return the graph, the costs by arc and the driver, as the dynamic program takes them."""
        periods, scenario = len(self.cases), self.cases[0].scenario()
        hours = 24 / periods if self.wraps else 1
        fleet = replace(
            scenario.fleets[0],
            early_cost=None if self.early is None else self.early / hours,
            late_cost=None if self.late is None else self.late / hours,
            home_hours=self.home * hours,
            stay_hours=self.stay * hours,
            final_kwh=self.final,
            charge_timing=timing,
        )
        parked = [
            Station(int(kind == "destination"), options, kind=kind)
            for kind, options, *_ in self.chargers
        ]
        scenario = replace(
            scenario,
            day=Day(periods, 60 * hours),
            fleets=(fleet,),
            stations=(*scenario.stations, *parked),
            demand=replace(scenario.demand, hour=np.array([self.wished * hours], dtype=float)),
        )
        graph = extended_graph(scenario)

        def by_period(part, column):
            rows = zip(*(getattr(case, part) for case in self.cases), strict=True)
            return [each[column] for row in rows for each in row]

        prices = by_period("stations", 3) + [x for each in self.chargers for x in each[2]]
        fees = by_period("stations", 4) + [x for each in self.chargers for x in each[3]]
        minutes = graph.latency["free"].copy()
        minutes[graph.links] = by_period("links", 2)
        dollars = graph.by_arc(by_period("links", 4), fees) + graph.bills(1000 * np.array(prices))
        driver = driver_classes(scenario)[0]
        driver["timing"] = ("cheapest", "timer", "immediate").index(timing)
        return graph, arc_costs(minutes, dollars), driver

    def shift_cost(self, period):
        turns = (-1, 0, 1) if self.wraps else (0,)
        costs = []
        for late in (period - self.wished + turn * len(self.cases) for turn in turns):
            rate = 0 if late == 0 else self.late if late > 0 else self.early
            costs.append(math.inf if rate is None else rate * abs(late))
        return min(costs)

    def parked_periods(self, kind, period):
        count = len(self.cases)
        if count == 1:
            return [0]
        home = min(self.home, count - 1)
        stay = min(self.stay, count - 1 - home) if self.wraps else self.stay
        before, after = range(period - home, period), range(period + 1, period + 1 + stay)
        span = before if kind == "origin" else after
        return [each % count for each in span if self.wraps or 0 <= each < count]

    def stays(self, kind, period):
        """Yield (kWh, cost, purchases) for not charging, and for each schedule at each charger."""
        yield 0, 0.0, ()
        span, case = self.parked_periods(kind, period), self.cases[0]
        for row, (its_kind, options, prices, fees) in enumerate(self.chargers, len(case.stations)):
            for amounts in product((0, *options), repeat=len(span)) if its_kind == kind else ():
                if bought := [(at, kwh) for at, kwh in zip(span, amounts, strict=True) if kwh]:
                    cost = sum((prices[at] - case.leftover) * kwh for at, kwh in bought)
                    moves = tuple(("charge", row, at, kwh) for at, kwh in bought)
                    yield sum(amounts), fees[span[0]] + cost, moves

    def departures(self):
        """Yield the period, its case with the charge on leaving home, and what led up to that."""
        for period, case in enumerate(self.cases):
            for kwh, cost, moves in self.stays("origin", period):
                if self.shift_cost(period) < math.inf and case.initial + kwh <= case.battery:
                    leaving = replace(case, initial=case.initial + kwh)
                    yield period, leaving, self.shift_cost(period) + cost, moves

    def endings(self, period, charge):
        for kwh, cost, moves in self.stays("destination", period):
            if self.final <= charge + kwh <= self.cases[0].battery:
                yield cost, moves

    def least_cost(self):
        """Return the least cost, or None if driving in some cycle pays."""
        before, least = {}, math.inf
        for period, case, cost, _ in self.departures():
            key = period, case.initial
            before[key] = min(before.get(key, math.inf), cost)
        for (period, charge), cost in before.items():
            graph = replace(self.cases[period], initial=charge).state_graph()
            if nx.negative_edge_cycle(graph):
                return None
            on_road = nx.single_source_bellman_ford_path_length(graph, START)
            for end in arrivals(graph):
                for after, _ in self.endings(period, end[1]):
                    least = min(least, cost + on_road[end] + after)
        return least

    def plans(self):
        """Return the cost of every plan, by its moves, or None if there are too many."""
        plans = {}
        for period, case, cost, at_home in self.departures():
            if (ways := all_plans(case, 300)) is None:
                return None
            for on_road, moves in ways:
                used = sum(case.links[m[1]][3] if m[0] == "road" else -m[2] for m in moves)
                timed = tuple((move[0], move[1], period, *move[2:]) for move in moves)
                for after, at_work in self.endings(period, case.initial - used):
                    plans[(*at_home, *timed, *at_work)] = cost + on_road + after
        return plans


def moves_of(graph, plan):
    periods = graph.periods
    return tuple(
        ("road", *divmod(arc, periods))
        if arc < graph.links.stop
        else ("charge", *divmod(graph.station[arc], periods), graph.charge_wh[arc] // 1000)
        for arc in plan.tolist()
        if not graph.entrances.start <= arc < graph.entrances.stop
    )


def random_day(rng, *, least_minutes=0):
    """Every cost is a multiple of 1/8, so that sums are exact and ties are common."""
    base, periods = random_case(rng, most_nodes=4, most_battery=6), rng.choice([1, 2, 3, 3, 4, 6])
    prices = rng.choice([[0.25], [0.25, 0.5], [0, 0.25, 1], [-0.25, 0.25, 1]])
    fast = [station for station in base.stations if station[1] == "fast"][:2]
    cases = [
        replace(
            base,
            links=[
                (tail, head, least_minutes + time + rng.choice([0, 0, 1, 3]), km, toll)
                for tail, head, time, km, toll in base.links
            ],
            stations=[(*each[:3], rng.choice(prices), *each[4:]) for each in fast],
        )
        for _ in range(periods)
    ]
    chargers = [
        (
            rng.choice(["origin", "destination"]),
            tuple(sorted(rng.sample(range(1, 4), rng.randint(1, 2)))),
            [rng.choice(prices) for _ in range(periods)],
            [rng.choice([0, 0, 0, 0.5]) for _ in range(periods)],
        )
        for _ in range(rng.randint(0, 3))
    ]
    early, late = (rng.choice([None, 0, 0.75, 0.75, 3]) for _ in range(2))
    stays = rng.randint(0, 3), rng.randint(0, 3)
    final = rng.choice([0, rng.randint(0, base.battery)])
    wraps = rng.random() < 0.5
    return DayCase(cases, chargers, wraps, rng.randrange(periods), early, late, *stays, final)
