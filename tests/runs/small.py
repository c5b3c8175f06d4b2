"""Small scenarios and policies for the tests of runs."""

import os
import signal
import time
from dataclasses import dataclass

from pandas.testing import assert_frame_equal

from gridroad.agents.pricing import GreedyPricing
from gridroad.environment import load_scenario

RANDOM_COBWEB = {
    "demand.scale": 0.05,
    "uncertainty.demand": {"uniform": [0.8, 1.2]},
    "uncertainty.base_load": {"uniform": [0.9, 1.1], "per": "epoch"},
    "fleets.ev.value_of_time": {"lognormal": {"mean": 6, "sd": 2}},
}


def random_cobweb():
    """About 200 drivers, with chance in the population, the conditions and the choices."""
    return load_scenario("cobweb", overrides=RANDOM_COBWEB)


def roads(links, vehicles=100, **sections):
    """Return the document of conventional trips from A to B, at $1 a minute."""
    return {
        "format": 1,
        "roads": {"time_unit": "minute", "length_unit": "km", "links": links},
        "demand": {"trips": [{"origin": "A", "destination": "B", "vehicles": vehicles}]},
        "fleets": {"cars": {"share": 1.0, "value_of_time": 60.0}},
        **sections,
    }


def road(time=10.0, slope=0.0):
    return {"from": "A", "to": "B", "time": time, "length": 1, "slope": slope}


def assert_same_tables(results, expected):
    assert results.replications == expected.replications
    assert results.table_names == expected.table_names
    assert {"epochs", "links", "stations"} <= set(results.table_names)
    for name in expected.table_names:
        assert_frame_equal(results.table(name), expected.table(name), check_exact=True, obj=name)


def saved_files(folder):
    """Return what would change if a finished replication's file were lost or written again."""
    files = folder.glob("replications/[0-9]*/*")
    return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came to hold"
        time.sleep(0.01)


@dataclass(kw_only=True)
class Troubled(GreedyPricing):
    """Greedy prices, but trouble in each replication of exactly `drivers` while a file exists."""

    drivers: int
    switch: str
    trouble: str = "raise"

    def post(self, ipso, ask):
        if len(ipso.model.drivers) == self.drivers and os.path.exists(self.switch):  # noqa: PTH110
            if self.trouble == "die":
                os.kill(os.getpid(), signal.SIGKILL)
            raise ZeroDivisionError("no price today")
        return super().post(ipso, ask)
