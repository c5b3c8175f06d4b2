"""Fixtures for the public data sets, which are read in place and never committed."""

import os
from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")

SHARED = Path(os.environ.get("GRIDROAD_SHARED", Path(__file__).parents[2] / "shared"))


@pytest.fixture(scope="session")
def shared():
    """The folder that holds `data/roads`, `data/grids` and `scenarios`."""
    if not (SHARED / "data").is_dir():
        pytest.skip("the public road and grid data are absent; set GRIDROAD_SHARED to their folder")
    return SHARED


@pytest.fixture(scope="session")
def sioux_falls(shared):
    """The roads and trips alone."""
    from tests.benchmarks.cases import roads_only

    return roads_only(shared / "data", "Sioux Falls")
