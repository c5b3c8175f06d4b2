from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import ScenarioError
from gridroad.environment.day import Day
from gridroad.markets import dispatch
from gridroad.markets.power.settlement import Operation, settle
from gridroad.markets.power.supply import Supply
from tests.markets.power.grids import dc_line, make_grid, random_grid, store, unit, with_units


def day_of(load, **options):
    return Day(len(load), profiles={"load": np.array(load, float)}, **options)


def ramping():
    grid = make_grid([1], [unit(1, 25, high=500), unit(1, 30, high=500)], load_profile="load")
    return with_units(grid, ramp_mw_per_hour=[np.inf, 50])


def random_day(rng):
    """Four periods of six hours with sun, ramps, a store, carbon and a DC line."""
    day = Day(4, 360, profiles={"load": rng.uniform(0.5, 2.5, 4), "sun": rng.uniform(0.2, 1, 4)})
    grid = with_units(
        random_grid(rng),
        profile=[None, None, "sun"],
        ramp_mw_per_hour=[2, 4, np.inf],
        co2_t_per_mwh=rng.uniform(0, 1, 3),
    )
    extras = {"storage": store(4, 10, 70, 0.8), "dc_lines": dc_line(1, 5, 2, 15, 0.5, 0.03)}
    return replace(grid, load_profile="load", carbon_price=20.0, **extras), day


def test_the_ramp_case_of_most():
    cleared = dispatch(ramping(), day=day_of([420, 590, 590]))
    assert cleared.prices[1].to_dict() == pytest.approx({0: 25, 1: 35, 2: 30})
    assert cleared.generation[2].tolist() == pytest.approx([40, 90, 90])
    assert cleared.cost == pytest.approx(25 * 1380 + 30 * 220)


@pytest.mark.parametrize(("minutes", "first"), [(480, 50), (420, 0)])
def test_a_ramp_holds_over_midnight_only_in_a_day_of_24_hours(minutes, first):
    grid = with_units(ramping(), ramp_mw_per_hour=[np.inf, 50 * 60 / minutes])
    cleared = dispatch(grid, day=day_of([400, 400, 600], period_minutes=minutes))
    assert cleared.generation[2].tolist() == pytest.approx([first, 50, 100], abs=1e-7)


def test_a_store_levels_prices_up_to_its_losses():
    grid = make_grid([1], [unit(1, quadratic=0.5)], load_profile="load")
    day = day_of([20, 107], period_minutes=30)
    cleared = dispatch(replace(grid, storage=store(1, 99, 99, 0.8)), day=day)
    filled = (0.8 * 107 - 20) / 1.64  # 20 + x = 0.8 * (107 - 0.8 * x)
    assert cleared.storage_mw.tolist() == pytest.approx([-filled, 0.8 * filled])
    assert cleared.prices.tolist() == pytest.approx([60, 75])
    small = dispatch(replace(grid, storage=store(1, 99, 4, 0.8)), day=day)
    assert small.storage_mw.tolist() == pytest.approx([-10, 8])
    assert small.storage_mwh.tolist() == pytest.approx([4, 0], abs=1e-9)


def test_carbon_changes_the_merit_order_and_is_counted_apart():
    grid = make_grid([100], [unit(1, 20), unit(1, 30, high=60)], carbon_price=50.0)
    supply = Supply(with_units(grid, co2_t_per_mwh=[1, 0.4]), [1], epoch_hours=2.0)
    cleared = supply.clear(np.zeros(1))
    assert cleared.prices.tolist() == pytest.approx([70])
    figures = supply.figures(cleared)
    assert figures["generation_cost"] == pytest.approx(2 * (40 * 20 + 60 * 30))
    assert (figures["co2_t"], figures["carbon_cost"]) == pytest.approx((128, 6400))


def test_unused_sun_is_curtailed_and_the_peak_includes_charging():
    grid = with_units(make_grid([50], [unit(1, 20), unit(1, high=80)]), profile=[None, "sun"])
    supply = Supply(grid, [1], 0.5, Day(3, 30, profiles={"sun": np.array([0, 1, 0.5])}))
    figures = supply.figures(supply.clear(np.array([0.0, 5.0, 10.0])))
    assert figures["curtailed_mwh"] == pytest.approx((80 - 60) / 2)
    assert figures["peak_load_mw"] == pytest.approx(70)
    assert figures["generation_cost"] == pytest.approx(20 * (50 + 30) / 2)


def test_free_power_is_curtailed_rather_than_lost_in_a_store():
    grid = with_units(make_grid([10], [unit(1, 20), unit(1, high=80)]), profile=[None, "sun"])
    day = Day(3, profiles={"sun": np.array([1, 1, 0.1])})
    cleared = dispatch(replace(grid, storage=store(1, 20, 50, 0.5)), day=day)
    assert cleared.curtailed_mw.sum() == pytest.approx(140 - 2 / 0.5)
    assert cleared.prices.tolist() == pytest.approx([0, 0, 0], abs=1e-7)


def test_periods_that_nothing_ties_are_dispatched_as_if_alone():
    grid, shares = random_grid(np.random.default_rng(3)), [0.5, 1.0, 4.0]
    whole = dispatch(replace(grid, load_profile="load"), {2: [1, 2, 3]}, day=day_of(shares))
    for hour, share in enumerate(shares):
        alone = dispatch(replace(grid, load_mw=share * grid.load_mw), {2: hour + 1})
        assert whole.prices[:, hour].tolist() == pytest.approx(alone.prices.tolist())
        assert whole.generation[:, hour].tolist() == pytest.approx(alone.generation.tolist())


@pytest.mark.parametrize("seed", range(8))
def test_a_days_prices_are_its_marginal_costs_and_its_accounts_balance(seed):
    rng = np.random.default_rng(seed)
    grid, day = random_day(rng)
    supply, load = Supply(grid, [2, 5], 6.0, day), rng.uniform(0, 120, 8)
    cost, prices = supply.evaluate(load)
    rises = [supply.evaluate(load + 1e-3 * step)[0] - cost for step in np.eye(supply.size)]
    assert np.array(rises) / 1e-3 == pytest.approx(prices, abs=0.01)

    target, asked, target_cost = supply.balance(load, prices + 5, 2.0)
    assert target_cost == pytest.approx(supply.evaluate(target)[0], rel=1e-8)
    assert cost >= target_cost + asked @ (load - target) - 1e-4

    settlement = settle(supply, Operation(supply.clear(load)), load, bills=999.0)
    figures, buses = settlement.figures, settlement.tables["buses"]
    borne = ("generation_cost", "carbon_cost", "lost_load_cost")
    assert sum(map(figures.get, borne)) == pytest.approx(cost)
    received = ("generator_revenue", "congestion_rent", "ipso_margin")
    assert 999 + figures["base_load_payments"] == pytest.approx(sum(map(figures.get, received)))
    assert buses.hour.tolist() == [0, 6, 12, 18] * 6
    sums = buses.sum()
    assert sums.generation_mwh + sums.storage_mwh - sums.surplus_mwh == pytest.approx(
        sums.base_mwh + sums.charging_mwh - sums.shed_mwh + figures["losses_mwh"]
    )


def test_shed_load_is_named_once_with_its_worst_hour():
    grid = make_grid([1], [unit(1, 20, high=10)], load_profile="load")
    assert dispatch(grid, day=day_of([5, 12, 14], start_hour=16.5)).warnings == (
        "4 MW of load is shed at bus 1 at 18:30, and no more in 1 other period: "
        "the grid has too little generation.",
    )


def test_a_dc_line_joins_islands_within_its_limit_and_with_its_losses():
    grid = make_grid([0, 50], [unit(1, 10), unit(2, 40)])
    free = dispatch(replace(grid, dc_lines=dc_line(1, 2, 0, 99, 1, 0.15)))
    assert free.dc_line_flows.tolist() == pytest.approx([60])
    assert [*free.prices, free.losses_mw] == pytest.approx([10, 10 / 0.85, 10])
    full = dispatch(replace(grid, dc_lines=dc_line(1, 2, 0, 20)))
    assert [*full.prices, *full.generation] == pytest.approx([10, 40, 20, 30])
    backwards = dispatch(replace(grid, dc_lines=dc_line(2, 1, -20, 20, share=0.1)))
    assert "runs backwards" in backwards.warnings[0]


def test_a_missing_profile_and_a_wrong_count_of_periods_are_refused():
    with pytest.raises(ScenarioError, match="profile 'load', which the day lacks"):
        dispatch(ramping(), day=Day(3))
    with pytest.raises(ScenarioError, match="each of a bus's 3 periods"):
        dispatch(ramping(), {1: [1, 2]}, day=day_of([1, 2, 3]))
