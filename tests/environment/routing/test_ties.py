"""Tied plans come up equally often."""

import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare, kstest

from gridroad.environment.routing.batch import only_plan
from gridroad.environment.routing.router import build_router
from tests.environment.routing.enumeration import Case, all_plans, bellman_ford, random_case
from tests.environment.routing.test_search import moves_of, prepared


def draws(case, count, rng):
    graph, costs, driver = prepared(case)
    router = build_router(graph, driver)
    return Counter(
        moves_of(graph, only_plan(graph, router, costs, driver, rng)) for _ in range(count)
    )


def best_plans(case):
    plans = all_plans(case) or []
    least = min((cost for cost, _ in plans), default=None)
    return {moves for cost, moves in plans if cost == least}


def roads(*links):
    return Case(6, [(*link, 0, 0) for link in links], [], set(), 1, 1)


CASES = {
    # A coin at each fork would give the direct link half of the drivers, not a fifth.
    "uneven forks": roads((0, 1, 2), (0, 2, 1), (0, 2, 1), (2, 1, 1), (2, 1, 1)),
    "a free cycle": roads((0, 2, 1), (0, 3, 1), (2, 3, 0), (3, 2, 0), (2, 1, 1), (3, 1, 1)),
    "free cycles that overlap": roads(
        (0, 2, 1),
        (4, 1, 1),
        (3, 1, 1),
        *((a, b, 0) for a in (2, 3, 4) for b in (2, 3, 4) if a != b),
    ),
    "where to charge": Case(
        4,
        [(0, 2, 1, 1, 0), (2, 3, 1, 1, 0), (3, 1, 1, 3, 0)],
        [(node, "fast", (1, 2, 3), 0.25, 0, 0) for node in (0, 2, 3)],
        set(),
        battery=5,
        initial=1,
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_tied_plans_are_equally_likely(name):
    plans = best_plans(CASES[name])
    counts = draws(CASES[name], 400 * len(plans), np.random.default_rng(1))
    assert len(plans) >= 4
    assert set(counts) == plans
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_ties_on_random_graphs():
    rng, choices, p_values = random.Random(5), np.random.default_rng(5), []
    while len(p_values) < 40:
        case = random_case(rng)
        # Driving round a free loop only to burn charge is no plan of its own, so leave those out.
        case.links = [(tail, head, time + 1, *rest) for tail, head, time, *rest in case.links]
        if not bellman_ford(case)[1] and 2 <= len(plans := best_plans(case)) <= 8:
            counts = draws(case, 60 * len(plans), choices)
            assert set(counts) == plans, case
            p_values.append(chisquare(list(counts.values())).pvalue)
    assert kstest(p_values, "uniform", alternative="greater").pvalue > 0.001


def test_noise_in_prices_does_not_break_a_tie_but_a_cent_does():
    def used_stations(extra_dollars_per_mwh):
        prices = {2: 0.05, 3: 0.05 + extra_dollars_per_mwh / 1000}
        links = [(0, 2, 1, 1, 0), (0, 3, 1, 1, 0), (2, 1, 1, 3, 0), (3, 1, 1, 3, 0)]
        stations = [(node, "fast", (3,), price, 0, 0) for node, price in prices.items()]
        return len(draws(Case(4, links, stations, set(), 3, 1), 50, np.random.default_rng(0)))

    assert (used_stations(1e-6), used_stations(0.01)) == (2, 1)


def test_a_large_cluster_of_free_links_does_not_hang():
    cluster = [(a, b, 0, 0, 0) for a in range(2, 20) for b in range(2, 20) if a != b]
    case = Case(20, [(0, 2, 1, 0, 0), (19, 1, 1, 0, 0), *cluster], [], set(), 1, 1)
    for moves in draws(case, 5, np.random.default_rng(0)):
        nodes = [0] + [case.links[row][1] for _, row in moves]
        assert [case.links[row][0] for _, row in moves] == nodes[:-1]
        assert len(set(nodes)) == len(nodes) and nodes[-1] == 1
