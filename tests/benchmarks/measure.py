"""Timing, and the lines that the benchmarks print."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor


def timed(function, *arguments, repeats=1, **options):
    """Return the function's result and its median CPU seconds."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return result, sorted(seconds)[repeats // 2]


def megabytes(usage):
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def peak_megabytes():
    return megabytes(resource.getrusage(resource.RUSAGE_SELF))


def in_new_process(function, *arguments):
    """Call a function where no earlier work counts towards the peak memory."""
    # Unlike a plain fork or exec, a child of the fork server does not inherit our peak.
    with ProcessPoolExecutor(1, multiprocessing.get_context("forkserver")) as pool:
        return pool.submit(function, *arguments).result()


def report(what, value, detail="", *, at_least=None, at_most=None):
    goal = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    is_met = value >= at_least if at_most is None else value <= at_most
    print(f"{what:<62} {value:>9.4g}  {goal:<15} {'met' if is_met else 'MISSED':<7} {detail}")
    sys.stdout.flush()
