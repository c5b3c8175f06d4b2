"""Every public network and grid, against its published values."""

import json

import numpy as np
import pytest

from gridroad.environment import load_scenario, read_matpower, read_tntp_flows
from gridroad.environment.files.load import read_scenario
from gridroad.markets import dispatch, solve_equilibrium
from tests.environment.files.samples import refusal

# Links and trips as each file's header states them, and units as its README does.
NETWORKS = {
    "Anaheim": (914, 104_694.4, {"length_unit": "foot"}),
    "Barcelona": (2522, 184_679.561, {}),
    "Berlin-Friedrichshain": (523, 11_205.1, {"length_unit": "meter"}),
    "Braess-Example": (5, 6, {}),
    "Chicago-Sketch": (2950, 1_260_907.44, {"toll_weight": 0.02, "distance_weight": 0.04}),
    "Eastern-Massachusetts": (258, 65_576.375431, {"time_unit": "hour"}),
    "GoldCoast": (11_140, 1, {"length_unit": "km"}),
    "SiouxFalls": (76, 360_600, {}),
}
OBJECTIVES = {
    "Anaheim": 1_286_032.171096,
    "Barcelona": 1_265_654.922032,
    "Chicago-Sketch": 17_313_018.738748,
}
GRIDS = [
    *("case5", "case9", "case14", "case30pwl", "case33bw", "case89pegase", "case118", "case300"),
    *("case_ACTIVSg500", "pglib_opf_case24_ieee_rts__api", "pglib_opf_case118_ieee__api"),
    *("pglib_opf_case500_goc", "pglib_opf_case2000_goc"),
]


def load_network(shared, name):
    folder = shared / "data" / "roads" / name
    roads = {"links": next(folder.glob("*_net*")), "nodes": next(folder.glob("*_node*"), None)}
    roads |= {"time_unit": "minute", "length_unit": "mile"} | NETWORKS.get(name, [{}])[-1]
    trips = next(folder.glob("*_trips*"), [{"origin": 1, "destination": 2, "vehicles": 1}])
    return load_scenario({"roads": roads, "demand": {"trips": trips}})


def test_no_network_or_grid_is_left_out(shared):
    assert {path.name for path in (shared / "data" / "roads").iterdir()} == {*NETWORKS, "Munich"}
    assert {path.stem for path in (shared / "data" / "grids").glob("*.m")} == set(GRIDS)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_has_the_links_and_trips_that_its_header_states(shared, name):
    scenario, (links, trips, _) = load_network(shared, name), NETWORKS[name]
    assert len(scenario.roads.tail) == links
    total = scenario.demand.vehicles.sum() + scenario.demand.intrazonal_vehicles
    assert total == pytest.approx(trips, rel=1e-9)


def test_gold_coasts_last_columns_are_speed_and_lanes(shared):
    roads = load_network(shared, "GoldCoast").roads
    assert roads.capacity[:2].tolist() == [1800, 3200]
    assert not roads.toll.any()
    assert not roads.penalty_minutes.any()


def test_munich_has_every_bad_row_named(shared):
    text = (shared / "data" / "roads" / "Munich" / "munich_net.tntp").read_text()
    rows = {n: line.split("\t") for n, line in enumerate(text.split("\n"), 1) if line[:1] == "\t"}
    bad = {
        n for n, row in rows.items() if len(row) > 9 and (row[3] == "0" or row[5] in ("", "inf"))
    }
    path = shared / "data" / "roads" / "Munich" / "munich_net.tntp"
    roads = {"links": path, "time_unit": "minute", "length_unit": "km"}
    findings = read_scenario({"roads": roads}).findings
    assert {row for _, row, _ in findings.bad_rows} == bad
    assert max(map(len, refusal(load_network, shared, "Munich").split("\n"))) < 200
    assert len(bad) > 100


@pytest.mark.parametrize("name", OBJECTIVES)
def test_the_published_objective_is_reached(shared, name):
    scenario = load_network(shared, name)
    equilibrium = solve_equilibrium(scenario, "user", gap=1e-10)
    assert equilibrium.converged
    assert equilibrium.beckmann == pytest.approx(OBJECTIVES[name], rel=1e-9)
    best = read_tntp_flows(next((shared / "data" / "roads" / name).glob("*_flow*")))
    assert best[["from", "to"]].equals(equilibrium.links[["from", "to"]])
    cost = equilibrium.links["minutes"] + scenario.roads.penalty_minutes
    np.testing.assert_allclose(cost, best["cost"], rtol=1e-3)


@pytest.mark.parametrize("name", GRIDS)
def test_a_grid_gives_the_reference_cost_and_prices(shared, name):
    folder = shared / "data" / "grids"
    reference = json.loads((folder / "reference.json").read_text())[name]
    cleared = dispatch(read_matpower(folder / f"{name}.m"))
    assert cleared.cost == pytest.approx(reference["cost"], rel=1e-6)
    prices = {str(bus): price for bus, price in cleared.prices.items()}
    assert prices == pytest.approx(reference["prices"], abs=1e-3)


def test_case33bw_has_its_loads_in_mw_and_its_reactances_per_unit(shared):
    grid = read_matpower(shared / "data" / "grids" / "case33bw.m")
    assert grid.load_mw.sum() == pytest.approx(3.715)
    assert grid.lines.reactance[0] == pytest.approx(0.047 / (12.66**2 / 10))


def test_a_congested_case_has_negative_prices(shared):
    grid = read_matpower(shared / "data" / "grids" / "pglib_opf_case118_ieee__api.m")
    assert dispatch(grid).prices.min() < 0
