"""Past a limit, the refusal is clear and comes before the memory is taken."""

import io
import subprocess
import sys
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest

from gridroad.environment import limits, read_matpower, synthetic_scenario
from tests.environment.files.samples import CASE, refusal, small, written

CAPPED_RUN = """
import resource, sys, time
import gridroad.environment, gridroad.markets
from gridroad.runs import simulate
from gridroad.runs.cli import main
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
start = time.process_time()
try:
    main()
finally:
    print(time.process_time() - start)
"""


def refusal_and_bytes(read, *args, **kwargs):
    tracemalloc.start()
    try:
        return refusal(read, *args, **kwargs), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on a process's memory")
def test_a_trillion_drivers_are_refused_within_two_seconds_and_two_gigabytes(tmp_path):
    arguments = ["run", "pigou", "--set", "demand.scale=1e9"]
    done = subprocess.run(
        [sys.executable, "-c", CAPPED_RUN, *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 2, done.stderr
    assert "asks for 1,000,000,000,000 drivers, and the limit is 20,000,000" in done.stderr
    assert float(done.stdout) < 2
    assert not list(tmp_path.iterdir())


def test_uncertain_demand_counts_towards_the_limit():
    message = refusal(small, uncertainty__demand={"uniform": [1, 1e11]})
    assert "uncertainty.demand: this asks for" in message


def test_a_huge_file_is_not_read(tmp_path):
    with (tmp_path / "links.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 10**6)
    message, peak = refusal_and_bytes(small, roads__links=tmp_path / "links.csv")
    assert "it holds 257 MB, and the limit is 256 MB" in message
    assert peak < 5e6


def test_a_workbook_is_judged_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10**6)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " " * 3_000_000)
    path = written(tmp_path / "links.xlsx", data.getvalue())
    assert "it holds 3 MB" in refusal(small, roads__links=path)


@pytest.mark.parametrize("name", ["links.csv", "links.tntp"])
def test_too_many_links_are_refused_before_they_are_split(tmp_path, name):
    path = written(tmp_path / name, "1,2,3\n" * (limits.MAX_LINKS + 100))
    message, peak = refusal_and_bytes(small, roads__links=path)
    assert "the limit for links is 2,000,000" in message
    assert peak < 5 * path.stat().st_size


def test_too_many_rows_of_a_frame():
    frame = pd.DataFrame({"node": np.ones(limits.MAX_STATIONS + 1)})
    assert "the limit for stations is 100,000" in refusal(small, charging__stations=frame)


def test_zones_cannot_multiply_into_too_many_pairs():
    nodes = pd.DataFrame({"node": range(1, 8001), "zone": [1, 2] * 4000})
    trips = pd.DataFrame({"o_zone_id": [1], "d_zone_id": [2], "volume": [5]})
    message, peak = refusal_and_bytes(small, roads__nodes=nodes, demand__trips=trips)
    assert "16,000,000 pairs of nodes" in message
    assert peak < 2e7


def test_a_short_case_cannot_ask_for_a_huge_matrix(tmp_path):
    ones = " ".join(["1"] * 30_000)
    path = written(tmp_path / "case.m", f"{CASE}i = [{ones}];\nx = mpc.bus(i, i);")
    message, peak = refusal_and_bytes(read_matpower, path)
    assert "line 24" in message
    assert peak < 5e7


def test_a_synthetic_city_has_limits_too():
    assert "Give 4 to 400,000" in refusal(synthetic_scenario, 10**9)
    assert "Give 1 to 20,000,000" in refusal(synthetic_scenario, vehicles=10**12)


def test_links_and_nodes_cannot_pass_their_limits_through_two_way_rows(monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINKS", 3)
    assert "4 links, counting both ways" in refusal(small, **{"roads.links.*.directed": False})
    monkeypatch.setattr(limits, "MAX_NODES", 2)
    assert "there are 3 nodes, and the limit is 2" in refusal(small)


STATION = {"node": 1, "kw": 50, "options_kwh": [1]}
STORES = [{"bus": 1, "mw": 1, "mwh": 1}] * (limits.MAX_STORES + 1)
LINKS = pd.DataFrame({"from": range(1, 7001), "to": 2, "time": 1})


@pytest.mark.parametrize(
    ("overrides", "limit"),
    [
        ({"fleets": {str(n): {} for n in range(1001)}}, "the limit is 1,000"),
        ({"charging.stations": [STATION | {"plugs": 1e12}]}, "above 1,000,000"),
        ({"charging.stations": [STATION | {"options_kwh": [*range(1, 1002)]}]}, "is 1,000"),
        ({"grid": {"buses": [{"bus": 1}], "storage": STORES}}, "is 10,000"),
        ({"uncertainty.outages": [{}] * 10_001}, "at most 10000"),
        ({"day": {"periods": 1, "profiles": {str(n): [1] for n in range(10_001)}}}, "is 10,000"),
        (
            {
                "day": {"periods": 1440, "period_minutes": 1},
                "demand.trips.1.hour": 8,
                "roads.links": LINKS,
            },
            "10,080,000 links and stations when each is counted in every period",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_count_has_a_limit(overrides, limit):
    assert limit in refusal(small, **overrides)
