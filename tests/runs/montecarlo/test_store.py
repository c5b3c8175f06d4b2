import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import filelock
import pandas as pd
import pytest

from gridroad.agents.pricing import Pricing
from gridroad.environment import ScenarioError, load_scenario
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.runs import load_results, simulate
from tests.runs.montecarlo import killed_runs
from tests.runs.small import RANDOM_COBWEB, assert_same_tables, random_cobweb, saved_files

RUN = {"epochs": 2, "replications": 3, "seed": 5}
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork, signals and resource limits")


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return simulate(random_cobweb(), out=tmp_path_factory.mktemp("run"), **RUN)


@pytest.fixture
def folder(undisturbed, tmp_path):
    return shutil.copytree(undisturbed.folder, tmp_path / "copy")


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file() and p.name != ".lock"}


def test_a_folder_holds_its_inputs_seeds_and_versions(undisturbed, folder):
    loaded = load_results(folder)
    assert_same_tables(loaded, undisturbed)
    assert fingerprint(loaded.scenario) == fingerprint(random_cobweb())
    manifest = json.loads((folder / "manifest.json").read_text())
    assert manifest["format"] == 1
    assert manifest["experiment"]["settings"]["pricing"] == "greedy"
    assert (manifest["seeds"]["entropy"], manifest["seeds"]["spawn_keys"]) == (5, [[1], [2], [3]])
    assert manifest["versions"][0]["pandas"] == pd.__version__
    plain = pd.read_parquet(folder / "replications" / "000002" / "links.parquet")
    assert list(plain["flow"]) == list(loaded.links.query("replication == 2")["flow"])


@posix
def test_twenty_kills_lose_no_finished_replication(tmp_path):
    command = [sys.executable, "-m", killed_runs.__name__, str(tmp_path)]
    root = Path(__file__).parents[3]
    printed = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True, timeout=300)
    kills = [json.loads(line) for line in printed.stdout.splitlines()]
    assert [kill["signal"] for kill in kills] == [signal.SIGKILL] * 20
    assert any(kill["partial"] for kill in kills), "no kill fell in the middle of a write"
    assert kills[-1]["files"]

    run = killed_runs.RUN | {"replications": len(list(tmp_path.glob("replications/*"))) + 2}
    resumed = simulate(random_cobweb(), out=tmp_path, **run)
    final = {str(path): list(stamp) for path, stamp in saved_files(tmp_path).items()}
    assert all(kill["files"].items() <= final.items() for kill in kills)
    assert_same_tables(resumed, simulate(random_cobweb(), **run))
    assert not list(tmp_path.glob("**/.partial-*"))


@pytest.mark.parametrize("flushes", [0, 1, 3, 12, 15, 27, 38, 50, 60])
def test_a_disk_that_fills_at_any_write_loses_nothing(undisturbed, tmp_path, monkeypatch, flushes):
    left = iter(range(flushes))

    def fsync(descriptor):
        if next(left, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space left") as caught:
            simulate(random_cobweb(), out=tmp_path, **RUN)
    assert "run the same command again" in caught.value.__notes__[0]
    assert not list(tmp_path.glob("**/.partial-*"))
    before = saved_files(tmp_path)
    assert before or flushes < 50
    assert_same_tables(simulate(random_cobweb(), out=tmp_path, **RUN), undisturbed)
    assert before.items() <= saved_files(tmp_path).items()


@posix
def test_a_file_that_the_system_cuts_short_is_never_taken_for_whole(undisturbed, folder):
    import resource

    shutil.rmtree(folder / "replications" / "000003")
    before, limits = saved_files(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
    try:
        with pytest.raises(OSError, match="000003"):
            simulate(undisturbed.scenario, out=folder, **RUN)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert saved_files(folder) == before
    assert_same_tables(simulate(undisturbed.scenario, out=folder, **RUN), undisturbed)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 6}, "seed was 5, not 6"),
        ({"epochs": 3}, "epochs was 2, not 3"),
        ({"pricing": "greedy:averaging=0.5"}, "pricing was greedy, not greedy:averaging=0.5"),
        ({"scenario": "pigou"}, "scenario was cobweb, not pigou"),
        (
            {"scenario": load_scenario("cobweb", RANDOM_COBWEB | {"roads.links.1.time": 16})},
            "the scenario had other numbers",
        ),
    ],
)
def test_another_experiment_is_never_overwritten(folder, change, message):
    before = contents(folder)
    with pytest.raises(ScenarioError, match=message):
        simulate(**{"scenario": random_cobweb(), **RUN, **change}, out=folder)
    assert contents(folder) == before


def test_an_edited_class_of_the_users_is_another_experiment(tmp_path):
    def run(price, markup=1.0):
        namespace = {"Pricing": Pricing, "__name__": "notebook", "MARKUP": markup}
        exec(f"class Flat(Pricing):\n def post(self, *_): return {price} * MARKUP", namespace)
        return simulate(random_cobweb(), pricing=namespace["Flat"](), out=tmp_path, **RUN)

    run(40.0)
    assert set(run(40.0).stations["price"]) == {40}
    for edited in ((41.0, 1.0), (40.0, 1.1)):
        with pytest.raises(ScenarioError, match="classes have changed"):
            run(*edited)


def test_a_folder_of_other_files_a_file_and_a_busy_folder_are_refused(folder, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    for out, message in ((tmp_path, "holds other files"), (tmp_path / "thesis.tex", "is a file")):
        with pytest.raises(ScenarioError, match=message):
            simulate("pigou", out=out)
    with filelock.FileLock(folder / ".lock"), pytest.raises(ScenarioError, match="another run"):
        simulate(random_cobweb(), out=folder, **RUN)


def test_a_damaged_table_is_named_and_its_replication_can_be_redone(undisturbed, folder):
    path = folder / "replications" / "000002" / "links.parquet"
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ScenarioError, match=r"links\.parquet.*damaged"):
        load_results(folder).table("links")
    shutil.rmtree(path.parent)
    assert_same_tables(simulate(random_cobweb(), out=folder, **RUN), undisturbed)


@pytest.mark.parametrize(
    ("text", "message"),
    [('{"format": 2}', "Upgrade gridroad"), ("{", "damaged"), ("[]", "damaged"), (None, "has no")],
)
def test_a_manifest_that_cannot_be_read_is_named(folder, text, message):
    (folder / "manifest.json").unlink()
    if text:
        (folder / "manifest.json").write_text(text)
    with pytest.raises(ScenarioError, match=message):
        load_results(folder)


def test_resuming_under_other_versions_warns_and_records_both(folder):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["versions"][0]["numpy"] = "1.0"
    (folder / "manifest.json").write_text(json.dumps(manifest))
    with pytest.warns(UserWarning, match="was begun with numpy 1.0"):
        results = simulate(random_cobweb(), out=folder, **RUN | {"replications": 4})
    assert len(results.manifest["versions"]) == 2
