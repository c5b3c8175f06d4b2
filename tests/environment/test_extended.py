import networkx as nx
import numpy as np
import pytest
from scipy.integrate import quad

from gridroad.environment import extended_graph, load_scenario, plan_trip
from gridroad.environment.latency import latency_at, minutes_and_slope, minutes_integral
from tests.worlds import ev, link, world


def test_the_bay_area_has_an_entrance_a_bypass_and_three_options_a_station():
    arcs = extended_graph(load_scenario("bay-area")).arcs
    assert arcs["kind"].value_counts().to_dict() == {
        "charge": 15,
        "road": 7,
        "entrance": 5,
        "bypass": 5,
    }
    winters = arcs[arcs["from"] == "Winters (station 2)"]
    assert winters["charge_kwh"].tolist() == [1, 2, 3]
    assert winters["free_minutes"].tolist() == [5, 10, 15]


def test_paths_of_the_networkx_graph_hold_the_drivers_plan():
    scenario = load_scenario("bay-area")
    graph = extended_graph(scenario).to_networkx()
    paths = [
        [arc for *ends, arc in path if graph.edges[*ends, arc]["kind"] != "bypass"]
        for path in nx.all_simple_edge_paths(graph, "Davis (home)", "San Jose")
    ]
    # Four choices at each station passed: routes pass three stations, or four by way of Winters.
    assert len(paths) == 2 * 4**3 + 2 * 4**4
    assert plan_trip(scenario, "Davis", "San Jose").steps["arc"].tolist() in paths


@pytest.fixture
def latency():
    links = [
        link("A", "B", 10, 1, slope=0.5),
        link("A", "B", 10, capacity=20, b=0.15, power=4),
        link("A", "B", 3, capacity=50, b=2, power=2.5),
    ]
    station = {"node": "A", "options_kwh": [6], "plugs": 5, "wait_minutes": 1}
    return extended_graph(world(links, {("A", "B"): 1}, ev(9, 1), [station])).latency


def test_links_follow_their_formulas(latency):
    minutes, _ = minutes_and_slope(latency, np.full(5, 40.0))
    assert minutes[:3] == pytest.approx([30, 10 * (1 + 0.15 * 2**4), 3 * (1 + 2 * 0.8**2.5)])


@pytest.mark.parametrize("flow", [1.0, 35.0, 50.0, 120.0])
def test_slopes_and_integrals_agree_with_numerical_ones(latency, flow):
    def minutes(at):
        return minutes_and_slope(latency, np.full(5, at))[0]

    slope = minutes_and_slope(latency, np.full(5, flow))[1]
    assert slope == pytest.approx((minutes(flow + 1e-4) - minutes(flow - 1e-4)) / 2e-4, abs=1e-6)
    areas = [quad(lambda at, arc=arc: minutes(at)[arc], 0, flow)[0] for arc in range(5)]
    assert minutes_integral(latency, np.full(5, flow)) == pytest.approx(areas)
    for arc in latency.view(np.recarray):
        rise = latency_at(arc, flow + 1e-4)[1] - latency_at(arc, flow - 1e-4)[1]
        assert latency_at(arc, flow)[2] == pytest.approx(rise / 2e-4, abs=1e-6)


def test_a_queue_is_convex_and_runs_from_m_m_1_to_a_backlog(latency):
    stops = np.arange(0.0, 501)
    wait = minutes_and_slope(np.repeat(latency[3], len(stops)), stops)[0] - 1
    assert wait[0] == pytest.approx(0) and (np.diff(wait, 2) > 0).all()
    # Five plugs serve 50 cars an hour. Ten an hour wait as in M/M/1; 500 wait for half the backlog.
    assert wait[10] == pytest.approx(60 * 0.2 / (50 - 10), rel=0.02)
    assert wait[500] == pytest.approx(60 * (500 - 50) / 50 / 2, rel=0.01)
