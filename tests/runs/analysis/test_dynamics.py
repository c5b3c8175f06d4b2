import numpy as np
import pytest

from gridroad.runs.analysis.dynamics import classify, count_signal, price_signal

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
        (0.5 * EPOCHS, "drifting"),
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


def test_a_cycle_shows_behind_a_larger_random_factor():
    rng = np.random.default_rng(5)
    common, swing = rng.normal(0, 10, (20, 1)), np.outer((-1.0) ** EPOCHS, [2, -2])
    assert classify(price_signal(50 + common + swing), random_factors=1).period == 2
    assert classify(price_signal(50 + common + 0 * swing), random_factors=1).pattern == "driven"
