"""What new makes up or adds: trips for streets, a day, owners, elastic demand, a feeder's load."""

import errno
import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from gridroad.environment import load_scenario
from gridroad.markets import solve_equilibrium
from gridroad.runs import check_scenario, load_results
from tests.environment.files.samples import notes_of, written
from tests.runs.cli.test_new_and_check import FILES, UNITS, among_data_files, gridroad  # noqa: F401

STATIONS = """\
Fuel Type Code,EV Level2 EVSE Num,EV DC Fast Count,Latitude,Longitude
ELEC,,20,50.0101,8.0101
ELEC,,20,50.0301,8.0201
ELEC,2,,48,8
"""


def write_streets():
    graph = nx.MultiDiGraph(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5), 100, label_attribute="at")
    )
    for _, data in graph.nodes(data=True):
        east, north = data.pop("at")
        data.update(x=8 + east / 100, y=50 + north / 100)
    for *_, data in graph.edges(data=True):
        data.update(osmid=1, highway="residential", length=1000.0)
    graph.add_edge(100, 124, osmid=2, highway="footway", length=10.0)
    nx.write_graphml(graph, "streets.graphml")


def test_from_streets_stations_by_coordinates_and_a_case_to_a_report_with_a_map():
    write_streets()
    written(Path("stations.csv"), STATIONS)
    output = gridroad("new town --roads streets.graphml --stations stations.csv --grid data/case.m")
    assert "The trips are made up" in output
    assert "2 stations were matched to the nearest node" in output
    assert Path("town/made-up-trips.csv").exists()
    assert "No problems found" in gridroad("check town")
    gridroad("run town --epochs 2 --out results")
    page = Path("results/report.html").read_text(encoding="utf-8")
    assert "The trips are made up" in page
    assert "Width is traffic" in page  # the caption of the map
    epochs = load_results("results").epochs
    assert (epochs["unserved"].sum(), epochs["energy_mwh"].min() > 0) == (0, True)


def test_made_up_trips_fall_off_with_distance_and_follow_their_seed():
    write_streets()
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        gridroad(f"new {name} --roads streets.graphml --vehicles 90000 --seed {seed} --scale 2")
    a, b, c = (Path(name, "made-up-trips.csv").read_text() for name in "abc")
    assert a == b != c
    scenario = load_scenario("a")
    demand, places = scenario.demand, scenario.roads.coordinates
    blocks = 100 * abs(places[demand.origin] - places[demand.destination]).sum(axis=1)
    assert demand.vehicles.sum() == 180_000
    # Two crossings of a five by five lattice are 10 / 3 blocks apart on average.
    assert np.polyfit(blocks, np.log(demand.vehicles), 1)[0] == pytest.approx(-0.3, abs=0.02)


@pytest.mark.parametrize(
    "source", [f"{FILES} {UNITS} --grid data/case.m", "--synthetic 16 --vehicles 130"]
)
def test_a_day_whose_busiest_hour_has_the_tables_trips(source):
    gridroad(f"new hour {source}")
    gridroad(f"new day {source} --day --owners 2")
    hour, day = load_scenario("hour"), load_scenario("day")
    wishes = day.day.profiles["trips"]
    busiest = day.demand.vehicles.sum() * wishes.max() / wishes.sum()
    assert busiest == pytest.approx(hour.demand.vehicles.sum(), rel=0.01)
    assert (day.periods, day.grid.load_profile, day.fleets[1].late_cost) == (24, "load", 36)
    assert {(s.kind, s.owner) for s in day.stations} == {
        ("fast", "Firm 1"),
        ("fast", "Firm 2"),
        ("origin", None),
    }
    assert check_scenario("day").ok


def test_trips_that_have_hours_keep_them():
    written(Path("hours.csv"), "origin,destination,hour,vehicles\n1,2,7:00,5\n1,2,17:00,9\n")
    gridroad(f"new day --roads data/net.tntp --trips hours.csv {UNITS} --day")
    demand = load_scenario("day").demand
    assert (demand.hour.tolist(), demand.vehicles.tolist(), demand.profile) == (
        [7, 17],
        [5, 9],
        None,
    )


@pytest.mark.parametrize(("source", "trips"), [(f"{FILES} {UNITS}", 130.5), ("--from pigou", 1000)])
def test_calibrated_demand_reproduces_the_trips(source, trips):
    gridroad(f"new study {source} --elasticity -0.5")
    scenario = load_scenario("study")
    assert scenario.demand.vehicles.sum() == pytest.approx(1.5 * trips)
    assert solve_equilibrium(scenario, "market").stayed_home == pytest.approx(0.5 * trips, 1e-4)


def test_a_feeder_gets_no_more_electric_vehicles_than_it_can_carry():
    buses = "".join(
        f"{n} 1 {0.2 * (n > 1)} 0 0 0 1 1 0 12 1 1 {1 if n == 1 else 0.95};" for n in range(1, 7)
    )
    lines = "".join(f"{n} {n + 1} 0.1 0.05 0 0 0 0 0 0 1;" for n in range(1, 6))
    written(
        Path("feeder.m"),
        f"mpc.baseMVA = 10; mpc.bus = [{buses}]; mpc.branch = [{lines}];\n"
        "mpc.gen = [1 0 0 9 -9 1 10 1 50 0]; mpc.gencost = [2 0 0 2 20 0];",
    )
    output = gridroad(f"new study {FILES} {UNITS} --grid feeder.m --scale 100 --initial-kwh 1.5")
    assert "radial feeder" in output
    scenario = load_scenario("study")
    assert "which the feeder can carry" in notes_of(scenario)
    market = solve_equilibrium(scenario, "market")
    assert (market.shed_mwh, market.stations["energy_mwh"].sum() > 0.1) == (0, True)
    assert not [doubt for doubt in check_scenario("study").doubts if "shed" in doubt]
    too_many = check_scenario("study", {"demand.scale": 10_000, "grid.generators.1.max_mw": 1e4})
    assert "The feeder carries that neither" in "".join(too_many.doubts)


def test_a_full_disk_leaves_nothing_in_the_way_of_a_second_try(monkeypatch):
    write_bytes = Path.write_bytes

    def fill_disk(path, content):
        write_bytes(path, content[:10])
        if path.name.endswith("trips.csv"):
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_disk)
        assert "No space left" in gridroad("new city --synthetic 16", 1)
    assert not list(Path("city").glob("*"))
    gridroad("new city --synthetic 16")


def test_check_lists_every_bad_row_as_json():
    rows = "".join(f"1,2,{-(row % 2)}\n" for row in range(40))
    written(Path("bad.csv"), f"origin,destination,vehicles\n{rows}")
    found = json.loads(gridroad("check pigou --set demand.trips=bad.csv --json", 2))
    assert [bad["row"] for bad in found["bad_rows"] if "negative" in bad["fault"]] == [
        *range(3, 42, 2)
    ]
