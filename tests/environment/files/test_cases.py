"""Ordinary files that were once misread or refused, each with its right result."""

import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridroad.environment import load_scenario
from gridroad.markets import dispatch, solve_equilibrium
from gridroad.runs import check_scenario
from gridroad.runs.cli import cli
from tests.environment.files.samples import links_of, notes_of, refusal, trips_of

CASES = Path(__file__).parent / "cases"
ROADS = "--roads links.csv --time-unit minute --length-unit km"


def load(name, **overrides):
    return load_scenario(CASES / name, overrides)


@pytest.fixture
def gridroad(monkeypatch):
    def run(name, line):
        monkeypatch.chdir(CASES / name)
        result = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


@pytest.fixture
def new(gridroad, tmp_path):
    def make(name, options):
        gridroad(name, f"new {shlex.quote(str(tmp_path))} {options}")
        return load_scenario(tmp_path)

    return make


@pytest.mark.parametrize(
    ("name", "minutes", "note"),
    [
        ("gmns-centroid-shortcut", 12, "taken for centroids"),
        ("gmns-vdf-cap", 11.5, "VDF_cap"),
        ("links-direction-column", 5, "1 links run both ways and 1 run backwards"),
        ("osmnx-cars-on-steps", 4, "closed to cars ('steps')"),
        ("osmnx-class-without-speed", 4, "30 km/h for 'living_street'"),
    ],
)
def test_a_formats_conventions_decide_the_trip(name, minutes, note):
    scenario = load(name)
    assert solve_equilibrium(scenario, "user").mean_trip_minutes == pytest.approx(minutes, 1e-6)
    assert note in notes_of(scenario)


@pytest.mark.parametrize(
    ("name", "dollars"),
    [
        ("grid-columns-become-zero", 2400),
        ("matpower-idle-dcline", 1000),
        ("matpower-no-gencost-own-generators", 1000),
    ],
)
def test_a_grid_costs_what_its_files_say(name, dollars):
    assert dispatch(load(name).grid).cost == pytest.approx(dollars)


def test_a_dc_line_is_noted_and_can_be_left_out():
    assert "dispatched as a transfer" in notes_of(load("matpower-idle-dcline"))
    assert load("matpower-idle-dcline", **{"grid.dc_lines": []}).grid.dc_lines is None


def test_a_name_keeps_its_apostrophe():
    assert {"'s-Hertogenbosch", "'t Zand"} < set(load("apostrophe-name").roads.nodes)


def test_a_name_may_start_with_a_comment_mark():
    assert links_of(load("hash-row-dropped"))[1] == ["# 5", "Work"]


def test_a_total_is_no_bus():
    scenario = load("total-row-buses")
    assert (scenario.grid.buses, scenario.grid.load_mw.sum()) == ((1, 2, 3), 34)
    assert "row 5: this is taken for a total" in notes_of(scenario)


def test_a_no_break_space_in_a_tntp_heading():
    assert load("tntp-nbsp-shift").roads.nodes == (1, 2, 3, 4)


def test_points_in_a_tab_separated_file_are_not_guessed():
    assert "decimal mark or a thousands separator" in refusal(load, "tab-thousands-points")
    told = load("tab-thousands-points", **{"demand.trips": {"file": "trips.txt", "decimal": ","}})
    assert told.demand.vehicles.sum() == 3400


def test_a_pivot_table_and_a_rectangular_matrix():
    pivot = trips_of(load("matrix-excel-pivot"))
    assert (pivot["Home", "Work"], pivot["Work", "Home"], sum(pivot.values())) == (2000, 5, 2019)
    assert trips_of(load("matrix-rectangular")) == {
        ("Home", "Plaza"): 1,
        ("Home", "Work"): 2000,
        ("Mill", "Plaza"): 3,
        ("Mill", "Work"): 4,
    }


@pytest.mark.parametrize("hours", [0.5, 1, 3])
def test_hourly_capacities_give_the_same_minutes_in_any_epoch(hours):
    scenario = load_scenario(
        {
            "roads": {"links": CASES / "hourly-capacity-ignores-epoch" / "net"},
            "demand": {"trips": [{"origin": 1, "destination": 2, "vehicles": 2000 * hours}]},
            "grid": {"epoch_hours": hours},
        }
    )
    assert solve_equilibrium(scenario, "user").mean_trip_minutes == pytest.approx(11.5)


@pytest.mark.parametrize(
    "command", ["new {} --roads .", "solve . --kind user", "run . --epochs 1 --out {}"]
)
def test_a_doubt_about_units_is_shown_by_every_command(gridroad, tmp_path, command):
    doubt = "the median link is 2,414 km long"
    assert doubt in check_scenario(CASES / "doubt-only-in-check").doubts[0]
    assert doubt in gridroad("doubt-only-in-check", command.format(shlex.quote(str(tmp_path))))
    if command.startswith("run"):
        assert doubt in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_nodes_as_geojson(new):
    scenario = new("geojson-nodes", f"{ROADS} --trips trips.csv --nodes nodes.geojson")
    assert scenario.roads.coordinates.tolist() == [[10.1, 50], [10.2, 50], [10.3, 50]]


def test_a_grid_in_a_mat_file(new):
    grid = new("mat-grid", f"{ROADS} --trips trips.csv --grid grid.mat").grid
    assert (len(grid.buses), grid.load_mw.sum()) == (2, 50)


def test_trips_as_omx(new):
    assert trips_of(new("omx-trips", f"{ROADS} --trips trips.omx")) == {(1, 3): 100}


def test_too_many_trips_are_scaled_down_with_a_note(new):
    scenario = new("new-over-driver-limit", f"{ROADS} --trips trips.csv")
    assert scenario.demand.vehicles.sum() == 20_000_000
    assert "demand.scale is 0.8" in notes_of(scenario)


def test_stations_by_latitude_and_longitude(new):
    files = "--trips trips.csv --nodes nodes.csv --stations stations.csv"
    scenario = new("stations-by-lat-lon", f"{ROADS} {files}")
    (station,) = scenario.stations
    assert (scenario.roads.nodes[station.node], station.plugs, station.kw) == (2, 4, 150)
    assert "matched to the nearest node, 14 m away" in notes_of(scenario)
