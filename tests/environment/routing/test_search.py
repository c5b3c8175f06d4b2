"""The dynamic program against brute force."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridroad.environment import ScenarioError, extended_graph
from gridroad.environment.routing.batch import least_costs, only_plan
from gridroad.environment.routing.costs import arc_costs
from gridroad.environment.routing.router import build_router
from gridroad.environment.travellers import driver_classes
from tests.environment.routing.enumeration import (
    START,
    Case,
    all_plans,
    bellman_ford,
    random_case,
)


def prepared(case):
    scenario = case.scenario()
    graph = extended_graph(scenario)
    costs = arc_costs(graph.latency["free"], graph.own_toll + graph.bills(graph.initial_prices))
    return graph, costs, driver_classes(scenario)[0]


def moves_of(graph, plan):
    return tuple(
        ("road", arc)
        if arc < graph.links.stop
        else ("charge", graph.station[arc], graph.charge_wh[arc] // 1000)
        for arc in plan
        if not graph.entrances.start <= arc < graph.entrances.stop
    )


def replayed_cost(case, moves):
    """Follow a plan under the brute force's own rules, which fails if it is not feasible."""
    state, total = START, 0.0
    for move in moves:
        options = {name: (after, cost) for after, cost, name in case.moves(state)}
        if state == START and move not in options:
            options = {name: (after, cost) for after, cost, name in case.moves(options[None][0])}
        state, cost = options[move]
        total += cost
    assert state[0] == 1
    return total


def check(case):
    """Compare the program with Bellman and Ford, and return the least cost and the plan."""
    least, some_cycle_pays = bellman_ford(case)
    graph, costs, driver = prepared(case)
    try:
        plan = only_plan(
            graph, build_router(graph, driver), costs, driver, np.random.default_rng(0)
        )
    except ScenarioError as error:
        assert some_cycle_pays and "cycle" in str(error)
        return -math.inf, ()
    moves = moves_of(graph, plan)
    assert (replayed_cost(case, moves) if moves else math.inf) == least
    return least, moves


def test_the_cost_is_that_of_enumeration_on_thousands_of_graphs():
    seen = Counter()

    @settings(
        max_examples=4000,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(0, 2**62).map(random.Random).map(random_case))
    def compare(case):
        least, moves = check(case)
        plans = None if least == -math.inf else all_plans(case)
        seen["cycle pays"] += least == -math.inf
        if plans is not None:
            assert least == min((cost for cost, _ in plans), default=math.inf)
            heads = [0] + [case.links[move[1]][1] for move in moves if move[0] == "road"]
            prices = [case.stations[move[1]][3] for move in moves if move[0] == "charge"]
            seen["enumerated"] += 1
            seen["unserved"] += least == math.inf
            seen["passes a node twice"] += len(set(heads)) < len(heads)
            seen["stops twice"] += len(prices) > 1
            seen["negative price"] += min(prices, default=0) < 0
            seen["parallel links"] += len({link[:2] for link in case.links}) < len(case.links)

    compare()
    assert seen["enumerated"] >= 2000
    assert min(seen.values()) >= 30, seen


def test_larger_graphs_against_bellman_ford():
    rng = random.Random(7)
    cases = [random_case(rng, most_nodes=12, most_battery=20) for _ in range(400)]
    assert sum(math.isfinite(check(case)[0]) for case in cases) > 200


def test_drivers_who_share_bounds_get_their_own_optimum():
    rng, compared = random.Random(3), 0
    for _ in range(60):
        case = random_case(rng, most_nodes=7, most_battery=10)
        people = [
            replace(
                case,
                dollars_per_minute=rng.randint(4, 64) / 16,
                initial=rng.randint(0, case.battery),
                leftover=rng.choice([0, case.leftover]),
            )
            for _ in range(12)
        ]
        expected, pays = zip(*map(bellman_ford, people), strict=True)
        if not any(pays):
            graph, costs, _ = prepared(case)
            drivers = np.concatenate([prepared(each)[2] for each in people])
            found = least_costs(graph, build_router(graph, drivers), costs, drivers)
            np.testing.assert_allclose(found, expected, atol=1e-9)
            compared += 1
    assert compared > 30


def test_a_fuller_battery_does_not_always_dominate():
    # The short, quick link arrives with 3 kWh, too full for the only option; the other with 1.
    links = [(0, 2, 1, 1, 0), (0, 2, 5, 3, 0), (2, 1, 1, 5, 0)]
    case = Case(3, links, [(2, "fast", (4,), 0, 0, 0)], set(), battery=5, initial=4)
    assert check(case) == (8, (("road", 1), ("charge", 0, 4), ("road", 2)))


def test_a_station_on_a_spur_is_reached_by_passing_a_node_twice():
    links = [(0, 2, 1, 1, 0), (2, 3, 1, 1, 0), (3, 2, 1, 1, 0), (2, 1, 1, 3, 0)]
    case = Case(4, links, [(3, "fast", (4,), 0, 0, 0)], set(), battery=4, initial=2)
    assert [move[1] for move in check(case)[1] if move[0] == "road"] == [0, 1, 2, 3]


def test_a_cycle_that_pays_is_an_error_that_names_the_remedy():
    links = [(0, 2, 1, 1, 0), (2, 0, 1, 1, 0), (2, 1, 1, 1, 0)]
    graph, costs, driver = prepared(Case(3, links, [(2, "fast", (2,), -5, 0, 0)], set(), 4, 1))
    with pytest.raises(ScenarioError, match=r"from 0 to 1 .* cycle, earns money.*price_floor"):
        least_costs(graph, build_router(graph, driver), costs, driver)
