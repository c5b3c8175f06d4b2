"""Each quirk of real TNTP files, on a file small enough to check by eye."""

import numpy as np
import pytest

from gridroad.environment import plan_trip, read_tntp_flows
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.markets import solve_equilibrium
from tests.environment.files.samples import (
    CASE,
    EV,
    NETWORK,
    TRIPS,
    changed,
    links_of,
    notes_of,
    refusal,
    small,
    trips_of,
    written,
)

FIRST_LINK = "\t1\t3\t1000\t5\t6.5\t0.15\t4\t0\t0\t1\t;"


@pytest.fixture
def load(tmp_path):
    def read(network=NETWORK, trips=TRIPS, **overrides):
        return small(
            roads__links=written(tmp_path / "net.tntp", network),
            demand__trips=written(tmp_path / "trips.tntp", trips),
            **overrides,
        )

    return read


def test_a_plain_network_and_its_trips(load):
    scenario = load()
    assert links_of(scenario, "capacity", "length", "time", "b", "power") == [
        [1, 3, 1000, 5, 6.5, 0.15, 4],
        [3, 2, 2000.5, 7, 8, 0.15, 4],
        [1, 4, 1500, 9, 10, 0.5, 2],
        [4, 2, 900, 1, 2, 0.15, 4],
    ]
    assert trips_of(scenario) == {(1, 2): 100.5, (3, 2): 30}
    assert scenario.notes == ()


@pytest.mark.parametrize(
    "rewrite",
    {
        "semicolon glued": lambda text: text.replace("\t;", ";"),
        "no semicolon": lambda text: text.replace(";", ""),
        "CRLF": lambda text: text.replace("\n", "\r\n"),
        "spaces": lambda text: text.replace("\t", "   "),
        "no heading": lambda text: "\n".join(x for x in text.split("\n") if "init" not in x),
        "old headings": lambda text: text.replace("init_node\tterm_node", "Init node \tTerm node"),
        "comments": lambda text: text.replace("Origin 3", "~ 2 : 999;\nOrigin 3 ~ the east"),
        "empty origin": lambda text: text.replace("Origin 3", "Origin 2\n\nOrigin 3"),
        "three-digit exponent": lambda text: text.replace("1500", "1.5e+003"),
        "zone counts disagree": lambda text: text.replace("ZONES> 2\n<T", "ZONES> 284\n<T"),
        "unused node ids": lambda text: text.replace("NODES> 4", "NODES> 1020"),
        "total rounded": lambda text: text.replace("130.5", "130.4999"),
        "decimal commas": lambda text: text.replace(".5\t", ",500\t").replace("0.15", "0,15"),
        "UTF-16": lambda text: text.encode("utf-16"),
    }.items(),
    ids=lambda item: item[0],
)
def test_other_ways_to_write_the_same_files(load, rewrite):
    network, trips = rewrite[1](NETWORK), rewrite[1](TRIPS)
    assert (network, trips) != (NETWORK, TRIPS)
    scenario = load(network, trips)
    assert (fingerprint(scenario), scenario.notes) == (fingerprint(load()), ())


def test_no_route_passes_through_a_node_below_the_first_thru_node(load):
    network = changed(NETWORK, "6.5", "1")
    assert plan_trip(load(network), 1, 2).route == [1, 3, 2]
    closed = changed(network, "THRU NODE> 1", "THRU NODE> 4")
    assert plan_trip(load(closed), 1, 2).route == [1, 4, 2]
    assert plan_trip(load(closed), 3, 2).route == [3, 2]
    assert plan_trip(load(closed, roads__first_thru_node=1), 1, 2).route == [1, 3, 2]


@pytest.mark.parametrize(
    ("values", "minutes"),
    [
        ("1000 5 0 0.15 4", 0),
        ("1 5 6.5 0.0E+00 0", 6.5),
        ("1 5 6 0.5 0", 9),
        ("1 5 2 4e-71 16.83", 2 * (1 + 4e-71 * 15_000**16.83)),
        ("1 100 0.00000001 1000000000 1", 1e-8 * (1 + 1e9 * 15_000)),
        ("0 5 3 0 4", 3),
    ],
)
def test_extreme_curves_give_the_formulas_minutes(load, values, minutes):
    network = changed(NETWORK, FIRST_LINK, f"1 3 {values} 0 0 1 ;")
    scenario = load(network, "Origin 1\n3 : 15000;")
    assert solve_equilibrium(scenario, "user").links["minutes"][0] == pytest.approx(minutes, 1e-12)


def test_a_power_between_zero_and_one_is_refused(load):
    message = refusal(load, changed(NETWORK, "0.5\t2", "0.5\t0.9"))
    assert "net.tntp, line 10: a power between 0 and 1" in message


def test_intrazonal_trips_are_reported_and_use_no_link(load):
    scenario = load(trips=changed(TRIPS, "0.0;    2", "12.25;    2", "130.5", "142.75"))
    assert scenario.demand.intrazonal_vehicles == 12.25
    assert trips_of(scenario) == trips_of(load())
    assert "12.25 trips end where they start" in notes_of(scenario)


def test_units_that_no_header_states_are_never_guessed(load):
    message = refusal(load, roads__time_unit=None, roads__length_unit=None)
    assert "Set roads.time_unit" in message
    assert "Set roads.length_unit" in message


def test_hours_and_feet(load):
    network = changed(NETWORK, "1000\t5\t6.5", "1000\t5280\t0.25")
    scenario = load(
        network,
        roads__time_unit="Hours",
        roads__length_unit="ft",
        fleets={"ev": EV},
    )
    trip = plan_trip(scenario, 1, 3)
    assert trip.minutes == 15
    assert trip.steps["kwh"].sum() == pytest.approx(-0.322, abs=1e-12)


def test_units_in_the_original_header(load):
    header = (
        "<ORIGINAL HEADER>~ \tTail\tHead\tCapacity (veh/h)\tLength (ft)\tFree Flow Time (min)\t"
    )
    network = changed(NETWORK, "<END", f"{header}B\tPower\tSpeed (ft/min) \tToll \tType\t;\n<END")
    stated = load(network, roads__time_unit=None, roads__length_unit=None)
    assert stated.roads.length_km[0] == pytest.approx(5 * 0.0003048)
    overruled = load(network)
    assert overruled.roads.length_km[0] == 5
    assert "its unit of length is foot" in notes_of(overruled)


def test_weights_are_felt_but_not_on_the_clock(load):
    network = changed(NETWORK, "6.5\t0.15\t4\t0\t0", "6.5\t0.15\t4\t0\t50")
    roads = load(network, roads__toll_weight=0.02, roads__distance_weight=0.04).roads
    assert roads.penalty_minutes == pytest.approx([1.2, 0.28, 0.36, 0.04])
    assert (roads.free_minutes[0], roads.toll[0]) == (6.5, 0)
    assert "the tolls of 1 links are left out" in notes_of(load(network))


def test_speed_and_lanes_in_the_last_columns_are_not_a_toll(load):
    network = changed(
        NETWORK, "toll\tlink_type", "critical_speed\tlanes", "0\t0\t1\t;", "55\t43\t2\t;"
    )
    scenario = load(network, roads__toll_weight=1)
    assert not scenario.roads.penalty_minutes.any()
    assert scenario.roads.capacity[0] == 1000
    assert "roads.capacity_per_lane" in notes_of(scenario)
    header = "<ORIGINAL HEADER>~\tfrom\tto\tcapacity (per lane)\n<END"
    assert load(changed(network, "<END", header)).roads.capacity[0] == 2000


def test_parallel_links_stay_apart(load):
    scenario = load(changed(NETWORK, "\t1\t4\t", "\t1\t3\t"))
    assert links_of(scenario, "time")[::2] == [[1, 3, 6.5], [1, 3, 10]]


def test_node_ids_above_two_billion(load):
    scenario = load(
        changed(NETWORK, "\t4\t1500", "\t2146237252999\t1500", "\t4\t2\t9", "\t2146237252999\t2\t9")
    )
    assert plan_trip(scenario, 1, 2).route == [1, 2146237252999, 2]


def test_every_bad_row_is_named(load):
    network = changed(NETWORK, "6.5", "inf", "2000.5", "0", "9\t10", "9\t")
    lines = refusal(load, network).split("\n")
    assert [line.split(":")[0] for line in lines] == [f"net.tntp, line {n}" for n in (8, 10, 9)]
    assert "time inf" in lines[0]
    assert "time is missing" in lines[1]
    assert "capacity above zero" in lines[2]


def test_files_that_were_cut_short_are_refused(load):
    assert "<NUMBER OF LINKS> says 4" in refusal(load, NETWORK[: NETWORK.index("\t4\t2\t900")])
    assert "line 11" in refusal(load, NETWORK[:-15])
    assert "<TOTAL OD FLOW> is 130.5" in refusal(load, trips=TRIPS[: TRIPS.index("Origin 3")])


def test_a_total_rounded_to_two_digits_is_only_noted(load):
    trips = changed(TRIPS, "130.5", "1.3e+006", "100.5", "1310000")
    assert "Check that the file is whole" in notes_of(load(trips=trips))


@pytest.mark.parametrize("header", ["", "Node\tX\tY\t;\n", "node x y\n"])
def test_node_files_with_and_without_a_header(load, tmp_path, header):
    nodes = written(tmp_path / "node.tntp", f"{header}2\t-96.5\t43.25\t;\n1 0.5 7;\n")
    scenario = load(roads__nodes=nodes)
    places = dict(zip(scenario.roads.nodes, scenario.roads.coordinates.tolist(), strict=True))
    assert (places[1], places[2]) == ([0.5, 7], [-96.5, 43.25])
    assert np.isnan(places[3]).all()


@pytest.mark.parametrize("header", ["", "From \tTo \tVolume \tCost \n"])
def test_flow_files(tmp_path, header):
    flows = read_tntp_flows(written(tmp_path / "flow.tntp", f"{header}1 \t2 \t44.5 \t6.25 \n"))
    assert flows.to_dict("records") == [{"from": 1, "to": 2, "flow": 44.5, "cost": 6.25}]


def test_files_of_the_wrong_kind(load):
    assert "holds TNTP trips, where links are expected" in refusal(load, TRIPS)
    assert "holds TNTP links, where trips are expected" in refusal(load, trips=NETWORK)
    assert "this is a MATPOWER case" in refusal(load, CASE)
    assert "web page" in refusal(load, "<!DOCTYPE html><html>")
    assert "git lfs pull" in refusal(load, "version https://git-lfs.github.com/spec/v1\n")


def test_a_tntp_file_is_known_by_its_content(load, tmp_path):
    renamed = small(roads__links=written(tmp_path / "net.txt", NETWORK))
    assert links_of(renamed, "time") == links_of(load(), "time")
