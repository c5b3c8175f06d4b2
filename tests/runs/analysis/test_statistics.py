import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gridroad.environment import ScenarioError, load_scenario
from gridroad.runs import paired_difference, simulate
from gridroad.runs.analysis.statistics import share_interval, summarize
from gridroad.runs.results.burn_in import default_burn_in
from tests.runs.small import random_cobweb, road, roads


class Trial:
    """Some replications' epochs, as `summarize` reads them."""

    def __init__(self, frames):
        self.frames, self.epoch_count, self.burn_in = frames, len(frames[0]), 0

    def by_replication(self, table, replications=None):
        return iter(self.frames)


def row(table, quantity):
    return table.set_index("quantity").loc[quantity]


@pytest.fixture(scope="module")
def results():
    return simulate(random_cobweb(), epochs=6, replications=6, burn_in=2)


def test_the_interval_is_students_over_the_replications_means_after_the_burn_in(results):
    for burn_in, asked in ((2, None), (5, 5)):
        kept = results.epochs[results.epochs["epoch"] > burn_in]
        means = kept.groupby("replication")["social_cost"].mean()
        expected = stats.ttest_1samp(means, 0).confidence_interval(0.9)
        found = row(results.summary(burn_in=asked, confidence=0.9), "social_cost")
        assert list(found) == pytest.approx([means.mean(), *expected], rel=1e-12)


@pytest.mark.validation
def test_nominal_95_percent_intervals_cover_a_known_mean():
    """One road of 10 minutes at $1 a minute, and 100 drivers on average: $1,000."""
    chance = {"demand": {"normal": {"mean": 1, "sd": 0.2}}}
    scenario = load_scenario(roads([road()], uncertainty=chance))
    trials, size = 300, 3
    results = simulate(scenario, epochs=2, replications=trials * size, seed=1)
    frames = [f[["replication", "epoch", "social_cost"]] for f in results.by_replication("epochs")]
    covered = pooled = 0
    for trial in range(trials):
        own = frames[trial * size : (trial + 1) * size]
        interval = row(summarize(Trial(own)), "social_cost")
        covered += interval["low"] <= 1000 <= interval["high"]
        pooled += stats.ttest_1samp(pd.concat(own)["social_cost"], 1000).pvalue >= 0.05
    print(f"{covered} of {trials} cover the mean; {pooled} would with epochs as samples")
    assert 0.92 <= covered / trials <= 0.98
    assert pooled / trials < 0.9, "counting epochs as samples should have failed this test"


def test_one_replication_gives_a_mean_and_no_interval():
    found = row(simulate(load_scenario(roads([road()])), epochs=2).summary(), "social_cost")
    assert found["mean"] == pytest.approx(1000)
    assert np.isnan([found["low"], found["high"]]).all()


def test_parallel_links_keep_their_own_rows():
    results = simulate(load_scenario(roads([road(10), road(20)])), epochs=2, replications=2)
    flows = results.summary("links").query("quantity == 'flow'")
    assert list(flows["mean"]) == [100, 0]


def test_outcomes_by_fleet_and_quantile_add_up_and_rise_with_the_value_of_time(results):
    groups = results.summary("groups").pivot(
        index=["fleet", "quantile"], columns="quantity", values="mean"
    )
    assert len(groups) > 1
    assert groups["value_of_time"].is_monotonic_increasing
    assert groups["drivers"].sum() == pytest.approx(row(results.summary(), "drivers")["mean"])


def test_a_paired_difference_is_the_paired_t_interval_and_cancels_common_noise(results):
    fixed = simulate(results.scenario, pricing="fixed", epochs=6, replications=8)
    costs = [
        run.epochs.query("epoch > 2 and replication <= 6")
        .groupby("replication")["social_cost"]
        .mean()
        for run in (results, fixed)
    ]
    found = row(paired_difference(results, fixed), "social_cost")
    expected = stats.ttest_rel(*costs).confidence_interval()
    assert [found["low"], found["high"]] == pytest.approx(list(expected))
    alone = row(results.summary(), "social_cost")
    assert found["high"] - found["low"] < 0.1 * (alone["high"] - alone["low"])


@pytest.mark.parametrize(
    ("change", "message"), [({"seed": 2}, "one seed"), ({"epochs": 3}, "same number")]
)
def test_runs_that_are_not_pairs_are_refused(results, change, message):
    other = simulate(results.scenario, **{"epochs": 6} | change)
    with pytest.raises(ScenarioError, match=message):
        paired_difference(results, other)


@pytest.mark.parametrize("count", [0, 3, 10])
def test_the_interval_of_a_share_is_the_exact_one(count):
    expected = stats.binomtest(count, 10).proportion_ci()
    assert share_interval(count, 10) == pytest.approx((count / 10, *expected))


def test_the_default_burn_in_leaves_an_even_number_of_epochs():
    for epochs in range(2, 60):
        kept = epochs - default_burn_in(epochs)
        assert kept % 2 == 0
        assert epochs / 2 <= kept < epochs / 2 + 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"burn_in": 6}, "from 0 to 5"),
        ({"confidence": 95}, "such as 0.95"),
        ({"table": "messages"}, "has no means"),
    ],
)
def test_bad_options_are_named(results, options, message):
    with pytest.raises(ScenarioError, match=message):
        results.summary(**options)
