import numpy as np
import pytest

from gridroad.environment import ScenarioError, load_scenario, read_matpower
from gridroad.markets import dispatch, dual_bound, imbalance_bound
from gridroad.markets.power.supply import Supply
from tests.markets.power.grids import line, make_grid, random_grid, unit, withdrawal_factors

BUSES = [5, 6, 7, 8, 9]


@pytest.fixture(scope="module")
def grid():
    return load_scenario("bay-area").grid


def sampled_norms(grid, buses, loads, start=0.0):
    """Return the duals' norm for each load that can be served, and its largest scarcity rent."""
    supply, units, found = Supply(grid, buses, 1.0), grid.generators, []
    for load in loads:
        flow = supply.power_flow(load)
        if flow.unbalanced_mw < 1e-7:
            rent = flow.prices[units.bus] - 2 * units.quadratic * flow.output_mw - units.linear
            norm = np.linalg.norm([flow.prices[0] - start, *flow.congestion_prices])
            found.append((norm, np.abs(rent).max()))
    return np.array(found).reshape(-1, 2).T


def assert_attained(grid, bound, start=0.0):
    """The duals are optimal for the load if the dual function there equals the dispatch's cost."""
    units, mu = grid.generators, bound.congestion_prices.to_numpy()
    prices = bound.prices.iloc[0] + mu @ withdrawal_factors(grid)
    assert prices == pytest.approx(bound.prices.to_numpy(), abs=1e-6)
    wanted = (prices[units.bus] - units.linear) / (2 * units.quadratic)
    output = np.clip(wanted, units.min_mw, units.max_mw)
    cost = (units.quadratic * output + units.linear) @ output + units.constant.sum()
    withdrawn = prices @ (grid.load_mw + bound.load_mw.to_numpy()) - prices[units.bus] @ output
    dual_value = cost + withdrawn - np.abs(mu) @ grid.lines.limit_mw
    cleared = dispatch(grid, bound.load_mw)
    assert cleared.shed_mw.sum() < 1e-5
    assert dual_value == pytest.approx(cleared.cost, rel=1e-7)
    assert bound.norm == pytest.approx(np.linalg.norm([prices[0] - start, *mu]))


@pytest.fixture(scope="module")
def ten_thousand_norms(grid):
    loads = np.random.default_rng(1).uniform(0, [75, 30, 60, 30, 10], (10_600, 5))
    # Neighbours share their binding lines, which makes each dispatch a back-substitution.
    return sampled_norms(grid, BUSES, loads[np.argsort(loads.sum(axis=1))])


@pytest.mark.parametrize("delta", [None, 10.0, 1.0])
def test_the_mpec_bounds_ten_thousand_samples_and_is_attained(grid, ten_thousand_norms, delta):
    box = dict(zip(BUSES, [75, 30, 60, 30, 10], strict=True))
    bound = dual_bound(grid, box, delta=delta)
    norms, rents = ten_thousand_norms
    assert bound.is_exact and len(norms) >= 10_000
    assert bound.norm >= norms[rents <= (delta or np.inf)].max()
    assert all(-1e-9 <= bound.load_mw[bus] <= box.get(bus, 0) + 1e-9 for bus in grid.buses)
    assert_attained(grid, bound)


def test_where_duals_are_unique_the_returned_load_gives_the_bound_back(grid):
    box = dict(zip(BUSES, [68, 5, 57, 20, 5], strict=True))
    bound = dual_bound(grid, box, start=57.5)
    cleared = dispatch(grid, bound.load_mw)
    assert "6-7" in cleared.binding_lines
    assert bound.norm == pytest.approx(
        np.linalg.norm([cleared.prices[1] - 57.5, *cleared.congestion_prices])
    )


@pytest.mark.parametrize("seed", range(7))
def test_the_mpec_is_a_bound_on_random_grids(seed):
    rng = np.random.default_rng(seed)
    grid = random_grid(rng, size=4)
    norms, _ = sampled_norms(grid, [2, 4], rng.uniform(0, 40, (150, 2)), start=30.0)
    if len(norms) == 0:
        with pytest.raises(ScenarioError, match="No load was found"):
            dual_bound(grid, {2: 40, 4: 40})
        return
    bound = dual_bound(grid, {2: 40, 4: 40}, start=30.0)
    assert bound.is_exact and bound.norm >= norms.max() - 1e-6
    assert_attained(grid, bound, start=30.0)


def test_the_bound_on_two_buses_has_its_closed_form():
    units = [unit(1, 10, quadratic=0.1), unit(2, 30, quadratic=0.1)]
    grid = make_grid([0, 10], units, [line(1, 2, limit=50)])
    # At 100 MW each unit makes 50: prices of 20 and 40, so gamma = mu = 20.
    assert dual_bound(grid, {2: 90}).norm == pytest.approx(np.hypot(20, 20))
    assert dual_bound(grid, {2: 90}, start=None).norm == pytest.approx(np.hypot(20 - 12, 20))


def test_sampling_is_labelled_and_never_exceeds_the_mpec(grid):
    box = dict.fromkeys(BUSES, 40)
    estimate = dual_bound(grid, box, method="sampled", samples=100)
    assert not estimate.is_exact
    assert 40 < estimate.norm <= dual_bound(grid, box).norm
    assert_attained(grid, estimate)


def test_a_large_grid_is_sampled_by_default(shared):
    grid = read_matpower(shared / "data" / "grids" / "pglib_opf_case24_ieee_rts__api.m")
    assert not dual_bound(grid, {3: 10, 14: 10}, samples=10).is_exact


def test_the_imbalance_bound_is_equation_30():
    assert imbalance_bound(distance=20, step=0.05, iteration=100) == pytest.approx(120)
    with pytest.raises(ScenarioError, match="iteration"):
        imbalance_bound(distance=20, step=0.05, iteration=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_load_mw": {5: 600}}, "exceeds max_load_mw at bus 5"),
        ({"min_load_mw": {5: 400}}, "No load was found"),
        ({"method": "guess"}, "'exact' or 'sampled'"),
        ({"method": "sampled", "samples": 0}, "samples is 0"),
    ],
)
def test_bad_boxes_are_refused(grid, options, message):
    with pytest.raises(ScenarioError, match=message):
        dual_bound(grid, {5: 500}, **options)
