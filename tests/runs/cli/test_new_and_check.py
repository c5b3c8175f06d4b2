"""new and check, as a user types them."""

import importlib
import json
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridroad.environment import bundled_scenarios, load_scenario, synthetic_scenario
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.runs import load_results
from gridroad.runs.cli import cli
from tests.environment.files.samples import (
    CASE,
    NETWORK,
    TRIPS,
    changed,
    links_of,
    trips_of,
    written,
)
from tests.environment.files.test_gmns import FILES as GMNS

FILES = "--roads data/net.tntp --trips data/trips.tntp"
UNITS = "--time-unit min --length-unit miles"


@pytest.fixture(autouse=True)
def among_data_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in {"net.tntp": NETWORK, "trips.tntp": TRIPS, "case.m": CASE}.items():
        written(tmp_path / "data" / name, text)


def gridroad(line, status=0, typed=None):
    result = CliRunner().invoke(cli, shlex.split(line), input=typed, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_copy_of_a_bundled_scenario_keeps_its_comments(name):
    gridroad(f"new mine.toml --from {name}")
    assert Path("mine.toml").read_text().startswith("# ")
    assert fingerprint(load_scenario("mine.toml")) == fingerprint(
        load_scenario(name, {"name": "mine"})
    )


def test_roads_alone_make_a_scenario_that_can_move_with_its_data(tmp_path):
    gridroad(f"new study {FILES} {UNITS} --distance-weight 0.04")
    for folder in ("study", "data"):
        shutil.move(folder, tmp_path / "moved" / folder)
    scenario = load_scenario("moved/study")
    assert links_of(scenario, "time", "length", "penalty_minutes")[0] == pytest.approx(
        [1, 3, 6.5, 8.04672, 0.2]
    )
    assert (scenario.name, scenario.stations, len(scenario.fleets)) == ("study", (), 1)


def test_units_that_the_file_does_not_state_are_not_guessed():
    output = gridroad(f"new study {FILES} --time-unit hour", 2)
    assert "net.tntp does not state its unit of length. Give --length-unit" in output
    assert not Path("study").exists()


def test_in_a_terminal_units_are_asked_for_until_they_are_understood(monkeypatch):
    monkeypatch.setattr(importlib.import_module("gridroad.runs.cli.new"), "_can_ask", lambda: True)
    output = gridroad(f"new study {FILES}", typed="soon\nhours\nft\n")
    assert output.count("The unit of time") == 2
    assert links_of(load_scenario("study"), "time", "length")[0][2:] == pytest.approx(
        [390, 0.001524]
    )


def test_a_grid_brings_electric_vehicles_and_stations_on_its_load_buses():
    gridroad(f"new a.toml {FILES} {UNITS} --grid data/case.m --ev-share 0.5 --initial-kwh 1.5")
    scenario = load_scenario("a.toml")
    assert (scenario.fleets[0].share, scenario.fleets[0].initial_kwh) == (0.5, 1.5)
    assert [station.bus for station in scenario.stations] == [3, 2, 3]
    assert "No problems found" in gridroad("check a.toml")
    assert {path.name for path in Path().iterdir()} == {"a.toml", "a-stations.csv", "data"}


def test_a_bus_without_room_gets_no_station():
    full = changed(CASE, "\t200\t5;", "\t120\t5;", "0.3\t0\t0\t0\t0\t0\t0\t1", "0.3 0 0 0 0 0 0 0")
    written(Path("full.m"), full)
    gridroad(f"new study {FILES} {UNITS} --grid full.m")
    assert {station.bus for station in load_scenario("study").stations} == {2}


def test_a_users_stations_are_referred_to_or_given_the_buses_that_they_lack():
    written(Path("data/whole.csv"), "Node;Bus;kW\n3;1;22,5\n")
    gridroad(f"new a {FILES} {UNITS} --grid data/case.m --stations data/whole.csv")
    assert 'stations = "../data/whole.csv"' in Path("a/scenario.toml").read_text()
    written(Path("data/part.csv"), "node,bus,plugs,options\n3,1,4,5 7.5\n4,,,\n")
    gridroad(f"new b {FILES} {UNITS} --grid data/case.m --stations data/part.csv")
    assert [(s.bus, s.plugs, s.options_kwh) for s in load_scenario("b").stations] == [
        (1, 4, (5, 7.5)),
        (3, None, (10, 20, 40)),
    ]


def test_a_gmns_folder_needs_no_other_flag():
    for name, text in GMNS.items():
        written(Path("town", f"{name}.csv"), text)
    assert "are not for cars" in gridroad("new study --roads town")
    assert trips_of(load_scenario("study")) == {(10, 30): 120}


def test_a_synthetic_city_is_that_of_the_function():
    gridroad("new city --synthetic 60 --buses 9 --vehicles 500 --stations 5 --seed 4")
    made = synthetic_scenario(60, buses=9, vehicles=500, stations=5, seed=4)
    assert fingerprint(load_scenario("city")) == fingerprint(replace(made, name="city"))
    assert "--seed 4" in Path("city/scenario.toml").read_text()


def test_nothing_is_overwritten():
    written(Path("city/links.csv"), "mine")
    assert "links.csv: it exists already" in gridroad("new city --synthetic 20", 2)
    assert [path.read_text() for path in Path("city").iterdir()] == ["mine"]
    gridroad("new city --from pigou")
    assert "scenario.toml: it exists already" in gridroad("new city --from braess", 2)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("", "Give one of --roads"),
        ("--from pigou --synthetic 9", "Give one of --roads"),
        ("--from pigou --seed 1", "--seed cannot go with --from"),
        ("--from pigo", "Did you mean pigou?"),
        ("--roads data/net.tntp", "--roads needs --trips"),
        ("--roads data/trips.tntp --trips data/net.tntp", "holds TNTP trips, where links"),
        ("--roads data --trips data/trips.tntp", "link.csv: there is no such file"),
        (f"{FILES} {UNITS} --grid data/net.tntp", "this is a TNTP file"),
        (f"{FILES} --time-unit day --length-unit km", "is not a unit of time"),
        (f"{FILES} {UNITS} --ev-share 2", "--ev-share"),
        (f"{FILES} {UNITS} --battery-kwh -1", "battery_kwh = -1"),
        (f"{FILES} {UNITS} --kwh-per-km nan", "kwh_per_km = nan"),
        (f"{FILES} {UNITS} --stations 0", "Give 1 or more"),
        (f"{FILES} {UNITS} --stations 5", "do not fit on the 4 nodes"),
        (f"{FILES} {UNITS} --vehicles 5", "is for trips that are made up"),
        (f"{FILES} {UNITS} --model dc", "--model needs --grid"),
        (f"{FILES} {UNITS} --scale 1e9", "Lower demand.scale"),
        ("--from cobweb --owners 3", "there are 2 fast stations"),
        ("--from cobweb --owners 0", "--owners is 0"),
        ("--from cobweb --elasticity 0.3", "--elasticity is 0.3"),
        ("--from valley --day", "Leave out --day"),
        ("--synthetic 2", "cannot have nodes = 2"),
    ],
)
def test_bad_requests_are_explained_and_write_nothing(arguments, expected):
    assert expected in gridroad(f"new study {arguments}", 2)
    assert not Path("study").exists()


def test_check_lists_problems_and_doubts_and_only_problems_fail_it():
    assert "Doubt: " in gridroad("check cobweb --set charging.initial_price=0.3")
    line = "check cobweb --set roads.links.*.open=false --set charging.stations.1.bus=7"
    output = gridroad(line, 2)
    assert output.count("Problem: ") == 2
    assert "2 problems found" in output
    found = json.loads(gridroad(f"{line} --json", 2))
    assert (found["ok"], len(found["problems"])) == (False, 2)
    assert found["unserved"] == [
        {"row": 1, "origin": "Home", "destination": "Work", "fleet": None}
        | {"reason": "no road", "vehicles": 4000}
    ]


def test_names_stay_text_in_the_terminal():
    output = gridroad("""check pigou --set 'name="[red]a\\u001b[2J:smile:"'""")
    assert output.startswith("[red]a\\x1b[2J:smile:: 4 nodes")


def test_anaheim_on_the_118_bus_grid_from_its_files_to_a_report(shared):
    roads, grids = (shlex.quote(str(shared / "data" / part)) for part in ("roads/Anaheim", "grids"))
    gridroad(
        f"new anaheim --roads {roads}/Anaheim_net.tntp --trips {roads}/Anaheim_trips.tntp "
        f"--grid {grids}/pglib_opf_case118_ieee__api.m"
    )
    assert "No problems found" in gridroad("check anaheim")
    gridroad("run anaheim --epochs 3 --out results")
    assert "anaheim" in Path("results/report.html").read_text(encoding="utf-8")
    epochs = load_results("results").epochs
    assert (epochs[["unserved", "shed_mwh"]] == 0).all(axis=None)
    assert (epochs["energy_mwh"] > 30).all()


def test_an_assumed_code_page_is_told_beside_the_error_that_it_causes():
    written(Path("trips.csv"), "origin,destination,vehicles\nHome,Москва,5".encode("cp1251"))
    line = "cobweb --set roads.links.3.to=Москва --set demand.trips=trips.csv"
    for command in ("check", "solve"):
        assert "trips.csv is not UTF-8" in gridroad(f"{command} {line}", 2)


def test_names_stay_text_from_a_file_to_the_report_and_its_tables():
    name = r"=<img src=x>$\frac{_$"
    written(Path("links.csv"), f"from,to,time,slope\n{name},2,5,0.1")
    written(Path("trips.csv"), f"origin,destination,vehicles\n{name},2,5\n2,{name},1")
    gridroad("new odd --roads links.csv --trips trips.csv --time-unit min")
    assert name in gridroad("run odd --epochs 2 --out results")
    gridroad("report results --csv")
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x>" not in page
    tables = "".join(path.read_text(encoding="utf-8") for path in Path("results").rglob("*.csv"))
    assert tables.count(name) == tables.count(f"'{name}") > 4
