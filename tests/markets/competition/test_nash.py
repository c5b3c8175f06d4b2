"""The firms' equilibrium and its certificate, against closed forms and brute force."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import ConvergenceWarning, ScenarioError, load_scenario
from gridroad.markets import best_reply, calibrate_demand, dispatch, solve_equilibrium
from gridroad.markets.competition.line_search import Trial, best_on_line
from gridroad.markets.traffic.assignment import Assignment
from tests.markets.competition.cases import first_of_two_mwh, like_firms, parallel_roads, price_war

DUOPOLY = load_scenario("duopoly")


def nash(scenario, **given):
    found = solve_equilibrium(scenario, "nash", **given)
    assert found.converged and found.kind == "nash"
    return found


def markups(equilibrium):
    return equilibrium.stations["markup"].to_numpy()


def test_the_duopoly_has_its_closed_form():
    found = nash(DUOPOLY)
    assert markups(found) == pytest.approx([120, 80], rel=1e-5)
    assert found.stations["price"].tolist() == pytest.approx([170, 130], rel=1e-5)
    assert found.stations["stops"].tolist() == pytest.approx([1200, 800], rel=1e-5)
    assert found.owners["owner"].tolist() == ["Amber", "Blue"]
    assert found.owners["profit"].tolist() == pytest.approx([2880, 1280], rel=1e-5)
    assert found.owner_profit == pytest.approx(4160, rel=1e-5)
    assert found.social_cost == pytest.approx(45_040, rel=1e-7)
    assert 0 <= found.deviation_gain < 1e-4
    assert not any("cap" in note for note in found.notes)


@pytest.mark.parametrize("count", [3, 4])
def test_like_firms_have_their_closed_form(count):
    scenario, markup = like_firms(count)
    assert markups(nash(scenario)) == pytest.approx([markup] * count, rel=1e-4)


def test_two_firms_with_two_roads_each_are_two_firms_with_wide_roads():
    found = nash(parallel_roads("AABB", [20] * 4, 0.005))
    assert markups(found) == pytest.approx([50] * 4, rel=1e-3)
    assert any("not every combination" in note for note in found.notes)


def test_one_owner_of_both_goes_to_the_cap_and_that_is_said():
    found = nash(parallel_roads(["Amber", "Amber"], [20, 26], 0.005))
    assert markups(found) == pytest.approx([500, 500])
    assert any("Amber are at the cap of 500" in note for note in found.notes)


def test_a_monopolist_takes_half_of_what_the_trip_is_worth_beyond_its_cost():
    # 90 minutes are $18 and the energy is $1, which leaves $12 of the $31, or 600 $/MWh.
    found = nash(parallel_roads(["Amber"], [20], 0.005, max_cost=31), prices=50)
    assert markups(found) == pytest.approx([300], rel=1e-5)


@pytest.mark.parametrize(("times", "limit"), [([20, 20], 0), ([20, 26], 60)])
def test_without_congestion_the_nearer_firm_adds_only_its_lead(times, limit):
    found = nash(parallel_roads("AB", times, 0))
    assert markups(found) == pytest.approx([limit, 0], abs=0.01)
    assert found.owner_profit == pytest.approx(40 * limit, abs=0.5)


def test_firms_take_as_given_the_wholesale_prices_that_their_load_brings_about():
    # On two islands a price is 100 + 0.02 x for x drivers, and a markup is x / 10 as before.
    scenario = parallel_roads("AB", [20, 26], 0.005, buses=[1, 2])
    found = nash(scenario)
    north = 1000 + 6 / (2 * (0.005 + 0.1 * 0.02 + 0.1 * 0.1))
    assert markups(found) == pytest.approx([north / 10, 200 - north / 10], rel=1e-4)
    loaded = replace(scenario.grid, load_mw=100 + found.stations["energy_mwh"].to_numpy())
    wholesale = found.stations["price"] - markups(found)
    assert wholesale.tolist() == pytest.approx(dispatch(loaded).prices.tolist(), rel=1e-5)


def test_tolls_and_fees_are_taken_as_given():
    # $1.20 is the north road's lead of six minutes.
    for given in ({"tolls": [1.2, 0, 0, 0]}, {"fees": [1.2, 0]}):
        assert markups(nash(DUOPOLY, **given)) == pytest.approx([100, 100], rel=1e-4)


def test_on_a_day_one_markup_holds_for_all_periods():
    trips = [
        {"origin": "Home", "destination": "Work", "vehicles": vehicles, "hour": hour}
        for hour, vehicles in enumerate([1000, 3000])
    ]
    found = nash(load_scenario("duopoly", overrides={"day.periods": 2, "demand.trips": trips}))
    assert markups(found) == pytest.approx([120, 120, 80, 80], rel=1e-4)
    assert found.owners["profit"].tolist() == pytest.approx([5760, 2560], rel=1e-4)


def test_where_there_is_no_equilibrium_that_is_said():
    grid = np.linspace(0, 500, 1001)
    profit = grid[:, None] * first_of_two_mwh(grid[:, None], grid, 0, 0.001, 1000, 500)
    regret = profit.max(axis=0) - profit
    assert np.maximum(regret, regret.T).min() > 100, "brute force finds none either"

    with pytest.warns(ConvergenceWarning, match="No equilibrium in pure strategies"):
        found = solve_equilibrium(price_war(), "nash")
    assert not found.converged and "may be none" in found.notes[0]
    gains = []
    for own, rivals in itertools.permutations(markups(found)):
        tried = np.append(own, np.linspace(0, 500, 50_001))
        profits = tried * first_of_two_mwh(tried, rivals, 0, 0.001, 1000, 500)
        gains.append(profits.max() - profits[0])
    assert found.deviation_gain == pytest.approx(max(gains), rel=0.02)


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore:No equilibrium in pure strategies")
@pytest.mark.parametrize("seed", range(40))
def test_an_equilibrium_is_found_just_where_brute_force_finds_one(seed):
    rng = np.random.default_rng(seed)
    lead, slope, captives = (
        rng.uniform(-15, 15),
        10 ** rng.uniform(-2.5, -1.7),
        rng.uniform(1, 500, 2),
    )
    scenario = parallel_roads("AB", [20, 20 + lead], slope, 1000, captives.tolist())
    tried = np.linspace(0, 500, 2001)
    regrets = []
    for sign, own in zip((1, -1), captives, strict=True):
        sales = first_of_two_mwh(tried[:, None], tried, sign * lead, slope, 1000, own)
        profit = tried[:, None] * sales
        regrets.append(1 - profit / profit.max(axis=0))
    regret = np.maximum(regrets[0], regrets[1].T)
    found = solve_equilibrium(scenario, "nash")
    assert found.converged == (regret.min() < 1e-4)
    if found.converged:
        assert regret[tuple(np.abs(tried[:, None] - markups(found)).argmin(axis=0))] < 1e-3


@pytest.mark.validation
def test_steps_that_only_the_types_of_driver_make_are_named():
    drawn = {"fleets.ev.value_of_time": {"lognormal": {"mean": 12, "sd": 4}}}
    with pytest.warns(ConvergenceWarning, match="may come only of the 128 types"):
        solve_equilibrium(load_scenario("duopoly", overrides=drawn), "nash")


def test_a_search_that_is_cut_short_says_so():
    with pytest.warns(ConvergenceWarning, match="raise max_iterations"):
        found = solve_equilibrium(DUOPOLY, "nash", max_iterations=1)
    assert not found.converged and found.iterations == 1 and found.deviation_gain > 100


@pytest.mark.parametrize("rivals", [0, 100, 176, 177, 300, 500])
def test_the_best_reply_is_on_the_higher_of_two_peaks(rivals):
    tried = np.linspace(0, 500, 50_001)
    profits = tried * first_of_two_mwh(tried, rivals, 0, 0.001, 1000, 500)
    reply = best_reply(price_war(), "Amber", markups=[20, rivals])
    assert reply.markups == pytest.approx([tried[profits.argmax()], rivals], abs=0.01)
    assert reply.profit == pytest.approx(profits.max(), rel=1e-5)
    assert reply.gain == pytest.approx(profits.max() - profits[2000], rel=1e-5)


@pytest.mark.parametrize("seed", range(30))
def test_the_line_search_finds_the_highest_tooth_of_any_staircase(seed):
    rng = np.random.default_rng(seed)
    edges = np.sort(np.exp(rng.uniform(np.log(10), np.log(1000), 25)))
    # All the teeth are within 2% of each other, so that no coarse look could tell them apart.
    sales = np.minimum.accumulate(rng.uniform(1, 1.02, 25) / edges)

    def trial(markup):
        return Trial(markup, np.append(sales, 0)[np.searchsorted(edges, markup)])

    best = best_on_line(trial, trial(np.zeros(1)), np.ones(1), 1000, 1e-6)
    assert best.profit == pytest.approx((edges * sales).max(), rel=1e-4)


def test_the_other_kinds_take_markups_as_given():
    at_cost = solve_equilibrium(DUOPOLY, "market")
    assert at_cost.stations["stops"].tolist() == pytest.approx([1600, 400])
    assert at_cost.owner_profit == 0 and np.isnan(at_cost.deviation_gain)
    for kind, north in {"user": 1200, "market": 1200, "system": 1100, "social": 1100}.items():
        found = solve_equilibrium(DUOPOLY, kind, markups=[120, 80])
        assert found.stations["stops"][0] == pytest.approx(north)
        assert found.stations["price"].tolist() == pytest.approx([170, 130])
        assert found.owners["profit"][0] == pytest.approx(120 * 0.02 * north)
        assert any("not be the optimum" in note for note in found.notes) == (north == 1100)


def test_one_markup_serves_the_stations_that_have_owners():
    scenario = parallel_roads(["Amber", None], [20, 26], 0.005)
    assert markups(solve_equilibrium(scenario, "user", markups=30)).tolist() == [30, 0]
    assert markups(nash(scenario)) == pytest.approx([80, 0])
    assert "markup" not in solve_equilibrium(load_scenario("cobweb"), "user").stations


@pytest.mark.parametrize(
    ("scenario", "kind", "given", "message"),
    [
        (DUOPOLY, "market", [120, 501], "501 for station 2. Give a markup from 0 to 500"),
        (DUOPOLY, "user", -1, "-1 for station 1. Give a markup from 0 to 500"),
        (DUOPOLY, "user", [1, np.nan], "nan for station 2"),
        (DUOPOLY, "user", [1, 2, 3], "one for each station"),
        (DUOPOLY, "user", "dear", "one for each station"),
        (DUOPOLY, "nash", 10, "sets its own markups"),
        (parallel_roads(["Amber", None], [20, 26], 0), "user", [1, 2], "2, which has no owner"),
        (load_scenario("cobweb"), "user", 10, "no station of cobweb has an owner"),
        (load_scenario("cobweb"), "nash", None, "no station of cobweb has an owner"),
    ],
)
def test_bad_markups_are_named(scenario, kind, given, message):
    with pytest.raises(ScenarioError, match=message):
        solve_equilibrium(scenario, kind, markups=given)


def test_an_unknown_firm_is_named():
    with pytest.raises(ScenarioError, match=r"no firm 'Ambre'\. Did you mean Amber"):
        best_reply(DUOPOLY, "Ambre")


@pytest.mark.validation
@pytest.mark.filterwarnings("ignore:No equilibrium in pure strategies")
def test_on_sioux_falls_a_plain_scan_confirms_the_certificate(shared):
    scenario = load_scenario(shared / "scenarios" / "sioux-falls-rts.toml")
    scenario = calibrate_demand(scenario, elasticity=-0.3)
    owned = [replace(each, owner=o) for each, o in zip(scenario.stations, "ABCABCA", strict=True)]
    found = solve_equilibrium(replace(scenario, stations=tuple(owned)), "nash", gap=1e-6)
    assert found.converged != found.notes[0].startswith("No equilibrium in pure strategies")

    roads, posted = Assignment(scenario), markups(found)
    wholesale = found.stations["price"].to_numpy() - posted
    for firm in found.owners.itertuples():
        own, best = np.array([each.owner == firm.owner for each in owned]), firm.profit
        for row, markup in itertools.product(np.flatnonzero(own), np.linspace(0, 1000, 101)):
            tried = np.where(np.arange(7) == row, markup, posted)
            roads.set_prices(wholesale + tried)
            best = max(best, tried[own] @ roads.graph.station_mwh(roads.solve(1e-9).arc_flow)[own])
        assert best - firm.profit <= firm.deviation_gain + 1e-3 * firm.profit
