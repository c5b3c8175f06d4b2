"""The closed forms of the seeded problems agree with the simulator, and hints fit their slips."""

import itertools
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import optimize, stats

from gridroad.environment import ScenarioError, load_scenario, plan_trip
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs.lessons import Problems, answer_key
from gridroad.runs.lessons.marking import TOLERANCE
from gridroad.runs.lessons.problems import PROBLEMS

RIGHT = 550
"""The first answer of lesson 2 for seed 1: 44 minutes over twice 0.04."""


def solve(name, kind, overrides, **options):
    return solve_equilibrium(load_scenario(name, overrides=overrides), kind, **options)


def flow(equilibrium, link):
    return equilibrium.links["flow"].iloc[link - 1]


def one_driver(n):
    links = [
        {"from": "Home", "to": "Village", "time": 15, "length": 10},
        {"from": "Village", "to": "Work", "time": 35, "length": 25},
    ]
    car = {"value_of_time": n.value, "battery_kwh": 10, "initial_kwh": 6, "kwh_per_km": 0.2}
    station = {"node": "Village", "kw": n.kw, "wait_minutes": n.wait, "options_kwh": [2, 4]}
    world = load_scenario(
        {
            "roads": {"time_unit": "minute", "length_unit": "km", "links": links},
            "demand": {"trips": [{"origin": "Home", "destination": "Work", "vehicles": 1}]},
            "fleets": {"ev": car},
            "charging": {"stations": [station]},
        }
    )

    def trip(price):
        return plan_trip(world, "Home", "Work", prices=price)

    edge = optimize.bisect(lambda price: trip(price).bought_kwh - 3, -4100, 0, xtol=0.01)
    return trip(10 * n.cents).cost, edge


def pigou(n):
    changes = {
        "demand.trips.1.vehicles": n.drivers,
        "roads.links.1.time": n.highway,
        "roads.links.2.slope": n.slope,
    }
    selfish, best = (solve("pigou", kind, changes) for kind in ("user", "system"))
    return flow(best, 2), 100 * (selfish.travel_cost / best.travel_cost - 1)


def braess(n):
    changes = {"demand.trips.1.vehicles": n.drivers, "fleets.cars.value_of_time": n.value}
    changes |= {"roads.links.2.time": n.wide, "roads.links.3.time": n.wide}
    closed = solve("braess", "user", changes | {"roads.links.5.open": False})
    added = solve("braess", "user", changes).mean_trip_minutes - closed.mean_trip_minutes
    return added, solve("braess", "system", changes).links["toll"].iloc[0]


def triangle(n):
    lines = [{"from": a, "to": b, "reactance": 0.1} for a, b in [(1, 2), (1, 3), (2, 3)]]
    lines[1]["limit_mw"] = n.limit
    grid = {
        "buses": [{"bus": 1}, {"bus": 2}, {"bus": 3, "load_mw": 150}],
        "lines": lines,
        "generators": [
            {"bus": 1, "max_mw": 300, "linear": n.cheap},
            {"bus": 2, "max_mw": 300, "linear": n.dear},
        ],
    }
    cleared = dispatch(load_scenario("cobweb", overrides={"grid": grid}).grid)
    return cleared.prices[3], 150 * cleared.prices[3] - cleared.cost


def two_roads(n):
    changes = {"roads.links.1.slope": n.slope, "roads.links.2.slope": n.slope}
    changes |= {"grid.generators.*.quadratic": n.rise / 2, "grid.generators.2.linear": 10 + n.gap}
    return load_scenario("cobweb", overrides=changes)


def cobweb(n):
    world = two_roads(n)
    rest = flow(solve_equilibrium(world, "market"), 1)
    prices = dispatch(world.grid, {1: 40, 2: 40}).prices.to_numpy()
    swing = flow(solve_equilibrium(world, "user", prices=prices), 1)
    return (swing - rest) / (rest - 2000), rest - 2000


def talks(n):
    world = two_roads(n)
    optimum = solve_equilibrium(world, "social")
    prices = optimum.stations["price"].to_numpy() + np.array([0.5, -0.5])
    load = 100 + solve_equilibrium(world, "system", prices=prices).stations["energy_mwh"].to_numpy()
    north, south = load - (prices - [10, 10 + n.gap]) / n.rise
    return flow(optimum, 1) - 2000, 2 / (south - north)  # That step turns an error of 1 into -1.


def monte_carlo(n):
    drivers = (n.least, (n.least + n.most) / 2, n.most)
    costs = [solve("pigou", "user", {"demand.scale": x / 1000}).travel_cost for x in drivers]
    needed = optimize.brentq(
        lambda count: stats.norm.interval(0.95, scale=n.spread / count**0.5)[1] - n.within, 1, 1e6
    )
    return np.average(costs, weights=[1, 4, 1]), needed  # Simpson's rule is exact for a square.


def demand_line(n):
    trips = {"demand.trips.1.vehicles": n.top / n.fall, "demand.trips.1.max_cost": n.top}
    for link in (1, 2):
        trips |= {f"roads.links.{link}.time": n.free, f"roads.links.{link}.slope": n.slope}
    return trips


def one_road(n):
    changes = demand_line(n) | {"roads.links.2.open": False}
    free, best = (solve("two-routes", kind, changes) for kind in ("user", "system"))
    return best.links["toll"].iloc[0], free.social_cost - best.social_cost


def second_best(n):
    world = load_scenario("two-routes", overrides=demand_line(n))
    tolls = np.array([0.0, 1.0, 2.0])  # Cost and revenue are parabolas, which three points fix.
    outcomes = [solve_equilibrium(world, "user", tolls=[toll, 0, 0, 0]) for toll in tolls]
    cost = np.polyfit(tolls, [each.social_cost for each in outcomes], 2)
    revenue = np.polyfit(tolls, tolls * [flow(each, 1) for each in outcomes], 2)
    return -cost[1] / (2 * cost[0]), -(revenue[1] ** 2) / (4 * revenue[0])


def bottleneck(n):
    changes = {"demand.trips.1.vehicles": n.drivers, "roads.links.1.capacity": n.capacity}
    changes |= {"fleets.car.early_cost": n.early, "fleets.car.late_cost": n.late}
    changes |= {"fleets.car.value_of_time": n.value, "roads.links.1.power": 60}
    changes |= {"day.period_minutes": 2, "day.periods": 150}
    wait = solve("bottleneck", "user", changes).links["minutes"].max() - 20
    return n.value * wait / 60, wait


def duopoly(n):
    changes = {"demand.trips.1.vehicles": n.drivers, "fleets.ev.value_of_time": n.value}
    nash = solve("duopoly", "nash", changes | {"roads.links.2.time": 20 + n.lead})
    return flow(nash, 1), nash.stations["markup"].iloc[0]


def valley(n):
    load = [n.high] + [n.low] * 6 + [0] * 12 + [n.high] * 5
    changes = {"demand.trips.1.vehicles": n.cars, "grid.buses.1.load_mw": 1}
    world = load_scenario("valley", overrides=changes | {"day.profiles.load": load})
    optimum = solve_equilibrium(world, "social")
    charging = [0.007 * n.cars * (19 <= hour < 22) for hour in range(24)]
    at_once = dispatch(world.grid, {1: charging}, day=world.day)
    return optimum.stations["price"].iloc[3], at_once.cost - optimum.generation_cost


def feeder(n):
    grid = {
        "model": "ac-radial",
        "base_mva": 1,
        "buses": [{"bus": 1}, {"bus": 2, "load_mw": n.load, "min_voltage": 0.95}],
        "lines": [{"from": 1, "to": 2, "resistance": n.resistance, "reactance": 1e-6}],
        "generators": [{"bus": 1, "max_mw": 20, "linear": n.price}],
    }
    line = load_scenario("cobweb", overrides={"grid": grid}).grid
    return dispatch(line).prices[2] - n.price, 10 - dispatch(line, {2: 10}).shed_mw.sum()


SIMULATED = dict(
    enumerate(
        [
            one_driver,
            pigou,
            braess,
            triangle,
            cobweb,
            talks,
            monte_carlo,
            one_road,
            second_best,
            bottleneck,
            duopoly,
            valley,
            feeder,
        ],
        1,
    )
)


def corners(lesson):
    """Every combination of the least and greatest numbers, where a formula would fail first."""
    choices = PROBLEMS[lesson].choices
    for values in itertools.product(*((min(each), max(each)) for each in choices.values())):
        yield SimpleNamespace(**dict(zip(choices, values, strict=True)))


@pytest.mark.validation
@pytest.mark.parametrize("lesson", PROBLEMS)
def test_the_answers_are_the_simulators(lesson):
    within = 0.03 if SIMULATED[lesson] is bottleneck else 1e-3  # It only tends to Vickrey's model.
    for numbers in corners(lesson):
        answers = [question.answer(numbers) for question in PROBLEMS[lesson].questions]
        assert answers == pytest.approx(SIMULATED[lesson](numbers), rel=within), numbers


@pytest.mark.parametrize("lesson", PROBLEMS)
def test_a_common_slip_never_passes_for_the_answer(lesson):
    choices = PROBLEMS[lesson].choices
    for values in itertools.product(*choices.values()):
        numbers = SimpleNamespace(**dict(zip(choices, values, strict=True)))
        for question in PROBLEMS[lesson].questions:
            right = question.answer(numbers)
            for advice, slip in question.slips.items():
                assert not math.isclose(slip(numbers), right, rel_tol=2 * TOLERANCE), (
                    advice,
                    numbers,
                )


def test_most_of_a_class_get_answers_of_their_own():
    key = answer_key(range(1, 31))
    assert key.groupby(["lesson", "question"])["answer"].nunique().min() >= 15


def test_a_seed_keeps_its_numbers_so_that_an_old_key_still_fits():
    assert "2,450 drivers choose between a highway that takes 44 minutes" in repr(
        Problems(2, seed=1)
    )


@pytest.mark.parametrize(
    ("answer", "reply"),
    [
        (None, "Not answered"),
        ("500", "Give one number"),
        ((1, 500), "Give one number"),
        (float("nan"), "set its slope to zero"),
        (7, "set its slope to zero"),
        (2 * RIGHT, "That is the selfish flow"),
        (-RIGHT, "the sign"),
        (np.float64(RIGHT), "Right."),
    ],
)
def test_a_check_answers_with_a_hint_and_never_with_the_answer(answer, reply, capsys):
    Problems(2, seed=1).check(1, answer)
    said = capsys.readouterr().out
    assert reply in said
    assert str(RIGHT) not in said


def test_a_lesson_that_does_not_exist_is_refused():
    with pytest.raises(ScenarioError, match="no lesson 14"):
        Problems(14, seed=1)
