"""Placement is judged by the driver's own dynamic program, which shares no code with it."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from gridroad.environment import attach_buses, load_scenario, place_stations
from gridroad.environment.authoring.distances import Distances
from gridroad.environment.routing.reach import unserved_trips
from gridroad.environment.stations import Station
from tests.environment.files.samples import EV, refusal, small


def random_city(seed):
    """One-way and parallel links, some too long to drive, and nodes that cannot be passed."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(5, 25))
    ends = [(n, n + 1) for n in range(1, size)] + rng.integers(1, size + 1, (size, 2)).tolist()
    links = [
        {"from": a, "to": b, "time": 1, "length": rng.choice([0, 3.3, 7, 11, 16, 40])}
        | {"directed": rng.random() < 0.3, "open": rng.random() < 0.95}
        for a, b in ends
    ]
    pairs = [(1, size), *rng.integers(1, size + 1, (20, 2)).tolist()]
    return small(
        roads__links=links,
        roads__first_thru_node=int(rng.integers(1, 4)),
        demand__trips=[{"origin": a, "destination": b, "vehicles": a + b} for a, b in pairs],
        fleets={"ev": EV | {"battery_kwh": 6, "initial_kwh": rng.choice([0, 1, 3])}},
    )


def stranded(scenario):
    return set(unserved_trips(scenario)[["origin", "destination"]].itertuples(index=False))


@pytest.mark.parametrize("seed", range(60))
def test_every_trip_that_stations_can_serve_is_served(seed):
    city = random_city(seed)
    placed = place_stations(city)
    through = np.flatnonzero(city.roads.is_through)
    everywhere = tuple(replace(placed.stations[0], node=int(node)) for node in through)
    assert stranded(placed) == stranded(replace(city, stations=everywhere))
    nodes = [station.node for station in placed.stations]
    assert len(set(nodes)) == len(nodes)
    assert set(nodes) <= set(through)


def corridor(**fleet):
    return small(
        roads__links=[{"from": n, "to": n + 1, "time": 1, "length": 10} for n in range(100)],
        demand__trips=[{"origin": 0, "destination": 100, "vehicles": 1}],
        fleets={"ev": EV | {"initial_kwh": 40} | fleet},
    )


def test_a_corridor_gets_no_more_stations_than_it_needs():
    # A stop buys 40 kWh, which lasts 200 of the 1,000 km.
    assert [s.node for s in place_stations(corridor()).stations] == [20, 40, 60, 80]


def test_the_driver_with_the_least_charge_decides():
    placed = place_stations(corridor(initial_kwh={"uniform": [4, 60]}))
    assert placed.stations[0].node == 2
    assert unserved_trips(placed).empty


def test_each_electric_fleet_is_brought_into_range():
    van = EV | {"share": 0.5, "battery_kwh": 30, "initial_kwh": 10, "kwh_per_km": 0.4}
    city = corridor()
    city = replace(city, fleets=small(fleets={"car": EV, "van": van}).fleets)
    assert unserved_trips(place_stations(city)).empty


def test_more_stations_and_other_options_on_request():
    stations = place_stations(corridor(), count=9, kw=50, options_kwh=[30, 15]).stations
    assert len({station.node for station in stations}) == 9
    assert {(station.kw, station.options_kwh) for station in stations} == {(50, (15, 30))}
    assert "do not fit on the 101 nodes" in refusal(place_stations, corridor(), count=102)
    assert "no fleet is electric" in refusal(place_stations, small())
    assert "above zero" in refusal(place_stations, corridor(), options_kwh=[])
    assert "above zero" in refusal(place_stations, corridor(), kw=0)


def test_stations_take_turns_on_the_load_buses_and_keep_a_bus_that_they_have():
    bare = Station(0, (1.0,), kw=10)
    scenario = replace(load_scenario("bay-area"), stations=(replace(bare, bus=2), *[bare] * 6))
    assert [s.bus for s in attach_buses(scenario).stations] == [2, 8, 7, 9, 5, 4, 8]
    assert [s.bus for s in attach_buses(scenario, buses=[1, 6]).stations][:4] == [2, 1, 6, 1]
    assert "the grid's buses" in refusal(attach_buses, scenario, buses=[10])
    assert "there is no grid" in refusal(attach_buses, small())


@pytest.mark.parametrize("seed", range(10))
def test_distances_equal_those_of_networkx(seed):
    city = random_city(seed)
    roads, demand = city.roads, city.demand
    found = Distances(roads, roads.length_km).of_trips(demand)
    for origin, destination, km in zip(demand.origin, demand.destination, found, strict=True):
        usable = roads.is_open & (roads.is_through[roads.tail] | (roads.tail == origin))
        graph = nx.MultiDiGraph()
        graph.add_node(origin)
        graph.add_weighted_edges_from(
            zip(roads.tail[usable], roads.head[usable], roads.length_km[usable], strict=True)
        )
        lengths = nx.single_source_dijkstra_path_length(graph, origin)
        assert km == pytest.approx(lengths.get(destination, np.inf))
