import shutil

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import load_results, load_sweep, simulate, sweep
from tests.runs.small import RANDOM_COBWEB, assert_same_tables, random_cobweb, saved_files

QUADRATIC = "grid.generators.*.quadratic"


def test_the_cobweb_turns_unstable_at_k_1_and_averaging_moves_that():
    """k = 4 * quadratic. With weight a on the past, the factor an epoch is a - (1 - a) * k,
    which passes -1 at k = (1 + a) / (1 - a)."""
    step = 0.2
    ks = np.arange(0.7, 2.2, step)
    vary = {QUADRATIC: ks / 4, "pricing.averaging": [0, 1 / 3]}
    table = sweep("cobweb", vary, epochs=30).table
    for averaging, boundary in ((0, 1), (1 / 3, 2)):
        outcomes = table[table["pricing.averaging"] == averaging]["outcome"].to_numpy()
        assert list(outcomes == "cycle") == list(ks > boundary)
        assert set(outcomes[ks < boundary - step]) == {"converged"}


def test_a_point_is_the_run_that_simulate_gives():
    vary = {"demand.scale": [0.02, 0.05], "tolls": ["none", "adaptive"], "epochs": [3]}
    swept = sweep("cobweb", vary, overrides=RANDOM_COBWEB, replications=2, seed=3)
    assert list(swept.table.columns[:4]) == [*vary, "outcome"]
    assert swept.points[3] == {"demand.scale": 0.05, "tolls": "adaptive", "epochs": 3}
    alone = simulate(random_cobweb(), tolls="adaptive", epochs=3, replications=2, seed=3)
    assert_same_tables(swept.results[3], alone)
    cost = alone.summary().set_index("quantity").loc["social_cost"]
    assert list(swept.table.loc[3, "social_cost":"social_cost_high"]) == list(cost)


def test_shedding_and_failure_are_outcomes():
    """Each island has 100 MW of base load, and 40 MW of charging."""
    vary = {"grid.generators.*.max_mw": [400, 120], "pricing": ["fixed", "fixed:prices=[1,2,3]"]}
    with pytest.warns(RuntimeWarning, match="2 of 4 replications failed"):
        table = sweep(load_scenario("cobweb"), vary, epochs=8).table
    assert list(table["outcome"]) == ["converged", "failed", "shedding", "failed"]
    assert table["shed_mwh"][2] == pytest.approx(40)


def test_a_sweep_resumes_takes_more_values_and_is_never_overwritten(tmp_path):
    def run(scales, **options):
        return sweep("pigou", {"demand.scale": scales}, epochs=2, out=tmp_path, **options)

    first = run([0.1, 0.2, 0.2])
    before = saved_files(first.results[0].folder)
    shutil.rmtree(first.results[1].folder)
    with pytest.warns(UserWarning, match="holds 1 of 3"):
        assert len(load_sweep(tmp_path).table) == 1
    wider = run([0.1, 0.2, 0.3])
    assert saved_files(first.results[0].folder) == before
    for scales, options in (([0.1, 0.2], {}), ([0.1, 0.2, 0.3], {"seed": 2})):
        with pytest.raises(ScenarioError, match="holds another sweep"):
            run(scales, **options)
    with pytest.raises(ScenarioError, match="holds other files"):
        simulate("pigou", out=tmp_path)
    with pytest.raises(ScenarioError, match="load_sweep"):
        load_results(tmp_path)
    assert_frame_equal(load_sweep(tmp_path).table, wider.table)


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "needs a key"),
        ({"demand.scale": 1.1}, "Give a list"),
        ({"tolls": "none"}, "Give a list"),
        ({"demand.scale": [1, -1]}, "At demand.scale=-1"),
        ({"demand.scal": [1]}, "scale"),
        ({"pricing.average": [0.5]}, "averaging"),
        ({"pricing.averaging": [0.5, 2]}, "At pricing.averaging=2"),
        ({"replications": [1, 2]}, "same at every point"),
        ({"seed": range(101), "rounds": range(1, 101)}, "more than 10,000 points"),
    ],
)
def test_a_bad_value_is_refused_before_anything_runs(vary, message, tmp_path):
    with pytest.raises(ScenarioError, match=message):
        sweep("cobweb", vary, out=tmp_path)
    assert not list(tmp_path.iterdir())
