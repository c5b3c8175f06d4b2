"""run, solve, sweep and report, as a user types them."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

from gridroad.runs import load_results, simulate
from gridroad.runs.cli.sweep import parse_vary
from tests.runs.cli.commands import MAIN, gridroad
from tests.runs.small import assert_same_tables, saved_files, wait_until

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_help_imports_nothing_heavy():
    script = (
        "import atexit, sys\n"
        "heavy = {'numba', 'mesa', 'matplotlib', 'pandas', 'scipy'}\n"
        "atexit.register(lambda: print('imported:', heavy & set(sys.modules)))\n"
    )
    printed = subprocess.check_output([sys.executable, "-c", script + MAIN, "--help"], text=True)
    assert "sweep" in printed
    assert "imported: set()" in printed


def test_run_reports_under_results_resumes_and_its_report_can_be_rebuilt():
    line = "run cobweb --epochs 20 --replications 2"
    printed = gridroad(line).stdout
    (folder,) = Path("results").iterdir()
    assert "Converged" in printed
    assert "Market equilibrium" in printed
    assert f"Report: {folder / 'report.html'}" in printed
    assert len(printed.splitlines()) < 25
    before, report = saved_files(folder), (folder / "report.html").read_text()

    resumed = gridroad(f"{line} --json --no-report")
    again = json.loads(resumed.stdout)
    assert "Resumed: 2 of 2" in resumed.stderr
    assert saved_files(folder) == before
    assert (again["verdict"]["kind"], again["counterpart"]) == ("converged", "market")

    (folder / "report.html").unlink()
    assert gridroad(f"report {folder} --csv").stdout == printed
    assert (folder / "report.html").read_text() == report
    assert len(pd.read_csv(folder / "csv" / "links.csv")) == 2 * 20 * 4
    flows = pd.read_csv(folder / "flows.tntp", sep="\t")
    assert flows["Volume"][0] == pytest.approx(2250, abs=2)

    gridroad(f"{line} --seed 2 --no-report")
    assert len(list(Path("results").iterdir())) == 2


def test_flags_mirror_the_arguments():
    gridroad(
        "run cobweb --pricing greedy:averaging=0.5 --tolls adaptive --information yesterday "
        "--replan-share 0.3 --rounds 2 --epochs 5 --replications 2 --seed 9 --burn-in 4 "
        "--out mine --no-report"
    )
    expected = simulate(
        "cobweb",
        pricing="greedy:averaging=0.5",
        tolls="adaptive",
        information="yesterday",
        replan_share=0.3,
        rounds=2,
        epochs=5,
        replications=2,
        seed=9,
    )
    assert_same_tables(load_results("mine"), expected)
    assert load_results("mine").burn_in == 4


def test_shed_load_is_named_with_its_line():
    line = "run bay-area --set demand.scale=1.1062 --tolls planned --epochs 1 --no-report"
    printed = gridroad(line).stdout
    assert "Load was shed at bus 7" in printed
    assert "Line 6-7 was at its limit" in printed


def test_reserves_are_shown_beside_the_social_cost():
    line = "run cobweb --pricing trial-and-error --epochs 4 --out run --no-report"
    printed = gridroad(line).stdout
    reserves = load_results("run").epochs["reserve_cost"][2:].mean()
    assert f"with ${reserves:,.2f} an epoch for reserves" in printed
    assert "above the optimum" in printed


def test_solve_gives_the_textbook_price_of_anarchy():
    assert "Price of anarchy: 1.33333" in gridroad("solve pigou").stdout
    assert not list(Path().iterdir())
    document = json.loads(gridroad("solve cobweb --kind market --json --out solved").stdout)
    (market,) = document["equilibria"].values()
    assert market["converged"]
    assert market["links"][0]["flow"] == pytest.approx(2250, abs=0.5)
    assert pd.read_csv("solved/market/links.csv")["flow"][0] == pytest.approx(2250, abs=0.5)


def test_sweep_writes_a_table_and_a_stability_map():
    printed = gridroad(
        "sweep cobweb --vary grid.generators.*.quadratic=0.1:0.4:0.3 "
        "--vary pricing.averaging=0,0.6 --out map"
    ).stdout
    assert ["0.4", "cycle", "converged"] in [line.split() for line in printed.splitlines()]
    table = pd.read_csv("map/sweep.csv")
    assert list(table["outcome"]) == ["converged", "converged", "cycle", "converged"]
    Path("map/images/stability.png").unlink()
    rebuilt = json.loads(gridroad("report map --json").stdout)
    assert [point["outcome"] for point in rebuilt["points"]] == list(table["outcome"])
    assert Path("map/images/stability.png").exists()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("1:4", [1, 2, 3, 4]),
        ("10:0:-4", [10, 6, 2]),
        ("1, 2.5", [1, 2.5]),
        ("fixed,greedy:averaging=0.5", ["fixed", "greedy:averaging=0.5"]),
        ("[1,2],[3]", [[1, 2], [3]]),
        ("{uniform=[1,2]},3", [{"uniform": [1, 2]}, 3]),
    ],
)
def test_values_to_vary(text, values):
    assert repr(parse_vary([f"key={text}"])) == repr({"key": values})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run bay-aera", "bay-area"),
        ("run pigou --pricing gredy", "greedy"),
        ("run pigou --epochs 0", "epochs is 0"),
        ("run pigou --workers 0", "workers is 0"),
        ("run pigou --set demand.scale", "key=value"),
        ("solve pigou --kind best", "user, system, market, social"),
        ("solve pigou --gap 0", "gap is 0"),
        ("report nowhere", "has no manifest.json"),
        ("sweep pigou --vary demand.scale", "write a key and its values"),
        ("sweep pigou --vary demand.scale=1:2:0", "first:last:step"),
        ("sweep pigou --vary demand.scale=2:1:1", "first:last:step"),
        ("sweep pigou --vary seed=1 --vary seed=2", "twice"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(line, message):
    result = gridroad(line, status=2)
    assert message in result.stderr
    assert not result.stdout
    assert not list(Path().iterdir())


@posix
@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_at_a_terminal_stops_the_bar_and_the_workers_and_says_how_to_resume(workers):
    import pty

    line = f"run cobweb --replications 5000 --epochs 5 --workers {workers} --out run"
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-c", MAIN, *line.split()],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    os.close(terminal)
    os.set_blocking(screen, False)
    shown = bytearray()

    def is_closed():
        """The terminal closes once the run and all its workers have ended."""
        try:
            shown.extend(more := os.read(screen, 65536))
        except OSError as error:
            return not isinstance(error, BlockingIOError)
        return not more

    try:
        wait_until(lambda: is_closed() or saved_files(Path("run")))
        os.killpg(process.pid, signal.SIGINT)
        pressed = time.monotonic()
        wait_until(is_closed)
        assert time.monotonic() - pressed < 15
        assert process.wait(15) == 130
    finally:
        process.kill()
        os.close(screen)
    assert b"Epochs" in shown
    assert b"To resume, run the same command again" in shown
    assert b"Traceback" not in shown
    with pytest.warns(UserWarning, match="of 5000 replications"):
        kept = load_results("run")
    first = next(kept.by_replication("links"))
    alone = simulate("cobweb", epochs=5, replications=kept.replications[0])
    assert list(first["flow"]) == list(alone.links["flow"][-len(first) :])
