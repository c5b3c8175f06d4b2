"""How Monte Carlo runs scale: the speed of two workers, and memory as replications are added.

Run `python tests/benchmarks/montecarlo.py` on an idle machine with two cores or more. Each figure
is a ratio of two whole `gridroad run` commands, start-up included.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

LEAST_SPEEDUP = 1.7
MOST_GROWTH = 1.2
DEMO = ["bay-area", "--pricing", "greedy", "--tolls", "planned"]


class Cost(NamedTuple):
    seconds: float
    peak_mb: float


def run(*options):
    """Run the demo's experiment in a new process and folder."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", "from gridroad.runs.cli import main; main()", "run"]
        command += [*DEMO, *map(str, options), "--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        bytes_per_unit = 1 if sys.platform == "darwin" else 1024
        return Cost(time.perf_counter() - start, usage.ru_maxrss * bytes_per_unit / 1e6)


def speedup(replications):
    options = ("--epochs", 20, "--replications", replications, "--no-report", "--workers")
    one, two = (run(*options, workers).seconds for workers in (1, 2))
    print(
        f"{replications} replications of 20 epochs: {one:.1f} s on one worker, {two:.1f} s on two, "
        f"{one / two:.2f} times as fast (at least {LEAST_SPEEDUP})"
    )
    return one / two >= LEAST_SPEEDUP


def memory(epochs):
    few, many = (run("--epochs", epochs, "--replications", n).peak_mb for n in (20, 200))
    print(
        f"Peak memory with the report, {epochs} epochs: {few:.0f} MB for 20 replications, "
        f"{many:.0f} MB for 200, {many / few:.2f} times as much (at most {MOST_GROWTH})"
    )
    return many / few <= MOST_GROWTH


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["speed", "memory"])
    parser.add_argument("--replications", type=int, default=100, help="in the test of speed")
    parser.add_argument("--epochs", type=int, default=8, help="in the test of memory")
    asked = parser.parse_args()
    run("--epochs", 2)  # Compiles the loops, if they are not yet in the cache.
    holds = [
        asked.only == "memory" or speedup(asked.replications),
        asked.only == "speed" or memory(asked.epochs),
    ]
    return 0 if all(holds) else 1


if __name__ == "__main__":
    sys.exit(main())
