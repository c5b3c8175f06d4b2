"""A real scheduler and real worker processes, on the loopback address alone."""

import json
import os
import socket
import subprocess
import sys
import threading
from dataclasses import dataclass

import pytest

from gridroad.agents.pricing import GreedyPricing
from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import simulate
from tests.runs.small import assert_same_tables, random_cobweb, saved_files, wait_until

distributed = pytest.importorskip("distributed")

RUN = {"epochs": 3, "replications": 8, "seed": 42, "tolls": "planned"}


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Each process works in an empty folder of its own, and can find neither tests nor data."""
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--host", "127.0.0.1"]
        command += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        home = tmp_path_factory.mktemp("machine")
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(home)}
        started.append(subprocess.Popen(command, cwd=home, env=environment))
        return started[-1]

    try:
        card = tmp_path_factory.mktemp("card") / "scheduler.json"
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(card))
        wait_until(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
        address = json.loads(card.read_text())["address"]
        workers = [start("worker", address, "--nthreads", n, "--no-nanny") for n in "12"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(address, scheduler, workers)
    finally:
        for process in started:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def undisturbed():
    return simulate(random_cobweb(), **RUN)


def test_a_cluster_gives_the_tables_of_one_worker(cluster, undisturbed, tmp_path):
    results = simulate(random_cobweb(), scheduler=cluster.address, out=tmp_path, **RUN)
    assert_same_tables(results, undisturbed)


def test_a_cluster_runs_a_day_with_elastic_demand(cluster):
    day = load_scenario("commute", {"demand.scale": 0.01, "demand.trips.*.max_cost": 30})
    assert_same_tables(simulate(day, epochs=2, scheduler=cluster.address), simulate(day, epochs=2))


@pytest.mark.validation
@pytest.mark.filterwarnings("error:.*has no workers")
def test_a_cluster_without_workers_says_so():
    options = {"n_workers": 0, "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as empty, pytest.raises(UserWarning, match="dask wo"):
        simulate("pigou", scheduler=empty.scheduler_address)


def test_a_class_that_the_workers_cannot_import_is_named(cluster):
    from tests.runs.small import Troubled

    with pytest.raises(ScenarioError, match="A worker cannot load"):
        simulate("cobweb", pricing=Troubled(drivers=0, switch=""), scheduler=cluster.address)


def test_a_worker_killed_in_the_middle_of_a_replication_loses_nothing(
    cluster, undisturbed, tmp_path
):
    victim, out = cluster.workers[0], tmp_path / "out"
    pid, stuck = victim.pid, tmp_path / "stuck"

    @dataclass
    class HangsOnOneWorker(GreedyPricing):
        def post(self, ipso, ask):
            if os.getpid() == pid:
                stuck.touch()
                threading.Event().wait(120)
            return super().post(ipso, ask)

    before = {}

    def kill():
        wait_until(lambda: stuck.exists() and saved_files(out))
        before.update(saved_files(out))
        victim.kill()

    killer = threading.Thread(target=kill)
    killer.start()
    pricing = HangsOnOneWorker()
    results = simulate(random_cobweb(), pricing=pricing, scheduler=cluster.address, out=out, **RUN)
    killer.join()
    assert victim.wait(10) != 0
    assert before
    assert before.items() < saved_files(out).items()
    assert_same_tables(results, undisturbed)


def test_a_lost_scheduler_ends_the_run_which_then_resumes_locally(cluster, tmp_path):
    run = RUN | {"replications": 40, "tolls": "none"}
    killer = threading.Thread(
        target=lambda: (wait_until(lambda: saved_files(tmp_path)), cluster.scheduler.kill())
    )
    killer.start()
    with pytest.raises(ConnectionError, match="no longer answers") as caught:
        simulate(random_cobweb(), scheduler=cluster.address, out=tmp_path, **run)
    killer.join()
    assert "To resume" in caught.value.__notes__[0]
    before = saved_files(tmp_path)
    assert_same_tables(
        simulate(random_cobweb(), out=tmp_path, **run), simulate(random_cobweb(), **run)
    )
    assert before.items() < saved_files(tmp_path).items()


def test_an_address_where_no_scheduler_answers_is_named(monkeypatch):
    monkeypatch.setattr("gridroad.runs.montecarlo.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as held:  # Ours, and not listening.
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(ScenarioError, match=f"No Dask scheduler answers at {address}"):
            simulate("pigou", scheduler=address)
