"""A scenario's keys, its overrides, and what is said when they are wrong."""

import copy

import numpy as np
import pytest

from gridroad.environment import bundled_scenarios, load_scenario
from gridroad.environment.distributions import Lognormal, Normal, Uniform
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.environment.files.load import BUNDLED, parse_override
from gridroad.environment.uncertainty import Factor, Outage
from tests.environment.files.samples import EV, SMALL, changed, links_of, refusal, small, written

BAY_AREA = (BUNDLED / "bay-area.toml").read_text()


def bay_area(**overrides):
    return load_scenario("bay-area", {k.replace("__", "."): v for k, v in overrides.items()})


def test_the_bundled_scenarios_load_without_a_note():
    assert set(bundled_scenarios()) >= {"bay-area", "braess", "cobweb", "pigou"}
    for name in bundled_scenarios():
        assert (load_scenario(name).name, load_scenario(name).notes) == (name, ())


def test_bay_area_holds_what_its_file_says():
    scenario = load_scenario("bay-area")
    assert links_of(scenario, "time", "length", "slope")[0] == [
        "Davis", "Winters", 30, pytest.approx(80.4672), 1e-4,
    ]  # fmt: skip
    assert scenario.fleets[0].kwh_per_km == pytest.approx(0.04 / 1.609344)
    assert [(s.bus, s.kind) for s in scenario.stations[:2]] == [(5, "origin"), (6, "fast")]
    assert scenario.grid.load_mw.sum() == 560
    assert repr(scenario).startswith("<Scenario 'bay-area': 6 nodes, 7 links, 2 pairs, 22,600 veh")


@pytest.mark.parametrize(
    "content",
    [
        BAY_AREA.encode("utf-8-sig"),
        BAY_AREA.encode("utf-16"),
        BAY_AREA.replace("\n", "\r\n"),
        BAY_AREA.replace("\n", "\r"),
        BAY_AREA.replace(" = ", "\xa0= "),
        f"```toml\n{BAY_AREA}```\n",
        f"# Région\n{BAY_AREA}".encode("cp1252"),
        changed(BAY_AREA, "[roads]", "[Roads]", '"minute"', '" Minutes"', "from =", "From ="),
        changed(BAY_AREA, "scale = 1.0", 'scale = "1.0"', "bus = 5,", 'bus = "5",'),
    ],
    ids=range(9),
)
def test_scenario_files_as_editors_save_them(tmp_path, content):
    path = written(tmp_path / "Ma ville (1)" / "x.TOML", content)
    assert fingerprint(load_scenario(path)) == fingerprint(load_scenario("bay-area"))


def test_paths_are_relative_to_the_scenario_and_a_folder_stands_for_its_scenario(tmp_path):
    written(tmp_path / "data" / "links.csv", "from,to,time\n1,2,3")
    text = "[roads]\nlinks = '..\\data\\links.csv'\ntime_unit = 'hour'\n"
    text += "[demand]\ntrips = [{ origin = 1, destination = 2, vehicles = 4 }]"
    written(tmp_path / "study" / "scenario.toml", text)
    scenario = load_scenario(tmp_path / "study")
    assert links_of(scenario, "time") == [[1, 2, 180]]
    assert (scenario.grid, scenario.stations, scenario.fleets[0].is_electric) == (None, (), False)


def test_what_is_not_a_scenario(tmp_path):
    assert "Did you mean bay-area?" in refusal(load_scenario, "bayarea")
    assert "gridroad new" in refusal(load_scenario, written(tmp_path / "net.tntp", "1"))
    assert "line 2" in refusal(load_scenario, written(tmp_path / "a.toml", "format = 1\nname = x"))
    assert "roads is missing" in refusal(load_scenario, written(tmp_path / "b.toml", ""))
    assert "Upgrade gridroad" in refusal(small, format=2)


def test_every_problem_is_told_at_once():
    lines = refusal(
        bay_area,
        roads__links__2__time=-1,
        demand__trips__1__origin="Davies",
        fleets__ev__batery_kwh=3,
        charging__stations__4__bus=12,
        grid__generators__3__quadratic=-1,
    ).split("\n")
    assert lines == [
        "bay-area.toml, roads.links, row 2: time -1 is negative. Give zero or more.",
        "bay-area.toml, demand.trips, row 1: node 'Davies' is not in bay-area.toml, roads.links, "
        "though 'Davis' is. Change origin.",
        "bay-area.toml, fleets.ev: unknown key 'batery_kwh'. Did you mean battery_kwh?",
        "bay-area.toml, grid.generators, row 3: the cost is not convex: its quadratic term is "
        "negative. Make it zero or more.",
        "bay-area.toml, charging.stations, row 4: bus 12 is not in bay-area.toml, grid.buses, "
        "whose buses are 1 to 9. Change bus.",
    ]


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [
        ("demand.scael", 2, "Did you mean scale?"),
        ("demand.scale", True, "scale = True is not a number"),
        ("demand.scale", float("nan"), "scale = nan should be a finite number"),
        ("demand.scale", 0, "there are no trips"),
        ("roads.time_unit", "mile", "is not a unit of time"),
        ("roads.links.8.time", 1, "there is no row '8'"),
        ("roads.links.1.tiem", 1, "Did you mean time?"),
        ("roads.links.1", 1, "name a row"),
        ("roads.links.1.b", 0.15, "needs a capacity above zero"),
        ("roads.links.*.length", 0, "no link has a length"),
        ("roads.links.1.length", 1e12, "over a million km"),
        ("fleets.ev.share", 0.5, "the shares add up to 0.5"),
        ("fleets.ev.initial_kwh", 8, "initial_kwh = 8 is above battery_kwh = 7"),
        ("fleets.ev.battery_kwh", None, "without battery_kwh the fleet is conventional"),
        ("fleets.ev.battery_kwh", 6e7, "battery_kwh can be above 1,000,000"),
        ("fleets.ev.kwh_per_km", 0.2, "one of kwh_per_km and kwh_per_mile"),
        ("fleets.ev.value_of_time", 0, "is not above zero"),
        ("fleets.ev.value_of_time", {"gamma": [1, 2]}, "is not a distribution"),
        ("fleets.ev.initial_kwh", {"uniform": [3, 2]}, "has its low above its high"),
        ("fleets.ev.memory", 1, "should be less than 1"),
        ("charging.stations.2.kw", None, "row 2: kw is missing"),
        ("charging.stations.2.plugs", 2.5, "plugs is not a whole number"),
        ("charging.stations.1.plugs", 2, "or a destination costs no time"),
        ("charging.stations.2.kind", "slow", "kind 'slow' is unknown"),
        ("charging.stations.2.bus", None, "bus is missing"),
        ("grid.price_floor", 6000, "not below value_of_lost_load"),
        ("grid.lines.1.limit_mw", 0, "limit_mw 0 is not above zero"),
        ("uncertainty.demand", {"normal": [1, 0.1], "per": "day"}, "unknown per"),
        ("uncertainty.outages", [{"kind": "line", "from": 1, "to": 2}], "no line has from = 1"),
        ("uncertainty.outages", [{"kind": "link", "bus": 1}], "either by from and to or by rows"),
        ("uncertainty.outages", [{"kind": "station", "rows": [6]}], "no station in row 6"),
    ],
)
def test_bad_values_are_explained(key, value, expected):
    assert expected in refusal(load_scenario, "bay-area", {key: value})


def test_overrides_reach_keys_cells_columns_and_sections():
    scenario = bay_area(
        demand__scale=1.1,
        roads__links__3__open=False,
        charging__stations__2__fee=1.5,
        **{"grid.generators.*.quadratic": 0.3, "fleets.*.value_of_time": 9},
    )
    assert scenario.demand.vehicles == pytest.approx([12430, 12430])
    assert np.flatnonzero(~scenario.roads.is_open).tolist() == [2]
    assert [station.fee for station in scenario.stations] == [0, 1.5, 0, 0, 0]
    assert scenario.grid.generators.quadratic.tolist() == [0.3] * 3
    assert scenario.fleets[0].value_of_time == 9
    assert bay_area(grid=None).grid is None


def test_a_mapping_that_is_loaded_is_left_as_it_was():
    before = copy.deepcopy(SMALL)
    small(demand__scale=2, roads__links__1__time=99)
    assert before == SMALL


def test_overrides_from_the_command_line():
    assert parse_override("demand.scale = 1.5") == ("demand.scale", 1.5)
    assert parse_override("a={uniform=[1,2]}") == ("a", {"uniform": [1, 2]})
    assert parse_override("roads.time_unit=hour") == ("roads.time_unit", "hour")
    assert "Write key=value" in refusal(parse_override, "demand.scale")


def test_fleets_with_distributions_and_behaviours():
    anxious = {
        "share": 0.25,
        "value_of_time": {"lognormal": {"mean": 15, "sd": 6}},
        "battery_kwh": 60,
        "initial_kwh": {"uniform": [5, 20]},
        "kwh_per_mile": {"normal": {"mean": 0.3218688, "sd": 0.01609344}},
        "reserve_kwh": 3,
        "leftover_value": 80,
        "switching_threshold": 0.5,
        "perception_noise": 0.1,
        "memory": 0.7,
    }
    ev, rest = small(fleets={"Anxious": anxious, "rest": {"value_of_time": 10}}).fleets
    assert (ev.name, ev.value_of_time, ev.initial_kwh) == (
        "Anxious",
        Lognormal(15, 6),
        Uniform(5, 20),
    )
    assert (ev.kwh_per_km.mean, ev.kwh_per_km.sd) == pytest.approx((0.2, 0.01))
    for key in list(anxious)[5:]:
        assert getattr(ev, key) == anxious[key]
    assert (rest.share, rest.is_electric) == (0.75, False)


def test_stations_take_what_their_rows_lack_from_their_section():
    rows = [{"node": 1, "plugs": 5}, {"node": 2, "kw": 50, "options_kwh": [9, 3, 3], "price": -5}]
    keys = {"stations": rows, "kw": 150, "options_kwh": [30], "initial_price": 60}
    first, second = small(fleets={"ev": EV}, charging=keys).stations
    assert (first.kw, first.options_kwh, first.initial_price, first.plugs) == (150, (30,), 60, 5)
    assert (second.kw, second.options_kwh, second.initial_price) == (50, (3, 9), -5)


def test_uncertainty_and_outages():
    uncertainty = bay_area(
        uncertainty={
            "demand": {"normal": {"mean": 1, "sd": 0.1}},
            "generation": {"uniform": [0.8, 1], "per": "epoch"},
            "outages": [
                {"kind": "link", "from": "Davis", "to": "Fairfield", "first_epoch": 3},
                {"kind": "line", "from": 7, "to": 6, "first_epoch": 2, "last_epoch": 4},
                {"kind": "generator", "bus": 2},
                {"kind": "station", "node": "fremont"},
                {"kind": "link", "rows": [1, 2]},
            ],
        }
    ).uncertainty
    assert uncertainty.demand == Factor(Normal(1, 0.1), "replication")
    assert (uncertainty.base_load, uncertainty.generation) == (
        None,
        Factor(Uniform(0.8, 1), "epoch"),
    )
    assert uncertainty.outages == (
        Outage("link", (2,), 3),
        Outage("line", (4,), 2, 4),
        Outage("generator", (1,), 1),
        Outage("station", (3,), 1),
        Outage("link", (0, 1), 1),
    )
    assert "need a grid" in refusal(small, uncertainty__base_load={"uniform": [1, 2]})


def test_names_stay_text_in_a_notebook():
    html = small(name="<b>", roads__links__2__to="<script>")._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<script>" not in html
    assert "<b>" not in html
