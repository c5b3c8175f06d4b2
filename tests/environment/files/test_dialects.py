"""Roads, trips and stations as other programs write them."""

import json

import h5py
import numpy as np
import pytest

from gridroad.environment import load_scenario
from tests.environment.files.samples import (
    EV,
    SMALL,
    links_of,
    notes_of,
    refusal,
    small,
    trips_of,
    written,
)

TOWN = [{"node": n, "x": 8 + n / 100, "y": 50} for n in (1, 2, 3)]
"""Its nodes lie 715 m apart."""
AFDC = """\
Fuel Type Code,Station Name,Plus4,Status Code,Access Code,\
EV Level2 EVSE Num,EV DC Fast Count,Latitude,Longitude
ELEC,Total,1234,E,public,6,2,50.001,8.02
ELEC,#1 Motors,,E,public,4,,50,8.031
ELEC,Depot,,E,private,4,,50,8.01
ELEC,Soon,,P,public,,8,50,8.01
CNG,Gas,,E,public,,,50,8.01
ELEC,Far,,E,public,,8,51,8.01
"""


@pytest.fixture
def roads(tmp_path):
    def read(text, **keys):
        return small(roads={"links": written(tmp_path / "link.csv", text), **keys})

    return read


def test_aequilibrae_gives_each_direction_its_own_values(roads):
    scenario = roads(
        "link_id,a_node,b_node,direction,distance,modes,speed_ab,speed_ba,capacity_ab,capacity_ba\n"
        "1,1,2,0,1000,ct,60,30,900,800\n2,2,3,-1,2000,c,,40,,700\n3,1,3,0,10,wb,,,,\n"
    )
    assert links_of(scenario, "time", "capacity") == [
        [1, 2, 1, 900],
        [3, 2, 3, 700],
        [2, 1, 2, 800],
    ]


@pytest.mark.parametrize(
    ("heading", "both", "one"), [("oneway", "no", "yes"), ("Two way", 1, 0), ("dir", "Both", "FT")]
)
def test_a_two_way_road_gets_the_way_back_unless_it_has_a_row_for_it(roads, heading, both, one):
    text = f"from,to,time,{heading}\n1,2,1,{both}\n2,3,1,{one}\n3,4,1,{both}\n4,3,1,{both}"
    assert links_of(roads(text, time_unit="min")) == [[1, 2], [2, 3], [3, 4], [4, 3], [2, 1]]


def test_other_directions_are_refused_or_are_points_of_the_compass(roads):
    assert "unclear which way" in refusal(roads, "from,to,time,direction\n1,2,1,2", time_unit="min")
    assert links_of(roads("from,to,time,direction\n1,2,1,NB", time_unit="min")) == [[1, 2]]
    assert "name it open" in refusal(roads, "from,to,time,closed\n1,2,1,yes", time_unit="min")


def test_the_edge_table_of_osmnx(roads):
    scenario = roads(
        "u,v,key,osmid,highway,oneway,lanes,maxspeed,length,toll,access\n"
        "1,2,0,7,primary,False,\"['4', '6']\",60,1000.000,yes,\n"
        "2,1,0,7,primary,False,4,60,1000.000,,\n"
        "2,3,0,8,\"['residential', 'steps']\",True,,,5.000,,\n1,3,0,9,service,True,,,5.000,,no\n"
    )
    assert links_of(scenario, "time", "capacity", "toll") == [
        [1, 2, 1, 2400, 0],
        [2, 1, 1, 2400, 0],
    ]


def test_osm2gmns_has_metres_whole_capacities_and_some_speeds_in_mph(roads, tmp_path):
    written(tmp_path / "node.csv", "node_id,x_coord,y_coord\n1,8.01,50\n2,8.02,50\n")
    scenario = roads(
        "link_id,osm_way_id,from_node_id,to_node_id,length,facility_type,free_speed,free_speed_raw,"
        "lanes,capacity,toll\n1,5,1,2,804.672,primary,30,30 mph,3,5400,no\n"
        "2,5,2,1,750,primary,45,,2,3600,\n"
    )
    assert np.array(links_of(scenario, "time", "capacity"), float) == pytest.approx(
        np.array([[1, 2, 1, 5400], [2, 1, 1, 3600]])
    )


def test_gmns_plus_states_its_units_through_twin_columns(roads):
    scenario = roads(
        "link_id,from_node_id,to_node_id,length,vdf_length_mi,lanes,capacity,free_speed,"
        "vdf_free_speed_mph,vdf_toll,vdf_plf\n1,1,2,1609.344,1,2,1000,96.56064,60,2.5,0.5\n"
    )
    assert links_of(scenario, "time", "length", "capacity", "toll")[0][2:] == pytest.approx(
        [1, 1.609344, 1000, 2.5]
    )


def test_headings_that_count_vehicles_an_hour_are_scaled_to_the_epoch(tmp_path):
    links = written(tmp_path / "links.csv", "from,to,time,Capacity (veh/h)\n1,2,5,900")
    trips = written(tmp_path / "trips.csv", "origin,destination,Volume (vph)\n1,2,50")
    keys = {"roads.links": links, "demand.trips": trips, "grid.epoch_hours": 3}
    scenario = load_scenario(SMALL, keys)
    assert (scenario.roads.capacity[0], scenario.demand.vehicles[0]) == (2700, 150)
    assert load_scenario(SMALL, keys | {"roads.capacity_per_hour": False}).roads.capacity[0] == 900
    day = {"day": {"periods": 1, "period_minutes": 30}, "grid": None}
    assert load_scenario(SMALL, keys | day).roads.capacity[0] == 900


def test_an_omx_file_asks_which_matrix_and_mapping(tmp_path):
    with h5py.File(path := tmp_path / "trips.h5", "w") as store:
        store["data/am"], store["data/pm"] = [[0, 5], [np.nan, 0]], [[0, 0], [7, 0]]
        store["lookup/taz"], store["lookup/district"] = [3, 1], [1, 1]
        store["data/elsewhere"] = h5py.ExternalLink("other.h5", "/data/am")
    assert "Choose from 'am', 'pm', as in" in refusal(small, demand__trips=path)
    keys = {"file": path, "matrix": "AM"}
    assert "more than one mapping" in refusal(small, demand__trips=keys)
    assert "an id of its own" in refusal(small, demand__trips=keys | {"mapping": "district"})
    assert trips_of(small(demand__trips=keys | {"mapping": "taz"})) == {(3, 1): 5}


def with_stations(stations, **overrides):
    keys = {"roads.nodes": TOWN, "fleets.ev": EV, "charging.options_kwh": [10], "charging.kw": 50}
    return load_scenario(SMALL, keys | {"charging.stations": stations} | overrides)


def test_the_fuel_station_list_keeps_its_public_electric_stations_in_the_area(tmp_path):
    scenario = with_stations(written(tmp_path / "afdc.csv", AFDC))
    assert [(s.node, s.plugs, s.kw) for s in scenario.stations] == [(1, 2, 50), (2, 4, 7.2)]
    notes = notes_of(scenario)
    assert "1 sell another fuel, 1 are planned or out of use, 1 are private" in notes
    assert "at a median of 91 m and at most 111 m. 1 lie over 0.715 km from the roads" in notes


def test_a_foreign_tables_owners_become_firms_with_a_note(tmp_path):
    scenario = with_stations(written(tmp_path / "s.csv", "node,Owner,Phone\n1,Amber,\n2,AMBER,\n"))
    assert [station.owner for station in scenario.stations] == ["Amber", "Amber"]
    assert "its owners are read as firms" in notes_of(scenario)


def test_stations_avoid_nodes_that_cars_cannot_leave_and_find_their_nearest_bus(tmp_path):
    ring = [{"from": a, "to": b, "time": 1, "length": 1} for a, b in ((1, 2), (2, 1), (2, 3))]
    point = {"geometry": {"type": "Point", "coordinates": [8.028, 50]}, "properties": {"name": "A"}}
    path = written(tmp_path / "stations.json", json.dumps({"features": [point]}))
    grid = {"buses": [{"bus": "West", "x": 8, "y": 50}, {"bus": "East", "x": 8.05, "y": 50}]}
    (station,) = with_stations(path, grid=grid, **{"roads.links": ring}).stations
    assert (station.node, station.bus) == (1, "East")
    far = {"grid": grid, "grid.buses.*.y": 10}
    assert "none lies within 100 km" in refusal(with_stations, [{"node": 2}], **far)


@pytest.mark.parametrize(
    ("station", "overrides", "expected"),
    [
        ({"x": 50, "y": 8.02}, {}, "Check that x is the longitude"),
        ({"x": 8.02}, {}, "there is no node, and no x and y"),
        ({"x": 8.02, "y": 50}, {"roads.nodes": None}, "the nodes have no coordinates"),
        ({"x": 8.02, "y": 50}, {"roads.nodes.*.y": 5.5e6}, "Give both in one system"),
    ],
)
def test_stations_that_cannot_be_matched(station, overrides, expected):
    assert expected in refusal(with_stations, [station], **overrides)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"SQLite format 3\0", "an SQLite database"),
        (b"\0\0\x27\x0a\0\0", "a shapefile"),
        (b"\x89HDF\r\n\x1a\n", "an HDF5 file"),
        (b"\x80\x04\x95", "a Python pickle"),
        ('<?xml version="1.0"?>\n<osm version="0.6">', "raw OpenStreetMap data"),
        ('[{"from": 1}]', "JSON"),
        ("0, 100.00, 33 / PSS(R)E-33.0\n", "a PSS/E case"),
        ("function mpc = case1\n", "a MATPOWER case"),
        ("<!DOCTYPE html>", "a web page"),
    ],
)
def test_a_file_of_another_format_is_named_whatever_its_suffix(tmp_path, content, expected):
    assert f"this is {expected}" in refusal(
        small, roads__links=written(tmp_path / "links.csv", content)
    )
