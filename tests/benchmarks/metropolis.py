"""The user equilibrium against tap-b, up to Chicago Regional. TAP_B names the tap-b program."""

import os
import time

import numpy as np

from gridroad.markets import solve_equilibrium

from .cases import chicago_regional, roads_only
from .measure import in_new_process, peak_megabytes, report, timed
from .tapb import run_tap_b


def run(data, peers):
    if not (program := os.environ.get("TAP_B")):
        print("Skipped the metropolis: set TAP_B to a tap-b program. See docs/performance.md.")
        return
    solve_equilibrium(roads_only(data, "Sioux Falls"), "user")
    sketch = roads_only(data, "Chicago-Sketch")
    for gap in (1e-6, 1e-10):
        ours, seconds = timed(solve_equilibrium, sketch, "user", gap=gap, repeats=5)
        theirs = sorted(run_tap_b(program, sketch, gap) for _ in range(5))[2]
        compare(f"user to {gap:g} over tap-b, Chicago-Sketch", ours.beckmann, seconds, theirs)

    # A shared machine's speed drifts, so one thread and two take turns.
    runs = [in_new_process(solve_regional, data, threads) for threads in (1, 2) * 3]
    one, two = (sorted(runs[first::2], key=lambda run: run["clock"])[1] for first in (0, 1))
    theirs = run_tap_b(program, chicago_regional(data), 1e-6)
    compare("user to 1e-06 over tap-b, Chicago Regional", one["objective"], one["seconds"], theirs)
    report("Peak memory in MB, Chicago Regional", one["megabytes"], at_most=3000)
    np.testing.assert_array_equal(one["flow"], two["flow"])
    clocks = ", ".join(f"{run['clock']:.0f}" for run in runs)
    detail = f"the medians of {clocks} s by the clock, in turn; equal flows"
    report(
        "Two threads over one, Chicago Regional", one["clock"] / two["clock"], detail, at_least=1.6
    )


def compare(what, objective, seconds, theirs):
    their_seconds, their_objective, _ = theirs
    difference = objective / their_objective - 1
    assert abs(difference) <= 1e-6
    detail = f"{seconds:.2f} against {their_seconds:.2f} s; objectives differ by {difference:.1e}"
    report(what, their_seconds / seconds, detail, at_least=2)


def solve_regional(data, threads):
    os.environ["OMP_NUM_THREADS"] = str(threads)
    solve_equilibrium(roads_only(data, "Chicago-Sketch"), "user", gap=1e-2)
    scenario, start = chicago_regional(data), time.perf_counter()
    found, seconds = timed(solve_equilibrium, scenario, "user", gap=1e-6)
    assert found.converged
    return {
        "seconds": seconds,
        "clock": time.perf_counter() - start,
        "megabytes": peak_megabytes(),
        "objective": found.beckmann,
        "flow": found.links["flow"].to_numpy(),
    }
