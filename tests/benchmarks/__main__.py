"""Run the benchmarks: python -m tests.benchmarks DATA --peers PYTHON [--only NAME ...]."""

import argparse
import importlib
import os
from pathlib import Path

# A command inherits the peak memory of this process, so those that measure it come first.
USUAL = ("montecarlo", "startup", "drivers", "days", "routing", "equilibria", "feeders", "planning")
BENCHMARKS = (*USUAL, "metropolis", "crowds")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="a folder with roads/ and grids/")
    parser.add_argument("--peers", required=True, help="a Python with the peers in it")
    parser.add_argument("--only", nargs="*", choices=BENCHMARKS)
    arguments = parser.parse_args()
    if not (arguments.data / "roads").is_dir():
        parser.error(f"{arguments.data} has no folder roads. See docs/performance.md.")
    for library in ("OMP", "OPENBLAS", "MKL", "RAYON"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    for name in sorted(arguments.only or BENCHMARKS[:-1], key=BENCHMARKS.index):
        importlib.import_module(f".{name}", __package__).run(
            arguments.data.resolve(), arguments.peers
        )


if __name__ == "__main__":
    main()
