import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from gridroad.environment import ScenarioError, load_scenario, read_matpower
from gridroad.markets import dispatch
from tests.markets.power.grids import (
    line,
    make_grid,
    random_grid,
    triangle,
    unit,
    withdrawal_factors,
)

CASES = [
    "case5",
    "case9",
    "case14",
    "case30pwl",
    "case33bw",
    "case89pegase",
    "case118",
    "case300",
    "case_ACTIVSg500",
    "pglib_opf_case24_ieee_rts__api",
    "pglib_opf_case118_ieee__api",
    "pglib_opf_case500_goc",
    "pglib_opf_case2000_goc",
]
TABLE_II_LOADS = {5: 67.8, 6: 7.227, 7: 57.32, 8: 20.83, 9: 5.031}


def total_cost(cleared):
    return cleared.cost + cleared.penalty_cost


@pytest.mark.filterwarnings("ignore:.*this grid is radial")
@pytest.mark.parametrize("case", CASES)
def test_public_cases_match_their_reference(shared, case):
    folder = shared / "data" / "grids"
    reference = json.loads((folder / "reference.json").read_text())[case]
    cleared = dispatch(read_matpower(folder / f"{case}.m"))
    assert cleared.converged and not cleared.warnings
    assert cleared.cost == pytest.approx(reference["cost"], rel=1e-6)
    expected = {int(bus): price for bus, price in reference["prices"].items()}
    assert cleared.prices.to_dict() == pytest.approx(expected, abs=1e-3)


def test_the_papers_loads_give_its_congested_prices():
    cleared = dispatch(load_scenario("bay-area").grid, TABLE_II_LOADS)
    prices = cleared.prices[list(TABLE_II_LOADS)].tolist()
    assert prices == pytest.approx([58.05, 54.50, 66.60, 65.10, 61.74], abs=0.006)
    assert prices == pytest.approx([58.04, 54.50, 66.59, 65.09, 61.73], abs=0.016)
    assert cleared.binding_lines == ("6-7", "8-2")


def test_the_papers_loads_cost_about_32_dollars_more_than_uncongested_ones():
    grid = load_scenario("bay-area").grid
    uncongested = dispatch(grid, {5: sum(TABLE_II_LOADS.values())})
    assert uncongested.prices[list(TABLE_II_LOADS)].tolist() == pytest.approx(
        [57.38] * 5, abs=0.005
    )
    assert uncongested.binding_lines == ("8-2",)
    cost = dispatch(grid, TABLE_II_LOADS).cost
    assert cost - uncongested.cost == pytest.approx(32.06, abs=0.1)
    # The table's rounded loads add up to 8 kWh more than the 158.2 MWh that drivers buy.
    assert cost - dispatch(grid, {5: 158.2}).cost == pytest.approx(32.6, abs=0.05)


def test_loop_flow_makes_a_price_negative():
    cleared = dispatch(triangle())
    assert cleared.generation.tolist() == pytest.approx([90, 60])
    assert cleared.prices.tolist() == pytest.approx([10, -30, 50])
    assert cleared.line_flows.tolist() == pytest.approx([30, 60, 30])
    assert cleared.congestion_prices.tolist() == pytest.approx([0, 0, 120])


def test_load_behind_a_full_line_is_shed_and_named():
    cleared = dispatch(make_grid([0, 0], [unit(1, 20)], [line(1, 2, limit=10)]), {2: 20})
    assert cleared.warnings == ("10 MW of load is shed at bus 2: line 1-2 is at its limit.",)
    assert cleared.prices.tolist() == pytest.approx([20, 5000])
    assert (cleared.cost, cleared.penalty_cost) == pytest.approx((200, 50_000))


def test_an_island_without_a_generator_is_named():
    cleared = dispatch(make_grid([30, 7], [unit(1, 20)], [line(1, 2, on=False)]))
    assert cleared.warnings == (
        "7 MW of load is shed at bus 2: its island has too little generation.",
    )
    assert cleared.generation.tolist() == pytest.approx([30])


def test_output_that_nothing_absorbs_is_surplus():
    cleared = dispatch(make_grid([10], [unit(1, 20, low=25)]))
    assert cleared.warnings == (
        "15 MW of output is surplus at bus 1: the grid has too little load.",
    )
    assert cleared.prices.tolist() == pytest.approx([-5000])


def test_the_price_at_a_corner_is_that_of_the_next_megawatt():
    grid = make_grid([50], [unit(1, points=[[0, 0], [50, 500], [100, 2000]], high=100)])
    assert dispatch(grid).prices.tolist() == pytest.approx([30])
    assert dispatch(grid, [-1]).prices.tolist() == pytest.approx([10])
    assert dispatch(grid, [10]).cost == pytest.approx(800)


@pytest.mark.parametrize("seed", range(30))
def test_linear_grids_cost_what_a_separate_program_finds(seed):
    grid = random_grid(np.random.default_rng(seed), linear=True)
    units, size, factors = grid.generators, len(grid.buses), withdrawal_factors(grid)
    injection = np.hstack([np.eye(size)[:, units.bus], np.eye(size), -np.eye(size)])
    base_flow = factors @ grid.load_mw
    bounds = [
        *zip(units.min_mw, units.max_mw, strict=True),
        *[(0, mw) for mw in np.r_[grid.load_mw, np.bincount(units.bus, units.min_mw, size)]],
    ]
    found = linprog(
        np.r_[units.linear, np.full(2 * size, 5000)],
        np.vstack([-factors @ injection, factors @ injection]),
        np.r_[grid.lines.limit_mw - base_flow, grid.lines.limit_mw + base_flow],
        injection.sum(axis=0)[None],
        [grid.load_mw.sum()],
        bounds,
    )
    assert total_cost(dispatch(grid)) == pytest.approx(found.fun, rel=1e-8)


@pytest.mark.parametrize("seed", range(10))
def test_a_price_is_the_cost_of_one_more_megawatt_hour(seed):
    grid = random_grid(np.random.default_rng(seed))
    grid = replace(grid, load_mw=3 * grid.load_mw + 1)
    cleared = dispatch(grid)
    rises = [total_cost(dispatch(grid, {bus: 1e-3})) - total_cost(cleared) for bus in grid.buses]
    assert np.array(rises) / 1e-3 == pytest.approx(cleared.prices.to_numpy(), abs=0.01)


def test_extra_load_may_be_an_array_a_mapping_or_a_series():
    forms = [[0, 5, 0], {2: 5}, pd.Series({2: 5.0})]
    assert [dispatch(triangle(), form).cost for form in forms] == pytest.approx([3750] * 3)


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ({12: 1}, "no bus 12"),
        ([1, 2], "each of the grid's 3 buses"),
        ([0, np.nan, 0], "finite number"),
        (["a", "b", "c"], "finite number"),
        ({2: "much"}, "finite number"),
    ],
)
def test_bad_extra_load_is_refused(extra, message):
    with pytest.raises(ScenarioError, match=message):
        dispatch(triangle(), extra)


def test_a_broken_angle_limit_is_named():
    grid = make_grid([0, 60], [unit(1, 20)], [line(2, 1, reactance=1.0)])
    lines = [replace(grid.lines, angle_limits_degrees=np.array([[x, 5.0]])) for x in (-35, -30)]
    assert not dispatch(replace(grid, lines=lines[0])).warnings
    (doubt,) = dispatch(replace(grid, lines=lines[1])).doubts
    assert f"2-1 spans {-np.degrees(0.6):.4g} degrees, against a limit of -30" in doubt


def test_a_public_case_whose_angle_limits_break_says_so(shared):
    cleared = dispatch(read_matpower(shared / "data/more-grids/pglib_opf_case60_c__api.m"))
    assert "angle limits on 1 line: 27-30" in cleared.warnings[0]


def test_a_dispatch_shows_its_main_facts():
    cleared = dispatch(triangle())
    assert "binding lines: 2-3" in repr(cleared)
    assert "3,900.00" in cleared._repr_html_()


def test_two_thousand_buses_need_no_dense_matrix(shared):
    grid = read_matpower(shared / "data" / "grids" / "pglib_opf_case2000_goc.m")
    tracemalloc.start()
    try:
        assert dispatch(grid).converged
        peak_bytes = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    dense_bytes = 8 * len(grid.buses) ** 2
    assert peak_bytes < dense_bytes / 2
