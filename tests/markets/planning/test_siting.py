"""Siting against the enumeration of every set, each solved from a cold start."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import ScenarioError, load_scenario
from gridroad.markets import site_stations, solve_equilibrium
from gridroad.markets.planning.candidates import read_candidates
from tests.worlds import ev, link, two_roads, world

from .towns import two_buses, two_ways

FAST = {"kw": 60, "options_kwh": [20]}
EITHER_WAY = [FAST | {"node": "N", "bus": 1}, FAST | {"node": "S", "bus": 2}]


def enumerated(scenario, candidates, count):
    """Return the stranded and the cost of every set of rows."""
    _, stations, cost, _ = read_candidates(scenario, candidates)
    scores = {}
    for rows in combinations(range(len(stations)), count):
        built = replace(scenario, stations=(*scenario.stations, *(stations[row] for row in rows)))
        found = solve_equilibrium(built, "market", gap=1e-7)
        score = round(found.unserved, 6), found.social_cost + cost[list(rows)].sum()
        scores[frozenset(row + 1 for row in rows)] = score
    return scores


def ring_town(seed, initial_kwh):
    """Ten places on a ring with three chords, one slow station, and a candidate at each other."""
    rng = np.random.default_rng(seed)
    pairs = [*pairwise([*range(10), 0]), (0, 5), (2, 7), (3, 8)]
    links = [
        link(*ends, float(km), float(km), slope=0.01)
        for pair, km in zip(pairs, rng.integers(3, 9, len(pairs)), strict=True)
        for ends in (pair, pair[::-1])
    ]
    trips = {(a, b): float(rng.integers(5, 40)) for a in range(10) for b in range(10) if a != b}
    station = {"options_kwh": [5, 10], "wait_slope": 0.02}
    candidates = [station | {"node": node, "cost": rng.uniform(0, 300)} for node in range(1, 10)]
    return world(links, trips, ev(25, initial_kwh), [station | {"node": 0}]), candidates


TOWNS = [(1, 8), (2, 14), (3, 16), (4, 10), (5, 12), (6, 18), (7, 20), (8, 9)]


@pytest.mark.validation
@pytest.mark.parametrize(("seed", "initial_kwh"), TOWNS)
def test_few_sets_are_all_tried_and_screening_comes_close(seed, initial_kwh):
    scenario, candidates = ring_town(seed, initial_kwh)
    scores = enumerated(scenario, candidates, 3)
    best = min(scores, key=scores.get)
    whole, screened = (site_stations(scenario, candidates, 3, shortlist=n) for n in (None, 3))
    assert set(whole.chosen) == best
    assert whole.equilibrium.social_cost + whole.cost == pytest.approx(scores[best][1], rel=1e-5)
    # The first town's screened set is the second best of the 84, and costs 0.09% more.
    assert scores[frozenset(screened.chosen)] == pytest.approx(scores[best], rel=1e-3)
    assert screened.solves < len(scores) / 2
    assert "not proven" in screened.notes[0]


def test_the_table_says_what_each_site_adds_to_those_above_it():
    scenario, candidates = ring_town(1, 8)
    siting = site_stations(scenario, pd.DataFrame(candidates), 3, shortlist=3)
    stations = siting.scenario.stations
    steps = [
        solve_equilibrium(replace(scenario, stations=stations[:n]), "market") for n in range(1, 5)
    ]
    table = siting.table
    assert table["row"].tolist() == table["node"].tolist() == siting.chosen
    assert table["newly_served"].sum() > 0
    np.testing.assert_allclose(table["newly_served"], -np.diff([s.unserved for s in steps]))
    np.testing.assert_allclose(table["saving"], -np.diff([s.social_cost for s in steps]), atol=1)
    np.testing.assert_allclose(table["stops"], steps[-1].stations["stops"][1:], atol=0.5)


def test_the_roads_alone_choose_a_worse_site_than_roads_and_grid():
    coupled = two_ways(grid=two_buses(limit_mw=2))
    blind = site_stations(replace(coupled, grid=None), EITHER_WAY, 1)
    aware = site_stations(coupled, EITHER_WAY, 1)
    assert (blind.chosen, aware.chosen) == ([2], [1])
    # 20 MWh at bus 1 cost 20 z + z^2. At bus 2, 18 of them cost 80 z + 10 z^2. S saves 3 minutes.
    blind_cost = solve_equilibrium(replace(blind.scenario, grid=coupled.grid), "market").social_cost
    extra = (44 + 80 * 18 + 10 * 18**2) - (20 * 20 + 20**2) - 3 * 1000
    assert blind_cost - aware.equilibrium.social_cost == pytest.approx(extra)


def test_the_stranded_come_before_any_cost():
    rows = [FAST | {"node": "B"}, FAST | {"node": "N", "cost": 1e9}]
    siting = site_stations(two_ways(), rows, 1)
    assert siting.chosen == [2]
    assert (siting.baseline.unserved, siting.equilibrium.unserved) == (1000, 0)
    assert any("negative saving" in note for note in siting.notes)


def test_a_rows_cost_can_outweigh_its_saving():
    def chosen(cost):
        return site_stations(two_ways(), [EITHER_WAY[0], EITHER_WAY[1] | {"cost": cost}], 1).chosen

    assert (chosen(2990), chosen(3010)) == ([2], [1])


@pytest.mark.parametrize("shortlist", [30, 2])
def test_sites_that_help_only_together_are_found(shortlist):
    """The corridor needs stations at 3, 6 and 9. Every other site costs less."""
    links = [link(node, node + 1, 10, 10) for node in range(12)]
    scenario = world(links, {(0, 12): 50}, ev(30, 30))
    rows = [
        {"node": node, "kw": 60, "options_kwh": [30], "cost": 100 * (node % 3 == 0)}
        for node in range(1, 12)
    ]
    siting = site_stations(scenario, rows, 3, shortlist=shortlist)
    assert sorted(siting.chosen) == [3, 6, 9]
    assert siting.equilibrium.unserved == 0


def test_a_site_that_does_not_pay_is_named():
    siting = site_stations(two_ways(), [*EITHER_WAY, FAST | {"node": "B", "cost": 5}], 3)
    assert siting.chosen == [2, 1, 3]
    assert any(note.endswith("they cost: 3.") for note in siting.notes)


def test_a_file_may_leave_out_what_the_scenarios_stations_show(tmp_path):
    path = tmp_path / "sites.csv"
    path.write_text("Node;Cost ($);open\ns;12,5;no\nS;1.250,5;yes\n", encoding="utf-8")
    siting = site_stations(two_ways([FAST | {"node": "N", "kw": 75}]), path, 1)
    assert (siting.chosen, siting.cost) == ([2], 1250.5)
    assert siting.scenario.stations[1].kw == 75
    assert any("where kw is not given it is 75" in note for note in siting.notes)


@pytest.mark.validation
def test_on_a_day_with_elastic_demand():
    scenario = load_scenario("commute", {"demand.trips.*.max_cost": 200})
    first = scenario.tables()["stations"].dropna(axis=1).iloc[0].to_dict()
    candidates = [first | {"bus": bus} for bus in scenario.grid.buses[:2]]
    scores = enumerated(scenario, candidates, 1)
    siting = site_stations(scenario, candidates, 1)
    assert scores[frozenset(siting.chosen)] == pytest.approx(min(scores.values()), rel=1e-6)
    assert len(siting.table) == 1


@pytest.mark.validation
@pytest.mark.parametrize("count", [2, 3])
def test_sioux_falls_against_enumeration(shared, count):
    scenario = load_scenario(shared / "scenarios" / "sioux-falls-rts.toml")
    buses = {1: 2, 5: 5, 8: 8, 9: 9, 12: 13, 14: 16, 16: 19, 19: 20, 20: 7, 22: 4}
    candidates = [{"node": node, "bus": bus, "wait_slope": 0.002} for node, bus in buses.items()]
    scores = enumerated(scenario, candidates, count)
    best = min(scores.values())
    for shortlist in (None, 4):
        siting = site_stations(scenario, candidates, count, shortlist=shortlist)
        stranded, cost = scores[frozenset(siting.chosen)]
        assert stranded == best[0]
        assert cost - best[1] <= 0.01 * abs(siting.baseline.social_cost - best[1])


@pytest.mark.parametrize(
    ("rows", "count", "message"),
    [
        ([], 1, "there are no candidates"),
        (pd.DataFrame({"node": []}), 1, "there are no candidates"),
        (None, 1, "there are no candidates"),
        (EITHER_WAY, 3, "count is 3, which is more sites than the 2 candidates"),
        (EITHER_WAY, 0, "count is 0"),
        ([FAST | {"node": "Z", "bus": 1}], 1, "row 1: node 'Z' is not in"),
        ([FAST | {"node": "N", "bus": 7}], 1, "row 1: bus 7 is not in"),
        ([FAST | {"node": "N"}], 1, "row 1: bus is missing"),
        ([{"node": "N", "bus": 1, "kw": 50}], 1, "options_kwh is missing, and the scenario has no"),
        ([EITHER_WAY[0] | {"cost": -1}], 1, "cost -1 is negative"),
        ([EITHER_WAY[0] | {"kw": "fast"}], 1, "kw 'fast'"),
    ],
)
def test_bad_input_is_named(rows, count, message):
    with pytest.raises(ScenarioError, match=message):
        site_stations(two_ways(grid=two_buses()), rows, count)


def test_rows_by_coordinates_keep_their_numbers_when_one_lies_outside():
    places = {"A": (0, 0), "N": (1000, 500), "S": (1000, -500), "B": (2000, 0)}
    town = two_ways()
    roads = replace(town.roads, coordinates=np.array([places[n] for n in town.roads.nodes], float))
    rows = [FAST | {"x": x, "y": y} for x, y in [(90_000, 0), (990, 480), (1010, -490)]]
    siting = site_stations(replace(town, roads=roads), rows, 1)
    assert (siting.chosen, siting.table["node"][0]) == ([3], "S")


def test_a_town_without_electric_cars_is_refused():
    with pytest.raises(ScenarioError, match="no vehicle is electric"):
        site_stations(two_roads(10, (1, 0), (2, 0)), [FAST | {"node": "A"}], 1)
