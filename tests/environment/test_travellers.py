import numpy as np
import pytest
from scipy import stats

from gridroad.environment.travellers import draw_drivers, driver_classes, whole_vehicles
from tests.worlds import CARS, ev, link, world

VARIED = ev(20, {"uniform": [5, 20]}, share=0.3, value_of_time={"lognormal": {"mean": 15, "sd": 6}})


def mixed(vehicles):
    trips = {("A", "B"): vehicles, ("B", "A"): vehicles + 0.5}
    fleets = {"ev": VARIED, "petrol": CARS | {"share": 0.7}}
    return world([link("A", "B", 1, 1), link("B", "A", 1, 1)], trips, fleets=fleets)


def test_rounding_keeps_the_total_and_has_no_bias():
    vehicles, rng = np.array([0.1, 2.5, 0.9, 7.0, 0.25, 3.25]), np.random.default_rng(0)
    draws = np.array([whole_vehicles(vehicles, rng) for _ in range(4000)])
    assert (draws.sum(axis=1) == 14).all()
    assert (np.abs(draws - vehicles) < 1).all()
    assert draws.mean(axis=0) == pytest.approx(vehicles, abs=0.03)


def test_drivers_follow_their_fleets_shares_and_distributions():
    drivers = draw_drivers(mixed(10_000), np.random.default_rng(1))
    electric = drivers[drivers["fleet"] == 0]
    assert len(drivers) in (20_000, 20_001) and len(electric) in (6000, 6001)
    value_of_time, kwh = 60 / electric["minutes_per_dollar"], electric["initial_wh"] / 1000
    assert (value_of_time.mean(), value_of_time.std()) == pytest.approx((15, 6), abs=0.25)
    assert stats.kstest(kwh, stats.uniform(5, 15).cdf).pvalue > 0.01
    assert abs(np.corrcoef(value_of_time, kwh)[0, 1]) < 0.04
    assert not drivers["battery_wh"][drivers["fleet"] == 1].any()


def test_the_analytical_types_keep_totals_and_means():
    classes, vehicles = driver_classes(mixed(100))
    electric = classes["fleet"] == 0
    assert (vehicles.sum(), vehicles[electric].sum()) == pytest.approx((200.5, 60.15))
    value_of_time, kwh = 60 / classes["minutes_per_dollar"], classes["initial_wh"] / 1000
    means = [
        np.average(each[electric], weights=vehicles[electric]) for each in (value_of_time, kwh)
    ]
    assert means == pytest.approx([15, 12.5], rel=1e-3)
    assert abs(np.corrcoef(value_of_time[electric], kwh[electric])[0, 1]) < 0.05
