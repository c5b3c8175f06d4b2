"""The driver's problem by brute force, sharing no code with the dynamic program.

A state is (node, charge, whether the driver has just stopped). Energy is in kWh and cost in $.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx
import numpy as np

from gridroad.environment.fleets import Fleet
from gridroad.environment.roads import Demand, Roads
from gridroad.environment.scenario import Scenario
from gridroad.environment.stations import Station

START = "start"


@dataclass
class Case:
    """A trip from node 0 to node 1, at 1 kWh a km."""

    nodes: int
    links: list  # (tail, head, minutes, km, toll)
    stations: list  # (node, kind, options, $/kWh, fee, wait)
    zones: set
    battery: int
    initial: int
    dollars_per_minute: float = 1.0
    leftover: float = 0.0  # $/kWh

    def scenario(self):
        tail, head, minutes, km, toll = map(np.array, zip(*self.links, strict=True))
        zeros = np.zeros(len(tail))
        roads = Roads(
            tuple(range(self.nodes)),
            tail,
            head,
            length_km=km + zeros,
            free_minutes=minutes + zeros,
            slope=zeros,
            b=zeros,
            capacity=zeros + 1,
            power=zeros,
            toll=toll + zeros,
            penalty_minutes=zeros,
            is_open=zeros == 0,
            is_through=~np.isin(np.arange(self.nodes), list(self.zones)),
        )
        stations = tuple(
            Station(node, options, 1000 * price, kind=kind, kw=120, fee=fee, wait_minutes=wait)
            for node, kind, options, price, fee, wait in self.stations
        )
        fleet = Fleet(
            "ev",
            1.0,
            60 * self.dollars_per_minute,
            battery_kwh=self.battery,
            initial_kwh=self.initial,
            kwh_per_km=1.0,
            leftover_value=1000 * self.leftover,
        )
        demand = Demand(np.array([0]), np.array([1]), np.array([1.0]))
        return Scenario("case", roads, demand, (fleet,), stations)

    def moves(self, state):
        """Yield (the next state, the move's cost, what the itinerary calls it)."""
        node, charge, has_stopped = (0, self.initial, False) if state == START else state
        if state == START:
            yield (node, charge, False), 0.0, None
        for row, (place, kind, options, price, fee, wait) in enumerate(self.stations):
            if place != node or has_stopped or (kind == "origin") != (state == START):
                continue
            for kwh in options:
                minutes = wait + kwh / 2 if kind == "fast" else 0
                cost = self.dollars_per_minute * minutes + fee + (price - self.leftover) * kwh
                if charge + kwh <= self.battery:
                    yield (node, charge + kwh, kind == "fast"), cost, ("charge", row, kwh)
        if state == START or (node == 1 and 1 in self.zones):
            return
        for row, (tail, head, minutes, km, toll) in enumerate(self.links):
            if tail == node and km <= charge and (head == 1 or head not in self.zones):
                cost = self.dollars_per_minute * minutes + toll + self.leftover * km
                yield (head, charge - km, False), cost, ("road", row)

    def state_graph(self):
        graph, unseen = nx.MultiDiGraph(), [START]
        while unseen:
            state = unseen.pop()
            for after, cost, _ in self.moves(state):
                if after not in graph:
                    unseen.append(after)
                graph.add_edge(state, after, weight=cost)
        return graph


def arrivals(graph):
    return [state for state in graph if state != START and state[0] == 1]


def bellman_ford(case):
    """Return the least cost, -inf if a cycle on the way pays, and whether any in reach does."""
    graph = case.state_graph()
    useful = {START}.union(*(nx.ancestors(graph, end) | {end} for end in arrivals(graph)))
    useful = graph.subgraph(useful).copy()
    if nx.negative_edge_cycle(useful):
        return -math.inf, True
    costs = nx.single_source_bellman_ford_path_length(useful, START)
    least = min((costs[end] for end in arrivals(useful)), default=math.inf)
    return least, nx.negative_edge_cycle(graph)


def all_plans(case, most_steps=3000):
    """Return (cost, moves) of every plan that repeats no state, or None if there are too many."""
    plans, unfinished = [], [((START,), 0.0, ())]
    for _ in range(most_steps):
        if not unfinished:
            return plans
        states, cost, moves = unfinished.pop()
        if states[-1] != START and states[-1][0] == 1:
            plans.append((cost, moves))
        unfinished += [
            ((*states, after), cost + more, (*moves, move) if move else moves)
            for after, more, move in case.moves(states[-1])
            if after not in states
        ]
    return None


def random_case(rng, *, most_nodes=5, most_battery=7):
    """Every cost is a multiple of 1/8, so that sums are exact and ties are common."""
    nodes, battery = rng.randint(2, most_nodes), rng.randint(1, most_battery)
    links = []
    for _ in range(rng.randint(1, 2 * nodes)):
        tail, head = rng.sample(range(nodes), 2)
        numbers = rng.choice([0, 1, 1, 2, 3, 7]), rng.randint(0, 1 + battery // 2)
        links.append((tail, head, *numbers, rng.choice([0, 0, 0, 1.5])))
        if rng.random() < 0.4:
            links.append((head, tail, *links[-1][2:]))
    way = [0, *rng.sample(range(2, nodes), rng.randint(0, nodes - 2)), 1]
    if rng.random() < 0.9:
        links += [
            (tail, head, rng.randint(0, 6), rng.randint(0, battery), 0)
            for tail, head in pairwise(way)
        ]
    prices = rng.choice([[0, 0.25, 1], [0.5], [-0.25, 0, 1], [-1, -0.75, 0.5], [-3, -1.5, 1]])
    stations = [
        (
            *((0, "origin") if rng.random() < 0.2 else (rng.randrange(nodes), "fast")),
            tuple(sorted(rng.sample(range(1, battery + 2), rng.randint(1, 2)))),
            rng.choice(prices),
            rng.choice([0, 0, 0.5]),
            rng.choice([0, 0, 2]),
        )
        for _ in range(rng.randint(0, nodes + 1))
    ]
    zones = {node for node in range(nodes) if rng.random() < 0.1}
    tastes = rng.choice([0.25, 1, 2]), rng.choice([0, 0, 0, 0.25, 1.5])
    return Case(nodes, links, stations, zones, battery, rng.randint(0, battery), *tastes)
