"""The ITSO's policies."""

import numpy as np
import pytest

from gridroad.agents import AdaptiveTolls, FixedPricing, PlannedTolls, Tolling, Tolls
from gridroad.environment import ScenarioError, load_scenario
from gridroad.markets import Offer
from tests.worlds import CARS, by_epoch, played, two_roads


def test_adaptive_tolls_find_pigous_optimum_only_with_averaging():
    scenario = two_roads(1000, (0, 0.06), (60, 0))
    averaged = by_epoch(played(scenario, 40, tolls="adaptive"), "links", "flow")[:, 0]
    assert averaged[-5:] == pytest.approx(500, abs=5)
    raw = by_epoch(played(scenario, 12, tolls=AdaptiveTolls(averaging=0)), "links", "flow")[:, 0]
    assert np.abs(np.diff(raw)).min() > 950


def test_a_marginal_toll_sums_the_values_of_time_on_the_link():
    fleets = {"hurried": {"share": 0.25, "value_of_time": 180}, "easy": CARS | {"share": 0.75}}
    scenario = two_roads(100, (1, 0.1), (900, 0), fleets=fleets)
    for tolls in ("planned", "adaptive"):
        toll = by_epoch(played(scenario, 2, tolls=tolls), "links", "toll")[-1, 0]
        assert toll == pytest.approx(0.1 * (25 * 3 + 75))


@pytest.mark.parametrize("policy", [PlannedTolls, AdaptiveTolls])
def test_tolls_on_a_subset_of_links(policy):
    model = played(load_scenario("cobweb"), 40, tolls=policy(links=[("Home", "North")]))
    # With its own delay counted twice, the north road takes half as many as the south.
    assert by_epoch(model, "links", "flow")[-1, 0] == pytest.approx(4000 / 3, abs=4)
    expected = [0.1 * 0.002 * 4000 / 3, 0, 0, 0]
    assert by_epoch(model, "links", "toll")[-1] == pytest.approx(expected, abs=0.002)


def test_fees_on_a_subset_of_stations():
    scenario = load_scenario("cobweb", {"charging.stations.*.wait_slope": 0.001})
    model = played(scenario, 1, tolls="planned:stations=South")
    # 0.003 north = 0.004 south.
    assert by_epoch(model, "stations", "stops")[0] == pytest.approx([16_000 / 7, 12_000 / 7], abs=1)
    assert by_epoch(model, "stations", "fee")[0] == pytest.approx([0, 1e-4 * 12_000 / 7])
    assert not by_epoch(model, "links", "toll").any()


def test_planned_tolls_start_from_the_last_solution(shared):
    from gridroad.markets.traffic.assignment import Assignment

    roads = Assignment(load_scenario(shared / "scenarios" / "sioux-falls-rts.toml"))
    roads.set_tolls(roads.graph.own_toll, marginal=True)
    cold = roads.solve(1e-6)
    roads.set_prices(np.linspace(40, 70, 7))
    assert roads.solve(1e-6).iterations < cold.iterations / 2


@pytest.mark.parametrize("tolls", ["none", "planned", "adaptive", "fixed:links=[0.2,0,0,0]"])
def test_the_itso_answers_for_the_tolls_that_it_then_posts(tolls):
    prices = [60.0, 52.0]
    model = played(load_scenario("cobweb"), 0, pricing=FixedPricing(prices), tolls=tolls)
    for _ in range(3):
        promised = model.itso.answer(Offer(np.array(prices))).load_mwh
        model.step()
        assert model.ipso.load_mwh == pytest.approx(promised, abs=0.021)


class Rising(Tolling):
    def post(self, itso, prices):
        return Tolls(links=itso.tolls[itso.graph.links] + [3, 0])


def test_a_users_policy_reaches_the_drivers():
    model = played(two_roads(10, (10, 0), (17, 0)), 3, tolls=Rising())
    assert by_epoch(model, "links", "toll")[:, 0].tolist() == [3, 6, 9]
    assert by_epoch(model, "links", "flow")[:, 0].tolist() == [10, 10, 0]


@pytest.mark.parametrize(
    ("tolls", "message"),
    [
        ('planned:links=[["Home","Work"]]', "no link Home to Work"),
        ("adaptive:stations=[7]", "no station 7"),
        ("fixed:links=[1,2]", "one for each link"),
        ("fixed:stations=-1", "not negative"),
        ("planned:gap=2", "gap is 2"),
        ("none:links=1", "It takes none"),
    ],
)
def test_bad_tolls_are_named(tolls, message):
    with pytest.raises(ScenarioError, match=message):
        played(load_scenario("cobweb"), 1, tolls=tolls)
