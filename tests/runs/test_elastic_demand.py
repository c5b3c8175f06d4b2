"""Drivers who may stay home, against closed forms and independent solutions."""

from dataclasses import replace

import numpy as np
import pytest

from gridroad.agents import Driver
from gridroad.environment import ScenarioError, load_scenario
from gridroad.markets import calibrate_demand, solve_equilibrium
from tests.worlds import CARS, assert_same_tables, by_epoch, ev, link, played, world

SOCIAL_COSTS = {
    "two-routes": {"user": 113_750, "system": 110_000},
    "nine-node": {"user": 245_586.99, "system": 225_391.79},
    "nine-node, elastic": {"user": 160_371.48, "system": 146_071.60},
}
TOLLS = {"user": "none", "system": "planned"}


def scenario_of(name):
    scenario = load_scenario(name.removesuffix(", elastic"))
    if name.endswith("elastic"):
        max_cost = scenario.demand.vehicles / 50
        return replace(scenario, demand=replace(scenario.demand, max_cost=max_cost))
    return scenario


def last(model):
    return model.tables()["epochs"].iloc[-1]


def trips_made(scenario, kind="market"):
    found = solve_equilibrium(scenario, kind, gap=1e-10)
    return scenario.demand.vehicles.sum() - found.stayed_home - found.unserved


@pytest.mark.parametrize("kind", TOLLS)
@pytest.mark.parametrize("name", SOCIAL_COSTS)
def test_solvers_and_drivers_match_the_references(name, kind):
    scenario, expected = scenario_of(name), SOCIAL_COSTS[name][kind]
    assert solve_equilibrium(scenario, kind).social_cost == pytest.approx(expected, rel=1e-6)
    model = played(scenario, 5, tolls=TOLLS[kind])
    assert last(model)["social_cost"] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("kind", "trips"), [("user", 1500), ("system", 1000)])
def test_surplus_is_the_triangle_under_the_demand_line(kind, trips):
    scenario, triangle = load_scenario("two-routes"), 0.01 * trips**2 / 2
    found, epoch = solve_equilibrium(scenario, kind), last(played(scenario, 5, tolls=TOLLS[kind]))
    assert (found.stayed_home, found.consumer_surplus) == pytest.approx((5000 - trips, triangle))
    assert epoch["stayed_home"] == pytest.approx(5000 - trips, abs=3)
    assert epoch["consumer_surplus"] == pytest.approx(triangle, rel=5e-3)
    # What is not forgone or spent is someone's gain.
    whole_worth = epoch[["consumer_surplus", "tolls_paid", "social_cost"]].sum()
    assert whole_worth == pytest.approx(5000 * 50 / 2, rel=1e-4)


def test_stranded_drivers_forgo_their_trips():
    trips = {"trips": [{"origin": "A", "destination": "B", "vehicles": 100, "max_cost": 30}]}
    scenario = world([link("A", "B", 1, 9)], {}, ev(5, 5), demand=trips)
    found, epoch = solve_equilibrium(scenario, "user"), last(played(scenario, 1))
    assert (found.unserved, found.stayed_home, found.social_cost) == (100, 0, 1500)
    assert (epoch["unserved"], epoch["stayed_home"]) == (100, 0)
    assert epoch["forgone_value"] == pytest.approx(1500, rel=0.01)


def test_drivers_come_back_when_the_road_does():
    trips = {"trips": [{"origin": "A", "destination": "B", "vehicles": 100, "max_cost": 20}]}
    closed = {"kind": "link", "from": "A", "to": "B", "first_epoch": 2, "last_epoch": 2}
    outage = {"outages": [closed]}
    links = [link("A", "B", 5), link("A", "C", 15), link("C", "B", 0)]
    model = played(world(links, {}, CARS, demand=trips, uncertainty=outage), 3)
    assert by_epoch(model, "epochs", "stayed_home").ravel().tolist() == [25, 75, 25]


def test_an_unchanged_subclass_stays_home_alike():
    class Same(Driver):
        pass

    scenario = load_scenario("two-routes", overrides={"demand.scale": 0.1})
    assert_same_tables(played(scenario, 2, driver=Same), played(scenario, 2))


MIXED = {"fleets.car.value_of_time": {"lognormal": {"mean": 60, "sd": 40}}}


@pytest.mark.parametrize(
    ("name", "overrides"), [("nine-node", {}), ("nine-node", MIXED), ("commute", {})]
)
def test_calibrated_demand_reproduces_the_trips(name, overrides):
    observed = load_scenario(name, overrides=overrides)
    elastic = calibrate_demand(observed, elasticity=-0.3)
    assert trips_made(elastic) == pytest.approx(observed.demand.vehicles.sum(), rel=2e-5)


@pytest.mark.parametrize("value_of_time", [60, {"uniform": [10, 200]}])
def test_calibrated_demand_has_its_elasticity(value_of_time):
    observed = world([link("A", "B", 10)], {("A", "B"): 1000}, {"value_of_time": value_of_time})
    elastic = calibrate_demand(observed, elasticity=-2)
    slower = replace(elastic, roads=replace(elastic.roads, free_minutes=np.array([10.001])))
    assert trips_made(slower) / 1000 - 1 == pytest.approx(-2 * 1e-4, rel=1e-3)


@pytest.mark.validation
def test_drivers_and_the_solver_agree_on_what_tolls_gain_in_sioux_falls(sioux_falls):
    elastic = calibrate_demand(sioux_falls, elasticity=-0.3)
    fixed, free, tolled = (
        solve_equilibrium(*case)
        for case in ((sioux_falls, "user"), (elastic, "user"), (elastic, "system"))
    )
    assert free.links["flow"].tolist() == pytest.approx(fixed.links["flow"].tolist(), rel=1e-4)
    costs = [last(played(elastic, 5, tolls=tolls))["social_cost"] for tolls in TOLLS.values()]
    assert costs[0] - costs[1] == pytest.approx(free.social_cost - tolled.social_cost, rel=0.01)


@pytest.mark.parametrize(
    ("name", "elasticity", "message"),
    [("nine-node", 0.3, "elasticity is 0.3.*below 0"), ("two-routes", -0.3, "already have")],
)
def test_what_cannot_be_calibrated_is_refused(name, elasticity, message):
    with pytest.raises(ScenarioError, match=message):
        calibrate_demand(load_scenario(name), elasticity)
