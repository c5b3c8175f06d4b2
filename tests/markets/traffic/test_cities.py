"""What makes a metropolis fast must change no answer."""

import numpy as np
import pandas as pd
import pytest

from gridroad.agents import Driver
from gridroad.agents.driving import batches
from gridroad.environment import ScenarioError, load_scenario, memory
from gridroad.environment.routing import hierarchy
from gridroad.markets import solve_equilibrium
from gridroad.markets.traffic import assignment, blocks
from gridroad.markets.traffic.assignment import Assignment
from tests.markets.traffic.cities import least_by_dijkstra, street_grid
from tests.worlds import assert_same_tables, ev, played

STATIONS = [
    {"node": node, "options_kwh": [4, 9], "wait_slope": 0.01} for node in range(31, 256, 11)
]


def true_gap(scenario, links):
    costs = (links["minutes"] + links["toll"]).to_numpy()  # A dollar is a minute.
    least = least_by_dijkstra(scenario, costs)
    is_served = np.isfinite(least)
    return 1 - scenario.demand.vehicles[is_served] @ least[is_served] / (links["flow"] @ costs)


@pytest.mark.parametrize("zones_are_through", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_is_that_of_dijkstras_algorithm(seed, zones_are_through):
    scenario = street_grid(seed, zones_are_through=zones_are_through)
    solver = Assignment(scenario)
    assert len(solver._blocks.router.bounds.hierarchy.order) > 200
    found = solve_equilibrium(scenario, "user", gap=1e-10)
    assert found.converged
    assert true_gap(scenario, found.links) == pytest.approx(found.relative_gap, abs=1e-13)


def test_electric_cars_cost_the_same_with_and_without_the_hierarchy(monkeypatch):
    fleet = ev(12, 6, value_of_time={"uniform": [10, 90]})
    scenario = street_grid(4, fleet, STATIONS)
    ours = Assignment(scenario).least_dollars()
    monkeypatch.setattr(hierarchy, "_FEWEST_NODES", np.inf)
    assert np.isfinite(ours).mean() > 0.5
    np.testing.assert_allclose(ours, Assignment(scenario).least_dollars(), rtol=1e-12)


def test_results_do_not_depend_on_the_number_of_threads(monkeypatch):
    monkeypatch.setattr(blocks, "_CLASSES_A_BLOCK", 20)
    monkeypatch.setattr(blocks, "_BLOCKS_A_GROUP", 4)
    scenario, found = street_grid(5, ev(12, 6), STATIONS), []
    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        assert len(Assignment(scenario)._blocks._workspaces) == int(threads)
        found.append(solve_equilibrium(scenario, "system", gap=1e-6))
    pd.testing.assert_frame_equal(found[0].links, found[1].links, check_exact=True)
    pd.testing.assert_frame_equal(found[0].stations, found[1].stations, check_exact=True)


def test_passing_over_small_gains_still_reaches_the_gap(monkeypatch):
    monkeypatch.setattr(assignment, "_MANY_CLASSES", 0)
    scenario = street_grid(6)
    assert 0 <= true_gap(scenario, solve_equilibrium(scenario, "user", gap=1e-9).links) <= 1e-9


def test_searches_cut_short_leave_the_gap_a_true_bound_that_still_closes(monkeypatch):
    scenario = street_grid(5, ev(12, 6), STATIONS)
    exact = solve_equilibrium(scenario, "system", gap=1e-9)
    monkeypatch.setattr(assignment, "_MANY_CLASSES", 0)
    solver, ratios = Assignment(scenario), []
    for _ in range(6):
        reported, least = solver.generate_columns(), solver.least_dollars()
        is_served = np.isfinite(least)
        true = 1 - solver.vehicles[is_served] @ least[is_served] / solver.chosen_dollars
        ratios.append(reported / true)
        solver.balance(reported / 50)
    assert min(ratios) >= 1 - 1e-6
    assert max(ratios) > 1.01
    found = solve_equilibrium(scenario, "system", gap=1e-9)
    assert found.converged
    assert found.social_cost == pytest.approx(exact.social_cost, rel=1e-7)


def test_classes_that_differ_alike_share_a_swap():
    solver = Assignment(street_grid(7))
    solver.solve(1e-6)
    listed = solver._list_swaps()
    assert len(listed.members) > len(listed.swaps) > 0


def test_swaps_listed_by_groups_of_blocks_are_those_listed_at_once(monkeypatch):
    monkeypatch.setattr(blocks, "_CLASSES_A_BLOCK", 20)
    solver = Assignment(street_grid(5, ev(12, 6), STATIONS))
    solver.solve(1e-4)
    whole = solver.margins().changes
    monkeypatch.setattr(blocks, "_BLOCKS_A_GROUP", 1)
    swaps = solver._list_swaps().swaps
    assert (swaps["start"][1:] > swaps["end"][:-1]).sum() > 3
    np.testing.assert_array_equal(solver.margins().changes.toarray(), whole.toarray())


def test_drivers_who_go_by_destination_find_the_equilibrium(monkeypatch):
    monkeypatch.setattr(batches, "_MOST_BOUNDS_AT_ONCE", 0)
    scenario = street_grid(8)
    tables = played(scenario, 2).tables()
    gap = tables["epochs"]["relative_gap"].iloc[-1]
    assert true_gap(scenario, tables["links"].query("epoch == 2")) == pytest.approx(gap, abs=1e-12)
    assert gap < 2e-3


@pytest.mark.parametrize(
    ("noise", "has_spurs"), [(0.02, False), (0.3, False), (0.3, True), (1.5, False)]
)
def test_noise_drawn_as_the_search_goes_gives_the_plans_of_noise_drawn_everywhere(noise, has_spurs):
    class Eager(Driver):
        pass

    scenario = street_grid(
        9, ev(12, 6, perception_noise=noise), STATIONS, zones_are_through=has_spurs
    )
    scenario.roads.free_minutes[:] += 0.01  # Noise leaves no ties then, whose draws might differ.
    scenario.demand.vehicles[:] = 1
    assert_same_tables(played(scenario, 1, rounds=2), played(scenario, 1, rounds=2, driver=Eager))


def test_a_copy_with_other_stations_solves_as_a_new_problem_does():
    def scenario(stations):
        return street_grid(10, ev(12, 6), stations)

    solver = Assignment(scenario(STATIONS))
    before = solver.solve(1e-8)
    fewer = solver.with_stations(np.arange(len(STATIONS)) % 3 == 0)
    expected = solve_equilibrium(scenario(STATIONS[::3]), "user", gap=1e-10)
    flows = fewer.solve(1e-10)
    assert fewer.unserved == expected.unserved > solver.unserved
    assert flows.figures["travel_cost"] == pytest.approx(expected.travel_cost, rel=1e-5)
    again = fewer.with_stations(np.ones(len(STATIONS), bool)).solve(1e-10)
    assert again.figures["travel_cost"] == pytest.approx(before.figures["travel_cost"], rel=1e-5)
    np.testing.assert_array_equal(solver.flows(0, True, 0).arc_flow, before.arc_flow)


@pytest.mark.parametrize("work", [lambda s: played(s, 1), lambda s: solve_equilibrium(s, "user")])
def test_work_that_cannot_fit_is_refused_with_an_estimate(monkeypatch, work):
    scenario = load_scenario("nine-node")
    assert memory.memory_bytes() > 1e8
    monkeypatch.setattr(memory, "memory_bytes", lambda: 1000)
    with pytest.raises(ScenarioError, match=r"would take about [\d.]+ GB of memory"):
        work(scenario)
