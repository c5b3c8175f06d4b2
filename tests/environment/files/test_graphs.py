import networkx as nx
import pytest

from gridroad.environment import load_scenario
from gridroad.environment.files.fingerprint import fingerprint
from tests.environment.files.samples import links_of, notes_of, refusal, small, trips_of, written

TRIP = {"trips": [{"origin": 1, "destination": 2, "vehicles": 1}]}


def load(graph):
    return load_scenario({"roads": {"links": graph}, "demand": TRIP})


def streets():
    """A graph with the attributes that OSMnx gives its edges."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((n, {"x": 8.5 + n, "y": 47.0, "street_count": 3}) for n in (1, 2, 3))
    edges = [
        (1, 2, {"highway": "primary", "maxspeed": "60", "lanes": "4", "oneway": False}),
        (1, 2, {"highway": "motorway", "maxspeed": "50 mph", "lanes": ["3", "2"], "oneway": True}),
        (2, 3, {"highway": ["primary", "trunk"], "maxspeed": "DE:urban", "toll": "yes"}),
        (2, 1, {"highway": "residential", "speed_kph": 30.0, "travel_time": 90.0}),
        (3, 1, {"highway": "tertiary", "maxspeed": ["30", "50"], "capacity": 123}),
    ]
    graph.add_edges_from((u, v, {"osmid": 7, "length": 1000.0, **data}) for u, v, data in edges)
    return graph


def test_an_osmnx_graph_needs_no_units():
    scenario = load(streets())
    assert links_of(scenario, "time", "length", "capacity") == [
        [1, 2, pytest.approx(1), 1, 2400],
        [1, 2, pytest.approx(60 / 80.4672), 1, 4000],
        [2, 3, pytest.approx(1), 1, 2400],
        [2, 1, pytest.approx(1.5), 1, 600],
        [3, 1, pytest.approx(1.5), 1, 123],
    ]
    assert scenario.roads.coordinates[0].tolist() == [9.5, 47]
    assert "1 edges have no speed" in notes_of(scenario)
    assert "capacities of 4 edges are assumed" in notes_of(scenario)


def test_graphml_in_which_every_value_is_text(tmp_path):
    graph = streets()
    for *_, data in (*graph.edges(data=True), *graph.nodes(data=True)):
        data.update({key: str(value) for key, value in data.items()})
    nx.write_graphml(graph, tmp_path / "city.graphml")
    assert fingerprint(load(tmp_path / "city.graphml")) == fingerprint(load(streets()))
    assert "not readable GraphML" in refusal(load, written(tmp_path / "bad.graphml", "<graphml"))


def test_speeds_and_directions_of_streets_are_not_made_up_in_silence():
    graph = streets()
    graph.add_edge(3, 2, osmid=8, highway="service", length=10.0)
    assert "1 edges take a default: 30 km/h for 'service'" in notes_of(load(graph))
    assert "one-way streets are lost" in refusal(load, streets().to_undirected())


def test_an_undirected_graph_runs_both_ways_and_keeps_its_nodes():
    graph = nx.Graph()
    graph.add_edge((0, 0), (0, 1), time=3, length=2, slope=0.5)
    graph.add_node("alone", pos=(4, 5))
    trips = [{"origin": (0, 1), "destination": (0, 0), "vehicles": 2}]
    scenario = small(roads__links=graph, demand__trips=trips)
    assert links_of(scenario, "time", "slope") == [
        ["(0, 0)", "(0, 1)", 3, 0.5],
        ["(0, 1)", "(0, 0)", 3, 0.5],
    ]
    assert trips_of(scenario) == {("(0, 1)", "(0, 0)"): 2}
    assert scenario.roads.coordinates[2].tolist() == [4, 5]


def test_other_graphs_state_no_units_and_have_their_bad_edges_named():
    graph = nx.DiGraph([(1, 2, {"travel_time": 3}), (2, 3, {"travel_time": -1})])
    message = refusal(load, graph)
    assert "the unit of time is not stated" in message
    assert "edge 2: time -1 is negative" in message
