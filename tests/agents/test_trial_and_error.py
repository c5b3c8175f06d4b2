from dataclasses import replace

import numpy as np
import pytest

from gridroad.agents import TrialAndErrorPricing
from gridroad.environment import ScenarioError, load_scenario
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs import Settings, simulate
from tests.markets.power.grids import dc_line, withdrawal_factors

OPTIMUM = 492_790.70


def run(scenario, options="", epochs=3, tolls="planned"):
    pricing = f"trial-and-error:{options}"
    return simulate(scenario, pricing=pricing, tolls=tolls, epochs=epochs, progress=False)


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("bay-area", overrides={"demand.scale": 25_000 / 22_600})


@pytest.fixture(
    scope="module", params=["sizing=metered", "sizing=bound,step=0.05,start=57.5,max_load_mw=75"]
)
def results(request, scenario):
    return run(scenario, f"{request.param},reserve_energy=posted", epochs=40)


def troubles(results):
    return [text for text in results.notices["text"] if "the paper" not in text]


def by_epoch(results, column):
    return results.buses[column].to_numpy().reshape(results.epoch_count, -1)


def test_the_imbalance_stays_inside_the_bound(results):
    epochs, scheduled = results.epochs, by_epoch(results, "generation_mwh")
    scheduled = scheduled - by_epoch(results, "deployed_mwh")
    withdrawal = by_epoch(results, "base_mwh") + by_epoch(results, "charging_mwh") - scheduled
    grid = results.scenario.grid
    overload = np.abs(withdrawal @ withdrawal_factors(grid).T) - grid.lines.limit_mw
    assert epochs["imbalance_mw"].tolist() == pytest.approx(np.abs(withdrawal.sum(1)), abs=1e-6)
    assert epochs["overload_mw"].tolist() == pytest.approx(overload.max(1).clip(0), abs=1e-6)
    bound = epochs["imbalance_bound_mw"]
    assert (epochs[["imbalance_mw", "overload_mw"]].max(axis=1) < bound).all()
    assert (bound * np.sqrt(epochs["epoch"])).tolist() == pytest.approx([bound[0]] * 40)


def test_the_reserves_cover_every_epoch(results):
    withdrawal = by_epoch(results, "base_mwh") + by_epoch(results, "charging_mwh")
    withdrawal -= by_epoch(results, "generation_mwh")
    grid = results.scenario.grid
    assert np.abs(withdrawal.sum(axis=1)).max() < 1e-6
    assert (np.abs(withdrawal @ withdrawal_factors(grid).T) <= grid.lines.limit_mw + 1e-6).all()
    assert (results.buses["deployed_mwh"].abs() <= results.buses["reserve_mw"] + 1e-6).all()
    assert not results.epochs["shed_mwh"].any() and not troubles(results)


def test_the_cost_with_reserves_falls_toward_the_optimum_from_above(results):
    epochs = results.epochs
    excess = (epochs["social_cost"] + epochs["reserve_cost"] - OPTIMUM).to_numpy()
    assert epochs["reserve_cost"].tolist() == pytest.approx(55 * epochs["reserve_mw"])
    assert excess.min() > 0 and (np.diff(excess.reshape(4, 10).mean(axis=1)) < 0).all()
    assert epochs["social_cost"].iloc[-1] == pytest.approx(OPTIMUM, abs=15)


def test_money_paid_equals_money_received_and_the_itso_is_never_asked(results):
    epochs = results.epochs
    received = epochs[["generator_revenue", "congestion_rent", "reserve_cost", "ipso_margin"]]
    assert (epochs["bills"] + epochs["base_load_payments"]).tolist() == pytest.approx(
        received.sum(axis=1)
    )
    assert results.messages.empty


def test_prices_take_one_step_an_epoch_on_the_metered_load():
    results = run("cobweb", "step=0.1,start=50", tolls="none", epochs=4)
    prices = results.stations["price"].to_numpy().reshape(4, 2)
    output = (prices - [10, 18]) / 0.3
    steps = 0.1 * (100 + by_epoch(results, "charging_mwh") - output)
    assert np.diff(prices, axis=0) == pytest.approx(steps[:-1])


def test_reserves_follow_the_bound_where_it_is_the_tighter_limit():
    results = run("cobweb", "sizing=bound,step=0.1,start=50,distance=2")
    assert results.epochs["reserve_mw"][0] == pytest.approx(2 * 3 * 2 / 0.1)


def test_a_shortfall_is_shed_and_reported():
    results = run("cobweb", "max_load_mw=25", epochs=1)
    assert results.epochs["shed_mwh"][0] == pytest.approx(80 - 2 * 25)
    assert troubles(results) == ["The reserves fell short by 30 MW."]


def test_a_bound_that_is_wrong_is_reported():
    notices = " ".join(run("cobweb", "distance=0.01,start=0", epochs=1).notices["text"])
    assert "No possible load keeps within the bound" in notices and "broke the bound" in notices


@pytest.mark.parametrize("method", ["sampled", "conservative"])
def test_every_way_to_buy_reserves_runs_through_an_outage(method):
    outage = {"kind": "generator", "bus": 1, "first_epoch": 2, "last_epoch": 2}
    scenario = load_scenario("cobweb", overrides={"uncertainty.outages": [outage]})
    epochs = run(scenario, f"reserves={method}").epochs
    assert epochs["imbalance_mw"][1] > 100 and not epochs["shed_mwh"].any()


def test_the_bound_on_a_large_grid_is_labelled_an_estimate(shared):
    path = shared / "scenarios" / "sioux-falls-rts.toml"
    results = run(load_scenario(path, overrides={"demand.scale": 0.05}), epochs=2, tolls="none")
    assert "estimate from sampled loads" in troubles(results)[0]
    assert not results.epochs["shed_mwh"].any()


@pytest.mark.parametrize(
    "options",
    [{"step": 0}, {"margin": -1}, {"reserves": "all"}, {"reserve_price": 0}, {"max_load_mw": [-1]}],
)
def test_bad_options_are_refused(options):
    with pytest.raises(ScenarioError, match=f"trial-and-error pricing: {next(iter(options))} is"):
        TrialAndErrorPricing(**options)


def test_a_maximum_load_is_needed_for_each_station():
    with pytest.raises(ScenarioError, match="each of the 2 stations"):
        run("cobweb", "max_load_mw=[1,2,3]")


def test_metered_loads_overrule_a_bound_that_they_refute():
    trusting, metering = (
        run("cobweb", f"step=0.01,start=50,distance=0.02,sizing={sizing}").epochs["shed_mwh"][1:]
        for sizing in ("bound", "metered")
    )
    assert trusting.all() and not metering.any()


def test_reserves_never_serve_the_load_for_less_than_the_grid_could():
    short = load_scenario("cobweb", overrides={"grid.generators.*.max_mw": 130})
    least = solve_equilibrium(short, "social").social_cost
    ours, papers = (run(short, f"reserve_energy={each}", epochs=6) for each in ("grid", "posted"))
    assert (papers.epochs["total_cost"][1:] < least - 80_000).all()
    assert "can then lie below the optimum" in papers.notices["text"][1]
    assert (ours.epochs["social_cost"] >= least - 1e-3).all()
    assert "20 MWh that the grid's own generators and lines could not" in troubles(ours)[-1]
    costs = ours.epochs["generation_cost"] + ours.epochs["lost_load_cost"]
    for cost, load in zip(costs, by_epoch(ours, "charging_mwh"), strict=True):
        cleared = dispatch(short.grid, load)
        assert cost == pytest.approx(cleared.cost + cleared.penalty_cost)


def test_the_default_sizing_says_once_that_it_is_not_the_papers():
    (said,) = run("cobweb").notices["text"]
    assert "rule of thumb" in said and "the paper's bound (30)" in said
    assert run("cobweb", "sizing=bound").notices.empty


def test_each_period_of_a_day_takes_its_own_step():
    scenario = load_scenario("valley", overrides={"demand.scale": 0.1})
    results = run(scenario, "step=0.1,start=50,max_load_mw=10,sizing=bound", tolls="none")
    prices = results.stations["price"].to_numpy().reshape(3, 24)
    load = 160 * scenario.day.profiles["load"] + by_epoch(results, "charging_mwh")
    assert np.diff(prices, axis=0) == pytest.approx(0.1 * (load - (prices - 10) / 0.3)[:-1])
    assert by_epoch(results, "generation_mwh") == pytest.approx(load)
    epochs = results.epochs
    assert epochs["generation_cost"].tolist() == pytest.approx((0.15 * load**2 + 10 * load).sum(1))
    assert epochs["reserve_cost"].tolist() == pytest.approx(55 * 24 * epochs["reserve_mw"])
    assert results.table("generators")["generation_mwh"].tolist() == pytest.approx(
        ((prices - 10) / 0.3).ravel()
    )


def test_a_dc_line_answers_the_posted_prices():
    scenario = load_scenario("cobweb")
    scenario = replace(scenario, grid=replace(scenario.grid, dc_lines=dc_line(1, 2, -3, 3)))
    results = run(scenario, "step=0.1", epochs=25)
    optimum = solve_equilibrium(scenario, "social")
    assert optimum.dispatch.dc_line_flows.tolist() == pytest.approx([3])
    assert results.stations["price"][-2:].tolist() == pytest.approx(
        optimum.stations["price"].tolist(), abs=0.02
    )
    assert not results.epochs["shed_mwh"].any()


@pytest.mark.parametrize("pricing", ["trial-and-error", "collaborative:method=subgradient"])
@pytest.mark.parametrize(
    ("name", "overrides", "cause"),
    [
        ("feeder", {}, "rests on a linear grid"),
        ("commute", {"grid.storage": []}, "ramps tie the periods"),
        ("valley", {"grid.storage": [{"bus": 1, "mw": 1, "mwh": 2}]}, "storage ties the periods"),
    ],
)
def test_what_the_decomposition_cannot_price_is_refused_before_any_work(
    pricing, name, overrides, cause
):
    with pytest.raises(ScenarioError, match=cause):
        Settings(pricing=pricing).check(load_scenario(name, overrides=overrides))
