"""A search that is too hard ends by itself, and Ctrl-C ends it sooner."""

import signal
from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import ScenarioError, plan_trip
from tests.benchmarks.cases import chicago
from tests.worlds import link, played, world


def subset_sum(stops):
    """A long road on which like stations sell odd amounts, so that hardly two plans tie."""
    amounts = np.random.default_rng(0).uniform(1, 9, (stops, 6))
    stations = [{"node": node, "options_kwh": row.tolist()} for node, row in enumerate(amounts)]
    fleet = {"value_of_time": 15, "battery_kwh": 100, "initial_kwh": 5, "kwh_per_km": 0.2}
    links = [link(node, node + 1, 10, 20) for node in range(stops)]
    return world(links, {(0, stops): 1}, fleet, stations)


def test_a_short_road_of_odd_amounts_is_solved_to_the_last_wh():
    assert plan_trip(subset_sum(6), 0, 6).bought_kwh == pytest.approx(6 * 4 - 5, abs=0.003)


@pytest.mark.validation
def test_a_long_one_is_refused_at_the_limit_on_labels():
    with pytest.raises(ScenarioError, match=r"limit of .* labels"):
        plan_trip(subset_sum(30), 0, 30)


def test_a_signal_is_heard_inside_a_search():
    def interrupt(*_):
        raise TimeoutError

    plan_trip(subset_sum(2), 0, 2)  # Compile first.
    scenario, before = subset_sum(30), signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.2)
    try:
        with pytest.raises(TimeoutError) as raised:
            plan_trip(scenario, 0, 30)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert "_solve" in [entry.name for entry in raised.traceback]


@pytest.mark.parametrize("value_of_time", [17, 20])
def test_a_city_plans_at_the_price_floor_where_charging_pays(shared, value_of_time):
    # At 150 kW, -150 $/MWh earns $22.50 an hour. Below $16.88, circling a connector pays too.
    scenario = chicago(shared / "data", value_of_time, scale=0.001)
    epochs = {}
    for price in (50.0, -150.0):
        stations = tuple(replace(each, initial_price=price) for each in scenario.stations)
        model = played(replace(scenario, stations=stations), 1, pricing="fixed")
        epochs[price] = model.tables()["epochs"].iloc[0]
    assert epochs[-150]["unserved"] == epochs[50]["unserved"]
    assert epochs[-150]["energy_mwh"] > 2 * epochs[50]["energy_mwh"]
