"""Second-best tolls against closed forms, published values and exhaustive grids."""

from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import ScenarioError, load_scenario
from gridroad.markets import optimal_tolls, solve_equilibrium
from gridroad.runs import simulate
from tests.worlds import link, two_roads, world

from .towns import ELASTIC_NINE_NODE, two_stations

GATE = [("Home", "Tollgate")]
BRIDGES = [(6, 8), (10, 16), (13, 24), (16, 17), (8, 6), (16, 10), (24, 13), (17, 16)]
CASES = {
    "welfare": ("two-routes", {"links": GATE}),
    "revenue": ("two-routes", {"links": GATE, "objective": "revenue"}),
    "one link": ("nine-node", {"links": [(5, 7)]}),
    "two links": ("nine-node", {"links": [(7, 3), (7, 4)]}),
}


@pytest.fixture(scope="module")
def designs():
    return {
        key: optimal_tolls(load_scenario(name), **asked) for key, (name, asked) in CASES.items()
    }


def cost_under(scenario, **charges):
    return solve_equilibrium(scenario, "market", gap=1e-10, **charges).social_cost


def driven_cost(scenario, tolls, epochs=6):
    results = simulate(scenario, pricing="fixed", tolls=tolls, epochs=epochs, progress=False)
    return results.epochs["social_cost"].iloc[-1]


def test_one_of_two_routes_has_verhoefs_toll(designs):
    design = designs["welfare"]
    np.testing.assert_allclose(design.tolls, [60 / 11, 0, 0, 0], atol=5e-5)
    assert design.relative_efficiency == pytest.approx(3 / 11, abs=1e-6)
    assert design.converged
    assert "local optimum" in design.notes[0]


def test_a_private_road_charges_more(designs):
    design = designs["revenue"]
    assert design.tolls[0] == pytest.approx(10, abs=1e-3)
    assert design.revenue == pytest.approx(3750)
    assert design.relative_efficiency == pytest.approx(1 / 12, abs=1e-4)


def test_nine_node_reaches_the_best_known_costs(designs):
    one, two = designs["one link"], designs["two links"]
    assert one.table["toll"].tolist() == pytest.approx([8.00], abs=0.005)
    assert one.equilibrium.social_cost == pytest.approx(236_116.36, abs=0.01)
    assert two.table["toll"].tolist() == pytest.approx([1.15, 1.15], abs=0.005)
    assert two.equilibrium.social_cost == pytest.approx(245_104.34, abs=0.01)


@pytest.mark.parametrize("key", CASES)
def test_drivers_bear_the_predicted_cost(designs, key):
    name, asked = CASES[key]
    predicted = designs[key].equilibrium.social_cost
    options = ",".join(f"{option}={value!r}" for option, value in asked.items())
    policy = f"second-best:{options}".replace("(", "[").replace(")", "]")
    assert driven_cost(load_scenario(name), policy) == pytest.approx(predicted, rel=2e-4)


@pytest.mark.validation
def test_sioux_falls_with_eight_links(sioux_falls):
    design = optimal_tolls(sioux_falls, BRIDGES)
    assert design.baseline.social_cost == pytest.approx(1_870_056, abs=1)
    assert design.equilibrium.social_cost <= 1_848_530
    driven = driven_cost(design.scenario, "none", epochs=3)
    assert driven == pytest.approx(design.equilibrium.social_cost, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("nine-node", {}),
        ("nine-node", ELASTIC_NINE_NODE),
        ("nine-node", {"roads.links.6.toll": 40}),
        ("braess", {}),
        ("duopoly", {}),
    ],
)
def test_charging_everywhere_wins_the_whole_gain(name, overrides):
    assert optimal_tolls(load_scenario(name, overrides)).relative_efficiency >= 0.999


@pytest.mark.validation
@pytest.mark.parametrize("name", ["commute", "sioux-falls-rts", "sioux-falls-feeder"])
def test_charging_everywhere_on_larger_grids(shared, name):
    scenario = load_scenario(shared / "scenarios" / f"{name}.toml")
    assert optimal_tolls(scenario).relative_efficiency >= 0.999


@pytest.mark.validation
def test_no_link_of_nine_node_is_tolled_for_the_worse():
    scenario = load_scenario("nine-node")
    for pair in scenario.tables()["links"][["from", "to"]].to_numpy()[::3]:
        design = optimal_tolls(scenario, [pair], starts=2)
        assert cost_under(scenario, tolls=design.tolls) <= design.baseline.social_cost + 1e-3


def test_a_toll_that_could_only_harm_stays_at_nothing():
    links = [link("A", "B", 0, slope=0.01), link("A", "C", 10), link("C", "B", 0)]
    scenario = world(links, {("A", "B"): 2000})
    design = optimal_tolls(scenario, [("A", "C")])
    assert not design.tolls.any()
    assert design.relative_efficiency == 0
    forced = optimal_tolls(scenario, [("A", "C")], min_toll=2)
    assert forced.tolls[1] == 2
    assert forced.relative_efficiency < 0
    assert any("do worse" in note for note in forced.notes)


def test_a_cordon_has_one_toll_and_beats_a_grid_of_them():
    scenario = load_scenario("nine-node", ELASTIC_NINE_NODE)
    design = optimal_tolls(scenario, [(5, 7), (9, 7), (8, 7)], uniform=True)
    assert design.table["toll"].nunique() == 1
    grid = [cost_under(scenario, tolls=toll * design.chargeable) for toll in np.arange(0, 15, 0.5)]
    assert min(grid) - 10 < design.equilibrium.social_cost <= min(grid) < grid[0]


def test_a_cap_binds_and_says_so():
    design = optimal_tolls(load_scenario("two-routes"), GATE, max_toll=3)
    assert design.tolls[0] == 3
    assert any("max_toll binds" in note for note in design.notes)


@pytest.mark.parametrize("grid", [{"limit_mw": 9}, {"has_grid": False}])
def test_a_plug_in_fee_beats_a_grid_of_fees(grid):
    scenario = two_stations(**grid)
    design = min(
        (optimal_tolls(scenario, stations=[node], starts=2) for node in "NS"),
        key=lambda found: found.equilibrium.social_cost,
    )
    assert not design.tolls.any()
    named = design.chargeable[-2:]
    costs = [cost_under(scenario, fees=fee * named) for fee in np.linspace(0, 2, 11)]
    assert design.equilibrium.social_cost <= min(costs) + 1e-3 < costs[0]


def test_a_fee_offsets_a_markup_that_has_emptied_the_other_station():
    design = optimal_tolls(load_scenario("duopoly"), stations="all", markups=[0, 200])
    assert design.baseline.stations["stops"][1] == 0
    assert design.equilibrium.social_cost == pytest.approx(45_020)


def test_a_free_link_is_tolled_for_the_congestion_beyond_it():
    """Few trips meet the jam. They take it while it costs under 100, but only 50 should."""
    links = [link("A", "B", 0), link("B", "D", 0, slope=1), link("A", "D", 100), link("D", "E")]
    scenario = world(links, {("A", "D"): 70, ("D", "E"): 100_000})
    assert optimal_tolls(scenario, [("A", "B")]).tolls[0] == pytest.approx(50, abs=0.05)


@pytest.mark.validation
def test_tolls_by_period_beat_one_for_the_whole_day():
    scenario = load_scenario("bottleneck")
    by_period, flat = (optimal_tolls(scenario, by_period=flag) for flag in (True, False))
    assert by_period.equilibrium.social_cost == pytest.approx(138_899.00, abs=0.5)
    assert by_period.relative_efficiency >= 0.999
    assert by_period.table["hour"].nunique() == scenario.periods
    # With fixed demand and one road, a flat toll moves nobody.
    assert not flat.tolls.any()


def test_a_monopoly_on_captive_drivers_needs_a_cap():
    scenario = two_roads(100, (10, 0.1), (12, 0.1))
    with pytest.raises(ScenarioError, match="no maximum: 100 vehicles have no way round"):
        optimal_tolls(scenario, objective="revenue")
    assert optimal_tolls(scenario, objective="revenue", max_toll=7).revenue == pytest.approx(700)


@pytest.mark.validation
def test_a_private_road_prices_just_below_a_rival_that_never_congests():
    links = [link("A", "B", 10), link("A", "C", 14), link("C", "B", 0)]
    design = optimal_tolls(world(links, {("A", "B"): 100}), [("A", "B")], objective="revenue")
    assert 399 < design.revenue <= 400
    assert np.isnan(design.relative_efficiency)


def test_progress_only_goes_forward():
    shares = []
    optimal_tolls(load_scenario("nine-node"), [(5, 7)], progress=lambda at, _: shares.append(at))
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] <= 1


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"links": [(5, 8)]}, "there is no link 5 to 8"),
        ({"links": [(7, 5)]}, "there is one from 5 to 7"),
        ({"links": (5, 7)}, r"\[from, to\] pairs"),
        ({"links": []}, "no link or station is named"),
        ({"stations": [5]}, "there is no station 5"),
        ({"objective": "profit"}, "welfare or revenue"),
        ({"min_toll": 3, "max_toll": 2}, "max_toll is 2"),
        ({"min_toll": -1}, "min_toll is -1"),
        ({"uniform": "no"}, "true or false"),
        ({"starts": 0}, "starts is 0"),
    ],
)
def test_bad_input_is_named(asked, message):
    with pytest.raises(ScenarioError, match=message):
        optimal_tolls(load_scenario("nine-node"), **asked)


def test_the_policy_designs_with_the_grid_in_view():
    scenario = two_stations(limit_mw=9)
    design = optimal_tolls(scenario, links=[("A", "S")], starts=2)
    policy = 'second-best:links=[["A","S"]],starts=2'
    results = simulate(scenario, pricing="collaborative", tolls=policy, epochs=3, progress=False)
    blind = optimal_tolls(replace(scenario, grid=None), links=[("A", "S")], starts=2)
    assert results.links["toll"].tail(4).tolist() == design.tolls.tolist()
    assert abs(design.tolls[1] - blind.tolls[1]) > 0.1
    predicted = design.equilibrium.social_cost
    assert results.epochs["social_cost"].iloc[-1] == pytest.approx(predicted, rel=1e-3)


def test_the_policy_refuses_an_unknown_link_before_any_work():
    with pytest.raises(ScenarioError, match="there is no link 5 to 8"):
        simulate(load_scenario("nine-node"), tolls="second-best:links=[[5,8]]", progress=False)
