import numpy as np
import pytest

from gridroad.environment import load_scenario, plan_trip
from tests.environment.files.samples import (
    changed,
    links_of,
    notes_of,
    refusal,
    trips_of,
    written,
)

FILES = {
    "config": "dataset_name,short_length,long_length,speed,crs,currency\n"
    "Town,foot,mile,mph,4326,US cents\n",
    "node": "node_id,name,x_coord,y_coord,node_type,zone_id\n"
    "10,,-71.1,42.4,,2\n20,,-71.2,42.5,,NaN\n30,,-71.3,42.6,,1\n",
    "link": "link_id,from_node_id,to_node_id,directed,geometry,length,capacity,free_speed,lanes,"
    "allowed_uses,toll\n"
    'a,10,20,FALSE,"LINESTRING (1 2, 3 4)",2,900,30,2,ALL,\n'
    'b,20,30,TRUE,,5,1800,60,3,"auto, bus",150\n'
    'c,10,30,FALSE,,0.1,,,,"WALK, BIKE",\n',
    "demand": "o_zone_id,d_zone_id,volume\n2,1,120\n",
}


@pytest.fixture
def load(tmp_path):
    def read(overrides=None, **files):
        for name, text in (FILES | files).items():
            if text is None:
                (tmp_path / f"{name}.csv").unlink(missing_ok=True)
            else:
                written(tmp_path / f"{name}.csv", text)
        return load_scenario(
            {"roads": {"links": tmp_path}, "demand": {"trips": tmp_path}}, overrides
        )

    return read


def test_a_folder_with_units_lanes_undirected_links_and_zones(load):
    scenario = load()
    assert np.array(
        links_of(scenario, "time", "length", "capacity", "toll"), float
    ) == pytest.approx(
        np.array(
            [
                [10, 20, 4, 3.218688, 1800, 0],
                [20, 30, 5, 8.04672, 5400, 1.5],
                [20, 10, 4, 3.218688, 1800, 0],
            ]
        )
    )
    assert trips_of(scenario) == {(10, 30): 120}
    assert scenario.roads.coordinates[2].tolist() == [-71.3, 42.6]
    assert "1 of 3 links have no lanes or are not for cars" in notes_of(scenario)


def test_naming_the_link_file_reads_the_files_beside_it(load, tmp_path):
    whole = load()
    assert links_of(load({"roads.links": tmp_path / "link.csv"}), "time") == links_of(whole, "time")


def test_without_a_config_the_units_are_asked_for(load):
    message = refusal(load, config=None)
    assert "Set roads.length_unit" in message
    assert "Set roads.speed_unit" in message
    assert "time_unit" not in message
    metric = load({"roads.length_unit": "meter", "roads.speed_unit": "km/h"}, config=None)
    assert metric.roads.free_minutes[0] == pytest.approx(60 * 0.002 / 30)


def test_the_scenario_may_say_that_capacity_is_not_per_lane(load):
    assert load({"roads.capacity_per_lane": False}).roads.capacity[0] == 900


def test_a_zones_trips_are_spread_over_its_nodes(load):
    scenario = load(node=changed(FILES["node"], "NaN", "2"))
    assert trips_of(scenario) == {(10, 30): 60, (20, 30): 60}
    assert "spread evenly" in notes_of(scenario)


def test_a_centroid_takes_its_zones_trips_and_no_through_traffic(load):
    scenario = load(node=changed(FILES["node"], ",NaN", "centroid,2"))
    assert trips_of(scenario) == {(20, 30): 120}
    assert plan_trip(scenario, 10, 30).reason == "no road"


def test_trips_between_nodes_are_not_confused_with_zones(load):
    scenario = load(demand="origin,destination,vehicles\n10,20,5\n")
    assert trips_of(scenario) == {(10, 20): 5}
    assert "are taken to be nodes" in notes_of(scenario)


def test_a_road_without_a_number_of_lanes_has_one(load):
    scenario = load(link=changed(FILES["link"], "60,3", "60,"))
    assert scenario.roads.capacity[1] == 1800
    assert "link.csv, row 3: lanes is empty" in notes_of(scenario)


def test_the_volume_delay_columns_of_assignment_tools(load):
    link = "link_id,from_node_id,to_node_id,dir_flag,length,capacity,free_speed,VDF_fftt1,"
    link += "VDF_alpha1,VDF_beta1\n1,10,30,1,2,900,60,7,0.5,2\n"
    scenario = load({"roads.time_unit": "minute"}, link=link)
    assert links_of(scenario, "time", "b", "power") == [[10, 30, 7, 0.5, 2]]


def test_unknown_uses_are_noted(load):
    scenario = load(link=changed(FILES["link"], "ALL", "taxi"))
    assert "the allowed_uses 'taxi' were taken to admit cars" in notes_of(scenario)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("link", "b,20,30", "b,20,31", "link.csv, row 3: node 31 is not in node.csv"),
        ("link", "1800,60", "1800,0", "link.csv, row 3: there is no time, and no speed above zero"),
        ("link", "directed", "dir_flag", "unclear which way the link runs"),
        ("config", "mile", "furlong", "long_length 'furlong' is not a unit of length"),
        ("demand", "2,1,", "2,30,", "demand.csv, row 2: zone 30 is not in node.csv"),
    ],
)
def test_faults_are_named(load, name, old, new, expected):
    assert expected in refusal(load, **{name: changed(FILES[name], old, new)})
