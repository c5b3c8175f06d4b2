"""The analytical equilibria against closed forms, published values and a separate program."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from gridroad.environment import ConvergenceWarning, ScenarioError, load_scenario
from gridroad.markets import solve_equilibrium
from tests.worlds import CARS, by_epoch, ev, link, played, two_roads, world

KINDS = ("user", "system", "market", "social")
BUSY_BAY = {"demand.scale": 25_000 / 22_600}


@pytest.mark.parametrize(
    ("name", "selfish", "best", "anarchy"),
    [
        ("pigou", [0, 1000, 0, 1000], [500] * 4, 4 / 3),
        ("braess", [4000, 0, 0, 4000, 4000], [2250, 1750, 1750, 2250, 500], 80 / 64.6875),
    ],
)
def test_textbook_networks(name, selfish, best, anarchy):
    user, system = (solve_equilibrium(load_scenario(name), kind) for kind in ("user", "system"))
    assert user.links["flow"].tolist() == pytest.approx(selfish, abs=1e-6)
    assert system.links["flow"].tolist() == pytest.approx(best, abs=1e-6)
    assert user.travel_cost / system.travel_cost == pytest.approx(anarchy)


def test_marginal_tolls_make_the_optimum_an_equilibrium():
    scenario = load_scenario("braess")
    system = solve_equilibrium(scenario, "system")
    assert system.links["toll"].tolist() == pytest.approx([2.25, 0, 0, 2.25, 0])
    tolled = solve_equilibrium(scenario, "user", tolls=system.links["toll"])
    assert tolled.travel_cost == pytest.approx(system.travel_cost)


def test_the_cobweb_rests_where_supply_meets_demand():
    market = solve_equilibrium(load_scenario("cobweb"), "market")
    assert market.links["flow"][0] == pytest.approx(2250, abs=0.01)
    assert market.stations["price"].tolist() == pytest.approx([53.5, 58.5], abs=1e-3)


def test_the_bay_area_at_the_papers_congested_prices():
    prices = [58.04, 54.50, 66.59, 65.09, 61.73]
    system = solve_equilibrium(load_scenario("bay-area"), "system", prices=prices, gap=1e-12)
    expected = [67.800, 15.873, 43.518, 25.229, 5.780]
    assert system.stations["energy_mwh"].tolist() == pytest.approx(expected, abs=1e-3)
    assert system.links["flow"][1] == pytest.approx(7936.3, abs=0.05)


def test_prices_a_cent_apart_send_everyone_to_the_cheaper_stations():
    # Charge can move between stations only if two classes swap routes at once.
    bay, tilt = load_scenario("bay-area"), np.array([-1, -0.5, 0, 0.5, 1])
    slight, clear = (
        solve_equilibrium(bay, "system", prices=57 + dollars * tilt, gap=1e-12)
        for dollars in (0.01, 0.1)
    )
    assert slight.converged and clear.converged
    expected = clear.stations["energy_mwh"].tolist()
    assert slight.stations["energy_mwh"].tolist() == pytest.approx(expected, abs=0.02)


def test_the_tied_plans_of_a_route_are_used_evenly():
    # The 3 kWh can be bought as 3 + 0, 2 + 1 or 1 + 2, but not 0 + 3.
    links = [link("A", "B", 1, 1, slope=0.1), link("B", "C", 1, 2)]
    stations = [{"node": node, "bus": 1, "options_kwh": [1, 2, 3]} for node in "AB"]
    grid = {"buses": [{"bus": 1}], "generators": [{"bus": 1, "max_mw": 9, "linear": 20}]}
    user = solve_equilibrium(world(links, {("A", "C"): 300}, ev(3, 0), stations, grid=grid), "user")
    assert user.stations["stops"].tolist() == pytest.approx([300, 200])
    assert user.stations["energy_mwh"].tolist() == pytest.approx([0.6, 0.3])


def test_at_one_price_the_bay_area_costs_what_it_does_with_drivers():
    bay = load_scenario("bay-area")
    drivers = by_epoch(played(bay, 4), "epochs", "social_cost").mean()
    assert solve_equilibrium(bay, "user").social_cost == pytest.approx(drivers, abs=5)


def test_the_bay_areas_social_optimum():
    social = solve_equilibrium(load_scenario("bay-area"), "social")
    assert social.stations["price"].tolist() == pytest.approx([57.378] * 5, abs=1e-3)
    assert social.links["flow"][[1, 5, 6]].tolist() == pytest.approx([7533.3, 8475, 2825], abs=0.1)
    assert social.social_cost == pytest.approx(445_856.60, abs=0.01)
    assert social.mean_trip_minutes == pytest.approx(188.06, abs=0.005)
    assert any("loads are not unique" in note for note in social.notes)


def test_at_25000_the_prices_are_the_joint_problems():
    social = solve_equilibrium(load_scenario("bay-area", BUSY_BAY), "social")
    expected = [61.96, 58.575, 70.12, 68.69, 65.48]
    assert social.stations["price"].tolist() == pytest.approx(expected, abs=0.005)
    assert social.social_cost == pytest.approx(492_790.70, abs=0.01)
    assert social.shed_mwh == pytest.approx(0, abs=1e-4)
    assert any("joint problem" in note for note in social.notes)
    assert not any("shed" in note for note in social.notes)


@pytest.mark.parametrize(
    ("case", "kind"),
    [("sioux-falls-rts", kind) for kind in KINDS]
    + [("bay-area at 25,000 vehicles", kind) for kind in KINDS[2:]],
)
def test_independent_solutions(shared, case, kind):
    folder = shared / "scenarios"
    expected = json.loads((folder / "reference.json").read_text())[case][kind]
    source = (folder / f"{case}.toml", {}) if "sioux" in case else ("bay-area", BUSY_BAY)
    found = solve_equilibrium(load_scenario(*source), kind)
    assert found.converged and found.relative_gap <= 1e-8
    for cost in {"travel_cost", "generation_cost", "social_cost"} & set(expected):
        assert getattr(found, cost) == pytest.approx(expected[cost], rel=1e-7, abs=0.01)
    assert found.stations["price"].tolist() == pytest.approx(expected["price"], abs=0.005)
    assert found.links["flow"].tolist() == pytest.approx(expected["link_flow"], abs=1)


def test_sioux_falls_reaches_the_published_objective(sioux_falls):
    user = solve_equilibrium(sioux_falls, "user", gap=1e-10)
    assert user.beckmann == pytest.approx(4_231_335.287107, rel=1e-9)


def test_with_two_values_of_time_the_hurried_pay_the_toll():
    fleets = {"hurried": {"share": 0.2, "value_of_time": 120}, "easy": CARS | {"share": 0.8}}
    scenario = two_roads(100, (10, 0.2), (10, 0.2), fleets=fleets)
    # $20 is ten minutes to the hurried and twenty to the others, and all 20 of them save twelve.
    user = solve_equilibrium(scenario, "user", tolls=[20, 0])
    assert user.links["flow"].tolist() == pytest.approx([20, 80])
    assert user.travel_cost == pytest.approx(20 * 14 * 2 + 80 * 26)
    assert not any("not convex" in note for note in user.notes)

    system = solve_equilibrium(scenario, "system")
    assert system.links["toll"].sum() == pytest.approx(0.2 * (20 * 2 + 80))
    assert any("not convex" in note for note in system.notes)


def test_queues_split_drivers_as_a_line_search_does():
    links = [link("A", "N"), link("A", "S"), link("N", "B", 5, 6), link("S", "B", 8, 6)]
    stations = [{"node": "N", "plugs": 3}, {"node": "S", "plugs": 5}]
    stations = [station | {"options_kwh": [6]} for station in stations]
    scenario = world(links, {("A", "B"): 70}, ev(6, 0), stations)

    def minutes(north):
        load, capacity = np.array([north / 30, (70 - north) / 50]), np.array([30, 50])
        wait = 15 * (load - 1 + np.sqrt((load - 1) ** 2 + 8 * load / capacity))
        return wait + np.array([5, 8])

    selfish = brentq(lambda north: np.diff(minutes(north))[0], 0, 70)
    best = minimize_scalar(lambda north: minutes(north) @ [north, 70 - north], bounds=(0, 70)).x
    for kind, north in (("user", selfish), ("system", best)):
        found = solve_equilibrium(scenario, kind, gap=1e-12)
        assert found.stations["stops"][0] == pytest.approx(north, abs=1e-3)


def test_unserved_vehicles_are_counted_and_named():
    user = solve_equilibrium(world([link(1, 2), link(3, 4)], {(1, 4): 10, (1, 2): 5}), "user")
    assert (user.unserved, user.mean_trip_minutes) == (10, 1)
    assert "10 cars vehicles from 1 to 4 are unserved: no road." in user.notes


@pytest.mark.parametrize("kind", ["user", "social"])
def test_a_solver_that_stops_short_says_so(shared, kind):
    scenario = load_scenario(shared / "scenarios" / "sioux-falls-rts.toml")
    with pytest.warns(ConvergenceWarning, match="did not converge"):
        found = solve_equilibrium(scenario, kind, max_iterations=1)
    assert not found.converged and found.relative_gap > 1e-8
    assert "did not converge" in found._repr_html_()


@pytest.mark.parametrize(
    ("kind", "options", "message"),
    [
        ("cartel", {}, "no 'cartel' equilibrium"),
        ("user", {"gap": 0}, "gap is 0"),
        ("user", {"max_iterations": 0}, "max_iterations is 0"),
        ("user", {"tolls": [1, 2]}, "one for each link"),
        ("user", {"fees": -1}, "not negative"),
        ("social", {"prices": 50}, "sets its own prices"),
        ("system", {"tolls": 1}, "sets its own tolls"),
    ],
)
def test_bad_arguments_are_named(kind, options, message):
    with pytest.raises(ScenarioError, match=message):
        solve_equilibrium(load_scenario("cobweb"), kind, **options)
