from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from gridroad.environment import ScenarioError, load_scenario, read_matpower
from gridroad.markets import ImbalanceSet, dispatch, procure_reserves
from gridroad.markets.power.network import PowerNetwork
from gridroad.markets.power.ptdf import Ptdf
from gridroad.markets.reserves.procurement import deploy
from tests.markets.power.grids import line, make_grid, unit, withdrawal_factors


def bay_area_set(balance_mw, overload_mw):
    grid = load_scenario("bay-area").grid
    least = grid.load_mw - [238, 300, 230, 0, 0, 0, 0, 0, 0]
    most = least + np.repeat([0, 75], [4, 5])
    return ImbalanceSet(grid, least, most, balance_mw=balance_mw, overload_mw=overload_mw)


def brute_force_vertices(imbalances, balance_mw, overload_mw):
    """Solve every choice of five constraints, and keep the points that meet all the others."""
    grid, least = imbalances.grid, imbalances.min_mw
    factors, ones = withdrawal_factors(grid), np.ones((1, 9))
    rows = np.vstack([ones, -ones, factors, -factors])
    room = np.r_[balance_mw, balance_mw, np.tile(grid.lines.limit_mw + overload_mw, 2)]
    room, rows = room - rows @ least, rows[:, 4:]
    cuts = np.maximum(rows, 0).sum(axis=1) * 75 > room
    rows = np.vstack([rows[cuts], np.eye(5), -np.eye(5)])
    room = np.r_[room[cuts], np.full(5, 75), np.zeros(5)]
    chosen = np.array(list(combinations(range(len(rows)), 5)))
    chosen = chosen[np.abs(np.linalg.det(rows[chosen])) > 1e-9]
    points = np.linalg.solve(rows[chosen], room[chosen][..., None])[..., 0]
    points = points[(points @ rows.T <= room + 1e-7).all(axis=1)]
    return least + np.pad(points, ((0, 0), (4, 0)))


def uncovered_mw(grid, withdrawals, capacity):
    """Return by withdrawal the least injection beyond the reserves that (27) and (28) need."""
    factors, limit, found = withdrawal_factors(grid), grid.lines.limit_mw, []
    size = len(grid.buses)
    injection = np.hstack([np.eye(size), np.eye(size), -np.eye(size)])
    bounds = [(-mw, mw) for mw in capacity] + [(0, None)] * 2 * size
    for batch in np.array_split(withdrawals, len(withdrawals) // 250 + 1):
        each, flows = sparse.eye_array(len(batch)), batch @ factors.T
        relief = np.vstack([-factors @ injection, factors @ injection])
        solved = linprog(
            np.tile(np.repeat([0, 1, 1], size), len(batch)),
            sparse.kron(each, relief, format="csr"),
            np.hstack([limit - flows, limit + flows]).ravel(),
            sparse.kron(each, injection.sum(axis=0)[None], format="csr"),
            batch.sum(axis=1),
            bounds * len(batch),
        )
        found += solved.x.reshape(len(batch), -1)[:, size:].sum(axis=1).tolist()
    return np.array(found)


def test_exact_reserves_cover_ten_thousand_imbalances_and_no_less_would():
    imbalances, rng = bay_area_set(60, 55), np.random.default_rng(3)
    vertices = brute_force_vertices(imbalances, 60, 55)
    weights = rng.dirichlet(np.full(len(vertices), 0.02), 5000)
    cases = np.vstack([vertices, weights @ vertices, imbalances.sample(5000, rng)])
    capacity = procure_reserves(imbalances).capacity_mw.to_numpy()
    assert uncovered_mw(imbalances.grid, cases, capacity).max() < 1e-5
    assert uncovered_mw(imbalances.grid, vertices, 0.999 * capacity).max() > 1e-3


@pytest.mark.parametrize("bounds", [(60, 55), (20, 60), (150, 80), (np.inf, np.inf)])
def test_vertices_are_those_of_brute_force(bounds):
    imbalances = bay_area_set(*bounds)
    expected, found = brute_force_vertices(imbalances, *bounds), imbalances.vertices()
    distances = np.abs(expected[:, None] - found).max(axis=2)
    assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < 1e-5


@pytest.mark.parametrize("seed", range(8))
def test_sampled_costs_no_more_than_exact_and_conservative_no_less(seed):
    rng = np.random.default_rng(seed)
    imbalances, prices = bay_area_set(*rng.uniform([20, 52], 150)), rng.uniform(20, 90, 9)
    sampled, exact, conservative = (
        procure_reserves(imbalances, prices, method=method, seed=seed)
        for method in ("sampled", "exact", "conservative")
    )
    assert 0 < sampled.cost <= exact.cost + 1e-6 <= conservative.cost + 2e-6
    for reserves in (exact, conservative):
        assert reserves.cost == pytest.approx(prices @ reserves.capacity_mw)
        shortfalls = uncovered_mw(imbalances.grid, imbalances.vertices(), reserves.capacity_mw)
        assert shortfalls.max() < 1e-5


def test_reserves_behind_a_line_are_bought_only_for_what_it_cannot_carry():
    grid = make_grid([0, 0], [unit(1)], [line(1, 2, limit=10)])
    reserves = procure_reserves(ImbalanceSet(grid, {2: -5}, {2: 25}), {1: 1, 2: 100})
    assert reserves.capacity_mw.tolist() == pytest.approx([10, 15])
    assert reserves.cost == pytest.approx(1510)


def test_each_island_holds_its_own_reserves():
    imbalances = ImbalanceSet(make_grid([0, 0], []), [-30, -2], [8, 5], balance_mw=20)
    assert procure_reserves(imbalances).capacity_mw.tolist() == pytest.approx([20, 5])


def test_what_reserves_cannot_cover_is_shed():
    network = PowerNetwork(make_grid([0, 0], [unit(1)], [line(1, 2, limit=10)]))
    flow, deployed = deploy(network, np.array([14.0]), np.array([0, 25.0]), np.array([9, 12.0]))
    assert deployed == pytest.approx([-4, 12])
    assert flow.shed_mw == pytest.approx([0, 3], abs=1e-6)


def test_transfer_factors_give_the_dispatchs_flows_and_prices_with_phase_shifters(shared):
    grid = read_matpower(shared / "data" / "grids" / "case89pegase.m")
    network, cleared = PowerNetwork(grid), dispatch(grid)
    ptdf, limited = Ptdf(network), network.lines[network.limited]
    withdrawal = grid.load_mw - network.by_bus(grid.generators.bus, cleared.generation.to_numpy())
    forward = ptdf.excess(withdrawal)[1 : 1 + len(limited)]
    flows = cleared.line_flows.to_numpy()
    assert forward == pytest.approx((flows - grid.lines.limit_mw)[limited], abs=1e-6)
    assert ptdf.prices(ptdf.first_duals(None)) == pytest.approx(cleared.prices.to_numpy())


def test_bad_sets_and_prices_are_refused():
    grid = make_grid([0] * 13, [], [line(bus, bus + 1) for bus in range(1, 13)])
    wide = ImbalanceSet(grid, np.zeros(13), np.ones(13))
    for call, message in [
        (lambda: ImbalanceSet(grid, {3: 2}, {3: 1}), "exceeds max_mw at bus 3"),
        (lambda: ImbalanceSet(grid, {3: 5}, {3: 6}, balance_mw=1), "Widen the box"),
        (lambda: ImbalanceSet(grid, {3: 5}, {3: 5}, balance_mw=1), "Widen the box"),
        (lambda: ImbalanceSet(grid, {}, {3: 6}, overload_mw=np.nan), "overload_mw is nan"),
        (lambda: procure_reserves(wide), "uncertain at 13 buses"),
        (lambda: procure_reserves(wide, 0), "above zero"),
        (lambda: procure_reserves(wide, method="best"), "Choose from"),
        (lambda: procure_reserves(wide, method="sampled", samples=0), "samples is 0"),
    ]:
        with pytest.raises(ScenarioError, match=message):
            call()
    assert procure_reserves(wide, method="conservative").cost == pytest.approx(55 * 13)


def test_reserves_undo_what_a_phase_shifter_drives_round_a_loop():
    # The shifter drives 50 MW back along the first line and forward along the second.
    lines = [line(1, 2, limit=40, shift=0.1), line(1, 2)]
    reserves = procure_reserves(ImbalanceSet(make_grid([0, 0], [], lines), {}, {}))
    assert reserves.capacity_mw.tolist() == pytest.approx([20, 20])


def test_conservative_reserves_on_a_large_grid_restore_the_extremes(shared):
    grid = read_matpower(shared / "data" / "grids" / "pglib_opf_case500_goc.m")
    network, extra = (
        PowerNetwork(grid),
        np.where(grid.load_mw > np.sort(grid.load_mw)[-25], 900.0, 0),
    )
    output = network.blocks.high_mw
    least = grid.load_mw - network.by_bus(network.blocks.bus, output)
    reserves = procure_reserves(ImbalanceSet(grid, least, least + extra), method="conservative")
    for charging in (0 * extra, extra):
        flow, _ = deploy(network, output, charging, reserves.capacity_mw.to_numpy())
        assert flow.converged and flow.unbalanced_mw < 1e-3
