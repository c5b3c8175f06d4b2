"""A damaged file of any format loads or is refused, and raises nothing else."""

from pathlib import Path

import numpy as np
import pytest

from gridroad.environment import ScenarioError, load_scenario
from tests.environment.files.samples import small, written
from tests.environment.files.test_day import DAY
from tests.environment.files.test_dialects import AFDC, with_stations
from tests.environment.files.test_gmns import FILES as GMNS
from tests.environment.files.test_other_grids import PYPSA, RTS, as_json, folder_of, pandapower_net
from tests.environment.files.test_round_trips import mutated

CASES = Path(__file__).parent / "cases"
HOURS = "time, load\n" + "".join(f"{hour}:00, 0.5\n" for hour in range(24))


def in_folder(files, name, read):
    def with_others(path):
        folder_of(path.parent, {key: text for key, text in files.items() if key != name})
        read(path.parent)

    return f"{name}.csv", files[name].replace(",", ", "), with_others


def as_case(path):
    small(grid={"case": path})


def as_gmns(folder):
    load_scenario({"roads": {"links": folder}, "demand": {"trips": folder}})


def sample(name):
    return (CASES / name).read_text(encoding="utf-8")


READERS = {
    "profiles": ("day.csv", HOURS, lambda path: load_scenario(DAY, {"day.profiles": path})),
    "stations": ("afdc.csv", AFDC.replace(",", ", "), with_stations),
    "matrix": (
        "od.csv",
        ", 2, 3, Total\n1, 5, 6, 11\n2, , 7, 7\n",
        lambda p: small(demand__trips=p),
    ),
    "geojson": ("n.json", sample("geojson-nodes/nodes.geojson"), lambda p: small(roads__nodes=p)),
    "osmnx": (
        "s.graphml",
        sample("osmnx-cars-on-steps/streets.graphml"),
        lambda p: small(roads={"links": p}),
    ),
    "aequilibrae": (
        "l.csv",
        sample("links-direction-column/links.csv").replace(",", ", "),
        lambda p: small(roads__links=p),
    ),
    "pandapower": ("net.json", as_json(pandapower_net()).replace(",", ", "), as_case),
    **{f"pypsa {name}": in_folder(PYPSA, name, as_case) for name in PYPSA},
    **{f"rts {name}": in_folder(RTS, name, as_case) for name in RTS},
    **{f"gmns {name}": in_folder(GMNS, name, as_gmns) for name in ("link", "node")},
}


@pytest.mark.validation
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("reader", READERS)
def test_a_damaged_file_loads_or_is_refused(tmp_path, reader):
    (name, text, read), rng, refused = READERS[reader], np.random.default_rng(7), 0
    read(written(tmp_path / name, text))
    for _ in range(trials := 150):
        damaged = mutated(text, rng)
        try:
            read(written(tmp_path / name, damaged))
        except ScenarioError:
            refused += 1
        except Exception as error:
            error.add_note(repr(damaged))
            raise
    assert 0 < refused < trials
