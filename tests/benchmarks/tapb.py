"""Give a road network to tap-b, the SPARTA lab's C implementation of Dial's Algorithm B."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np


def run_tap_b(program, scenario, gap):
    """Return its solver's CPU seconds on one thread, its objective and its gap."""
    with tempfile.TemporaryDirectory() as folder:
        _write_inputs(Path(folder), scenario, gap)
        with Path(folder, "log").open("w") as log:
            process = subprocess.Popen([program, "settings"], cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        printed = Path(folder, "log").read_text()
    rounds = re.findall(r"gap ([-\d.]+), obj ([\d.]+), time ([\d.]+)", printed)
    if process.returncode or not rounds:
        raise RuntimeError(f"tap-b failed:\n{printed[-2000:]}")
    reached, objective, clock_seconds = map(float, rounds[-1])
    clock_seconds += float(re.search(r"Initialization done in ([\d.]+)", printed)[1])
    # Its clock leaves out reading and its CPU time leaves out waiting, so take the lesser.
    return min(clock_seconds, usage.ru_utime + usage.ru_stime), objective, reached


def _write_inputs(folder, scenario, gap):
    """The links' penalties go in as lengths with a weight of 1."""
    roads, demand = scenario.roads, scenario.demand
    ids = np.array(roads.nodes)
    zones = max(ids[demand.origin].max(), ids[demand.destination].max())
    tags = {
        "NUMBER OF ZONES": zones,
        "NUMBER OF NODES": ids.max(),
        "FIRST THRU NODE": ids[roads.is_through].min(),
        "NUMBER OF LINKS": len(roads.tail),
        "DISTANCE FACTOR": 1,
    }
    numbers = roads.capacity, roads.penalty_minutes, roads.free_minutes, roads.b, roads.power
    links = np.column_stack([ids[roads.tail], ids[roads.head], *numbers])
    header = _metadata(tags)
    np.savetxt(
        folder / "net", links, "%d %d" + " %.15g" * 5 + " 0 0 1 ;", header=header, comments=""
    )
    with (folder / "trips").open("w") as file:
        print(
            _metadata({"NUMBER OF ZONES": zones, "TOTAL OD FLOW": demand.vehicles.sum()}), file=file
        )
        for origin in np.unique(demand.origin):
            rows = demand.origin == origin
            print(f"Origin {ids[origin]}", file=file)
            for cell in zip(ids[demand.destination[rows]], demand.vehicles[rows], strict=True):
                print("{} : {:.15g};".format(*cell), file=file)
    settings = {"NETWORK FILE": "net", "TRIPS FILE": "trips", "FILE PATH": "./"}
    settings |= {"CONVERGENCE GAP": gap, "NUMBER OF THREADS": 1}
    (folder / "settings").write_text("".join(f"<{k}> {v}\n" for k, v in settings.items()))


def _metadata(tags):
    return "".join(f"<{tag}> {value}\n" for tag, value in tags.items()) + "<END OF METADATA>"
