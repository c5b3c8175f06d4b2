"""Intervals on a grid that now and then runs short, whose true mean is an integral."""

import warnings

import pytest
from scipy import stats

from gridroad.environment import ConvergenceWarning, load_scenario
from gridroad.runs import compare, simulate
from gridroad.runs.analysis.statistics import summarize
from tests.runs.small import road, roads

RUN = {"pricing": "fixed", "epochs": 1, "progress": False}


def cobweb(max_mw, **more):
    chance = {"uncertainty.generation": {"normal": {"mean": 1, "sd": 0.2}}}
    changes = {"demand.scale": 0.01, "grid.generators.*.max_mw": max_mw}
    return load_scenario("cobweb", changes | chance | more)


def true_mean():
    """Twenty drivers take each road. Each bus needs 100.4 MW, which it lacks 4.9% of the time."""

    def cost(factor):
        made = min(150 * factor, 100.4)
        return 40 * 0.1 * 125.04 + 2 * 0.15 * made**2 + 28 * made + 2 * 5000 * (100.4 - made)

    factor, edge = stats.truncnorm(-5, 10, loc=1, scale=0.2), 100.4 / 150
    return factor.expect(cost, ub=edge) + factor.sf(edge) * cost(1)


def precise(seed, **options):
    """Return how many replications ran, whether they cover the mean, and any warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ConvergenceWarning)
        results = simulate(cobweb(150), seed=seed, **RUN | options)
    cost = summarize(results).set_index("quantity").loc["social_cost"]
    texts = [str(each.message) for each in caught if each.category is ConvergenceWarning]
    return len(results.replications), cost["low"] <= true_mean() <= cost["high"], " ".join(texts)


def test_ten_replications_that_agree_by_chance_are_not_taken_for_precision():
    with pytest.warns(ConvergenceWarning) as caught:
        first = simulate(cobweb(150), replications=10, seed=2, **RUN).summary()
    cost = first.set_index("quantity").loc["total_cost"]
    assert cost["high"] - cost["low"] < 1 and cost["high"] < 0.6 * true_mean()
    agreeing, hidden = (str(each.message) for each in caught)
    assert "hardly differ" in agreeing and "up to 30.8% of replications" in agreeing
    # One draw in 1,000 leaves each generator 150 * (1 - 3.09 * 0.2) MW.
    assert "no load was shed" in hidden and "shed 86.2" in hidden

    count, _, warned = precise(2, precision=0.01, max_replications=40)
    assert count == 40 and "may miss the true mean" in warned and "Raise max_rep" in warned


def test_how_often_load_was_shed_comes_with_its_interval():
    results = simulate(cobweb(120), replications=20, seed=1, **RUN)
    count = int((results.epochs["generation_factor"] < 100.4 / 120).sum())
    low, high = stats.binomtest(count, 20).proportion_ci()
    assert count
    share = f"{count} of 20 replications shed load (95% interval {100 * low:.3g}% to {high:.1%})"
    assert share in compare(results).troubles[0]


@pytest.mark.filterwarnings("error")
def test_a_smooth_cost_and_a_scenario_without_chance_raise_no_doubt():
    chance = {"uncertainty.base_load": {"normal": {"mean": 1, "sd": 0.05}}}
    assert len(simulate(cobweb(2000, **chance), precision=0.04, **RUN).replications) < 40
    simulate(load_scenario(roads([road()])), replications=3, **RUN).summary()


def test_without_a_grid_no_spread_is_believed_only_after_many_replications():
    scenario = load_scenario(roads([road()], uncertainty={"demand": {"uniform": [1, 1 + 1e-9]}}))
    with pytest.warns(ConvergenceWarning, match="hardly differ"):
        count = len(simulate(scenario, precision=0.1, **RUN).replications)
    assert 0.9**count <= 0.025, "an event of one replication in ten could well be unseen"


@pytest.mark.validation
def test_precision_runs_cover_the_true_mean_or_warn():
    trials = 30
    found = [precise(seed, precision=0.01, max_replications=60) for seed in range(trials)]
    counts, covers, warned = zip(*found, strict=True)
    honest = sum(covered or bool(text) for covered, text in zip(covers, warned, strict=True))
    print(
        f"mean {true_mean():.0f}: {honest} of {trials} cover or warn; {sum(covers)} cover, "
        f"{sum(map(bool, warned))} warn; {min(counts)} to {max(counts)} replications"
    )
    assert honest >= 0.9 * trials
