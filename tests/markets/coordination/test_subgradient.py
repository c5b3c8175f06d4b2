import numpy as np
import pytest

from gridroad.environment import load_scenario
from gridroad.markets.coordination.subgradient import Subgradient
from gridroad.markets.power.supply import Supply
from gridroad.runs.paper.common import bay_area, planner, supply_of
from tests.markets.power.grids import make_grid, triangle, unit


def infeasibilities(step, iterations):
    scenario = bay_area(25_000)
    rule, (_, load_at) = Subgradient(supply_of(scenario), step=step, start=57.5), planner(scenario)
    norms = []
    for _ in range(iterations):
        rule.update(load_at(rule.offer()))
        norms.append(np.linalg.norm(rule.violation_mw))
    return rule, np.array(norms)


def test_a_step_of_005_nearly_clears_the_market_long_before_mu_is_right():
    rule, norms = infeasibilities(0.05, 100)
    assert norms[0] == pytest.approx(60.6, abs=0.05)
    # The first iterations' loads are ties, so the path depends a little on the solver's picks.
    assert norms[-1] == pytest.approx(0.54, abs=0.04)
    optimal_gap_across_line_6_7 = 70.123 - 58.575
    assert rule.prices[2] - rule.prices[1] < optimal_gap_across_line_6_7 / 3
    assert not rule.is_cycling and not rule.has_converged(1e-4)


@pytest.mark.parametrize("step", [0.1, 0.2])
def test_a_step_of_01_or_more_cycles(step):
    rule, norms = infeasibilities(step, 300)
    assert rule.is_cycling and norms[-100:].mean() > 30


def test_steps_on_one_bus_follow_their_closed_form():
    supply = Supply(make_grid([100], [unit(1, 10, quadratic=0.25)]), [1], epoch_hours=2.0)
    constant = Subgradient(supply, step=0.1, start=20)
    diminishing = Subgradient(supply, step=0.1, start=20, diminishing=True)
    for _ in range(5):
        constant.update(np.array([40.0]))
        diminishing.update(np.array([40.0]))
    # 120 MW are needed, at a price of 70; each dollar calls forth 2 MW.
    assert constant.offer().prices == pytest.approx([70 - 50 * 0.8**5])
    assert diminishing.offer().prices == pytest.approx(
        [70 - 50 * np.prod(1 - 0.2 / np.sqrt(range(1, 6)))]
    )
    assert Subgradient(supply).step == pytest.approx(0.5)


def test_averaging_clears_linear_costs_where_the_last_iterate_cannot():
    supply = Supply(triangle(), [1, 2, 3], epoch_hours=1.0)
    last, mean = (
        Subgradient(supply, step=0.1, start=0, diminishing=True, averaging=flag)
        for flag in (False, True)
    )
    for _ in range(12_000):
        last.update(np.zeros(3))
        mean.update(np.zeros(3))
    assert last.residual_mw > 100 and mean.residual_mw < 1
    assert mean.prices == pytest.approx([10, -30, 50], abs=1)


def test_the_duals_carry_over_when_the_grid_changes():
    grid = load_scenario("bay-area").grid
    rule = Subgradient(Supply(grid, [6, 7], 1.0))
    for _ in range(30):
        rule.update(np.array([0.0, 150.0]))
    before = rule.offer().prices
    rule.reopen(Supply(grid, [6, 7], 1.0))
    assert before[1] > before[0] + 1 and rule.prices == pytest.approx(before)
