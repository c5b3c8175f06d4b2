"""What each lesson computes and prints is what its text works out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.runs.lessons.cells import run

pytestmark = pytest.mark.validation


def says(part, *phrases):
    assert [phrase for phrase in phrases if phrase not in part.printed] == [], part.printed


def test_one_driver():
    lesson, worth, paid, stuck = run(1)
    says(lesson, "By place alone: no plan", "By place and charge: a plan for 7.00 dollars")
    assert lesson.trip.route == ["Home", "Village", "Junction", "Work"]
    assert_allclose([lesson.trip.minutes, lesson.trip.bought_kwh, lesson.trip.cost], [65, 2, 7])
    costs = {6: 7, 7: 5, 8: 5, 9: 4}
    says(worth, *(f"{kwh} kWh, the trip costs {cost}.00" for kwh, cost in costs.items()))
    says(paid, "-499 dollars per MWh, the driver buys 2", "-501 dollars per MWh, the driver buys 4")
    says(stuck, "out of range")


def test_selfish_drivers():
    lesson, worst, news, inertia = run(2)
    says(lesson, "need 60.0 minutes", "they need 45.0", "anarchy is 1.333")
    assert_allclose(lesson.bridge, 1000, atol=1)
    says(worst, f"{36 / 35:.3f}", f"{4 / 3:.3f}", f"{8 / 7:.3f}")
    assert set(news.herd.links.query("to == 'Bridge'")["flow"]) == {0, 1500}
    says(news, "A cycle of period 2")
    assert_allclose(inertia.calm.links.query("to == 'Bridge' and epoch > 10").flow, 1000, atol=130)


def test_braess_and_tolls():
    lesson, hurried, fee, few = run(3)
    says(lesson, "Without the shortcut, a trip takes 65.0", "With the shortcut, a trip takes 80.0")
    says(lesson, "With tolls, a trip takes 64.69")
    links = lesson.tolled.links.query("epoch == 3")
    assert_allclose(links["toll"], [2.25, 0, 0, 2.25, 0], atol=0.005)
    assert_allclose(links["flow"], [2250, 1750, 1750, 2250, 500], atol=3)
    assert_allclose(lesson.each.astype(float), [[6.5, 0], [8, 0], [6.47, 2.53]], atol=0.01)
    says(hurried, "The hurried pay 18.00", "The patient pay 6.75")
    assert_allclose(fee.stations["fee"], [0, 1], atol=0.005)
    assert_allclose(fee.stations["stops"], [500, 500], atol=2)
    says(few, "Open: 60.0", "Closed: 60.0")


def test_locational_prices():
    lesson, line, rent, negative = run(4)
    assert_allclose(lesson.cleared.generation, [90, 60], atol=1e-4)
    assert_allclose(lesson.cleared.prices, [20, 50, 80], atol=1e-4)
    assert_allclose(lesson.results.stations["price"], [50, 80, 80, 80], atol=1e-4)
    says(lesson, "The rent is 7,200")
    says(line, "saves 90.00", "multiplier is 90.00")
    says(
        rent, "99 MW the prices are [20.0, 50.0, 80.0]", "101 MW the prices are [20.0, 20.0, 20.0]"
    )
    says(negative, "-480 dollars")


def test_price_cycles():
    lesson, edge, averaged, busy = run(5)
    north = lesson.going_north(lesson.results)
    assert_allclose(north[[0, 1, 2, 3, 4, -1]], [2000, 2400, 2160, 2304, 2218, 2250], atol=2)
    assert sorted(lesson.going_north(lesson.wild)[-2:]) == [0, 4000]
    assert lesson.cycle.verdict().period == 2
    assert_allclose(lesson.going_north(edge.edge), [2000, 2400] * 3, atol=5)
    assert_allclose(lesson.going_north(averaged.calm)[-1], 4800 / 2.2, atol=2)
    assert busy.blackout.epochs["shed_mwh"].iloc[0] > 1
    says(busy, "Shed at the optimum: 0.0 MWh")


def test_collaboration():
    lesson, step, silence, bay_area = run(6)
    table = [[200, 200, 13.33, 18.67], [208, 211.2, 9.6, 9.6], [213.76, 216.96, 5.76, 5.76]]
    talks = lesson.talk(0.6, rounds=21)
    assert_allclose(talks.loc[[1, 2, 3, 21]], [*table, [222.4, 225.6, 0, 0]], atol=0.01)
    assert lesson.greedy.verdict().kind == "cycle"
    assert_allclose(lesson.agreed.stations.query("node == 'North'")["stops"], 2080, atol=2)
    assert_allclose(lesson.agreed.stations["price"].iloc[-2:], [222.4, 225.6], atol=0.03)
    prices = lesson.trial.stations.pivot(index="epoch", columns="node", values="price")
    assert_allclose(prices.loc[[2, 3, 20]], talks.loc[[2, 3, 21]].iloc[:, :2], atol=0.05)
    says(lesson, "reserves supply 32.0 MWh")
    says(step, *(f"{a} leaves an error of {3.2 * (1 - 5 / 3 * a) ** 10:.2f}" for a in (0.6, 1.1)))
    assert_allclose(step.error, 3.2 * (1 - 5 / 3 * 1.3) ** 10, rtol=0.01)
    assert_allclose(silence.extra.sum(), silence.reserves.sum(), rtol=0.05)
    assert 0 < silence.extra.iloc[-1] < silence.extra.iloc[0]
    says(bay_area, "is 0.0 MWh")


def test_monte_carlo():
    lesson, rows, precision, paired = run(7)
    cost = lesson.cost
    says(lesson, "the cost is 1,500 dollars")
    assert abs(cost["mean"] - 1820) < 3 * 1415 / np.sqrt(100)  # Three standard errors.
    assert_allclose(cost["high"] - cost["mean"], 280, rtol=0.2)
    assert_allclose(rows.false_half_width / (cost["high"] - cost["mean"]), 0.5, atol=0.02)
    assert_allclose(precision.needed, 23_000, rtol=0.35)
    assert paired.alone["high"] > cost["low"]
    assert paired.change["high"] < 0
    assert abs(paired.change["mean"] + 160) < 3 * 26


def test_demand_and_surplus():
    lesson, priced, elastic, fairness = run(8)
    accounts = [[1500, 1000], [35, 30], [0, 10], [11_250, 5000], [0, 10_000], [11_250, 15_000]]
    assert_allclose(lesson.table, accounts, rtol=1e-3)
    assert_allclose(lesson.widened["wide"], [2000, 30, 0, 20_000, 0, 20_000], rtol=1e-3)
    assert_allclose(priced.gain, 7500, rtol=1e-3)
    assert_allclose(elastic.law[["trips", "minutes"]], [[1500, 35], [2750, 33.75]], rtol=1e-3)
    says(fairness, "The rich lose 4.00", "The poor lose 6.00")


def test_second_best_tolls():
    lesson, monopoly, fixed, network = run(9)
    tolls = lesson.tolls
    assert_allclose(lesson.gains, 375 * tolls - 34.375 * tolls**2, atol=0.1)
    says(lesson, "charges 5.45 dollars, and wins 27.3%", "charges 10.00 dollars, and wins 8.3%")
    assert_allclose(lesson.table["tolled road"], [750, 545, 375, 500], atol=2)
    assert_allclose(lesson.table["gain in welfare"], [0, 1023, 312.5, 3750], atol=20)
    says(monopoly, "charges 15.00 dollars and wins 75%")
    says(fixed, "loses 625 dollars")
    says(network, "8.00 dollars wins 47%")
    assert_allclose(network.marginal[5, 7], 16, rtol=0.1)


def test_the_bottleneck():
    lesson, wider, pleasanter, staggered = run(10)
    assert_allclose(lesson.table.loc["both"], [148_398, 87_699, 148_996, 74_498], atol=1)
    longest = lesson.rush.links.query("epoch == 4")["minutes"].max() - 20
    assert_allclose(longest, 58, atol=2)
    for drivers, theory in ((lesson.rush, lesson.free), (lesson.calm, lesson.tolled)):
        assert_allclose(drivers.epochs["social_cost"].iloc[-1], theory.social_cost, rtol=0.005)
    for halved in (wider.wider, staggered.staggered):
        assert 0.5 < halved["both"] / 148_398 < 0.55
    assert_allclose(pleasanter.longest, 78, atol=1)


def test_competing_stations():
    lesson, wide, capped, merger = run(11)
    assert_allclose(lesson.amber[:7], 80 + lesson.rival[:7] / 2, atol=0.1)
    assert_allclose(lesson.blue, 20 + lesson.rival / 2, atol=0.1)
    assert_allclose(lesson.nash.stations[["markup", "stops"]], [[120, 1200], [80, 800]], rtol=1e-3)
    by_hand = [[1600, 0, 45_200], [1200, 4160, 45_040], [1300, 0, 45_020]]
    assert_allclose(lesson.table, by_hand, atol=1)
    assert_allclose(lesson.knowing.stations["markup"].iloc[-2:], [120, 80], atol=1)
    assert_allclose(lesson.learning.stations["markup"].iloc[-2:], [120, 80], rtol=0.15)
    assert_allclose(wide.wide.owners["profit"], [1960, 360], rtol=2e-3)
    assert_allclose(
        capped.capped.stations[["markup", "stops"]], [[100, 1300], [70, 700]], rtol=1e-3
    )
    says(merger, "must travel, markups are [500.0, 500.0] and society loses 160 dollars")
    assert merger.merged.social_cost - merger.apart.social_cost > 160 * 4


def test_when_to_charge():
    lesson, delay, double, later = run(12)
    says(lesson, "47.21 dollars", "hours [2, 3, 4]", "hours [0, 1, 5]")
    assert_allclose(lesson.table["peak (MW)"].iloc[[0, 1, 3]], [225.2, 178.8, 160], atol=0.01)
    assert_allclose(lesson.table.iloc[[0, 1, 3], 1], [4507, 1618, 0], atol=1)
    assert_allclose(delay.loss, 100, atol=15)
    says(double, "53.87 dollars, and the peak 160 MW")
    says(later, "From 1:00, the loss is 962", "2:00, the loss is 929", "3:00, the loss is 1,181")


def test_feeders_and_sites():
    lesson, thicker, blind, second = run(13)
    says(lesson, "voltage is 0.958, 0.087 MW are lost, and the price is 54.55")
    one_price, agreed = lesson.table.to_numpy()
    assert_allclose(one_price, [50, 50, 100, 1.2], atol=0.01)
    assert_allclose([agreed[1] - agreed[0], agreed[2]], [60, 40], atol=1)
    assert agreed[3] < 0.021  # One car's charge.
    says(lesson, "Village saves 45", "Depot saves 80", "The best site is the Depot")
    says(thicker, "saves 113")
    says(blind, "Village seems to save 120", "Depot seems to save 80")
    says(second, "saves 13")
