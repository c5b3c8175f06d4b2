import numpy as np
import pytest

from gridroad.runs.analysis.dynamics import classify
from gridroad.runs.analysis.response import Draws
from gridroad.runs.analysis.signals import count_signal, price_signal, toll_signal
from tests.runs.analysis.known_kinds import KINDS, VERDICTS, judge_run, judge_series

EPOCHS = np.arange(20)


def prices(series):
    """Two stations whose prices move against each other, and one that never moves."""
    series = np.asarray(series, dtype=float)
    return price_signal(np.column_stack([50 + series, 60 - series / 2, np.full(len(series), 40)]))


@pytest.mark.parametrize("shape", [[0, 8], [0, 8, 3], [0, 8, 8, 0], [0, 2, 4, 6, 8]])
def test_a_cycle_is_found_with_its_shortest_period_and_its_size(shape):
    noise = np.random.default_rng(1).normal(0, 0.1, 20)
    motion = classify(prices(np.resize(shape, 20) + noise))
    assert (motion.pattern, motion.period) == ("cycle", len(shape))
    assert motion.amplitude == pytest.approx(8, abs=0.2)


@pytest.mark.parametrize(
    ("series", "pattern"),
    [
        (np.zeros(20), "steady"),
        (0.01 * (-1.0) ** EPOCHS, "steady"),
        (5 * (-0.95) ** EPOCHS, "fading"),
        (5 * (-0.7) ** EPOCHS, "fading"),
        (2 * (-1.05) ** EPOCHS, "cycle"),
        (0.002 * (-1.1) ** EPOCHS, "cycle"),
        (0.5 * EPOCHS, "drifting"),
        (1e-5 * EPOCHS, "drifting"),
        (0.02 * EPOCHS + 0.1 * (-1.0) ** EPOCHS, "drifting"),
        (3 * 0.99**EPOCHS, "drifting"),
        (0.3 * 0.7**EPOCHS, "steady"),
        (0.8 * np.sin(0.48 * EPOCHS), "irregular"),
        (np.random.default_rng(2).normal(0, 5, 20), "irregular"),
    ],
)
def test_patterns(series, pattern):
    assert classify(prices(series)).pattern == pattern


def test_the_noise_of_drivers_who_toss_coins_is_rest():
    rng = np.random.default_rng(3)
    counts = (rng.binomial(1000, 0.5, (10, 30)).astype(float) for _ in range(300))
    patterns = [classify(count_signal("link flows", count)).pattern for count in counts]
    assert patterns.count("steady") >= 294


def test_large_noise_is_seldom_taken_for_a_cycle():
    rng = np.random.default_rng(4)
    patterns = [classify(prices(rng.normal(0, 5, 10))).pattern for _ in range(500)]
    assert patterns.count("cycle") <= 15


def test_a_cycle_shows_behind_a_larger_random_factor_even_at_the_same_stations():
    factor = np.random.default_rng(5).normal(1, 0.1, (20, 1))
    common, draws = 100 * (factor - 1), Draws(factor, 20)
    for sizes in ([2, -2], [1, 1]):
        motion = classify(price_signal(50 + common + np.outer((-1.0) ** EPOCHS, sizes)), draws)
        assert (motion.period, motion.amplitude) == (2, pytest.approx(2 * sizes[0], rel=0.02))
    assert classify(price_signal(50 + common), draws).pattern == "driven"


def test_draws_account_only_for_what_follows_them_and_is_within_their_reach():
    ours, others = np.random.default_rng(6).normal(size=(2, 20, 1))
    signal = price_signal(50 + 10 * ours)
    assert classify(signal, Draws(1 + 0.05 * ours, 20)).pattern == "driven"
    assert classify(signal, Draws(1 + 0.05 * others, 20)).pattern == "irregular"
    assert classify(signal, Draws(1 + 1e-9 * ours, 20)).pattern == "irregular"


@pytest.mark.parametrize("seed", [43, 105, 205, 861])
def test_a_faint_drift_under_far_larger_draws_is_not_called_converged(seed):
    assert judge_series("drift", seed) == "unsettled"


def test_a_price_that_jumps_when_a_limit_binds_is_driven():
    factor = np.random.default_rng(7).normal(1, 0.1, (20, 1))
    signal = price_signal(np.where(factor > 1.04, 5000, 50 * factor))
    assert classify(signal, Draws(factor, 20)).pattern == "driven"


def test_tolls_that_creep_while_flows_stand_still_are_not_at_rest():
    assert classify(toll_signal(2 + 0.001 * EPOCHS[:, None])).pattern == "drifting"


@pytest.mark.parametrize(
    ("judge", "seeds"),
    [
        (judge_series, range(35)),
        # These seeds had no part in developing the method.
        pytest.param(judge_series, range(5000, 6000), marks=pytest.mark.validation),
        pytest.param(judge_run, range(20), marks=pytest.mark.validation),
    ],
)
def test_verdicts_on_series_and_runs_of_known_kind(judge, seeds):
    each = len(seeds)
    found = {kind: [judge(kind, seed) for seed in seeds] for kind in KINDS}
    right = {kind: found[kind].count(VERDICTS[kind]) for kind in KINDS}
    print(f"{sum(right.values())} of {each * len(KINDS)} right: {right}")
    assert sum(right.values()) >= 0.95 * each * len(KINDS)
    assert [k for k in KINDS if VERDICTS[k] != "converged" and "converged" in found[k]] == []
