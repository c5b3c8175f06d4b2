"""The part of a signal's movement that the conditions drawn each epoch account for.

A system at rest answers a draw at once or an epoch later, and its answer then dies away by some
factor an epoch, which is negative in a cobweb. Where a limit begins to bind, the answer has a bend
or a step. Each such form is fitted to the recorded draws by least squares, and the one that chance
is least likely to match is kept, if chance is unlikely to match it at all.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.special import fdtrc

from ...environment.arrays import FloatArray
from .signals import SIGNIFICANCE, Signal, components

_DECAYS = np.linspace(-0.9, 0.9, 37)
_KNOTS = 19
_LEAST_FREEDOM = 3
_LOG_LEVEL = math.log(SIGNIFICANCE)
_MOST_ELASTICITY = 100.0
"""Draws that vary by 0.01% cannot account for movement of more than 1%."""


@dataclass(frozen=True, eq=False)
class _Family:
    """Fits of one form to some factors. Each may also allow for a line or a short cycle."""

    factors: tuple[int, ...]
    terms: FloatArray
    """By fit, epoch and term."""
    besides: FloatArray
    """By epoch and term: the mean, with the line or the cycle."""

    @property
    def spent(self) -> int:
        """The degrees of freedom that the response takes. The choice among fits takes one."""
        return int(self.terms.shape[2]) + (len(self.terms) > 1)

    @property
    def freedom(self) -> int:
        return len(self.besides) - int(self.besides.shape[1]) - self.spent

    @cached_property
    def bases(self) -> FloatArray:
        besides = np.broadcast_to(self.besides, (len(self.terms), *self.besides.shape))
        return np.linalg.qr(np.concatenate([besides, self.terms], axis=2))[0]

    def best(self, series: FloatArray) -> tuple[float, int]:
        """Return the logarithm of the chance that noise is fitted as well, and the best fit."""
        misfits = 1 - np.square(series @ self.bases).sum(axis=1)
        row = int(misfits.argmin())
        misfit, used = max(float(misfits[row]), 1e-6), len(series) - 1 - self.freedom
        # A line or a cycle must earn its place, or it would be found in any echo of the draws.
        handicap = -_LOG_LEVEL * (self.besides.shape[1] > 1)
        return _log_chance(misfit, used, self.freedom) + handicap, row


class Draws:
    """The factors that are drawn anew each epoch, by epoch and factor, from the first epoch on."""

    def __init__(self, values: FloatArray, judged: int) -> None:
        values = values[:, np.ptp(values[-judged - 1 :], axis=0) > 0]
        self.count: int = values.shape[1]
        self._spans = np.ptp(values, axis=0) / np.abs(values).max(axis=0)
        self._scores = (values - values.mean(axis=0)) / values.std(axis=0)
        self._judged = judged

    def remove_from(self, signal: Signal) -> tuple[FloatArray, int]:
        """Return the values without their response, and the degrees of freedom that this took."""
        values = signal.values
        moves = np.ptp(values, axis=0) >= signal.resolution
        if not self.count or not moves.any():
            return values, 0
        size = np.maximum(np.abs(values).max(axis=0), signal.least_drift)
        scale = np.minimum(signal.least_swing, signal.least_drift)
        parts = []
        for series in components(values[:, moves], scale[moves], 2 + 2 * self.count):
            span = np.ptp(series) * np.abs(series @ values / size).max()
            is_able = _MOST_ELASTICITY * self._spans >= span
            parts.append((series, [f for f in self._families if is_able[list(f.factors)].all()]))
        found = [_best_fit(*part) for part in parts]
        own = [fit[0].besides for fit in found if fit and fit[0].besides.shape[1] > 1]
        # A drift or cycle of one component is in the others too, where it would bias the fit.
        for row, (series, families) in enumerate(parts if own else ()):
            if found[row]:
                alike = [family for family in families if family.besides is own[0]]
                found[row] = _best_fit(series, alike) or found[row]
        driven = [fit for fit in found if fit and fit[0].factors]
        if not driven:
            return values, 0
        # Components mix responses with the system's own motion, so each column is fitted to both.
        responses = np.column_stack([response for _, response in driven])
        terms = np.hstack([responses, own[0] if own else np.ones((len(values), 1))])
        weights = np.linalg.lstsq(terms, values)[0][: len(driven)]
        return values - responses @ weights, max(family.spent for family, _ in driven)

    @cached_property
    def _families(self) -> list[_Family]:
        epochs = np.arange(self._judged)
        own_motions = [np.vander(epochs / self._judged, 2)]
        own_motions += [np.eye(period)[epochs % period] for period in range(2, 7)]
        nothing = np.empty((1, self._judged, 0))
        families = [_Family((), nothing, besides) for besides in own_motions]
        for size in range(1, self.count + 1):
            for factors in combinations(range(self.count), size):
                families += [
                    _Family(factors, terms[:, -self._judged :], besides)
                    for terms in self._forms(self._scores[:, factors])
                    for besides in (np.ones((self._judged, 1)), *own_motions)
                ]
        return [family for family in families if family.freedom >= _LEAST_FREEDOM]

    def _forms(self, now: FloatArray) -> Iterator[FloatArray]:
        """Yield the terms of each form of response, by fit, epoch and term."""
        before = _echoes(now, np.zeros(1))[0]
        for draws in (now, before):
            yield draws[None]
            yield np.hstack([draws, draws**2])[None]
            if draws.shape[1] == 1:
                shares = np.linspace(0.05, 0.95, _KNOTS)
                beyond = draws - np.quantile(draws[-self._judged :], shares)[:, None, None]
                same = np.broadcast_to(draws, beyond.shape)
                yield np.concatenate([same, np.maximum(beyond, 0)], axis=2)
                yield np.concatenate([same, beyond > 0], axis=2)
        for draws in (now, np.hstack([now, now**2 - 1])):
            echoes = _echoes(draws, _DECAYS)
            same = np.broadcast_to(draws, echoes.shape)
            yield echoes
            yield same + _DECAYS[:, None, None] * echoes
            yield np.concatenate([same, echoes], axis=2)


def _best_fit(series: FloatArray, families: list[_Family]) -> tuple[_Family, FloatArray] | None:
    """Return the best form for a series and its response, unless chance fits as well."""
    fits = [(*family.best(series), family) for family in families]
    chance, row, family = min(fits, key=lambda fit: fit[0], default=(0.0, 0, None))
    tries = max(sum(each.besides.shape[1] == 1 for each in families), 1)
    if family is None or chance + math.log(tries) > _LOG_LEVEL:
        return None
    terms = family.terms[row] - family.terms[row].mean(axis=0)
    weights = np.linalg.lstsq(np.hstack([terms, family.besides]), series)[0]
    return family, terms @ weights[: terms.shape[1]]


def _echoes(draws: FloatArray, decays: FloatArray) -> FloatArray:
    """Return, by decay, epoch and factor, the sum of the earlier draws as they die away."""
    echoes = np.zeros((len(decays), *draws.shape))
    for epoch in range(1, len(draws)):
        echoes[:, epoch] = draws[epoch - 1] + decays[:, None] * echoes[:, epoch - 1]
    return echoes


def _log_chance(misfit: float, terms: int, freedom: int) -> float:
    """Return the logarithm of an F test's p-value, given the share of variance that is left."""
    chance = float(fdtrc(terms, freedom, (1 - misfit) / terms / (misfit / freedom)))
    if chance > 1e-300:
        return math.log(chance)
    # The leading term of the tail, which still tells a better fit from a good one.
    half, shape = freedom / 2, terms / 2
    beta = math.lgamma(half) + math.lgamma(shape) - math.lgamma(half + shape)
    return half * math.log(misfit) + (shape - 1) * math.log1p(-misfit) - math.log(half) - beta
