"""How Monte Carlo runs scale: the speed of two workers, and memory as replications are added.

Each figure is a ratio of two whole `gridroad run` commands, start-up included.
"""

import os
import subprocess
import sys
import tempfile
import time
from typing import NamedTuple

from .measure import megabytes, report

DEMO = ["bay-area", "--pricing", "greedy", "--tolls", "planned"]


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def run(data, peers):
    command("--epochs", 2)  # Compiles the loops, if they are not yet in the cache.
    options = ("--epochs", 20, "--replications", 100, "--no-report", "--workers")
    one, two = (command(*options, workers).seconds for workers in (1, 2))
    detail = f"100 replications in {two:.0f} against {one:.0f} s"
    report("Two workers over one", one / two, detail, at_least=1.7)

    few, many = (command("--epochs", 8, "--replications", count).megabytes for count in (20, 200))
    detail = f"{many:.0f} against {few:.0f} MB, with the report"
    report("Peak memory of 200 replications over 20", many / few, detail, at_most=1.2)


def command(*options):
    """Run the demo's experiment in a new process and folder."""
    with tempfile.TemporaryDirectory() as folder:
        words = [sys.executable, "-c", "from gridroad.runs.cli import main; main()", "run"]
        words += [*DEMO, *map(str, options), "--out", folder]
        start = time.perf_counter()
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, words)
        return Cost(time.perf_counter() - start, megabytes(usage))
