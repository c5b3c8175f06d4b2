"""Folders that gridroad 0.1.0 wrote must open for ever. Never write `format-1/` again."""

import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

from gridroad.runs import load_results, load_sweep
from gridroad.runs.cli import cli

FORMAT_1 = Path(__file__).with_name("format-1")
pytestmark = pytest.mark.filterwarnings("ignore:.*holds 2 of 3 replications")


def test_a_run_opens_whole():
    results = load_results(FORMAT_1 / "run")
    assert results.manifest["format"] == 1
    assert (results.seed, results.epoch_count, results.burn_in) == (11, 5, 1)
    assert (results.options["tolls"], results.counterpart) == ("planned", "social")
    assert results.replications == (1, 3)
    assert results.failures[["replication", "seed"]].to_numpy().tolist() == [[2, 11]]
    assert {name: results.table(name).shape for name in results.table_names} == {
        "buses": (20, 11),
        "epochs": (10, 44),
        "groups": (50, 16),
        "lines": (10, 7),
        "links": (40, 7),
        "messages": (368, 8),
        "notices": (0, 3),
        "stations": (20, 9),
        "unserved": (10, 7),
    }

    scenario = results.scenario
    assert scenario.roads.nodes == ("Home", "North", "South", "Work")
    assert scenario.demand.vehicles.tolist() == [200, 3]
    assert scenario.fleets[0].value_of_time.high == 9
    assert scenario.grid.lines.limit_mw.tolist() == [5]
    assert scenario.uncertainty.demand.per == "replication"
    assert scenario.uncertainty.outages[0].kind == "line"

    epochs = results.epochs.set_index(["replication", "epoch"])
    assert epochs.loc[(3, 5), "social_cost"] == pytest.approx(8200.46, abs=0.01)
    for table, column in ((results.stations, "energy_mwh"), (results.buses, "charging_mwh")):
        bought = table.groupby(["replication", "epoch"])[column].sum()
        assert list(bought) == pytest.approx(list(epochs["energy_mwh"]))
    assert set(results.unserved["reason"]) == {"no road"}
    assert results.verdict().kind == "converged"


def test_columns_that_came_later_are_filled_in():
    results = load_results(FORMAT_1 / "run")
    epochs = results.epochs
    assert list(epochs["total_cost"]) == list(epochs["social_cost"] + epochs["reserve_cost"])
    assert not epochs[["schedule_cost", "stayed_home", "losses_mwh", "co2_t"]].to_numpy().any()
    assert epochs["consumer_surplus"].isna().all()
    made = results.buses.groupby(["replication", "epoch"])["generation_mwh"].sum()
    assert list(epochs["peak_load_mw"]) == pytest.approx(list(made / results.scenario.epoch_hours))
    assert results.owners.empty


def test_a_sweep_opens_whole():
    table = load_sweep(FORMAT_1 / "sweep").table
    assert table[["tolls", "outcome"]].to_numpy().tolist() == [["planned", "converged"]]
    assert table["mean_trip_minutes"][0] == pytest.approx(45)


def test_a_runs_report_can_be_rebuilt(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "run", tmp_path / "run")
    result = CliRunner().invoke(cli, ["report", str(folder)], catch_exceptions=False)
    assert result.exit_code == 0
    assert "1 of 3 replications failed" in (folder / "report.html").read_text(encoding="utf-8")
