"""Random factors and timed outages, as the model meets them."""

import numpy as np
import pytest
from scipy.stats import kstest, uniform

from gridroad.environment import load_scenario
from tests.worlds import by_epoch, ev, link, played, two_roads, world

ROADS = (10, 0.1), (20, 0.1)


def cobweb(**uncertainty):
    return load_scenario("cobweb", {"demand.scale": 0.1, "uncertainty": uncertainty})


def test_a_factor_by_replication_stays_and_follows_its_distribution():
    scenario = two_roads(100, *ROADS, uncertainty={"demand": {"uniform": [0.5, 1.5]}})
    runs = np.array(
        [played(scenario, 2, rng=seed).tables()["epochs"]["drivers"] for seed in range(40)]
    )
    assert (runs[:, 0] == runs[:, 1]).all()
    assert kstest(runs[:, 0], uniform(50, 100).cdf).pvalue > 0.01


def test_demand_by_epoch_meets_each_epochs_optimum():
    demand = {"uniform": [0.5, 1.5], "per": "epoch"}
    model = played(two_roads(1000, *ROADS, uncertainty={"demand": demand}), 30, tolls="planned")
    epochs, flow = model.tables()["epochs"], by_epoch(model, "links", "flow")
    assert kstest(epochs["demand_factor"], uniform(0.5, 1).cdf).pvalue > 0.01
    assert epochs["drivers"].to_numpy() == pytest.approx(1000 * epochs["demand_factor"], abs=4)
    assert (flow.sum(axis=1) == epochs["drivers"]).all()
    # Marginal costs are equal, 10 + 0.2 north = 20 + 0.2 south, when north has 50 more.
    assert flow[:, 0] - flow[:, 1] == pytest.approx(50, abs=1)


def test_base_load_and_generation_are_scaled():
    by_day = {"uniform": [0.9, 1.1], "per": "epoch"}
    model = played(cobweb(base_load=by_day, generation={"uniform": [0.1, 0.2]}), 4)
    epochs = model.tables()["epochs"]
    assert by_epoch(model, "buses", "base_mwh")[:, 0] == pytest.approx(
        100 * epochs["base_load_factor"]
    )
    capacity = 2 * 400 * epochs["generation_factor"]
    shortfall = 200 * epochs["base_load_factor"] + 8 - capacity
    assert epochs["shed_mwh"].to_numpy() == pytest.approx(shortfall)
    assert epochs["base_load_factor"].nunique() == 4


def test_policies_meet_the_same_days():
    scenario = cobweb(demand={"uniform": [0.5, 1.5], "per": "epoch"})
    one, other = (played(scenario, 5, **settings) for settings in ({}, {"replan_share": 0.3}))
    assert (by_epoch(one, "epochs", "drivers") == by_epoch(other, "epochs", "drivers")).all()


@pytest.mark.parametrize(
    "outage",
    [{"kind": "link", "from": "Home", "to": "North"}, {"kind": "station", "node": "North"}],
)
def test_drivers_leave_what_closes_and_come_back(outage):
    scenario = cobweb(outages=[outage | {"first_epoch": 2, "last_epoch": 3}])
    north = by_epoch(played(scenario, 4, tolls="planned"), "stations", "stops")[:, 0]
    assert north.tolist() == [200, 0, 0, 200]
    stubborn = by_epoch(played(scenario, 4, replan_share=0), "stations", "stops")
    assert stubborn[:, 1].tolist() == [200, 400, 400, 400]


def test_drivers_who_are_cut_off_are_unserved_until_the_road_reopens():
    outage = {"kind": "link", "rows": [1, 2], "first_epoch": 2, "last_epoch": 2}
    tables = played(two_roads(10, *ROADS, uncertainty={"outages": [outage]}), 3).tables()
    assert tables["epochs"]["unserved"].tolist() == [0, 10, 0]
    assert tables["unserved"]["reason"].tolist() == ["no road"]


def test_a_reserve_given_up_in_an_outage_is_taken_up_again():
    outage = {"kind": "station", "node": "A", "first_epoch": 2, "last_epoch": 2}
    scenario = world(
        [link("A", "B", 5, 5)],
        {("A", "B"): 4},
        ev(20, 6, reserve_kwh=3),
        [{"node": "A", "options_kwh": [5]}],
        uncertainty={"outages": [outage]},
    )
    model = played(scenario, 3)
    assert by_epoch(model, "stations", "stops").ravel().tolist() == [4, 0, 4]
    assert not by_epoch(model, "epochs", "unserved").any()


def test_a_generator_goes_out_and_comes_back():
    outage = {"kind": "generator", "bus": 1, "first_epoch": 2, "last_epoch": 2}
    shed = by_epoch(played(cobweb(outages=[outage]), 3), "epochs", "shed_mwh")
    assert shed.ravel() == pytest.approx([0, 104, 0])


def test_a_line_goes_out_for_good():
    outages = [{"kind": "line", "from": 6, "to": 7, "first_epoch": 2}]
    scenario = load_scenario("bay-area", {"demand.scale": 0.01, "uncertainty.outages": outages})
    flow = by_epoch(played(scenario, 3), "lines", "flow_mw")[:, 4]
    assert flow[0] > 1 and flow[1:].tolist() == [0, 0]
