"""Whole days, solved and played, against independent solutions of the bundled scenarios."""

import json

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import ScenarioError, load_scenario, plan_trip
from gridroad.markets import solve_equilibrium
from gridroad.markets.power.supply import Supply
from tests.worlds import CARS, by_epoch, ev, link, played, world

SOCIAL_COSTS = {
    ("bottleneck", "user"): 199_597.79,
    ("bottleneck", "system"): 138_899.00,
    ("valley", "social"): 158_651.87,
    ("commute", "market"): 281_249.07,
    ("commute", "social"): 255_303.11,
}
TARIFF = "time-of-use:hours=[7,23],prices=[90,30]"


def valley(timing):
    return load_scenario("valley", overrides={"fleets.ev.charge_timing": timing})


def last(model):
    return model.tables()["epochs"].iloc[-1]


@pytest.mark.parametrize(("name", "kind"), SOCIAL_COSTS)
def test_the_solvers_match_the_references(name, kind):
    found = solve_equilibrium(load_scenario(name), kind)
    assert found.converged
    assert found.social_cost == pytest.approx(SOCIAL_COSTS[name, kind], rel=1e-6)
    assert found.arrivals["arrived"].sum() == pytest.approx(found.arrivals["wished"].sum())


@pytest.mark.parametrize("kind", ["market", "social"])
def test_the_prices_of_commute(shared, kind):
    references = json.loads((shared / "scenarios" / "reference-extensions.json").read_text())
    expected, found = references["commute"][kind], solve_equilibrium(load_scenario("commute"), kind)
    ours, theirs = found.stations["price"].to_numpy(), np.ravel(expected["price"])
    differing = np.flatnonzero(np.abs(ours - theirs) > 0.02)
    assert len(differing) <= 2
    # Where the grid's cost has a kink, any price between its two slopes is right.
    commute, load = load_scenario("commute"), found.stations["energy_mwh"].to_numpy()
    supply = Supply(commute.grid, (1, 2, 3), 1.0, commute.day)
    for row in differing:
        step = 0.01 * (np.arange(len(load)) == row)
        less, more = np.diff([supply.evaluate(load + k * step)[0] for k in (-1, 0, 1)]) / 0.01
        assert less - 0.02 < min(ours[row], theirs[row]) < max(ours[row], theirs[row]) < more + 0.02
    assert found.co2_t == pytest.approx(expected["co2_t"], abs=0.05)
    assert found.schedule_cost == pytest.approx(expected["schedule_cost"], rel=1e-3)


def test_the_optimum_levels_the_night():
    optimum = solve_equilibrium(load_scenario("valley"), "social")
    night = optimum.stations.query("hour >= 22 or hour < 7")
    assert night["price"].tolist() == pytest.approx([47.213] * 9, abs=1e-3)
    assert optimum.peak_load_mw == pytest.approx(160, abs=1e-3)


@pytest.mark.parametrize(
    ("timing", "cost", "peak_mw", "hour"),
    [("immediate", 103_159.05, 225.2, 19), ("timer", 100_269.45, 178.8, 23)],
)
def test_habits_make_a_peak(timing, cost, peak_mw, hour):
    model = played(valley(timing), 2, pricing=TARIFF)
    assert last(model)["generation_cost"] == pytest.approx(cost, abs=0.01)
    assert last(model)["peak_load_mw"] == pytest.approx(peak_mw)
    buses = model.tables()["buses"]
    assert buses["hour"][(buses["base_mwh"] + buses["charging_mwh"]).idxmax()] == hour


def test_yesterdays_prices_herd_the_cars():
    model = played(load_scenario("valley"), 7, pricing="greedy")
    hours = [tuple(np.flatnonzero(row)) for row in by_epoch(model, "stations", "energy_mwh")[-4:]]
    costs = model.tables()["epochs"]["generation_cost"][-4:]
    expected = {(2, 3, 4): 99_580.65, (0, 1, 5): 100_101.45}
    assert hours[0] == hours[2] != hours[1] == hours[3]
    assert costs.tolist() == pytest.approx([expected[each] for each in hours], abs=0.01)


def test_a_slope_on_the_prices_splits_tied_drivers_as_even_draws_cannot():
    sloped, even = (
        last(played(load_scenario("valley"), 2, pricing=pricing))["generation_cost"] - 98_651.87
        for pricing in ("collaborative", "collaborative:tilt=0")
    )
    assert -0.01 < sloped < 10
    assert even == pytest.approx(176, abs=30)


def test_a_slope_that_nobody_can_see_gets_a_notice():
    model = played(load_scenario("valley"), 1, pricing="collaborative", information="yesterday")
    assert model.tables()["notices"]["text"].str.contains("live information").any()


@pytest.mark.parametrize("epochs", [1, pytest.param(20, marks=pytest.mark.validation)])
@pytest.mark.parametrize(("kind", "tolls"), [("market", "none"), ("social", "planned")])
def test_drivers_find_the_equilibria_of_commute(kind, tolls, epochs):
    model = played(load_scenario("commute"), epochs, pricing="collaborative", tolls=tolls)
    assert last(model)["social_cost"] == pytest.approx(SOCIAL_COSTS["commute", kind], rel=2e-3)


@pytest.mark.parametrize(("kind", "tolls"), [("user", "none"), ("system", "planned")])
def test_drivers_spread_the_peak_at_a_bottleneck(kind, tolls):
    model = played(load_scenario("bottleneck"), 20, tolls=tolls)
    assert last(model)["social_cost"] == pytest.approx(SOCIAL_COSTS["bottleneck", kind], rel=0.01)
    arrivals = model.tables()["arrivals"].query("epoch == 20")
    assert (arrivals["wished"] > 0).sum() == 1
    assert (arrivals["arrived"] > 0).sum() > 20


@pytest.mark.parametrize("pricing", ["greedy", "collaborative", "trial-and-error"])
def test_a_day_of_one_period_is_the_epoch_without_a_day(pricing):
    plain = load_scenario("cobweb")
    keys = {"day": {"periods": 1, "profiles": {"all": [1]}}, "demand.profile": "all"}
    day = load_scenario("cobweb", overrides=keys)
    ours, theirs = (played(each, 3, pricing=pricing, tolls="planned") for each in (day, plain))
    for name, table in theirs.tables().items():
        pd.testing.assert_frame_equal(ours.tables()[name][table.columns], table)
    assert solve_equilibrium(day, "social").social_cost == pytest.approx(
        solve_equilibrium(plain, "social").social_cost, rel=1e-12
    )


def test_capacities_are_hourly():
    def minutes(period_minutes):
        day = {"periods": 2, "period_minutes": period_minutes, "profiles": {"early": [1, 0]}}
        trips = {
            "trips": [{"origin": "A", "destination": "B", "vehicles": 100}],
            "profile": "early",
        }
        scenario = world([link("A", "B", 10, slope=0.01)], {}, CARS, day=day, demand=trips)
        return solve_equilibrium(scenario, "user").mean_trip_minutes

    assert (minutes(60), minutes(15)) == pytest.approx((11, 14))


def test_a_destination_charger_works_without_a_day():
    charger = {"node": "B", "kind": "destination", "options_kwh": [2, 6], "initial_price": 100}
    scenario = world([link("A", "B", 10, 4)], {("A", "B"): 5}, ev(10, 5, final_kwh=6), [charger])
    trip = plan_trip(scenario, "A", "B")
    assert (trip.bought_kwh, trip.minutes, trip.cost) == pytest.approx((6, 10, 10.6))
    assert last(played(scenario, 1))["energy_mwh"] == pytest.approx(0.03)


def test_an_itinerary_has_its_hours():
    model = played(valley("timer"), 1, pricing=TARIFF)
    trip = model.drivers[0].itinerary()
    assert trip.steps.query("kind == 'charge'")["hour"].tolist() == [23, 0, 1]
    assert (trip.hour, trip.wished_hour, trip.steps["battery_kwh"].iloc[-1]) == (7, 7, 26)


def test_tolls_by_period_move_a_driver():
    tolls = np.zeros((1, 60))
    tolls[0, 36] = 5  # 8:00
    model = played(
        load_scenario("bottleneck", overrides={"demand.scale": 1 / 24_000}),
        1,
        tolls=f"fixed:links={tolls.tolist()}",
    )
    trip = model.drivers[0].itinerary()
    assert (trip.hour, trip.schedule_cost) == pytest.approx((8 - 1 / 12, 3.9 / 12))


@pytest.mark.parametrize(
    ("name", "pricing", "message"),
    [
        ("cobweb", TARIFF, r"needs hours. Add a \[day\]"),
        ("valley", "time-of-use:hours=[7,23],prices=[90]", "one price for each of the 2 hours"),
        ("valley", "time-of-use:hours=[7,25]", "distinct hours of the clock"),
        ("commute", "fixed:prices=[1,2]", "3 stations, or a row of 24 periods"),
    ],
)
def test_a_tariff_that_does_not_fit_is_refused(name, pricing, message):
    with pytest.raises(ScenarioError, match=message):
        played(load_scenario(name), 1, pricing=pricing)
