"""Plots of days, feeders, elastic demand and owners, against values worked out by hand."""

import numpy as np
import pytest

from gridroad.environment import ScenarioError, load_scenario, plan_trip
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs import plots, simulate
from gridroad.runs.plots.layout import bus_positions
from gridroad.runs.plots.money import accounts, group_costs, mean_figures, payments
from gridroad.runs.plots.style import new_figure
from tests.runs.plots.figures import drawn_texts


def new_axes():
    return new_figure(6, 3.5).add_subplot()


def run(name, overrides=None, **options):
    scenario = load_scenario(name, overrides=overrides)
    return simulate(scenario, progress=False, **{"epochs": 1} | options)


def steps(ax):
    """Return each band's or line's values by the hour of the clock."""
    drawn = (patch.get_data() for patch in ax.patches)
    return [dict(zip(each.edges % 24, each.values, strict=False)) for each in drawn]


@pytest.fixture(scope="module")
def timers():
    tariff = "time-of-use:hours=[7,23],prices=[90,30]"
    return run("valley", {"fleets.ev.charge_timing": "timer"}, pricing=tariff)


@pytest.fixture(scope="module")
def commute():
    return run("commute", {"demand.scale": 0.1}, tolls="planned")


def test_charging_is_stacked_on_the_base_load_with_the_optimum_dashed(timers):
    optimum = solve_equilibrium(timers.scenario, "social")
    ax = plots.plot_day_load(timers.scenario, timers, equilibrium=optimum, ax=new_axes())
    base, top, theory = steps(ax)
    assert [base[23], top[23], top[2], top[18]] == pytest.approx([108.8, 178.8, 88.8, 160])
    assert theory[0] == pytest.approx(theory[4]) == pytest.approx((47.213 - 10) / 0.3, abs=0.01)


def test_posted_prices_stand_beside_those_of_the_dispatch(timers):
    posted, cleared, _ = steps(plots.plot_day_prices(timers.scenario, timers, ax=new_axes()))
    assert [posted[22], posted[23], cleared[23]] == pytest.approx([90, 30, 10 + 0.3 * 178.8])


def test_generation_meets_the_load_and_the_stores(commute):
    *_, supplied, could, load = steps(
        plots.plot_generation(commute.scenario, commute, ax=new_axes())
    )
    filling = -commute.buses.groupby("hour")["storage_mwh"].sum().clip(upper=0)
    assert [supplied[h] - load[h] for h in range(24)] == pytest.approx(list(filling), abs=1e-4)
    assert sum(could.values()) - sum(supplied.values()) == pytest.approx(
        commute.epochs["curtailed_mwh"].iloc[0], abs=0.02
    )


def test_arrivals_are_by_period_and_flows_by_the_hour():
    bottleneck = load_scenario("bottleneck")
    solved = solve_equilibrium(bottleneck, "user")
    arrived = steps(plots.plot_arrivals(bottleneck, solved, ax=new_axes()))[0]
    [flow] = steps(plots.plot_day_traffic(bottleneck, solved, ax=new_axes()))
    assert sum(arrived.values()) == pytest.approx(24_000)
    assert max(flow.values()) == pytest.approx(12 * max(arrived.values()))


def test_a_map_draws_the_hour_asked_for_or_the_busiest(commute):
    def words(**options):
        ax = plots.plot_roads(commute.scenario, commute, ax=new_axes(), **options)
        return [text.split("\n")[0] for text, _ in drawn_texts(ax.figure)]

    flow = commute.links.query("hour == 7 and `from` == 'Junction'")["flow"].item()
    assert {"Roads at 07:00 in epoch 1", f"{flow:,.0f}"} <= set(words(hour=7.5))
    assert "Roads at 08:00 in epoch 1" in words()


def test_a_drivers_day_charges_in_the_cheapest_hours_before_the_trip():
    valley = load_scenario("valley")
    prices = np.where(np.isin(np.arange(24), [23, 2, 3]), 10, 90)
    trip = plan_trip(valley, "Home", "Work", prices=[prices])
    _, driving, *charging = plots.plot_battery(trip, scenario=valley, ax=new_axes()).lines
    assert driving.get_xydata().tolist() == [[7, 31], [7.5, 26]]
    assert [list(line.get_xdata()) for line in charging] == [[-1, 0], [2, 3], [3, 4]]


def test_a_days_route_and_extended_graph_are_those_of_its_links(commute):
    trip = plan_trip(commute.scenario, "West", "City", hour=8)
    route = plots.plot_route(commute.scenario, trip, ax=new_axes()).collections[1]
    assert len(route.get_segments()) == len(trip.route) - 1
    graph = plots.plot_extended_graph(commute.scenario, trip, ax=new_axes())
    assert len(graph.collections[1].get_segments()) == 5 + 3 * (1 + 3 + 1)


def test_a_feeders_voltages_and_price_parts_are_those_of_its_dispatch():
    results = run("feeder")
    scenario, buses = results.scenario, results.buses
    cleared = dispatch(scenario.grid, buses["charging_mwh"].to_numpy() / scenario.epoch_hours)
    for outcome in (results, cleared):
        points = plots.plot_voltages(scenario, outcome, ax=new_axes()).collections[1].get_offsets()
        assert list(points[:, 1]) == pytest.approx(list(buses["voltage"]))
        assert list(points[:, 0]) == list(bus_positions(scenario.grid)[:, 0])
        sums = [
            t.get_text() for t in plots.plot_price_parts(scenario, outcome, ax=new_axes()).texts
        ]
        prices = sorted(buses.set_index("bus")["price"][[s.bus for s in scenario.stations]])
        assert [words.split("\n")[0] for words in sums] == [f"\\${price:,.2f}" for price in prices]


def test_price_parts_name_a_posted_price_that_the_dispatch_does_not_give():
    results = run("feeder", pricing="fixed:prices=99")
    bars = plots.plot_price_parts(results.scenario, results, ax=new_axes())
    assert [note.get_text().split("\n")[1] for note in bars.texts] == ["posted \\$99.00"] * 2


def test_tolls_take_from_drivers_less_than_they_bring_in():
    # Demand is 50 - 0.01 N, so the surplus of 1,500 trips is $11,250, and that of 1,000 $5,000.
    free, tolled = (run("two-routes", tolls=tolls, rounds=30) for tolls in ("none", "planned"))
    bars = plots.plot_welfare(tolled, free, ax=new_axes()).patches
    assert [bar.get_width() for bar in bars] == pytest.approx([-6250, 10_000, 3750], abs=25)
    assert group_costs(tolled)["tolls"].item() == pytest.approx(10)


def test_markups_and_profits_are_drawn_beside_nashs_and_the_money_adds_up(commute):
    firms = run("duopoly", owners="fixed:markups=[100,100]", epochs=2)
    nash = solve_equilibrium(firms.scenario, "nash")
    for plot, values in (
        (plots.plot_markups, [100, 120, 100, 80]),
        (plots.plot_profits, [3200, 2880, 800, 1280]),
    ):
        drawn = [line.get_ydata()[-1] for line in plot(firms, nash, ax=new_axes()).lines]
        assert drawn == pytest.approx(values, rel=0.005)
    for results in (firms, commute):
        paid, received = payments(results).groupby("side")["dollars"].sum()
        means = mean_figures(results)
        assert paid == pytest.approx(received)
        assert accounts(means).sum() == pytest.approx(-means["total_cost"])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda r: plots.plot_day_load(load_scenario("pigou"), r), "no hours"),
        (lambda r: plots.plot_voltages(r.scenario, r), "Only a feeder"),
        (lambda r: plots.plot_markups(r), "no firms"),
        (lambda r: plots.plot_grid(r.scenario, r, hour=30, ax=new_axes()), "no hour 30"),
        (lambda r: plots.plot_day_traffic(r.scenario, r, quantity="speed"), "quantity"),
    ],
)
def test_what_a_scenario_lacks_is_refused_with_the_cause(draw, message, timers):
    with pytest.raises(ScenarioError, match=message):
        draw(timers)
