from dataclasses import replace

import numpy as np
import pytest

from gridroad.agents import FixedPricing, GreedyPricing, Pricing
from gridroad.agents.pricing import PRICING
from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import CoupledModel, Settings, simulate
from tests.markets.power.grids import line, make_grid, triangle, unit


def run(scenario, pricing, epochs=1):
    return simulate(scenario, pricing=pricing, epochs=epochs, progress=False)


def by_epoch(results, column):
    return results.stations[column].to_numpy().reshape(results.epoch_count, -1)


def steep_cobweb():
    units = [
        {"bus": bus, "max_mw": 400, "quadratic": 0.3, "linear": linear}
        for bus, linear in ((1, 10), (2, 18))
    ]
    return load_scenario("cobweb", overrides={"grid.generators": units})


def cobweb_on(grid, scale=1.0):
    return replace(load_scenario("cobweb", overrides={"demand.scale": scale}), grid=grid)


@pytest.mark.parametrize("averaging", [0, 0.6])
def test_greedy_prices_are_the_marginal_costs_of_an_average_of_past_loads(averaging):
    results = run(steep_cobweb(), GreedyPricing(averaging=averaging), epochs=6)
    expected_mwh, prices = None, [[50, 50]]
    for load in by_epoch(results, "energy_mwh")[:-1]:
        past = load if expected_mwh is None else expected_mwh
        expected_mwh = averaging * past + (1 - averaging) * load
        prices.append([10, 18] + 0.6 * (100 + expected_mwh))
    assert by_epoch(results, "price") == pytest.approx(np.array(prices))


def test_averaging_calms_a_cobweb_that_would_never_settle():
    plain, averaged = (run(steep_cobweb(), f"greedy:averaging={a}", epochs=20) for a in (0, 0.5))
    assert np.ptp(by_epoch(plain, "stops")[-4:, 0]) > 1000
    assert by_epoch(averaged, "stops")[-4:, 0] == pytest.approx([2000 + 400 / 2.2] * 4, abs=2)


def test_fixed_prices_may_be_one_number_or_one_a_station():
    assert by_epoch(run("cobweb", "fixed:prices=30"), "price").tolist() == [[30, 30]]
    assert by_epoch(run("cobweb", FixedPricing([30, 40])), "price").tolist() == [[30, 40]]


def test_drivers_answer_a_negative_price():
    results = run(cobweb_on(triangle(), scale=0.1), "greedy", epochs=2)
    assert by_epoch(results, "price")[1] == pytest.approx([10, -30])
    # The south saves $0.80 a driver, more than the $0.08 that its congestion can cost.
    assert by_epoch(results, "stops")[1].tolist() == [0, 400]


def test_posted_prices_stop_at_the_floor():
    results = run(cobweb_on(triangle(price_floor=-5), scale=0.1), "greedy", epochs=2)
    assert by_epoch(results, "price")[1] == pytest.approx([10, -5])


def test_charging_behind_a_full_line_is_shed_at_its_bus():
    grid = make_grid([0, 0], [unit(1, 20)], [line(1, 2, limit=10)])
    results = run(cobweb_on(grid, scale=0.5), "fixed")
    assert results.buses["shed_mwh"].tolist() == pytest.approx([0, 10])
    assert results.lines["binding"].tolist() == [True]


@pytest.mark.parametrize("name", [name for name in PRICING if name != "time-of-use"])
def test_every_policy_runs_without_a_grid_without_stations_and_on_one_bus(name):
    scenario = load_scenario("cobweb", overrides={"demand.scale": 0.1})
    assert (by_epoch(run(replace(scenario, grid=None), name, 2), "price") == 50).all()
    assert run(replace(scenario, stations=()), name, 2).epochs["generation_cost"].min() > 0
    on_one_bus = tuple(replace(station, bus=1) for station in scenario.stations)
    prices = by_epoch(run(replace(scenario, stations=on_one_bus), name, 3), "price")
    assert prices[-1] == pytest.approx([50 if name == "fixed" else 10 + 0.3 * 108] * 2)


@pytest.mark.parametrize("posted", [[1, 2, 3], [1, np.nan]])
def test_prices_that_cannot_be_posted_name_their_policy(posted):
    class Odd(Pricing):
        def post(self, ipso, ask):
            return posted

    with pytest.raises(ScenarioError, match=r"Odd posted .* each of the 2 stations"):
        CoupledModel(load_scenario("cobweb"), Settings(pricing=Odd()), rng=0).step()


@pytest.mark.parametrize("spec", ["greedy:averaging=1", "greedy:averaging=no", "fixed:prices=low"])
def test_bad_options_are_refused(spec):
    with pytest.raises(ScenarioError, match=r"pricing: \w+ is .* Give a number"):
        Settings(pricing=spec)
