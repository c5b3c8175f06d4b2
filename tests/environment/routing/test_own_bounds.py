"""Bounds that reach only as far as the origin, and noise that is drawn as the search goes."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numba import njit

from gridroad.environment.routing.bounds import lay_floor
from gridroad.environment.routing.costs import plan_minutes
from gridroad.environment.routing.noise import begin_revealing, draw_noise, end_revealing, factor
from gridroad.environment.routing.router import build_router
from gridroad.environment.routing.search import NO_LIMIT, best_plan, tied_within
from tests.environment.routing.day_enumeration import random_day
from tests.environment.routing.enumeration import Case, bellman_ford, random_case
from tests.environment.routing.test_search import prepared

ISLAND_NODES = 200


def with_island(case, links=0):
    """Roads that no plan can reach make the network large enough for the short cuts."""
    island = [(case.nodes + n, case.nodes + n + 1, 1, 1, 0) for n in range(links)]
    return replace(case, nodes=case.nodes + ISLAND_NODES, links=[*case.links, *island])


@njit(_nrt=False)
def search(router, costs, drivers, noisy, sd, rng):
    """Return the $ of the plan found, at `noisy`: the costs with all their noise."""
    driver = drivers[0]
    if sd > 0:
        draw_noise(router.noise, sd, rng)
        begin_revealing(router.noise)
        for arc in range(len(costs)):
            noisy[arc].minutes *= factor(router.noise.state[0], arc)
    length = best_plan(router, costs, driver, tied_within(NO_LIMIT, driver, sd > 0), rng)
    end_revealing(router.noise, costs)
    if length < 0:
        return math.inf if length == -1 else math.nan
    minutes = plan_minutes(router.adjacency, noisy, driver, router.store.plan[:length])
    return minutes / driver.minutes_per_dollar


def test_the_cost_is_that_of_brute_force():
    rng, ties, seen = random.Random(3), np.random.default_rng(3), Counter()
    for _ in range(300):
        case, day = random_case(rng, most_nodes=12, most_battery=20), random_day(rng)
        least, some_cycle_pays = bellman_ford(case)
        large_day = replace(day, cases=[with_island(each) for each in day.cases])
        for expected, (graph, costs, driver) in (
            (None if some_cycle_pays else least, prepared(with_island(case))),
            (day.least_cost(), large_day.prepared()),
        ):
            if expected is not None:
                router = build_router(graph, driver)
                found = search(router, costs, driver, costs, 0.0, ties)
                assert found == pytest.approx(expected, abs=1e-9)
                seen["is level beyond the origin"] += np.isfinite(router.bounds.rows[-2, -1])
                seen["unserved"] += expected == math.inf
    assert min(seen.values()) > 50, seen


@pytest.mark.parametrize("sd", [0.05, 0.5])
def test_noise_drawn_late_gives_the_cost_of_noise_drawn_first(sd):
    rng, noise, seen = random.Random(4), np.random.default_rng(4), Counter()
    while seen.total() < 600:
        links = rng.choice([0, 199])
        if rng.random() < 0.5:
            case = random_case(rng, most_nodes=12, most_battery=20)
            graph, costs, driver = prepared(with_island(case, links))
        else:
            day = random_day(rng)
            cases = [with_island(each, links) for each in day.cases]
            graph, costs, driver = replace(day, cases=cases).prepared()
        router, noisy, true_costs = build_router(graph, driver), costs.copy(), costs.copy()
        lay_floor(router.adjacency, router.bounds, costs)
        if router.bounds.state["has_credits"][0]:
            continue
        found = search(router, costs, driver.copy(), noisy, sd, noise)
        np.testing.assert_array_equal(costs, true_costs)
        expected = search(build_router(graph, driver), noisy, driver, noisy, 0.0, noise)
        assert found == pytest.approx(expected, abs=2e-6)
        seen[expected < math.inf, router.bounds.stamps["fill"][-2] > 0] += 1
    assert min(seen[True, has_own_bounds] for has_own_bounds in (False, True)) > 20, seen


@pytest.mark.parametrize(
    ("options", "battery", "initial", "spur_km"),
    [((3,), 10, 0, 0), ((6,), 6, 2, 1)],
    ids=["to stop a second time", "to make room"],
)
def test_a_noisy_driver_goes_up_a_spur_and_back(options, battery, initial, spur_km):
    links = [(0, 2, 1, 0, 0), (2, 1, 1, 6, 0), (2, 3, 1, spur_km, 0), (3, 2, 1, spur_km, 0)]
    case = Case(4, links, [(2, "fast", options, 0.25, 0, 0)], set(), battery, initial)
    graph, costs, driver = prepared(with_island(case, 199))
    router = build_router(graph, driver)
    lay_floor(router.adjacency, router.bounds, costs)
    found = search(router, costs, driver, costs.copy(), 1e-6, np.random.default_rng(0))
    assert found == pytest.approx(bellman_ford(case)[0], rel=1e-5)
    assert found < math.inf
