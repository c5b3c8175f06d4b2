"""Factors that are drawn from the lowest up must be as if each were drawn alone."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from gridroad.environment.routing.noise import (
    _normal,
    begin_revealing,
    build_noise,
    draw_noise,
    factor,
)

SD, ARCS, TURNS = 0.3, 5, 40_000
LOGNORMAL = stats.lognorm(SD, scale=np.exp(-(SD**2) / 2))


@njit(_nrt=False)
def play(noise, rng, factors, least):
    for turn in range(TURNS):
        draw_noise(noise, SD, rng)
        begin_revealing(noise)
        least[turn] = noise.state[0].least_factor
        for arc in range(ARCS):
            factors[turn, arc] = factor(noise.state[0], arc)


@pytest.fixture(scope="module")
def drawn():
    factors, least = np.empty((TURNS, ARCS)), np.empty(TURNS)
    play(build_noise(ARCS), np.random.default_rng(0), factors, least)
    return factors, least


def test_each_arcs_factor_is_lognormal_with_a_mean_of_one(drawn):
    assert stats.kstest(drawn[0], LOGNORMAL.cdf).pvalue.min() > 0.001


def test_two_arcs_factors_are_independent(drawn):
    one, other = (5 * LOGNORMAL.cdf(drawn[0][:, :2])).astype(int).T
    assert stats.chisquare(np.bincount(5 * one + other, minlength=25)).pvalue > 0.001


def test_the_least_factor_is_known_beforehand(drawn):
    factors, least = drawn
    assert (least <= factors.min(axis=1)).all()
    np.testing.assert_allclose(least, factors.min(axis=1, initial=1), rtol=1e-11)


def test_the_normal_quantile_is_scipys_and_rises():
    uniform = np.linspace(0, 1, 200_001)[1:-1]
    ours = njit(lambda uniform: np.array([_normal(each) for each in uniform]))(uniform)
    np.testing.assert_allclose(ours, stats.norm.ppf(uniform), rtol=0, atol=2e-6)
    assert (np.diff(ours) > 0).all()
