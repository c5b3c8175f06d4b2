"""Whole drivers are one way to split the trips, so no policy can cost less than the optimum."""

import numpy as np
import pytest

from gridroad.environment import load_scenario
from gridroad.runs import compare, compare_policies, simulate
from tests.runs.small import road, roads

POLICIES = ["fixed", "greedy", "collaborative", "trial-and-error", "trial-and-error:sizing=bound"]


def convex_scenario(seed):
    """Roads through stations on a ring of buses, often short of power, with one value of time."""
    rng = np.random.default_rng(seed)
    count, draw = int(rng.integers(2, 5)), rng.uniform
    buses = range(1, count + 1)
    links = [
        {"from": a, "to": b, "time": draw(10, 25), "length": 20, "slope": draw(0, 0.1)}
        for bus in buses
        for a, b in (("A", f"S{bus}"), (f"S{bus}", "B"))
    ]
    ev = {"share": 1, "value_of_time": draw(3, 30), "battery_kwh": 80, "initial_kwh": 5}
    costs = [{"quadratic": draw(0.05, 2), "linear": draw(5, 60)} for _ in buses]
    grid = {
        "buses": [{"bus": bus, "load_mw": draw(3, 8)} for bus in buses],
        "generators": [{"bus": b, "max_mw": draw(5, 14)} | costs[b - 1] for b in buses],
        "lines": [
            {"from": bus, "to": bus % count + 1, "reactance": draw(0.1, 1), "limit_mw": draw(1, 5)}
            for bus in buses
            if rng.random() < 0.8
        ],
    }
    stations = [
        {"node": f"S{bus}", "bus": bus, "kw": 150, "options_kwh": [30, 50]} for bus in buses
    ]
    outages = [{"kind": "station", "node": "S1", "first_epoch": 6}] if seed % 3 == 0 else []
    return load_scenario(
        roads(
            links,
            vehicles=int(rng.integers(50, 400)),
            fleets={"ev": ev | {"kwh_per_km": 0.2}},
            charging={"stations": stations},
            grid=grid,
            uncertainty={"outages": outages},
        )
    )


@pytest.mark.filterwarnings("ignore::gridroad.environment.ConvergenceWarning")
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.validation) for seed in range(1, 12))]
)
def test_no_policy_costs_less_than_the_optimum_of_a_convex_scenario(seed):
    tolls = ["none", "planned", "adaptive"][seed // 3 % 3]
    compared = compare_policies(
        convex_scenario(seed), pricing=POLICIES, tolls=tolls, epochs=8, seed=seed, progress=False
    )
    assert compared.optimum.converged
    least = compared.table["price_of_anarchy"].min(skipna=False)
    print(f"least ratio {least:.7f}; {compared.optimum.shed_mwh:.2f} MWh shed at the optimum")
    assert least >= 1 - 1e-6


def test_the_counterpart_has_the_outages_of_each_judged_epoch():
    """100 drivers take 16 minutes on two roads, and 22 when the first is closed."""
    outage = {"kind": "link", "rows": [1], "first_epoch": 6, "last_epoch": 6}
    scenario = load_scenario(
        roads([road(10, 0.1), road(12, 0.1)], uncertainty={"outages": [outage]})
    )
    results = simulate(scenario, epochs=8)
    comparison = compare(results)
    assert comparison.equilibrium.social_cost == pytest.approx((3 * 1600 + 2200) / 4)
    assert list(comparison.links["analytical"]) == pytest.approx([45, 55])
    assert "link A-B (epoch 6)" in " ".join(comparison.notes)
    after = compare(results, burn_in=6)
    assert after.equilibrium.social_cost == pytest.approx(1600)
    assert "ended within the burn-in" in " ".join(after.notes)


@pytest.mark.parametrize("per", ["replication", "epoch"])
def test_the_counterpart_can_be_solved_for_the_runs_own_draws(per):
    """On one road, n drivers cost n * (10 + n / 100), whose mean exceeds that of the mean n."""
    chance = {"demand": {"uniform": [0.2, 1.8], "per": per}}
    scenario = load_scenario(roads([road(10, 0.01)], vehicles=1000, uncertainty=chance))
    results = simulate(scenario, epochs=4, replications=5)
    drivers = 1000 * results.epochs.query("epoch > 2")["demand_factor"]
    own, written = compare(results, own_draws=True), compare(results)
    assert own.optimum.social_cost == pytest.approx((drivers * (10 + drivers / 100)).mean())
    assert own.excess_cost == pytest.approx(0, abs=0.002)
    assert written.optimum.social_cost == pytest.approx(20_000)
    assert "without random factors" in written.headline
    assert ("below" in written.headline) == ("shows no saving" in written.headline)

    compared = compare_policies(
        scenario, tolls="none", epochs=4, replications=5, own_draws=True, progress=False
    )
    assert compared.table["over_optimum_high"][0] - compared.table["over_optimum_low"][0] < 200


def test_drivers_who_never_replan_are_at_rest_but_not_at_an_equilibrium():
    scenario = load_scenario(roads([road(10, 0.1), road(12, 0.1)]))
    comparison = compare(simulate(scenario, epochs=8, information="yesterday", replan_share=0))
    assert "at rest but not at an equilibrium: drivers could save 40%" in comparison.notes[1]
