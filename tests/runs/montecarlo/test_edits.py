"""An edited or damaged file anywhere in a results folder is named."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pytest

from gridroad.environment import ScenarioError
from gridroad.runs import load_results, load_sweep, simulate, sweep
from gridroad.runs.analysis.findings import troubles
from gridroad.runs.montecarlo.live import results_of
from gridroad.runs.results.checksums import write_json
from tests.runs.small import random_cobweb

RELEASED = Path(__file__).parents[2] / "releases" / "7b2c280" / "run"
pytestmark = pytest.mark.filterwarnings("ignore:.*holds 2 of 3")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = simulate(
        random_cobweb(), epochs=2, replications=3, out=tmp_path_factory.mktemp("r")
    ).folder
    shutil.rmtree(folder / "replications" / "000003")
    failure = {"replication": 3, "seed": 1, "error": "3", "traceback": "", "is_bad_input": False}
    write_json(folder / "failures" / "000003.json", failure)
    return folder


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original, tmp_path / "copy")


def assert_named(folder, path):
    with pytest.raises(ScenarioError, match=re.escape(str(path))):
        load_results(folder).check()


def another_number(content):
    edited = re.sub(rb"(\d)(\D*)$", lambda m: b"%d%s" % ((int(m[1]) + 1) % 10, m[2]), content)
    return edited if edited != content else content + b"1"


@pytest.mark.parametrize("harm", [lambda c: c[: len(c) // 2], lambda c: b"", another_number])
def test_every_file_is_guarded(folder, harm):
    paths = [path for path in folder.rglob("[!.]*.*") if "000002" not in path.parts]
    paths.remove(folder / "scenario" / "lines.csv")  # It has no rows to harm.
    assert len(paths) >= 20
    for path in paths:
        content = path.read_bytes()
        path.write_bytes(harm(content))
        assert_named(folder, path)
        path.write_bytes(content)
    load_results(folder).check()


def test_every_missing_table_is_named(folder):
    for path in [*folder.glob("replications/000002/*.parquet"), *folder.glob("scenario/*.csv")]:
        aside = path.rename(folder.parent / "aside")
        assert_named(folder, path)
        aside.rename(path)


@pytest.mark.parametrize(("key", "value"), [("epochs", 3), ("seed", 2), ("settings", None)])
def test_an_edited_manifest_is_named(folder, key, value):
    manifest = json.loads((folder / "manifest.json").read_text())
    manifest["experiment"][key] = value
    (folder / "manifest.json").write_text(json.dumps(manifest))
    assert_named(folder, folder / "manifest.json")


@pytest.mark.parametrize("is_released", [False, True])
def test_rewritten_tables_copied_replications_and_edited_scenarios_are_named(
    original, tmp_path, is_released
):
    def fresh(name):
        return shutil.copytree(RELEASED if is_released else original, tmp_path / name)

    path = fresh("table") / "replications" / "000001" / "epochs.parquet"
    pd.read_parquet(path).assign(social_cost=0.0).to_parquet(path)
    assert_named(tmp_path / "table", path)

    homes = fresh("copy") / "replications"
    shutil.rmtree(homes / "000002")
    assert_named(tmp_path / "copy", shutil.copytree(homes / "000001", homes / "000002"))

    path = fresh("scenario") / "scenario" / "links.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    assert_named(tmp_path / "scenario", path.parent if is_released else path)


def test_other_line_ends_are_no_edit(folder):
    for path in [*folder.glob("scenario/*"), *folder.rglob("*.json")]:
        path.write_bytes(path.read_bytes().replace(b"\r", b"").replace(b"\n", b"\r\n"))
    load_results(folder).check()


def test_a_dashboards_folder_without_checksums_still_opens(original, tmp_path):
    results_of(load_results(original).replay(), seed=1, out=tmp_path)
    for path in tmp_path.rglob("checksums.json"):
        path.unlink()
    assert load_results(tmp_path).epoch_count == 2


def test_reserves_that_an_earlier_gridroad_costed_too_low_are_flagged(tmp_path):
    results = simulate(random_cobweb(), pricing="trial-and-error", epochs=2, out=tmp_path)
    assert "earlier gridroad" not in " ".join(troubles(results))
    home = tmp_path / "replications" / "000001"
    (home / "checksums.json").unlink()
    pq.write_table(
        pq.read_table(home / "epochs.parquet").drop("total_cost"), home / "epochs.parquet"
    )
    assert "earlier gridroad" in " ".join(troubles(load_results(tmp_path)))


def test_an_edited_sweep_is_named(tmp_path):
    sweep("pigou", {"demand.scale": [0.125, 0.25]}, epochs=1, out=tmp_path)
    listing = tmp_path / "sweep.json"
    listing.write_text(listing.read_text().replace("0.125", "0.5"))
    with pytest.raises(ScenarioError, match=r"sweep\.json: the file was edited"):
        load_sweep(tmp_path)
