"""Factors that are drawn from the lowest up must be as if each were drawn alone."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from gridroad.environment.routing.noise import begin_revealing, build_noise, draw_noise, factor

SD, ARCS, TURNS = 0.3, 5, 40_000
LOGNORMAL = stats.lognorm(SD, scale=np.exp(-(SD**2) / 2))


@njit
def play(noise, rng):
    factors, least = np.empty((TURNS, ARCS)), np.empty(TURNS)
    for turn in range(TURNS):
        draw_noise(noise, SD, rng)
        begin_revealing(noise)
        least[turn] = noise.state[0].least_factor
        for arc in range(ARCS):
            factors[turn, arc] = factor(noise.state[0], arc)
    return factors, least


@pytest.fixture(scope="module")
def drawn():
    return play(build_noise(ARCS), np.random.default_rng(0))


def test_each_arcs_factor_is_lognormal_with_a_mean_of_one(drawn):
    assert stats.kstest(drawn[0], LOGNORMAL.cdf).pvalue.min() > 0.001


def test_two_arcs_factors_are_independent(drawn):
    one, other = (5 * LOGNORMAL.cdf(drawn[0][:, :2])).astype(int).T
    assert stats.chisquare(np.bincount(5 * one + other, minlength=25)).pvalue > 0.001


def test_the_least_factor_is_known_beforehand(drawn):
    factors, least = drawn
    assert (least <= factors.min(axis=1)).all()
    np.testing.assert_allclose(least, factors.min(axis=1), rtol=1e-11)
