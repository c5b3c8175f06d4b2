"""The dispatch of feeders against PYPOWER's AC optimal power flow, and against their size."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from gridroad.environment import read_matpower
from gridroad.markets import dispatch
from tests.markets.power.feeders import random_feeder

from .measure import report, timed


def run(data, peers):
    grid = read_matpower(data / "grids" / "case33bw.m", model="ac-radial")
    ours, seconds = timed(dispatch, grid, repeats=9)
    theirs = run_peer(peers, grid)
    np.testing.assert_allclose(ours.voltages, theirs["voltage"], atol=1e-5)
    np.testing.assert_allclose(ours.prices, theirs["price"], atol=0.005)
    detail = f"{1e3 * seconds:.1f} against {1e3 * theirs['seconds']:.0f} ms"
    report("AC dispatch over PYPOWER, case33bw", theirs["seconds"] / seconds, detail, at_least=10)

    small, medium, large = (seconds_at(size) for size in (100, 300, 1000))
    detail = f"{1e3 * small:.0f}, {1e3 * medium:.0f} and {1e3 * large:.0f} ms"
    report("AC dispatch of 1,000 buses over 100", large / small, detail, at_most=15)


def seconds_at(size):
    """Return the median over nine random feeders."""
    grids = (random_feeder(np.random.default_rng(seed), size=size) for seed in range(9))
    results, seconds = zip(*(timed(dispatch, grid, repeats=3) for grid in grids), strict=True)
    assert all(cleared.converged for cleared in results)
    return np.median(seconds)


def run_peer(python, grid):
    with tempfile.TemporaryDirectory() as folder:
        case, answer = Path(folder, "case.npz"), Path(folder, "answer.npz")
        np.savez(case, **matpower_tables(grid))
        command = [python, "-P", Path(__file__).with_name("feeder_peer.py"), case, answer]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"PYPOWER failed:\n{done.stderr[-2000:]}")
        return dict(np.load(answer))


def matpower_tables(grid):
    """Return a feeder without shunts, taps or ratings as MATPOWER's tables."""

    def table(width, count, columns):
        rows = np.zeros((count, width))
        for column, values in columns.items():
            rows[:, column] = values
        return rows

    size, lines, units = len(grid.buses), grid.lines, grid.generators
    kinds = np.where(np.arange(size) == units.bus[0], 3, 1)
    bus = {0: np.arange(size) + 1, 1: kinds, 2: grid.load_mw, 3: grid.load_mvar, 6: 1, 7: 1}
    bus |= {11: grid.max_voltage, 12: grid.min_voltage}
    gen = {0: units.bus + 1, 3: units.max_mvar, 4: units.min_mvar, 5: 1, 7: 1}
    gen |= {8: units.max_mw, 9: units.min_mw}
    branch = {0: lines.from_bus + 1, 1: lines.to_bus + 1, 2: lines.resistance, 3: lines.reactance}
    # PYPOWER fails where no line has a rating, so one gets a rating that it never reaches.
    branch |= {5: 99.0 * (np.arange(len(lines.from_bus)) == 0), 10: lines.in_service}
    cost = {0: 2, 3: 3, 4: units.quadratic, 5: units.linear, 6: units.constant}
    return {
        "baseMVA": grid.base_mva,
        "bus": table(13, size, bus),
        "gen": table(21, len(units.bus), gen),
        "branch": table(13, len(lines.from_bus), branch | {11: -360, 12: 360}),
        "gencost": table(7, len(units.bus), cost),
    }
