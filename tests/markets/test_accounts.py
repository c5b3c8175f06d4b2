"""Every dollar that is paid is received, and the parties' gains add up to society's."""

import copy
import tomllib
from importlib.resources import files

import pytest

from gridroad.environment import load_scenario
from gridroad.markets import gains
from gridroad.markets.welfare import drivers_cost, surpluses
from tests.worlds import played

DRAWN = {"lognormal": {"mean": 12, "sd": 4}}
EVERY_EPOCH = {"normal": {"mean": 1, "sd": 0.05}, "per": "epoch"}


def owned(name, max_cost=None, **changes):
    """A bundled scenario in which each station but a third is a firm's."""
    document = tomllib.loads((files("gridroad.environment") / f"scenarios/{name}.toml").read_text())
    for station, owner in zip(document["charging"]["stations"], "AB", strict=False):
        station["owner"] = owner
    for trip in document["demand"]["trips"] if max_cost else ():
        trip["max_cost"] = max_cost
    overrides = {key.replace("__", "."): copy.deepcopy(value) for key, value in changes.items()}
    return load_scenario(document, overrides=overrides)


WORLDS = {
    "a day with carbon and storage": lambda: owned(
        "commute", 60, demand__scale=0.05, fleets__ev__value_of_time=DRAWN
    ),
    "a feeder": lambda: owned("feeder", 80, fleets__ev__leftover_value=90),
    "a day on a feeder": lambda: owned(
        "feeder",
        80,
        day={"periods": 3, "profiles": {"wish": [1, 3, 1]}},
        demand__profile="wish",
        demand__scale=2,
        fleets__ev__early_cost=0.05,
        grid__storage=[{"bus": 5, "mw": 0.2, "mwh": 0.4, "efficiency": 0.9}],
    ),
    "lost load": lambda: owned("duopoly", grid__buses=[{"bus": 1, "load_mw": 380}]),
    "reserves": lambda: owned("cobweb", demand__scale=0.2, uncertainty__base_load=EVERY_EPOCH),
}
PRICING = {"a feeder": "collaborative", "reserves": "trial-and-error"}
SHOWS = {
    "a day with carbon and storage": ["carbon_cost", "forgone_value"],
    "a feeder": ["losses_mwh", "congestion_rent", "battery_cost"],
    "a day on a feeder": ["losses_mwh", "schedule_cost"],
    "lost load": ["lost_load_cost"],
    "reserves": ["reserve_cost"],
}


@pytest.fixture(scope="module", params=WORLDS)
def pair(request):
    """The tables of one world with one fixed markup, and with tolls and competing firms."""
    scenario = WORLDS[request.param]()
    pricing = PRICING.get(request.param, "greedy")
    before = played(scenario, 4, owners={"A": "fixed:markups=90", "B": "at-cost"}).tables()
    after = played(scenario, 4, pricing=pricing, tolls="adaptive", owners="learning").tables()
    for figure in ("owner_profit", *SHOWS[request.param]):
        assert after["epochs"][figure].abs().max() > 0, f"the case should have some {figure}"
    return before, after


def summed(table, values):
    return values.groupby(table["epoch"]).sum().to_numpy()


def test_payments_equal_receipts(pair):
    for tables in pair:
        epochs, links, stations = (tables[name] for name in ("epochs", "links", "stations"))
        # Drivers add up what they paid plan by plan. Those who are paid count at their own doors.
        tolls = summed(links, links["flow"] * links["toll"])
        tolls = tolls + summed(stations, stations["stops"] * stations["fee"])
        profit = summed(stations, stations["markup"] * stations["energy_mwh"])
        assert epochs["tolls_paid"].to_numpy() == pytest.approx(tolls)
        assert epochs["owner_profit"].to_numpy() == pytest.approx(profit)
        assert summed(tables["owners"], tables["owners"]["profit"]) == pytest.approx(profit)
        paid = epochs[["bills", "tolls_paid", "base_load_payments"]].sum(axis=1)
        grid = epochs[["generator_revenue", "congestion_rent", "reserve_cost", "ipso_margin"]]
        assert paid.to_numpy() == pytest.approx(tolls + profit + grid.sum(axis=1), rel=1e-7)


def test_the_change_in_cost_is_minus_the_sum_of_the_gains(pair):
    before, after = (tables["epochs"] for tables in pair)
    gained, slack = gains(before, after), 1e-7 * before["total_cost"].max()
    change = after["social_cost"] + after["reserve_cost"] - before["social_cost"]
    assert change.abs().max() > 1000 * slack
    assert sum(gained.values()).to_numpy() == pytest.approx(-change, abs=slack)
    assert sum(surpluses(after.iloc[-1]).values()) == pytest.approx(-after["total_cost"].iloc[-1])

    was, now = (tables["groups"] for tables in pair)
    by_group = drivers_cost(was) - drivers_cost(now)
    assert summed(now, by_group) == pytest.approx(gained["drivers"].to_numpy(), abs=slack)
    if now["consumer_surplus"].notna().all():
        surplus = now["consumer_surplus"] - was["consumer_surplus"]
        assert by_group.to_numpy() == pytest.approx(surplus, abs=slack)


def test_who_gains_from_competition_on_the_duopoly():
    before, after = (
        played(load_scenario("duopoly"), 2, pricing="greedy", owners=owners).tables()["epochs"]
        for owners in ("at-cost", "fixed:markups=[120,80]")
    )
    gained = gains(before.iloc[-1], after.iloc[-1])
    # Markups of $4,160 pass to the owners, and drivers save $160 of time.
    expected = dict.fromkeys(gained, 0) | {"drivers": -4000, "station owners": 4160}
    assert gained == pytest.approx(expected, abs=3)
