"""Programs and folders made with any released commit work with today's code."""

import gzip
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from gridroad.runs import load_results, load_sweep
from gridroad.runs.cli import cli
from tests.releases import experiments, interface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/exports.json"))
AS_RELEASED = {"trial-and-error": "trial-and-error:reserve_energy=posted"}
pytestmark = pytest.mark.filterwarnings("ignore:.*was begun with")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def stored_bytes(folder):
    return {path: path.read_bytes() for path in folder.rglob("*.parquet")}


def assert_holds(table, released, within=1e-7):
    """Columns may be added. Other machines' arithmetic differs in the last digits."""
    pd.testing.assert_frame_equal(
        table[list(released)], released, check_dtype=False, rtol=within, atol=within
    )


def assert_negotiated(table, released):
    """On another processor the release itself may stop a round sooner, within its tolerance."""
    if "negotiation_rounds" in released:
        assert (table["negotiation_rounds"] - released.pop("negotiation_rounds")).abs().max() <= 2
        # The margin is a small difference of large payments.
        for each in (table, released):
            each["ipso_margin"] -= each["bills"]
    assert_holds(table, released, within=1e-5)


@pytest.mark.parametrize("offer", [interface.exports, interface.commands])
def test_names_signatures_and_flags_are_kept(release, offer):
    released = json.loads((release / f"{offer.__name__}.json").read_text())
    assert list(interface.breaks(released, offer())) == []


@pytest.mark.parametrize(
    ("changed", "complaint"),
    [
        (lambda a, b=1, *, c=2, d=3: 0, None),
        (lambda a, b=1, c=2: 0, None),
        (lambda a, b=1: 0, "has lost c"),
        (lambda a, b=5, *, c=2: 0, "another default for b"),
        (lambda a, *, b=1, c=2: 0, "takes b in another way"),
        (lambda a, z=0, b=1, *, c=2: 0, "another order"),
        (lambda a, b=1, *, c=2, d: 0, "now requires d"),
    ],
)
def test_each_kind_of_break_is_noticed(changed, complaint):
    released = {"f": interface.parameters(lambda a, b=1, *, c=2: 0)}
    found = " ".join(interface.breaks(released, {"f": interface.parameters(changed)}))
    assert complaint in found if complaint else not found
    assert list(interface.breaks(released, {})) == ["f is gone"]


@pytest.mark.parametrize("scenario", experiments.SCENARIOS)
def test_seeded_runs_and_equilibria_give_the_same_tables(release, scenario):
    released = json.loads(gzip.decompress((release / "tables.json.gz").read_bytes()))[scenario]
    today = experiments.seeded_tables(scenario, AS_RELEASED)
    for name, columns in released.items():
        is_negotiated = name.startswith(("collaborative", "trial-and-error"))
        check = assert_negotiated if is_negotiated else assert_holds
        check(pd.DataFrame(today[name]), pd.DataFrame(columns))


def test_a_stored_run_opens_whole(release):
    results = load_results(release / "run")
    for name in {path.stem for path in (release / "run").rglob("*.parquet")}:
        parts = sorted((release / "run").rglob(f"{name}.parquet"))
        assert_holds(results.table(name), pd.concat(map(pd.read_parquet, parts), ignore_index=True))


@pytest.mark.parametrize("folder", ["run", "sweep"])
def test_stored_results_get_a_report(release, folder):
    result = CliRunner().invoke(cli, ["report", str(release / folder)], catch_exceptions=False)
    assert result.exit_code == 0
    assert "<img" in (release / folder / "report.html").read_text(encoding="utf-8")


def test_a_stored_run_resumes_as_if_it_had_been_made_today(release):
    before = stored_bytes(release / "run")
    resumed, fresh = experiments.stored_run(release / "run", 3), experiments.stored_run(None, 3)
    assert before.items() < stored_bytes(release / "run").items()
    for name in fresh.table_names:
        assert_holds(resumed.table(name), fresh.table(name))
    assert_holds(resumed.summary(), fresh.summary())


def test_a_stored_sweep_resumes_as_if_it_had_been_made_today(release):
    before = stored_bytes(release / "sweep")
    experiments.stored_sweep(release / "sweep", 2)
    assert before.items() < stored_bytes(release / "sweep").items()
    assert len(list((release / "sweep" / "points").iterdir())) == 2
    assert_holds(load_sweep(release / "sweep").table, experiments.stored_sweep(None, 2).table)
