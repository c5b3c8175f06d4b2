import json

import numpy as np
import pytest

from gridroad.agents import CollaborativePricing
from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import CoupledModel, Settings, simulate

SOCIAL_PRICES_AT_25000 = [61.96, 58.575, 70.123, 68.69, 65.484]
PAPERS_RULE = "collaborative:method=subgradient,start=57.5"


def bay_area(vehicles):
    return load_scenario("bay-area", overrides={"demand.scale": vehicles / 22_600})


def run(scenario, pricing="collaborative", tolls="planned", epochs=1):
    return simulate(scenario, pricing=pricing, tolls=tolls, epochs=epochs, progress=False)


def prices_of(results):
    return results.stations["price"].to_numpy().reshape(results.epoch_count, -1)


def twin_islands(north_linear=10):
    """Cobweb without congestion: drivers are indifferent between the stations at equal prices."""
    ways = [
        ("Home", "North", 10),
        ("Home", "South", 10),
        ("North", "Work", 80),
        ("South", "Work", 80),
    ]
    overrides = {
        "roads.links": [{"from": a, "to": b, "time": 15, "length": miles} for a, b, miles in ways],
        "grid.generators": [
            {"bus": bus, "max_mw": 400, "quadratic": 0.15, "linear": linear}
            for bus, linear in ((1, north_linear), (2, 10))
        ],
    }
    return load_scenario("cobweb", overrides=overrides)


@pytest.fixture(scope="module")
def at_25000():
    return run(bay_area(25_000), epochs=6)


def test_the_negotiation_finds_the_social_prices_within_60_rounds(at_25000):
    assert prices_of(at_25000)[0] == pytest.approx(SOCIAL_PRICES_AT_25000, abs=0.02)
    assert at_25000.epochs["negotiation_rounds"].max() <= 60
    assert at_25000.epochs["pricing_converged"].all() and at_25000.notices.empty


def test_the_negotiation_finds_the_social_prices_of_sioux_falls_within_100_rounds(shared):
    reference = json.loads((shared / "scenarios" / "reference.json").read_text())
    results = run(shared / "scenarios" / "sioux-falls-rts.toml")
    social = reference["sioux-falls-rts"]["social"]
    assert prices_of(results)[0] == pytest.approx(social["price"], abs=0.02)
    assert results.epochs["negotiation_rounds"][0] <= 100
    assert results.epochs["social_cost"][0] == pytest.approx(social["social_cost"], rel=1e-5)


def test_drivers_reach_the_optimum_at_25000(at_25000):
    assert at_25000.epochs["social_cost"].tolist() == pytest.approx([492_790.70] * 6, rel=1e-4)
    assert at_25000.epochs["shed_mwh"].max() < 0.05
    assert np.ptp(prices_of(at_25000), axis=0).max() < 0.001


def test_a_tilt_of_a_cent_takes_tied_drivers_to_the_optimum_at_22600():
    tilted, level = run("bay-area", epochs=6), run("bay-area", "collaborative:tilt=0")
    assert tilted.epochs["social_cost"].tolist() == pytest.approx([445_856.60] * 6, abs=3)
    assert level.epochs["social_cost"][0] > 445_856.60 + 15
    assert np.abs(prices_of(tilted) - prices_of(level)).max() <= 0.0102
    assert np.ptp(prices_of(tilted), axis=0).max() < 0.001
    assert tilted.epochs["relative_gap"].max() < 1e-6  # No driver could do better.


def test_without_tolls_the_negotiation_finds_the_market_equilibrium():
    results = run("cobweb", tolls="none", epochs=2)
    assert prices_of(results) == pytest.approx(np.tile([53.5, 58.5], (2, 1)), abs=1e-3)
    assert results.epochs["negotiation_rounds"][1] == 1


def test_tied_drivers_who_split_well_on_their_own_are_not_tilted():
    results = run(twin_islands())
    assert prices_of(results)[0] == pytest.approx([52, 52], abs=1e-3)
    assert results.stations["energy_mwh"].tolist() == pytest.approx([40, 40], abs=2)
    assert results.notices.empty


def test_a_slope_settles_a_tie_that_no_price_can():
    # The grid wants 50 MWh in the north and 30 in the south; equal prices draw 40 each.
    results = run(twin_islands(north_linear=4))
    assert results.stations["energy_mwh"].tolist() == pytest.approx([50, 30], abs=0.1)


def test_the_negotiation_follows_an_outage():
    outage = {"kind": "generator", "bus": 1, "first_epoch": 2, "last_epoch": 2}
    results = run(load_scenario("cobweb", overrides={"uncertainty.outages": [outage]}), epochs=3)
    before, during, after = prices_of(results)
    assert during[0] == pytest.approx(5000) and after == pytest.approx(before, abs=1e-3)
    assert results.stations.query("epoch == 2")["energy_mwh"].tolist() == pytest.approx([0, 80])
    assert results.epochs["pricing_converged"].all()


def test_the_log_holds_every_offer_and_answer(at_25000):
    log = at_25000.messages.query("epoch == 1")
    rounds = at_25000.epochs["negotiation_rounds"][0]
    assert len(log) == rounds * 2 * 5 and log["round"].max() == rounds
    offers, answers = log.query("sender == 'ipso'"), log.query("sender == 'itso'")
    assert offers["price"][:5].tolist() == [50] * 5 and answers["price"].isna().all()
    assert answers.groupby("round")["load_mwh"].sum().to_numpy() == pytest.approx(175)


def negotiate(options):
    """Hold one negotiation at 25,000 vehicles, and return the IPSO and its notices."""
    settings = Settings(pricing=f"{PAPERS_RULE},{options}", tolls="planned")
    model = CoupledModel(bay_area(25_000), settings, rng=0)
    model.ipso.post(model.itso.answer)
    return model.ipso, " ".join(model.ipso.settle(np.zeros(5)).tables["notices"]["text"])


def test_a_slow_step_is_reported_as_not_converged():
    ipso, notice = negotiate("step=0.05,max_rounds=100")
    assert not ipso.pricing_converged and "did not converge in 100 rounds" in notice
    assert "cycle" not in notice


@pytest.mark.parametrize("step", [0.1, 0.2, 20])
def test_a_step_that_cycles_is_reported_as_not_converged(step):
    ipso, notice = negotiate(f"step={step}")
    assert not ipso.pricing_converged and "The prices cycle" in notice


def test_a_timid_step_does_not_pass_for_agreement():
    assert not negotiate("step=1e-9,max_rounds=5")[0].pricing_converged


def test_the_papers_rule_reaches_the_social_prices_in_the_end():
    ipso, notice = negotiate("step=0.05,max_rounds=6000")
    assert ipso.pricing_converged and not notice
    assert ipso.prices == pytest.approx(SOCIAL_PRICES_AT_25000, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "newton"}, "admm or subgradient"),
        ({"max_rounds": 0}, "max_rounds is 0"),
        ({"tolerance": 0}, "above 0"),
        ({"tilt": -1}, "0 or more"),
        ({"step": 0.1}, "only with method=subgradient"),
        ({"start": 0}, "only with method=subgradient"),
        ({"method": "subgradient", "step": "big"}, "step is 'big'"),
        ({"method": "subgradient", "averaging": 0.5}, "true or false"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(ScenarioError, match=message):
        CollaborativePricing(**options)
