import pytest

from gridroad.environment import bundled_scenarios
from gridroad.runs import check_scenario
from tests.environment.files.samples import EV, SMALL, written

APART = [
    {"from": 1, "to": 2, "time": 5, "length": 5, "slope": 1},
    {"from": 3, "to": 4, "time": 5, "length": 5},
]


@pytest.mark.parametrize("name", bundled_scenarios())
def test_the_bundled_scenarios_are_sound(name):
    found = check_scenario(name)
    assert (found.ok, found.doubts, found.scenario.name, len(found.unserved)) == (True, (), name, 0)


def test_a_pair_without_a_road_is_named_with_its_row_and_demand(tmp_path):
    trips = written(tmp_path / "trips.csv", "origin,destination,vehicles\n3,4,5\n\n1,4,10\n1,2,1\n")
    found = check_scenario(SMALL, {"roads.links": APART, "demand.trips": trips})
    assert found.problems == (
        "trips.csv, row 4: 10 vehicles from 1 to 4 have no road. Add or open links between them, "
        "or remove these trips.",
    )


def test_a_trip_is_out_of_range_until_a_station_serves_it():
    trip = {"demand.trips.1.destination": 3, "fleets.ev": EV | {"initial_kwh": 2, "share": 0.3}}
    trip["fleets.petrol"] = {"value_of_time": 15}
    (problem,) = check_scenario(SMALL, trip).problems
    assert "row 1: 3 vehicles from 1 to 3 in fleet 'ev' are out of range" in problem
    station = {"charging.stations": [{"node": 2, "kw": 50, "options_kwh": [5]}]}
    assert check_scenario(SMALL, trip | station).ok


def test_problems_of_every_kind_come_at_once():
    found = check_scenario(
        "bay-area",
        {
            "demand.trips": [
                {"origin": "Davis", "destination": "San Jose", "vehicles": 100},
                {"origin": "San Jose", "destination": "Davis", "vehicles": 7},
                {"origin": "Davis", "destination": "Reno", "vehicles": 1},
            ],
            "charging.stations.*.options_kwh": [0.1],
            "charging.stations.2.bus": 12,
            "grid.buses.8.load_mw": 900,
            "roads.time_unit": "hour",
        },
    )
    text = "\n".join(found.problems)
    assert "row 3: node 'Reno' is not in" in text
    assert "row 2: bus 12 is not in" in text
    assert "row 2: 7 vehicles from 'San Jose' to 'Davis' have no road" in text
    assert "row 1: 100 vehicles from 'Davis' to 'San Jose' in fleet 'ev' are out of range" in text
    assert "before any charging" in text
    assert "of load is shed at bus 8" in text
    assert "the median speed on an empty road is 2.68 km/h" in found.doubts[0]
    assert (found.ok, found.scenario) == (False, None)


def test_an_island_with_load_and_no_generator():
    (problem,) = check_scenario("cobweb", {"grid.generators.2.in_service": False}).problems
    assert "100 MW of load is shed at bus 2: its island has too little generation" in problem


def test_many_unserved_pairs_are_summed_up_and_all_kept():
    links = [{"from": n, "to": 0, "time": 1, "slope": 1} for n in range(1, 31)]
    trips = [{"origin": 0, "destination": n, "vehicles": n} for n in range(1, 31)]
    found = check_scenario(SMALL, {"roads.links": links, "demand.trips": trips})
    assert "30 vehicles from 0 to 30" in found.problems[0]
    assert "20 more pairs with 210 vehicles" in found.problems[10]
    assert found.unserved["row"].tolist() == list(range(30, 0, -1))


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({"roads.length_unit": "foot"}, "median speed on an empty road is 0.0"),
        ({"roads.time_unit": "second"}, "Check roads.time_unit"),
        ({"roads.links.*.slope": 0}, "roads never congest"),
        ({"roads.links.*.capacity": 100}, "20 times the capacity"),
        ({"fleets.ev.battery_kwh": 40_000}, "battery_kwh is 40,000"),
        ({"fleets.ev.kwh_per_mile": 25}, "Give it in kWh a km"),
        ({"fleets.ev.value_of_time": 0.25}, "Give it in $ an hour"),
        ({"charging.initial_price": 0.35}, "rows 1, 2: initial_price is 0.35"),
        ({"charging.stations.2.kw": 60_000}, "row 2: kw is 60,000"),
        ({"charging.stations.1.options_kwh": [20_000]}, "larger than the batteries"),
        ({"fleets": None}, "no fleet is electric"),
        ({"grid.load_scale": 1000}, "If loads are in kW"),
        ({"grid.generators.*.max_mw": 110}, "need at least 80 MW, and the generators have 20 MW"),
    ],
)
def test_implausible_units(overrides, expected):
    assert expected in "\n".join(check_scenario("cobweb", overrides).doubts)


def test_a_file_that_cannot_be_read_is_a_problem_and_not_an_error(tmp_path):
    assert "there is no such file" in check_scenario(tmp_path / "absent.toml").problems[0]


@pytest.mark.parametrize(
    ("name", "overrides", "expected"),
    [
        ("valley", {"day.profiles.load": [90] * 24}, "the series 'load' reaches 90"),
        ("valley", {"grid.generators.1.max_mw": 130}, "need at least 8.75 MW on average"),
        (
            "two-routes",
            {"demand.trips.1.max_cost": 15},
            "5,000 trips cost more than their max_cost",
        ),
        ("cobweb", {"charging.stations.*.owner": "Amber"}, "one firm owns every station"),
        ("cobweb", {"charging.stations.1.owner": "A", "charging.max_markup": 0.2}, "in $/MWh"),
    ],
)
def test_doubts_about_days_demand_and_owners(name, overrides, expected):
    assert expected in "\n".join(check_scenario(name, overrides).doubts)


def test_a_days_base_load_is_checked_in_each_period():
    assert check_scenario("valley", {"grid.generators.1.max_mw": 160}).ok
    (problem,) = check_scenario("valley", {"grid.generators.1.max_mw": 159}).problems
    assert "1 MW of load is shed at bus 1" in problem


def test_a_pair_with_several_hours_is_named_once_when_its_stay_is_too_short():
    pair = {"origin": "Home", "destination": "Work", "vehicles": 5}
    keys = {"day": {"periods": 12}, "grid.load_profile": None}
    found = check_scenario(
        "valley", keys | {"demand.trips": [pair | {"hour": h} for h in (1, 2, 7)]}
    )
    (problem,) = found.problems
    assert "10 vehicles from 'Home' to 'Work'" in problem
    assert "lower final_kwh" in problem


def test_lengths_are_held_against_the_map():
    nodes = [{"node": n, "x": -100 + n / 97, "y": 40.123} for n in (1, 2, 3)]
    assert (
        "times as long as the straight line"
        in check_scenario(SMALL, {"roads.nodes": nodes}).doubts[0]
    )
    assert not check_scenario(SMALL, {"roads.nodes": nodes, "roads.links.*.length": 1}).doubts
