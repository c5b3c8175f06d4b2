"""Drivers, operators and equilibria on distribution feeders."""

import json

import numpy as np
import pytest

from gridroad.environment import load_scenario
from gridroad.markets import solve_equilibrium
from gridroad.runs import compare, simulate

PARTS = ["energy_price", "loss_price", "voltage_price", "congestion_price"]


def run(scenario, pricing="greedy", tolls="none", epochs=3):
    return simulate(scenario, pricing=pricing, tolls=tolls, epochs=epochs, seed=1, progress=False)


def test_greedy_prices_cycle_because_of_the_voltage_limit():
    results = run("feeder", epochs=12)
    assert "cycle of period 2" in str(compare(results).verdict)
    end = results.buses.query("bus == 5 and epoch > 10").sort_values("voltage")
    assert end["voltage"].iloc[0] == pytest.approx(0.95)
    assert end["voltage_price"].iloc[0] > 100 and end["voltage_price"].iloc[1] == 0
    assert results.buses[PARTS].sum(axis=1).tolist() == pytest.approx(results.buses["price"])
    wide = load_scenario("feeder", overrides={"grid.buses.*.min_voltage": 0.8})
    assert "Converged" in str(compare(run(wide, epochs=12)).verdict)


def test_collaboration_settles_them_at_the_optimum():
    results = run("feeder", "collaborative", "planned")
    optimum = solve_equilibrium(results.scenario, "social")
    assert results.epochs["social_cost"].tolist() == pytest.approx([optimum.social_cost] * 3, 1e-4)
    assert results.stations["price"][-2:].tolist() == pytest.approx(
        optimum.stations["price"].tolist(), abs=0.02
    )
    assert optimum.dispatch.price_parts["voltage"][5] > 5


def test_a_line_outage_darkens_its_branch_while_base_load_varies():
    uncertainty = {
        "base_load": {"uniform": [0.8, 1.2], "per": "epoch"},
        "outages": [{"kind": "line", "from": 6, "to": 7, "first_epoch": 2, "last_epoch": 2}],
    }
    results = run(load_scenario("feeder", overrides={"uncertainty": uncertainty}))
    end, epochs = results.buses.query("bus == 7"), results.epochs
    assert (end["voltage"] == 0).tolist() == [False, True, False]
    asked = (end["base_mwh"] + end["charging_mwh"]).iloc[1]
    assert epochs["shed_mwh"].tolist() == pytest.approx([0, asked, 0])
    sums = results.buses.groupby("epoch").sum()
    lost = sums.generation_mwh + sums.shed_mwh - sums.base_mwh - sums.charging_mwh
    assert epochs["losses_mwh"].tolist() == pytest.approx(lost.tolist())


def test_a_day_runs_on_a_feeder():
    day = {"periods": 4, "start_hour": 16, "profiles": {"load": [0.7, 1.1, 1.0, 0.6]}}
    overrides = {
        "day": day,
        "demand.trips.*.hour": 17,
        "demand.scale": 3,
        "fleets.ev.early_cost": 1.5,
        "fleets.ev.late_cost": 2,
        "grid.load_profile": "load",
        "grid.storage": [{"bus": 4, "mw": 0.3, "mwh": 0.5, "efficiency": 0.9}],
    }
    scenario = load_scenario("feeder", overrides=overrides)
    optimum = solve_equilibrium(scenario, "social")
    results = run(scenario, "collaborative", "planned")
    assert optimum.converged and optimum.schedule_cost > 0
    assert results.epochs["social_cost"].iloc[-1] == pytest.approx(optimum.social_cost, rel=2e-4)
    assert results.buses["hour"].unique().tolist() == [16, 17, 18, 19]
    assert results.buses["voltage"].min() == pytest.approx(0.95)
    assert results.buses["storage_mwh"].max() > 0.1


@pytest.fixture(scope="module")
def sioux_falls(shared):
    references = json.loads((shared / "scenarios/reference-extensions.json").read_text())
    scenario = load_scenario(shared / "scenarios/sioux-falls-feeder.toml")
    return scenario, references["sioux-falls-feeder"]


@pytest.mark.parametrize("kind", ["market", "social"])
def test_sioux_falls_on_a_feeder_matches_its_reference(sioux_falls, kind):
    solved, reference = solve_equilibrium(sioux_falls[0], kind), sioux_falls[1][kind]
    assert solved.converged
    assert solved.social_cost == pytest.approx(reference["social_cost"], rel=1e-7)
    assert solved.stations["price"].tolist() == pytest.approx(reference["price"], rel=1e-3)
    assert solved.dispatch.losses_mw == pytest.approx(reference["losses_mwh"], rel=1e-3)


@pytest.mark.validation
def test_its_drivers_reach_the_optimum_within_the_voltage_limits(sioux_falls):
    results = run(sioux_falls[0], "collaborative", "planned")
    excess = results.epochs["social_cost"] / sioux_falls[1]["social"]["social_cost"] - 1
    assert np.abs(excess).max() < 2e-4
    assert results.buses["voltage"].min() > 0.9 - 1e-9 and not results.epochs["shed_mwh"].any()
