import copy

import numpy as np
import pytest

from gridroad.markets import dispatch
from gridroad.markets.power.settlement import Operation, settle
from gridroad.markets.power.supply import Supply
from tests.markets.power.grids import make_grid, random_grid, triangle, unit


@pytest.mark.parametrize("seed", range(6))
def test_a_warm_start_never_changes_the_answer(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, linear=seed % 2)
    supply = Supply(grid, [2, 5], epoch_hours=2.0)
    for load in rng.uniform(0, 250, (12, 2)):
        cold = dispatch(grid, {2: load[0] / 2, 5: load[1] / 2})
        supply = copy.deepcopy(supply)
        cost, prices = supply.evaluate(load)
        assert cost == pytest.approx(2 * (cold.cost + cold.penalty_cost), rel=1e-8)
        assert prices == pytest.approx(cold.prices[[2, 5]].to_numpy(), abs=1e-4)


def test_the_grids_step_has_its_closed_form_on_one_bus():
    supply = Supply(make_grid([100], [unit(1, 10, quadratic=0.15)]), [1], epoch_hours=1.0)
    target, prices, _ = supply.balance(np.array([40.0]), np.array([60.0]), 2.0)
    # 10 + 0.3 * (100 + z) = 60 + 2 * (40 - z)
    assert target == pytest.approx([100 / 2.3])
    assert prices == pytest.approx(40 + 0.3 * target)


def test_the_triangles_accounts():
    supply, load = Supply(triangle(), [2], epoch_hours=1.0), np.array([5.0])
    figures = settle(supply, Operation(supply.clear(load)), load, bills=250.0).figures
    assert figures["congestion_rent"] == pytest.approx(120 * 30)
    assert figures["base_load_payments"] == pytest.approx(50 * 150)
    assert figures["generator_profit"] == pytest.approx(0, abs=1e-6)
    assert figures["ipso_margin"] == pytest.approx(250 + 30 * 5)


@pytest.mark.parametrize("seed", range(12))
def test_money_and_energy_balance_even_when_load_is_shed(seed):
    rng = np.random.default_rng(seed)
    supply, load = Supply(random_grid(rng), [2, 5], epoch_hours=0.5), rng.uniform(0, 90, 2)
    settlement = settle(supply, Operation(supply.clear(load)), load, bills=1234.5)
    figures, buses = settlement.figures, settlement.tables["buses"].sum()
    received = ("generator_revenue", "congestion_rent", "reserve_cost", "ipso_margin")
    assert 1234.5 + figures["base_load_payments"] == pytest.approx(sum(map(figures.get, received)))
    assert buses.charging_mwh == pytest.approx(load.sum())
    assert buses.generation_mwh - buses.surplus_mwh == pytest.approx(
        buses.base_mwh + buses.charging_mwh - buses.shed_mwh
    )
