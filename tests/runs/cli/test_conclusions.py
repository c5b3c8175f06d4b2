"""What the commands print is true, or says why it may not be."""

import json
import os
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import pandas as pd
import pytest

from gridroad.environment import load_scenario
from gridroad.runs import Settings, load_results, simulate
from gridroad.runs.cli.common import without_tracebacks
from gridroad.runs.montecarlo.experiment import Experiment
from tests.runs.cli.commands import MAIN, gridroad

SMALL = "run cobweb --set demand.scale=0.1 --epochs 2 --out out"
BOTH_OUT = 'uncertainty.outages=[{kind="station",node="North"},{kind="station",node="South"}]'


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_chaos_is_unsettled_however_little_noise_is_drawn():
    line = "run cobweb --pricing trial-and-error:step=1.0 --no-report"
    noise = "--set 'uncertainty.base_load={normal={mean=1,sd=1e-9},per=\"epoch\"}'"
    plain, noisy = (gridroad(f"{line} {more}").stdout.splitlines()[1] for more in ("", noise))
    assert plain.startswith("Unsettled: prices move")
    assert noisy.startswith(plain.partition(" (epochs")[0])
    assert "do not account for it" in noisy


def test_a_slow_drift_is_not_rest():
    line = "run cobweb --pricing trial-and-error:step=0.0002,start=20 --no-report"
    assert "Unsettled: prices are still drifting" in gridroad(line).stdout


def test_a_comparison_names_stranded_drivers_and_outages_and_its_optimum_has_them_too():
    line = f"compare cobweb --set '{BOTH_OUT}' --pricing greedy --pricing collaborative "
    line += "--tolls none --epochs 8 --no-report"
    printed = gridroad(line).stdout
    assert "4,000 drivers stayed home in every epoch" in printed
    assert "the station at North (epochs 1 to 8) and the station at South" in printed
    document = json.loads(gridroad(f"{line} --json").stdout)
    assert document["optimum"] == pytest.approx(2 * 0.15 * 100**2 + 1000 + 1800)
    assert [each["price_of_anarchy"] for each in document["policies"]] == pytest.approx([1, 1])


@pytest.mark.parametrize("command", ["run", "compare --pricing fixed --tolls planned"])
def test_an_optimum_that_may_be_local_is_called_so(command):
    drawn = "--set demand.scale=0.1 --set 'fleets.ev.value_of_time={uniform=[3,9]}'"
    assert "not convex" in gridroad(f"{command} cobweb {drawn} --epochs 2 --no-report").stdout


@pytest.mark.parametrize("command", ["run", "compare"])
def test_a_default_that_departs_from_the_paper_is_named(command):
    line = f"{command} cobweb --tolls planned --epochs 2 --no-report --pricing trial-and-error"
    default, papers = (gridroad(line + option).stdout for option in ("", ":sizing=bound"))
    assert [s for s in default.splitlines() if "reserves" in s.lower() and "paper" in s]
    assert "rule of thumb" in default and "rule of thumb" not in papers


def test_reserves_do_not_beat_the_optimum_of_a_grid_that_is_short():
    line = "compare cobweb --set 'grid.generators.*.max_mw=130' --tolls planned --epochs 12"
    policies = json.loads(gridroad(f"{line} --no-report --json").stdout)["policies"]
    assert "trial-and-error" in [each["pricing"] for each in policies]
    assert min(each["price_of_anarchy"] for each in policies) >= 1 - 1e-6


@pytest.mark.parametrize(
    "command",
    ["solve", "run --epochs 1 --no-report", "sweep --vary seed=1,2 --epochs 1 --no-report"],
)
def test_a_doubt_about_units_is_said_once_where_the_results_appear(command):
    warned = gridroad(f"{command} pigou --set 'roads.links.*.length=5000'").stderr
    assert warned.count("Check roads.time_unit") == 1


def test_a_long_epoch_tells_how_far_it_has_come(monkeypatch):
    told = []
    monkeypatch.setattr("gridroad.runs.montecarlo.experiment._QUIET_SECONDS", -1)
    Experiment(load_scenario("pigou"), Settings(), epochs=2, seed=1).run(1, told.append)
    assert told[0].startswith("epoch 1: ") and told.count("") == 2


def test_one_replication_is_given_no_interval():
    assert "95%" not in gridroad(f"{SMALL} --no-report").stdout
    assert "95%" in gridroad(f"{SMALL} --no-report --replications 2").stdout


def test_an_edited_copy_of_the_scenario_is_named_and_can_be_written_anew():
    gridroad(f"{SMALL} --no-report")
    trips = Path("out/scenario/trips.csv")
    trips.write_text(trips.read_text().replace("400", "900"))
    for line in ("report out", f"{SMALL} --no-report --replications 2"):
        assert "trips.csv: this was edited" in gridroad(line, status=2).stderr
    assert "900" in trips.read_text()
    trips.parent.rename("mine")
    assert "Resumed: 1 of 1" in gridroad(f"{SMALL} --no-report").stderr


def test_exports_are_refreshed_or_set_aside_when_the_tables_change():
    gridroad(f"{SMALL} --no-report --csv")
    Path("out/report.html").write_text("of one replication")
    gridroad(f"{SMALL} --no-report --replications 3")
    assert set(pd.read_csv("out/csv/epochs.csv")["replication"]) == {1, 2, 3}
    assert not Path("out/report.html").exists()
    assert Path("out/outdated/report.html").read_text() == "of one replication"

    Path("out/report.html").write_text("of another burn-in")
    gridroad(f"{SMALL} --no-report --replications 3 --burn-in 1")
    assert not Path("out/report.html").exists()

    simulate(load_results("out").scenario, epochs=2, replications=4, out="out")
    fresh = {path.name for path in Path("out").glob("[!.]*")}
    assert fresh == {"manifest.json", "scenario", "replications", "outdated"}


def test_a_sweeps_exports_go_with_its_points():
    line = "sweep pigou --vary demand.scale=0.1,0.2 --epochs 2 --out out --no-report"
    gridroad(f"{line} --csv")
    Path("out/report.html").touch()
    gridroad(f"{line} --replications 2")
    assert not Path("out/report.html").exists()
    assert [len(pd.read_csv(path)) for path in Path().glob("out/points/*/csv/epochs.csv")] == [4, 4]


@pytest.mark.parametrize(
    ("line", "limit"),
    [
        ("run cobweb --epochs 2 --replications 1000000000", "100,000"),
        ("run cobweb --epochs 1000000000", "1,000,000"),
        ("run cobweb --rounds 1000000000", "1,000,000"),
        ("run cobweb --workers 100000", "1,024"),
        ("run cobweb --precision 0.1 --max-replications 1000000000", "100,000"),
        ("compare cobweb --replications 1000000000", "100,000"),
        ("sweep pigou --vary seed=1:101 --replications 100000", "10,000,000"),
        ("sweep pigou --vary epochs=2,1000000000", "1,000,000"),
    ],
)
def test_a_count_beyond_its_limit_is_refused_before_anything_is_written(line, limit):
    assert limit in gridroad(line, status=2).stderr
    assert not list(Path().iterdir())


def test_a_name_that_the_terminal_cannot_spell_is_escaped():
    line = ["run", "pigou", "--set", 'name="Łódź"', "--epochs", "4", "--no-report"]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output([sys.executable, "-c", MAIN, *line], env=environment)
    assert printed.decode("cp1252").startswith("\\u0141ód\\u017a: tolls none")


def test_a_flood_of_warnings_is_cut_short(capsys):
    def command():
        warnings.simplefilter("always")
        for number in range(1000):
            warnings.warn(f"Glyph {number // 2} is missing.", stacklevel=1)

    without_tracebacks(command)()
    assert capsys.readouterr().err.splitlines()[4:] == [
        "Warning: Glyph 4 is missing.",
        "Warning: more of that kind are left out.",
    ]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_ends_a_command_that_is_inside_a_call_of_minutes():
    script = (
        "import hashlib, signal\n"
        "from gridroad.runs.cli import cli, main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "@cli.command()\n"
        "def deaf():\n"
        "    print('in', flush=True)\n"
        "    hashlib.pbkdf2_hmac('sha256', b'', b'', 2_000_000_000)\n"
        "main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script, "deaf"], **pipes) as process:
        try:
            process.stdout.readline()
            time.sleep(0.2)
            process.send_signal(signal.SIGINT)
            assert process.wait(20) == 130
            assert b"Interrupted" in process.stderr.read()
        finally:
            process.kill()
