"""Period, route and parked charging in one dynamic program, against brute force."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare, kstest

from gridroad.environment.routing.batch import least_costs, only_plan
from gridroad.environment.routing.router import build_router
from tests.environment.routing.day_enumeration import DayCase, moves_of, random_day
from tests.environment.routing.enumeration import Case


def draws(day, count, rng, timing="cheapest"):
    graph, costs, driver = day.prepared(timing)
    router = build_router(graph, driver)
    return Counter(
        moves_of(graph, only_plan(graph, router, costs, driver, rng)) for _ in range(count)
    )


def best_plans(day):
    plans = day.plans() or {}
    least = min(plans.values(), default=None)
    return {moves for moves, cost in plans.items() if cost == least}


@pytest.mark.parametrize("count", [400, pytest.param(5000, marks=pytest.mark.validation)])
def test_the_cost_and_the_plan_are_those_of_brute_force(count):
    rng, seen = random.Random(count), Counter()
    for _ in range(count):
        day = random_day(rng)
        if (least := day.least_cost()) is None:
            continue
        graph, costs, driver = day.prepared()
        found = least_costs(graph, build_router(graph, driver), costs, driver)[0]
        assert found == pytest.approx(least, abs=1e-9), day
        seen["compared"] += 1
        seen["unserved"] += least == math.inf
        if least < math.inf and (plans := day.plans()):
            [moves] = draws(day, 1, np.random.default_rng(0))
            assert plans[moves] == least, day
            period = next(move[2] for move in moves if move[0] == "road")
            rows = [move[1] - len(day.cases[0].stations) for move in moves if move[0] == "charge"]
            kinds = [day.chargers[row][0] if row >= 0 else "fast" for row in rows]
            seen.update(set(kinds))
            seen["shifts"] += period != day.wished
            seen["two parked periods"] += max(map(kinds.count, ("origin", "destination"))) > 1
    assert seen["compared"] > 0.9 * count
    assert len(seen) == 7 and min(seen.values()) >= count / 100, seen


def test_ties_on_random_days():
    rng, choices, p_values = random.Random(2), np.random.default_rng(2), []
    while len(p_values) < 40:
        day = random_day(rng, least_minutes=1)
        if (
            day.chargers
            and day.least_cost() is not None
            and 3 <= len(plans := best_plans(day)) < 13
        ):
            counts = draws(day, 50 * len(plans), choices)
            assert set(counts) == plans, day
            p_values.append(chisquare(list(counts.values())).pvalue)
    assert kstest(p_values, "uniform", alternative="greater").pvalue > 0.001


def night(prices, options, needed):
    """A trip in the last period, which needs so many kWh from the periods before it."""
    count = len(prices) + 1
    case = Case(2, [(0, 1, 1, needed, 0)], [], set(), battery=40, initial=0)
    charger = "origin", options, [*prices, 9], [0] * count
    return DayCase([case] * count, [charger], False, count - 1, None, None, count - 1, 0, 0)


def test_twelve_hours_at_one_price_are_used_evenly():
    counts = draws(night([0.25] * 12, (2, 4, 7), 18), 3000, np.random.default_rng(1))
    hours = Counter(move[2] for plan in counts.elements() for move in plan if move[0] == "charge")
    assert len(counts) > 2500  # Of tens of thousands of tied schedules, few come up twice.
    assert len(hours) == 12 and chisquare(list(hours.values())).pvalue > 0.001


@pytest.mark.parametrize(("timing", "hours"), [("timer", [2, 3]), ("immediate", [0, 1])])
def test_a_habit_picks_the_hours(timing, hours):
    day = night([1, 1, 0.875, 0.875, 0.875, 0.875], (2, 7), 9)
    [plan] = draws(day, 20, np.random.default_rng(0), timing)
    assert [move[2:] for move in plan if move[0] == "charge"] == [(hours[0], 7), (hours[1], 2)]
