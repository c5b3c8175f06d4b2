import copy
import json
from dataclasses import replace

import numpy as np
import pytest

from gridroad.environment import ScenarioError, load_scenario, read_matpower
from gridroad.environment.day import Day
from gridroad.markets import dispatch
from gridroad.markets.power.settlement import Operation, settle
from gridroad.markets.power.supply import Supply
from tests.markets.power.feeders import (
    injections,
    make_feeder,
    physical_error,
    power_flow,
    random_feeder,
)
from tests.markets.power.grids import line, store, unit, with_units

KINDS = ("plain", "heavy", "solar", "must-run", "negative")


def two_buses(load=0.0, units=(), **options):
    """A resistor of 0.1 per unit, across which bus 2 stands at v if it draws 100 v (1 - v) MW."""
    source = unit(1, 20, low=-99, high=99)
    return make_feeder([0, load], [source, *units], [line(1, 2, reactance=0)], 0.1, **options)


def total_cost(cleared):
    return cleared.cost + cleared.penalty_cost


def check_random_feeder(kind, seed, size):
    """Return whether the cost has no corner nearby, at which a price lies between two slopes."""
    rng = np.random.default_rng(seed)
    grid = random_feeder(rng, kind, size)
    bus = int(rng.integers(1, size + 1))
    # A little load keeps the bus off the corner at which there is nothing more to shed.
    less, cleared, more = (dispatch(grid, {bus: 0.02 + step}) for step in (-1e-4, 0, 1e-4))
    assert cleared.converged and cleared.relaxation_gap < 1e-7
    assert physical_error(grid, cleared) < 1e-6
    slopes = np.diff([total_cost(each) for each in (less, cleared, more)]) / 1e-4
    price = pytest.approx(cleared.prices[bus], rel=1e-3, abs=0.005)
    assert np.clip(cleared.prices[bus], slopes.min(), slopes.max()) == price
    return slopes.mean() == price


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_random_feeders_obey_a_separate_power_flow_and_price_at_the_margin(kind, seed):
    assert check_random_feeder(kind, seed, 12)


@pytest.mark.validation
@pytest.mark.parametrize("kind", KINDS)
def test_many_more_random_feeders(kind):
    assert sum(check_random_feeder(kind, seed, 5 + seed % 40) for seed in range(100, 200)) >= 99


def test_case33bw_matches_its_reference(shared):
    reference = json.loads((shared / "data/more-grids/reference-ac.json").read_text())["case33bw"]
    cleared = dispatch(read_matpower(shared / "data/grids/case33bw.m", model="ac-radial"))
    assert cleared.converged and not cleared.warnings
    assert cleared.voltages.tolist() == pytest.approx(reference["voltages"], abs=1e-6)
    assert cleared.prices.tolist() == pytest.approx(reference["prices"], abs=2e-4)
    assert cleared.losses_mw == pytest.approx(reference["losses_mw"], abs=1e-6)
    assert cleared.cost == pytest.approx(reference["cost"], abs=1e-5)
    assert "0.9131 to 1.0000 per unit" in repr(cleared)


def test_a_resistor_has_its_closed_form():
    cleared = dispatch(two_buses(100 * 0.95 * 0.05))
    assert cleared.voltages.tolist() == pytest.approx([1, 0.95])
    assert cleared.losses_mw == pytest.approx(0.25)
    assert cleared.price_parts.loc[2].tolist() == pytest.approx([20, 20 / 0.9 - 20, 0, 0])


def test_load_shed_for_voltage_names_the_bus_and_the_limit():
    cleared = dispatch(two_buses(12))
    assert cleared.warnings == (
        "3 MW of load is shed at bus 2: "
        "the voltage at bus 2 is at its lower limit of 0.9 per unit.",
    )
    assert cleared.price_parts.loc[2].tolist() == pytest.approx([20, 5, 4975, 0])


def test_base_load_is_shed_with_its_reactive_power_before_charging_is():
    grid = make_feeder([0, 4], [unit(1, 20)], [line(1, 2, reactance=0.1)], 0.1, mvar=0.75)
    cleared = dispatch(grid, {2: 4})
    assert 0 < cleared.shed_mw[2] == pytest.approx(cleared.base_shed_mw[2])
    assert physical_error(grid, cleared) < 1e-9
    # The last MWh of base load would cost more than it is worth, though one of charging does not.
    assert cleared.prices[2] < 5000
    supply = Supply(grid, [2], 1.0)
    figures = settle(supply, Operation(supply.clear([4.0])), np.array([4.0]), bills=0.0).figures
    assert figures["ipso_margin"] == pytest.approx(-4 * cleared.prices[2])


def test_a_limit_bounds_apparent_power():
    lines = [line(2, 1, limit=5, reactance=0)]
    cleared = dispatch(make_feeder([0, 6], [unit(1, 20), unit(2, 70)], lines, 0.0, mvar=0.5))
    assert cleared.line_flows.tolist() == pytest.approx([-4])
    assert cleared.binding_lines == ("2-1",)
    assert cleared.congestion_prices.tolist() == pytest.approx([50 * 5 / 4])
    assert cleared.price_parts.loc[2].tolist() == pytest.approx([20, 0, 0, 50], abs=1e-7)


def test_sun_is_curtailed_at_the_upper_voltage_and_not_burnt():
    lines = [line(1, 2, reactance=0.3), line(2, 3, reactance=0.3)]
    units = [unit(1, 20, low=-99), unit(3, high=2)]
    grid = make_feeder([0, 0, 0], units, lines, 0.2, band=(0.9, 1.03))
    cleared = dispatch(grid)
    low, high = 0.0, 2.0
    for _ in range(50):
        mw = (low + high) / 2
        is_high = abs(power_flow(grid, np.array([0, 0, mw + 0j]))[0][2]) > 1.03
        low, high = (low, mw) if is_high else (mw, high)
    assert cleared.generation[2] == pytest.approx(low)
    assert cleared.converged and "only known to be a local optimum" in cleared.doubts[0]


def test_a_sunny_day_with_a_store_is_physical_although_the_relaxation_is_not(shared):
    overrides = {
        "day": {"periods": 24, "profiles": "../data/days/july-weekday.csv"},
        "demand.profile": "trips",
        "grid.load_profile": "load",
        "grid.storage": [{"bus": 18, "mw": 0.3, "mwh": 1, "efficiency": 0.85}],
        "grid.more_generators": [{"bus": 15, "max_mw": 8, "profile": "sun"}],
    }
    scenario = load_scenario(shared / "scenarios/sioux-falls-feeder.toml", overrides=overrides)
    cleared = dispatch(scenario.grid, day=scenario.day)
    assert cleared.converged and "local optimum" in cleared.doubts[0]
    assert cleared.relaxation_gap < 1e-7 and cleared.voltages.max() == pytest.approx(1.1)
    assert cleared.cost < dispatch(replace(scenario.grid, storage=None), day=scenario.day).cost - 10


def test_a_dispatch_that_is_not_physical_says_so():
    grid = make_feeder([0, 0], [unit(1, 20)], [line(1, 2, reactance=0.3)], 0.1, band=(0.9, 1.02))
    cleared = dispatch(replace(grid, shunt_mvar=np.array([0, 1.0])))
    assert not cleared.converged and cleared.relaxation_gap > 0.01
    assert "not physical" in cleared.doubts[0]
    assert "bus 2 is at its upper limit of 1.02" in cleared.doubts[0]


@pytest.mark.parametrize("seed", range(4))
def test_the_parts_of_a_price_are_the_power_flows_sensitivities(seed):
    rng = np.random.default_rng(seed)
    grid = random_feeder(rng, "heavy")
    grid = with_units(grid, max_mw=[50, 9, 9], linear=[30, 200, 300])
    cleared = dispatch(grid)
    power, parts = injections(grid, cleared), cleared.price_parts
    assert parts.sum(axis=1).tolist() == pytest.approx(cleared.prices.tolist())
    assert (parts.voltage + parts.congestion).max() > 10
    for bus in np.flatnonzero(cleared.prices < 5000)[1:]:
        step = 1e-5 * (np.arange(12) == bus)
        up, down = power_flow(grid, power - step), power_flow(grid, power + step)
        supplied = (up[2] - down[2]).real / 2e-5
        loading = (np.abs(up[1]).max(axis=0) - np.abs(down[1]).max(axis=0)) / 2e-5
        assert parts.losses.iloc[bus] == pytest.approx(cleared.prices[1] * (supplied - 1), abs=1e-4)
        congestion = cleared.congestion_prices @ loading
        assert parts.congestion.iloc[bus] == pytest.approx(congestion, rel=1e-4, abs=1e-4)


def test_each_feeder_has_its_own_source_and_one_without_is_dead():
    lines = [line(1, 2), line(2, 3, on=False), line(3, 4), line(4, 5, on=False), line(5, 6)]
    grid = make_feeder([0, 1, 0, 1, 0, 1], [unit(1, 20), unit(3, 40)], lines, 0.05, mvar=0.3)
    cleared = dispatch(replace(grid, shunt_mvar=np.array([0, 0, 0, 0, 0.2, 0])))
    assert cleared.price_parts.energy.tolist() == pytest.approx([20, 20, 40, 40, 5000, 5000])
    assert cleared.voltages[[3, 5, 6]].tolist() == pytest.approx([1.1, 0, 0])
    assert cleared.warnings == (
        "1 MW of load is shed at bus 6: its island has too little generation.",
    )


def test_an_empty_feeder_has_the_price_of_its_first_megawatt():
    grid = make_feeder([0, 0], [unit(1, 20)], [line(1, 2)], 0.1)
    assert dispatch(grid).prices.tolist() == pytest.approx([20, 20], abs=1e-3)


def test_what_cannot_be_a_feeder_is_refused():
    with pytest.raises(ScenarioError, match=r"bus 2, 1.04 to 1.1 per unit, is impossible.* at 1\."):
        dispatch(two_buses(1, band=(1.04, 1.1)))
    with pytest.raises(ScenarioError, match="form a loop"):
        dispatch(make_feeder([0, 1], [unit(1)], [line(1, 2), line(2, 1)], 0.1))
    with pytest.raises(ScenarioError, match="needs its lines' resistance"):
        dispatch(replace(two_buses(), lines=replace(two_buses().lines, resistance=None)))


@pytest.mark.parametrize("kind", KINDS)
def test_a_warm_start_never_changes_the_answer(kind):
    rng = np.random.default_rng(7)
    grid = random_feeder(rng, kind)
    supply = Supply(grid, [5, 11], epoch_hours=2.0)
    for load in rng.uniform(0, 2, (5, 2)):
        cold = dispatch(grid, {5: load[0] / 2, 11: load[1] / 2})
        supply = copy.deepcopy(supply)
        cost, prices = supply.evaluate(load)
        assert cost == pytest.approx(2 * total_cost(cold), rel=1e-7)
        assert prices == pytest.approx(cold.prices[[5, 11]].to_numpy(), rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_day_on_a_feeder_is_physical_in_each_period_and_its_accounts_balance(seed):
    rng = np.random.default_rng(seed)
    shares = np.array([0.5, 1.0, 0.8, 2.0])
    day = Day(4, 360, profiles={"load": shares, "sun": np.array([0, 0.7, 1, 0])})
    grid = with_units(
        random_feeder(rng, "solar"),
        profile=[None, None, "sun"],
        ramp_mw_per_hour=[np.inf, 0.02, np.inf],
    )
    grid = replace(grid, load_profile="load", storage=store(9, 0.5, 4, 0.85))
    supply, load = Supply(grid, [5, 11], 6.0, day), rng.uniform(0, 3, 8)
    cleared = supply.clear(load)
    assert cleared.converged and cleared.storage_mw.abs().max() > 0.01

    cost, prices = supply.evaluate(load)
    rises = [supply.evaluate(load + 1e-5 * step)[0] - cost for step in np.eye(8)]
    assert np.array(rises) / 1e-5 == pytest.approx(prices, rel=1e-3, abs=0.01)
    target, asked, _ = supply.balance(load, prices + 5, 20.0)
    assert asked == pytest.approx(prices + 5 + 20 * (load - target))

    for hour, share in zip(day.hours, shares, strict=True):
        names = (
            "generation",
            "generation_mvar",
            "base_shed_mw",
            "shed_mw",
            "surplus_mw",
            "load_mw",
        )
        then = replace(cleared, **{name: getattr(cleared, name)[:, hour] for name in names})
        scaled = replace(grid, load_mw=share * grid.load_mw, load_mvar=share * grid.load_mvar)
        power = injections(scaled, then)
        power[8] += cleared.storage_mw[1, hour]
        voltages = np.abs(power_flow(grid, power)[0])
        assert voltages == pytest.approx(cleared.voltages[:, hour].to_numpy(), abs=1e-8)

    settlement = settle(supply, Operation(cleared), load, bills=99.0)
    figures, sums = settlement.figures, settlement.tables["buses"].sum()
    received = ("generator_revenue", "congestion_rent", "ipso_margin")
    assert 99 + figures["base_load_payments"] == pytest.approx(sum(map(figures.get, received)))
    assert sums.generation_mwh + sums.storage_mwh == pytest.approx(
        sums.base_mwh + sums.charging_mwh - sums.shed_mwh + figures["losses_mwh"]
    )
