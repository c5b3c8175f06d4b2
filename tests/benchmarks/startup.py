"""What the first run spends on compiling."""

import os
import subprocess
import sys
import tempfile
import time

from .measure import report

RUN = """
from gridroad.environment import load_scenario
from gridroad.runs import compare, simulate
compare(simulate(load_scenario("bay-area"), tolls="planned", epochs=2, progress=False))
"""


def run(data, peers):
    with tempfile.TemporaryDirectory() as cache:
        first, second = (seconds(os.environ | {"NUMBA_CACHE_DIR": cache}) for _ in range(2))
    detail = f"the first run takes {first:.0f} s and the second {second:.1f} s"
    report("Seconds spent compiling", first - second, detail, at_most=60)


def seconds(environment):
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", RUN], env=environment, check=True, capture_output=True)
    return time.perf_counter() - start
