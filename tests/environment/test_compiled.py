import gc
import os
import subprocess
import sys

import pytest
from numba import njit
from numba.core.errors import TypingError

import gridroad.environment.compiled  # noqa: F401

PROGRAM = """
from gridroad.environment.compiled import compiled
from .middle import LIMIT

@compiled
def limit():
    return LIMIT
"""


def test_editing_an_imported_constant_renews_the_machine_code(tmp_path):
    package = tmp_path / "sample"
    package.mkdir()
    (package / "program.py").write_text(PROGRAM)
    (package / "middle.py").write_text("from .constants import LIMIT")
    script = "from sample.program import limit; print(limit())"
    for value in (1, 22):
        (package / "constants.py").write_text(f"LIMIT = {value}")
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
        assert int(printed) == value


SEARCH = """
from typing import NamedTuple

from gridroad.environment.bundles import bundle
from gridroad.environment.compiled import shared

@bundle
class Inner(NamedTuple):
    grid: object
    wraps: bool

@bundle
class Outer(NamedTuple):
    offset: int
    inner: Inner
    sums: object

@shared
def row_sum(outer, row):
    if row >= len(outer.inner.grid) and not outer.inner.wraps:
        raise IndexError("no such row")
    total = outer.offset
    for value in outer.inner.grid[row % len(outer.inner.grid)]:
        total += value
    return total
"""
CALLER = """
import numpy as np

from gridroad.environment.compiled import compiled
from .search import Inner, Outer, row_sum

@compiled
def fill(outer):
    for row in range(len(outer.sums)):
        outer.sums[row] = row_sum(outer, row)

for dtype, wraps in ((np.int32, True), (float, True), (float, False)):
    grid, sums = np.arange(12, dtype=dtype).reshape(2, 6)[:, ::2], np.zeros(3)
    try:
        fill(Outer(100, Inner(grid, wraps), sums))
    except IndexError as error:
        print(error)
    print(sums.tolist())
print(sum(fill.stats.cache_hits.values()))
"""


def test_a_shared_function_reads_bundles_and_raises_whatever_the_cache_holds(tmp_path):
    package, cache = tmp_path / "sample", tmp_path / "cache"
    package.mkdir()
    (package / "search.py").write_text(SEARCH)
    (package / "caller.py").write_text(CALLER)
    expected = ["[106.0, 124.0, 106.0]"] * 2 + ["no such row", "[106.0, 124.0, 0.0]"]

    def printed():
        words = [sys.executable, "-m", "sample.caller"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return subprocess.check_output(words, cwd=tmp_path, env=environment, text=True).splitlines()

    assert printed() == [*expected, "0"]
    assert printed() == [*expected, "2"]
    for file in cache.rglob("search.*"):
        file.unlink()
    assert printed() == [*expected, "2"]


def test_compiling_leaves_the_garbage_collector_as_it_was():
    def broken():
        return (1).missing

    broken.__module__ = "gridroad.environment"
    for switch, is_enabled in ((gc.disable, False), (gc.enable, True)):
        switch()
        with pytest.raises(TypingError):
            njit(broken)()
        assert gc.isenabled() == is_enabled
