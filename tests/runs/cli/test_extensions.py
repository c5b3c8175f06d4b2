"""Days, feeders and elastic demand in verdicts, comparisons, sweeps, exports and summaries."""

import json
from pathlib import Path

import pandas as pd
import pytest

from gridroad.environment import load_scenario
from gridroad.runs import compare, compare_policies, load_results, simulate, sweep, write_geojson
from tests.runs.cli.commands import gridroad
from tests.runs.small import assert_same_tables, road, roads

SMALL_VALLEY = "valley --set demand.scale=0.05 --no-report"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def zigzag(**sections):
    """100, 10, 100 and 10 drivers in four periods, on a road of 10 + flow / 10 minutes."""
    day = {"periods": 4, "start_hour": 6, "profiles": {"peaks": [10, 1, 10, 1]}}
    document = roads([road(10, 0.1)], vehicles=220, day=day, **sections)
    document["demand"]["profile"] = "peaks"
    document["roads"]["nodes"] = [{"node": "A", "x": 0, "y": 0}, {"node": "B", "x": 1, "y": 1}]
    return load_scenario(document)


def feeder(load_mw):
    """cobweb's stations at the far end of one line."""
    grid = {
        "model": "ac-radial",
        "buses": [
            {"bus": 1, "min_voltage": 1, "max_voltage": 1},
            {"bus": 2, "load_mw": load_mw, "min_voltage": 0.9, "max_voltage": 1.1},
        ],
        "lines": [{"from": 1, "to": 2, "resistance": 0.1, "reactance": 1e-6}],
        "generators": [{"bus": 1, "max_mw": 500, "linear": 20}],
    }
    return {"demand.scale": 0.05, "charging.stations.*.bus": 2, "grid": grid}


def test_a_days_shape_is_no_cycle_and_its_tables_are_by_hour():
    comparison = compare(simulate(zigzag(), epochs=8, replications=2))
    assert comparison.verdict.pattern == "steady"
    for table in (comparison.links, comparison.arrivals):
        assert list(table["hour"]) == [6, 7, 8, 9]
        assert list(table["mean"]) == pytest.approx([100, 10, 100, 10])
        assert list(table["analytical"]) == pytest.approx([100, 10, 100, 10])


def test_a_day_with_drawn_demand_and_an_outage_resumes_on_workers_and_meets_its_counterpart():
    outage = {"kind": "link", "rows": [1], "first_epoch": 2, "last_epoch": 2}
    chance = {"demand": {"uniform": [0.6, 1.4], "per": "epoch"}, "outages": [outage]}
    scenario = zigzag(uncertainty=chance)
    simulate(scenario, epochs=20, out="out")
    simulate(scenario, epochs=20, replications=2, workers=2, out="out")
    results = load_results("out")
    assert_same_tables(results, simulate(scenario, epochs=20, replications=2))
    comparison = compare(results, own_draws=True)
    assert comparison.verdict.pattern == "driven"
    assert comparison.excess_cost == pytest.approx(0, abs=0.01)


def test_a_map_of_a_day_has_its_totals_and_its_vehicles_mean_minutes():
    links = simulate(zigzag(), epochs=1).links
    (link,) = json.loads(write_geojson(zigzag(), links, "map.json").read_text())["features"]
    assert (link["properties"]["flow"], link["properties"]["peak_hour"]) == (220, 6)
    assert link["properties"]["minutes"] == pytest.approx((200 * 20 + 20 * 11) / 220)


def test_the_commands_show_a_day():
    printed = gridroad(f"run {SMALL_VALLEY} --epochs 2 --out run").stdout
    assert "Peak load (MW)" in printed
    assert ["07:00", "500", "500"] in [line.split()[:3] for line in printed.splitlines()]
    assert list(pd.read_csv("run/flows.tntp", sep="\t")["Volume"]) == [500]

    document = json.loads(gridroad("solve valley --kind social --json --out solved").stdout)
    social = document["equilibria"]["social"]
    assert social["peak_load_mw"] == pytest.approx(160, abs=0.01)
    assert [bus["hour"] for bus in social["buses"]] == list(range(24))
    assert Path("solved/social/arrivals.csv").exists()

    printed = gridroad(f"compare {SMALL_VALLEY} --tolls none --epochs 1").stdout
    assert "time-of-use" in printed and "Peak load" in printed
    line = f"sweep {SMALL_VALLEY} --vary fleets.ev.charge_timing=cheapest,immediate --epochs 2"
    cheapest, immediate = json.loads(gridroad(f"{line} --json").stdout)["points"]
    assert cheapest["peak_load_mw"] == pytest.approx(160)
    assert cheapest["total_cost"] < immediate["total_cost"]


def test_shed_load_is_traced_to_the_line_that_bound_in_its_period():
    changes = {
        "demand.scale": 0.01,
        "day": {"periods": 2, "profiles": {"load": [1, 2], "trips": [1, 1]}},
        "demand.profile": "trips",
        "grid.load_profile": "load",
        "grid.generators.2.max_mw": 120,
        "grid.lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit_mw": 30}],
    }
    (trouble,) = compare(simulate(load_scenario("cobweb", changes), epochs=1)).troubles
    assert "Load was shed at bus 2" in trouble and "Line 1-2 was at its limit" in trouble


def test_a_feeders_voltages_and_losses_stand_beside_the_analytical_ones():
    """Through 0.1 per unit, 0.5 per unit of load leaves v with v * (1 - v) = 0.05."""
    voltage = (1 + 0.8**0.5) / 2
    comparison = compare(simulate(load_scenario("cobweb", feeder(46)), epochs=2))
    found = comparison.buses.query("quantity == 'voltage'").iloc[1]
    assert [found["mean"], found["analytical"]] == pytest.approx([voltage] * 2, abs=1e-5)
    losses = comparison.table.set_index("quantity").loc["losses_mwh"]
    assert [losses["mean"], losses["analytical"]] == pytest.approx([50 / voltage - 50] * 2, 1e-4)

    swept = sweep("cobweb", {"grid.buses.2.load_mw": [46, 100]}, overrides=feeder(0), epochs=2)
    assert swept.table["losses_mwh"][0] == pytest.approx(losses["mean"])
    assert swept.notes[0].startswith("grid.buses.2.load_mw=100: Load was shed at bus 2")
    assert "The voltage at bus 2 was at its limit" in swept.notes[0]

    simulate(load_scenario("cobweb", feeder(46)), epochs=2, out="run")
    line = "compare run/scenario/scenario.toml --tolls none --epochs 1 --no-report"
    assert "trial-and-error" not in gridroad(line).stdout
    for line in ("solve {} --kind market", "run {} --epochs 2 --out run --no-report"):
        printed = gridroad(line.format("run/scenario/scenario.toml")).stdout
        assert f"{voltage:.4f} at bus 2" in printed


def test_tolls_cost_elastic_drivers_their_surplus():
    """The surplus falls from 1,500 * $15 / 2 to 1,000 * $10 / 2."""
    compared = compare_policies("two-routes", tolls=["none", "planned"], epochs=4, progress=False)
    assert list(compared.table["stayed_home"]) == pytest.approx([3500, 4000], abs=2)
    assert list(compared.groups["consumer_surplus"]) == pytest.approx([11_250, 5000], abs=20)
    assert list(compared.groups["gain"]) == pytest.approx([0, -6250], abs=20)


def test_those_whose_time_is_dear_gain_by_a_toll_and_the_others_lose():
    """Free, all take 19 minutes. At $8, the 20 rich take 12 minutes and the 80 poor take 26."""
    fleets = {
        "rich": {"share": 0.2, "value_of_time": 120},
        "poor": {"share": 0.8, "value_of_time": 30},
    }
    scenario = load_scenario(roads([road(10, 0.1), road(18, 0.1)], fleets=fleets))
    tolls = ["none", "fixed:links=[8,0]"]
    groups = compare_policies(scenario, tolls=tolls, epochs=4, progress=False).groups
    gains = groups.query("tolls != 'none'").set_index("fleet")["gain_per_driver"]
    assert gains["rich"] == pytest.approx(2 * (19 - 12) - 8)
    assert gains["poor"] == pytest.approx(0.5 * (19 - 26))


def test_competing_owners_stand_beside_nash_and_others_beside_the_market():
    line = "run duopoly --owners best-response --epochs 24 --no-report --out run"
    printed = gridroad(line).stdout
    assert "owners best-response" in printed and "Nash equilibrium" in printed
    comparison = compare(load_results("run"))
    for table, quantity, values in (
        (comparison.stations, "markup", [120, 80]),
        (comparison.owners, "profit", [2880, 1280]),
    ):
        rows = table[table["quantity"] == quantity]
        assert [*rows["mean"], *rows["analytical"]] == pytest.approx(values * 2, rel=0.01)
    assert comparison.optimum.social_cost == pytest.approx(45_020)
    assert "owners was best-response" in gridroad(f"{line} --owners at-cost", status=2).stderr

    fixed = compare(simulate("duopoly", owners="fixed:markups=[120,80]", epochs=2))
    assert (fixed.kind, fixed.equilibrium.social_cost) == ("market", pytest.approx(45_040))


def test_owners_policies_are_solved_swept_and_compared():
    solved = json.loads(gridroad("solve duopoly --markups 120,80 --json").stdout)["equilibria"]
    costs = [solved[kind]["social_cost"] for kind in ("user", "nash")]
    assert costs == pytest.approx([45_040] * 2, abs=0.1)
    assert "Could gain by moving" in gridroad("solve duopoly --kind nash").stdout

    swept = sweep("duopoly", {"owners.markups": [0, 10]}, owners="fixed", epochs=1)
    assert list(swept.table["owner_profit"]) == pytest.approx([0, 10 * 40])

    line = "compare duopoly --pricing greedy --tolls none --owners at-cost "
    line += "--owners fixed:markups=[120,80]"
    document = json.loads(gridroad(f"{line} --epochs 2 --json --no-report").stdout)
    gains = {p["party"]: p["gain"] for p in document["parties"] if p["owners"] != "at-cost"}
    assert gains["station owners"] == pytest.approx(2880 + 1280, rel=0.01)
    assert sum(gains.values()) == pytest.approx(45_200 - 45_040, abs=2)
