"""One driver's itinerary, worked by hand."""

import pytest

from gridroad.environment import ScenarioError, load_scenario, plan_trip
from gridroad.environment.routing.reach import unserved_trips
from tests.worlds import ev, link, world

CORRIDOR = [link("A", "S", 10, 5), link("S", "B", 30, 15)]
SHOP = {"node": "S", "options_kwh": [5, 10, 12, 30], "initial_price": 500, "wait_minutes": 2}


def corridor(**fleet):
    return world(CORRIDOR, {("A", "B"): 1}, ev(60, 9, **fleet), [SHOP | {"fee": 1}])


def test_a_driver_buys_the_least_that_covers_the_trip():
    trip = plan_trip(corridor(), "A", "B")
    assert trip.route == ["A", "S", "B"]
    assert trip.steps["kind"].tolist() == ["road", "entrance", "charge", "road"]
    assert trip.steps["battery_kwh"].tolist() == [4, 4, 16, 1]
    assert (trip.bought_kwh, trip.minutes) == (12, 10 + 2 + 12 + 30)
    assert (trip.time_cost, trip.energy_cost, trip.toll_cost) == pytest.approx((54, 6, 1))
    assert trip.cost == pytest.approx(61)


def test_a_reserve_is_kept_where_it_can_be_and_given_up_where_it_cannot():
    assert plan_trip(corridor(reserve_kwh=3), "A", "B").steps["battery_kwh"].min() == 4
    assert plan_trip(corridor(reserve_kwh=3), "A", "B").bought_kwh == 30
    assert plan_trip(corridor(reserve_kwh=5), "A", "B").bought_kwh == 12


@pytest.mark.parametrize(("dollars_per_mwh", "kwh"), [(1400, 12), (1600, 30)])
def test_leftover_charge_is_bought_once_it_is_worth_its_price_and_time(dollars_per_mwh, kwh):
    # A kWh costs $0.50 and a minute, so $1.50.
    assert plan_trip(corridor(leftover_value=dollars_per_mwh), "A", "B").bought_kwh == kwh


def test_keywords_change_the_driver():
    assert plan_trip(corridor(), "A", "B", initial_kwh=20).bought_kwh == 0
    assert plan_trip(corridor(), "A", "B", prices=-2000).bought_kwh == 30


def test_an_unserved_driver_has_a_reason():
    assert plan_trip(corridor(), "A", "B", initial_kwh=4.999).reason == "out of range"
    backwards = plan_trip(corridor(), "B", "A")
    assert (backwards.reason, backwards.route, backwards.cost) == ("no road", [], 0)
    assert "no road" in backwards._repr_html_()


def test_a_pair_without_a_road_is_named_with_its_demand():
    stuck = unserved_trips(world([link(1, 2), link(3, 4)], {(1, 4): 10, (1, 2): 5}))
    assert stuck.to_numpy().tolist() == [["cars", 1, 4, "no road", 10]]


def test_feet_become_kwh():
    roads = {"time_unit": "minute", "length_unit": "foot", "links": [link("A", "B", 1, 5280)]}
    scenario = world([], {("A", "B"): 1}, ev(10, 1, kwh_per_km=0.2), roads=roads)
    assert plan_trip(scenario, "A", "B").steps["kwh"].tolist() == [-0.322]


@pytest.mark.parametrize(
    ("name", "ends"), [("cobweb", ("Home", "Work")), ("bay-area", ("Davis", "San Jose"))]
)
def test_the_bundled_trips_arrive_with_exactly_nothing(name, ends):
    assert plan_trip(load_scenario(name), *ends).steps["battery_kwh"].iloc[-1] == 0


def test_many_short_links_do_not_add_up_rounding():
    chain = [link(node, node + 1, 1, 0.01) for node in range(200)]
    assert plan_trip(world(chain, {(0, 200): 1}, ev(60, 2)), 0, 200).served


def test_an_origin_charger_serves_only_trips_that_start_there_and_takes_no_time():
    home = {"node": "S", "kind": "origin", "options_kwh": [10]}
    scenario = world(CORRIDOR, {("A", "B"): 1}, ev(60, 9), [home])
    assert plan_trip(scenario, "A", "B").reason == "out of range"
    trip = plan_trip(scenario, "S", "B")
    assert (trip.bought_kwh, trip.minutes) == (10, 30)


def test_a_conventional_vehicle_never_stops_however_well_it_is_paid():
    scenario = world(CORRIDOR, {("A", "B"): 1}, stations=[SHOP])
    assert plan_trip(scenario, "A", "B", prices=-9000).steps["kind"].tolist() == ["road", "road"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"fleet": "vans"}, "no fleet 'vans'"),
        ({"initial_kw": 3}, "no number 'initial_kw'"),
        ({"initial_kwh": -1}, "initial_kwh is -1"),
        ({"prices": [1, 2]}, "one for each station"),
        ({"link_flow": [1, float("nan")]}, "nan for link 2"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ScenarioError, match=message):
        plan_trip(corridor(), "A", "B", **arguments)
