"""What emerges from the drivers, against closed forms and published values."""

import gc
import weakref

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import CoupledModel, Settings, compare, simulate
from tests.worlds import assert_same_tables, by_epoch, ev, link, played, two_roads, world


def test_the_cobweb_spirals_in():
    north = by_epoch(played(load_scenario("cobweb"), 20, pricing="greedy"), "links", "flow")[:, 0]
    assert north[:5] == pytest.approx([2000, 2400, 2160, 2304, 2218], abs=2)
    assert north[-3:] == pytest.approx([2250] * 3, abs=1)


def test_a_steeper_cobweb_never_settles():
    scenario = load_scenario("cobweb", {"grid.generators.*.quadratic": 0.3})
    north = by_epoch(played(scenario, 60, pricing="greedy"), "links", "flow")[:, 0]
    assert np.abs(np.diff(north[1:])).min() > 400
    assert np.abs(np.diff(north[-10:])).min() == 4000


@pytest.mark.parametrize(
    ("name", "selfish_minutes", "best_minutes"), [("pigou", 60, 45), ("braess", 80, 64.6875)]
)
def test_textbook_networks(name, selfish_minutes, best_minutes):
    selfish, best = (
        played(load_scenario(name), 3, tolls=tolls).tables()["epochs"]["mean_trip_minutes"].iloc[-1]
        for tolls in ("none", "planned")
    )
    # Pigou's last driver is indifferent, and is worth 0.06 minutes.
    assert (selfish, best) == pytest.approx((selfish_minutes, best_minutes), abs=0.061)
    assert selfish / best == pytest.approx(selfish_minutes / best_minutes, rel=0.0011)


def test_greedy_prices_cycle_in_the_bay_area():
    results = simulate(
        load_scenario("bay-area"), pricing="greedy", tolls="planned", epochs=12, workers=1, seed=1
    )
    loads, prices = (
        results.stations[column].to_numpy().reshape(12, 5) for column in ("energy_mwh", "price")
    )
    assert prices[2::2] == pytest.approx(57.378, abs=1e-3)
    assert loads[2::2].mean(axis=0) == pytest.approx([67.8, 8.15, 57.0, 20.05, 5.2], abs=0.15)
    assert loads[1::2].mean(axis=0) == pytest.approx([67.8, 15.73, 43.65, 25.26, 5.76], abs=0.05)
    assert prices[1::2, 2] == pytest.approx(65, abs=0.5)
    excess = results.epochs["social_cost"].to_numpy() - 445_856.60
    assert excess[2::2].mean() == pytest.approx(21, abs=2.5)
    assert compare(results).verdict.period == 2


def test_at_25000_load_is_shed_behind_a_line():
    scenario = load_scenario("bay-area", {"demand.scale": 25_000 / 22_600})
    tables = played(scenario, 1, pricing="greedy", tolls="planned").tables()
    assert tables["epochs"]["shed_mwh"][0] > 1
    assert [6, 7] in tables["lines"].query("binding")[["from", "to"]].to_numpy().tolist()


def test_sioux_falls_drivers_find_the_best_known_flows(shared, sioux_falls):
    tables = played(sioux_falls, 1).tables()
    known = shared / "data" / "roads" / "SiouxFalls" / "SiouxFalls_flow.tntp"
    flow = pd.read_csv(known, sep=r"\s+", skiprows=1, header=None)[2]
    assert tables["epochs"]["drivers"][0] == 360_600
    assert tables["epochs"]["relative_gap"][0] <= 1e-4
    assert tables["links"]["flow"].tolist() == pytest.approx(flow.tolist(), rel=0.005)


def test_the_main_job_on_sioux_falls_comes_close_to_the_optimum(shared):
    scenario = load_scenario(shared / "scenarios" / "sioux-falls-rts.toml")
    epochs = played(scenario, 3, pricing="greedy", tolls="planned").tables()["epochs"]
    assert epochs["social_cost"].iloc[-1] == pytest.approx(1_996_874.98, rel=1e-5)


def test_the_gap_is_what_drivers_would_save():
    # On yesterday's empty roads all 100 take the first: 30 minutes, where the other takes 12.
    model = played(two_roads(100, (10, 0.2), (12, 0)), 1, information="yesterday")
    assert model.tables()["epochs"]["relative_gap"][0] == pytest.approx(1 - 12 / 30)


def test_energy_and_money_are_conserved():
    changes = {
        "demand.scale": 0.2,
        "grid.lines.5.limit_mw": 100,
        "grid.epoch_hours": 0.25,
        "fleets.ev.value_of_time": {"lognormal": {"mean": 6, "sd": 2}},
        "charging.stations.3.wait_slope": 1e-3,
    }
    model = played(load_scenario("bay-area", changes), 3, pricing="greedy", tolls="planned")
    tables = {name: table.query("epoch == 3") for name, table in model.tables().items()}
    epoch, stations, links = tables["epochs"].iloc[0], tables["stations"], tables["links"]
    buses = tables["buses"].set_index("bus")

    assert buses["charging_mwh"][stations["bus"]].tolist() == stations["energy_mwh"].tolist()
    assert buses["charging_mwh"].sum() == pytest.approx(0.2 * 11_300 * (0.006 + 0.008))
    supplied = buses["generation_mwh"].sum() + buses["shed_mwh"].sum()
    assert supplied == pytest.approx(buses["base_mwh"].sum() + epoch["energy_mwh"])

    assert epoch["bills"] == pytest.approx(stations["price"] @ stations["energy_mwh"])
    collected = links["toll"] @ links["flow"] + stations["fee"] @ stations["stops"]
    assert epoch["tolls_paid"] == pytest.approx(collected)
    received = epoch[["generator_revenue", "congestion_rent", "ipso_margin"]].sum()
    assert epoch["bills"] + epoch["base_load_payments"] == pytest.approx(received)
    assert epoch["congestion_rent"] > 1 and collected > 1


def test_itineraries_add_up_to_the_epoch():
    changes = {"demand.scale": 0.002, "fleets.ev.value_of_time": {"uniform": [2, 20]}}
    model = played(load_scenario("bay-area", changes), 2, pricing="greedy", tolls="adaptive")
    trips = [driver.itinerary() for driver in model.drivers]
    epoch = model.tables()["epochs"].iloc[-1]
    for own, total in (
        ("time_cost", "travel_cost"),
        ("energy_cost", "bills"),
        ("toll_cost", "tolls_paid"),
    ):
        assert sum(getattr(trip, own) for trip in trips) == pytest.approx(epoch[total])
    assert np.mean([trip.minutes for trip in trips]) == pytest.approx(epoch["mean_trip_minutes"])
    groups = model.tables()["groups"].query("epoch == 2")
    assert groups["quantile"].tolist() == [1, 2, 3, 4, 5]
    assert groups["value_of_time"].tolist() == pytest.approx([3.8, 7.4, 11, 14.6, 18.2], abs=1.8)


def test_one_driver_out_of_range_stays_home():
    fleets = {"fine": ev(60, 9, share=0.99), "flat": ev(60, 2, share=0.01)}
    links = [link("A", "S", 1, 5), link("S", "B", 1, 15)]
    stations = [{"node": "S", "options_kwh": [11]}]
    tables = played(world(links, {("A", "B"): 100}, None, stations, fleets=fleets), 2).tables()
    assert tables["epochs"]["unserved"].tolist() == [1, 1]
    assert tables["unserved"].iloc[-1].tolist() == [2, "flat", "A", "B", "out of range", 1]
    assert tables["links"]["flow"].tolist() == [99] * 4


def test_a_queue_adds_time_but_loses_no_energy():
    grid = {"buses": [{"bus": 1}], "generators": [{"bus": 1, "max_mw": 9, "linear": 20}]}
    station = {"node": "A", "bus": 1, "options_kwh": [30], "plugs": 5}
    model = played(
        world([link("A", "B", 1, 1)], {("A", "B"): 15}, ev(60, 0), [station], grid=grid), 1
    )
    tables = model.tables()
    assert sum(driver.itinerary().bought_kwh for driver in model.drivers) == 450
    assert tables["buses"]["charging_mwh"][0] == pytest.approx(0.45)
    assert tables["stations"]["wait_minutes"][0] > 15
    assert tables["epochs"]["mean_trip_minutes"][0] > 1 + 30 + 15


def test_a_driver_at_a_negative_price_gets_the_optimal_plan():
    lines = [{"from": a, "to": b, "reactance": 0.1} for a, b in ((1, 2), (1, 3), (2, 3))]
    lines[2]["limit_mw"] = 30
    grid = {
        "buses": [{"bus": 1}, {"bus": 2}, {"bus": 3, "load_mw": 150}],
        "lines": lines,
        "generators": [
            {"bus": bus, "max_mw": 500, "linear": cost} for bus, cost in ((1, 10), (3, 50))
        ],
    }
    station = {"node": "A", "bus": 2, "options_kwh": [5, 20, 50], "kw": 600}
    fleet = ev(30, 0, value_of_time=6)
    scenario = world([link("A", "B", 9, 5)], {("A", "B"): 1}, fleet, [station], grid=grid)
    model = played(scenario, 2, pricing="greedy")
    # A kWh takes a cent of time, so at -3 cents the driver takes all that fits.
    assert by_epoch(model, "stations", "price").ravel() == pytest.approx([50, -30], abs=1e-4)
    assert by_epoch(model, "stations", "energy_mwh").ravel() == pytest.approx([0.005, 0.02])


def test_later_epochs_leave_the_record_of_the_first_unchanged():
    model = played(load_scenario("cobweb"), 1, pricing="greedy")
    first = {name: table.copy(deep=True) for name, table in model.tables().items()}
    model.step()
    for name, table in model.tables().items():
        pd.testing.assert_frame_equal(table[table["epoch"] == 1], first[name])


def test_a_seed_fixes_the_run_and_the_people_whatever_the_policies():
    changes = {"demand.scale": 0.01, "fleets.ev.value_of_time": {"uniform": [2, 20]}}
    scenario, seed = load_scenario("bay-area", changes), np.random.SeedSequence(4)
    one, same, tolled = (
        played(scenario, 2, rng=seed, tolls=t) for t in ("none", "none", "planned")
    )
    assert_same_tables(one, same)
    people = [[driver.value_of_time for driver in run.drivers] for run in (one, tolled)]
    assert people[0] == people[1]
    assert played(scenario, 0, rng=5).drivers[0].value_of_time != people[0][0]


def test_a_finished_model_is_freed():
    model = weakref.ref(played(load_scenario("cobweb"), 1, tolls="planned"))
    gc.collect()
    assert model() is None


@pytest.mark.parametrize(
    ("pricing", "tolls", "kind"),
    [
        ("fixed", "none", "user"),
        ("fixed", "adaptive", "system"),
        ("greedy", "none", "market"),
        ("collaborative", "planned", "social"),
        ("greedy:averaging=0.5", 'planned:links=[["Home","North"]]', "market"),
    ],
)
def test_settings_imply_a_counterpart_and_survive_as_text(pricing, tolls, kind):
    described = Settings(pricing=pricing, tolls=tolls).describe()
    assert (described["pricing"], described["tolls"]) == (pricing, tolls)
    assert Settings(**described).counterpart == kind


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pricing": "gready"}, "Did you mean greedy"),
        ({"pricing": "greedy:average=0.5"}, "no option 'average'. Use averaging"),
        ({"pricing": 3}, "pricing is 3"),
        ({"tolls": "adaptive:averaging=1"}, "averaging is 1"),
        ({"information": "today"}, "live or yesterday"),
        ({"replan_share": 20}, "from 0 to 1"),
        ({"rounds": 0}, "rounds is 0"),
        ({"driver": dict}, "subclass of Driver"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(ScenarioError, match=message):
        CoupledModel(load_scenario("pigou"), Settings(**settings))


def test_the_datacollector_holds_the_figures_of_each_epoch():
    model = played(load_scenario("cobweb", {"demand.scale": 0.05}), 3, pricing="greedy")
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected.equals(model.tables()["epochs"].drop(columns="epoch"))
    assert collected["social_cost"].nunique() > 1
