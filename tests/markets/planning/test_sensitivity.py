"""The adjoint's gradients against central differences of equilibria that are solved anew."""

import numpy as np
import pytest

from gridroad.environment import load_scenario
from gridroad.markets import solve_equilibrium
from gridroad.markets.planning.market import Market
from gridroad.markets.planning.sensitivity import revenue_gradient, social_cost_gradient

from .towns import ELASTIC_NINE_NODE, two_stations

MIXED = {
    "fleets": {
        "hurried": {"share": 0.4, "value_of_time": 90},
        "thrifty": {"share": 0.6, "value_of_time": 40},
    }
}


def assert_gradients_match(scenario, *, step, most_toll, rtol, directions=2, gap=1e-12):
    rng, market = np.random.default_rng(3), Market(scenario, gap)
    graph = market.assignment.graph
    count = graph.entrances.stop
    tolls = np.pad(rng.uniform(most_toll / 10, most_toll, count), (0, graph.arc_count - count))
    market.assignment.set_tolls(tolls)
    outcome = market.solve()
    cost = social_cost_gradient(market, outcome)[:count]
    revenue = (outcome.flows.arc_flow + revenue_gradient(market, outcome, tolls))[:count]

    def figures(charged):
        links, fees = np.split(charged, [graph.links.stop])
        found = solve_equilibrium(scenario, "market", gap=gap, tolls=links, fees=fees)
        flow = np.r_[found.links["flow"], found.stations["stops"]]
        return np.array([found.social_cost, charged @ flow])

    assert outcome.social_cost == pytest.approx(figures(tolls[:count])[0], rel=1e-7)
    for way in rng.normal(size=(directions, count)):
        higher, lower = (figures(tolls[:count] + sign * step * way) for sign in (1, -1))
        differences = (higher - lower) / (2 * step)
        assert np.abs(differences).max() > 100
        np.testing.assert_allclose([cost @ way, revenue @ way], differences, rtol, atol=0.1)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("nine-node", {}),
        ("nine-node", ELASTIC_NINE_NODE),
        ("nine-node", MIXED),
        ("two-routes", {}),
        ("bottleneck", {}),
    ],
    ids=["fixed", "elastic", "values of time", "most stay home", "day"],
)
def test_on_roads(name, overrides):
    scenario = load_scenario(name, overrides)
    assert_gradients_match(scenario, step=1e-4, most_toll=2, rtol=1e-3)


@pytest.mark.parametrize(
    "options",
    [{}, {"limit_mw": 9}, {"limit_mw": 9, "has_local_unit": False}, {"has_grid": False}],
    ids=["one price", "congested", "at a kink", "no grid"],
)
def test_where_prices_answer_to_load(options):
    assert_gradients_match(two_stations(**options), step=1e-2, most_toll=0.5, rtol=2e-3, gap=1e-11)


@pytest.mark.validation
@pytest.mark.parametrize("name", ["sioux-falls-rts", "sioux-falls-feeder"])
def test_on_sioux_falls(shared, name):
    scenario = load_scenario(shared / "scenarios" / f"{name}.toml")
    assert_gradients_match(scenario, step=1e-4, most_toll=0.2, rtol=1e-2, gap=1e-11)
