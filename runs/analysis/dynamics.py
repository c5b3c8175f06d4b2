"""What one replication's prices or flows do over the epochs: rest, cycle, fade or drift.

First the response to the conditions drawn each epoch is taken out. What is left shows:

- a cycle of period p, if the p phase means of a leading principal component explain it (an F test);
- a fading cycle, if a term in epoch times phase mean is negative and significant besides;
- a drift, if a column follows a line, of whatever slope, and is not about to come to rest;
- irregular movement, if it is a wave or is larger than whole drivers' random choices would cause;
- nothing sure, if a trend that matters is left, which these epochs can neither prove nor rule out.
"""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from scipy.special import fdtrc

from ...environment.arrays import BoolArray, FloatArray
from .response import Draws
from .signals import LEAST_CHANGE, SIGNIFICANCE, Signal, components

LEAST_EPOCHS = 4
"""Two turns of the shortest cycle."""

_EXPLAINED = 0.75
"""The share of the variance that a cycle or a line must account for, unless it is under noise."""
_SURE = SIGNIFICANCE / 10
"""The level at which a cycle under noise, or a slow drift, is believed."""
_UNEXPLAINED = 0.25
"""How large the rest may be beside the response to the draws, which no fit catches in full."""
_LONGEST_PERIOD = 50
_SLOWINGS = 1 - np.geomspace(0.003, 0.9, 40)

Pattern = Literal["cycle", "fading", "drifting", "irregular", "undecided", "driven", "steady"]
PATTERNS: tuple[Pattern, ...] = get_args(Pattern)
"""From the least settled to the most. `driven` is movement that random conditions account for."""


@dataclass(frozen=True)
class Motion:
    """A signal's pattern, and the peak-to-trough size of it in the column that moves most."""

    pattern: Pattern
    quantity: str
    unit: str
    amplitude: float
    period: int | None = None


def classify(signal: Signal, draws: Draws | None = None) -> Motion:
    """Return a signal's motion, given any conditions that are drawn anew in every epoch."""
    values, spent = (signal.values, 0) if draws is None else draws.remove_from(signal)
    freedom, span = len(values) - 1 - spent, np.ptp(values, axis=0)
    deviation = values.std(axis=0) * np.sqrt(len(values) / freedom)
    response = (signal.values - values).std(axis=0, ddof=1)
    # What a fit leaves of a large response is no movement of the system's own.
    allowance = max(_UNEXPLAINED * float((response / signal.noise).max(initial=0)), 1.0)
    is_within_noise = bool((deviation <= allowance * signal.noise).all())

    def motion(pattern: Pattern, sizes: FloatArray, period: int | None = None) -> Motion:
        return Motion(pattern, signal.quantity, signal.unit, float(sizes.max(initial=0)), period)

    is_large = span >= signal.least_swing
    tested = is_large if is_large.any() else span >= signal.resolution
    # A random factor whose response was not found may take a leading component.
    depth = 1 + (draws.count if draws else 0)
    leading = components(values[:, tested], signal.least_swing[tested], depth)
    level = values
    for series in leading:
        period = _period(series, freedom, _EXPLAINED)
        # Under noise a cycle explains less. But a beat in wild swings that nothing drives is none.
        if not period and (period := _period(series, freedom, 0.0)):
            is_wild = ((values - _periodic_part(values, period)).std(axis=0) > signal.noise).any()
            if is_wild:
                period = _period(series, freedom, 0.5) if depth > 1 else None
        if period:
            periodic = _periodic_part(values, period)
            swing, growth = np.ptp(periodic, axis=0), _growth(series, period, freedom)
            if (swing >= signal.least_swing).any() or growth > 0:
                return motion("fading" if growth < 0 else "cycle", swing, period)
            level = values - periodic
    for each in (values, level) if level is not values else (values,):
        if (is_drifting := _drifts(signal, each, freedom)).any():
            return motion("drifting", span[is_drifting])
    if not is_within_noise or (is_large.any() and _is_wave(leading[0], freedom) and not spent):
        early, late = (np.ptp(half, axis=0).max() for half in np.array_split(values, 2))
        is_fading = late < early / 4 and depth == 1
        return motion("fading" if is_fading else "irregular", np.ptp(signal.values, axis=0))
    if spent and (trend := _open_trend(signal, values, freedom, spent)).any():
        return motion("undecided", trend)
    is_driven = bool((response > signal.least_swing / 2).any())
    return motion("driven" if is_driven else "steady", np.ptp(signal.values, axis=0))


def _periodic_part(values: FloatArray, period: int) -> FloatArray:
    means = np.array([values[phase::period].mean(axis=0) for phase in range(period)])
    return np.asarray(means[np.arange(len(values)) % period])


def _period(series: FloatArray, freedom: int, least_explained: float) -> int | None:
    """Return the shortest period that fits a centred series about as well as any."""
    misfits, periods = {}, range(2, min(len(series) // 2, freedom, _LONGEST_PERIOD) + 1)
    level = (SIGNIFICANCE if least_explained >= _EXPLAINED else _SURE) / max(len(periods), 1)
    for period in periods:
        residual, left = series - _periodic_part(series, period), freedom - period + 1
        misfit = residual @ residual / left / (series @ series / freedom)
        # Chaos can follow a cycle closely for a few turns, and then leave it.
        turns = len(series) // period
        least = least_explained if period == 2 or turns > 4 else 0.95 if turns > 2 else 0.999
        if 1 - misfit >= least and _chance(series, residual, period - 1, left) < level:
            # A multiple of the period wins only by explaining more than a hundredth.
            misfits[period] = misfit + 0.01
    return min((p for p in misfits if misfits[p] <= 4 * min(misfits.values())), default=None)


def _growth(series: FloatArray, period: int, freedom: int) -> float:
    """Return the share by which a cycle's swing grows over the epochs, or 0 if it may not."""
    periodic = _periodic_part(series, period)
    envelope = periodic * np.linspace(-0.5, 0.5, len(series))
    envelope -= _periodic_part(envelope, period)
    residual = series - periodic
    growth = float(envelope @ residual / (envelope @ envelope))
    chance = _chance(residual, residual - growth * envelope, 1, freedom - period)
    is_real = chance < (2 * SIGNIFICANCE if growth < 0 else _SURE)  # One-sided.
    return growth if is_real and abs(growth) > LEAST_CHANGE else 0.0


def _drifts(signal: Signal, values: FloatArray, freedom: int) -> BoolArray:
    """Return which columns drift. A small drift needs more proof, as noise too can wander."""
    count, span = len(values), np.ptp(values, axis=0)
    moves = span >= signal.resolution
    moving, tries = values[:, moves] - values[:, moves].mean(axis=0), max(int(moves.sum()), 1)
    residual, _ = _fit(moving, np.arange(count, dtype=float))
    misfit = _squares(residual) / (freedom - 1) / (_squares(moving) / freedom)
    chance = tries * _chance(moving, residual, 1, freedom - 1)
    is_large = span[moves] >= signal.least_drift[moves]
    # A fit to the draws takes up part of any drift, so that less proof can be had of it.
    level = SIGNIFICANCE if freedom == count - 1 else 5 * SIGNIFICANCE
    is_plain = is_large & (1 - misfit >= _EXPLAINED) & (chance < level)

    # Residuals that follow each other are worth fewer independent ones.
    echo = (residual[1:] * residual[:-1]).sum(axis=0) / np.maximum(_squares(residual), 1e-300)
    echo = np.clip(echo + 2 / count, 0, 0.99)
    worth = np.maximum((freedom + 1) * (1 - echo) / (1 + echo) - 2, 1)
    steps = np.diff(moving, axis=0)
    chances = (
        _chance(moving, residual, 1, worth),
        _chance(steps, steps - steps.mean(axis=0), 1, freedom - 1),
    )
    is_slow = tries * np.minimum(*chances) < level / 10
    if is_slow.any():
        reach = span[moves][is_slow] + _way_to_go(moving[:, is_slow], residual[:, is_slow], freedom)
        is_slow[is_slow] = reach >= signal.least_drift[moves][is_slow]
    moves[moves] = is_plain | is_slow
    return np.asarray(moves)


def _open_trend(signal: Signal, values: FloatArray, freedom: int, spent: int) -> FloatArray:
    """Return each column's trend over the epochs, if it matters and cannot be ruled out.

    Lack of proof rules nothing out where the fit to the draws has taken most of the freedom.
    """
    centred = values - values.mean(axis=0)
    residual, slope = _fit(centred, np.arange(len(values), dtype=float))
    trend = np.abs(slope) * len(values)
    # As many epochs again would make it a drift that matters.
    matters = 2 * trend >= np.maximum(signal.least_drift, signal.noise)
    is_likely = values.shape[1] * _chance(centred, residual, 1, freedom - 1) < 5 * SIGNIFICANCE
    return np.where(matters & (is_likely | (freedom <= spent)), trend, 0.0)


def _way_to_go(values: FloatArray, about_line: FloatArray, freedom: int) -> FloatArray:
    """Return how far each column has yet to move: without end, unless it is seen to slow down."""
    fits = [_fit(values, slowing ** np.arange(len(values))) for slowing in _SLOWINGS]
    residuals, sizes = (np.array(part) for part in zip(*fits, strict=True))
    best, columns = np.square(residuals).sum(axis=1).argmin(axis=0), np.arange(values.shape[1])
    is_slowing = _chance(about_line, residuals[best, :, columns].T, 1, freedom - 2) < 0.05
    return np.where(
        is_slowing, np.abs(sizes[best, columns]) * _SLOWINGS[best] ** len(values), np.inf
    )


def _is_wave(series: FloatArray, freedom: int) -> bool:
    """Return whether a sine of any period fits, which it does not to noise."""
    count = len(series)
    turns = np.linspace(1, count / 2, min(2 * count, 400), endpoint=False)
    angles = 2 * np.pi * np.outer(turns, np.arange(count)) / count
    terms = np.stack([np.ones_like(angles), np.sin(angles), np.cos(angles)], axis=2)
    explained = float(np.square(series @ np.linalg.qr(terms)[0]).sum(axis=1).max())
    left = np.sqrt([max(1 - explained, 0.0)])
    return explained >= 0.9 and bool(count * _chance(series, left, 2, freedom - 3) < SIGNIFICANCE)


def _fit(values: FloatArray, term: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the residuals and the weights of one term, fitted to each centred column."""
    term = term - term.mean()
    weights = term @ values / (term @ term)
    return values - np.outer(term, weights), weights


def _squares(values: FloatArray) -> Any:
    return np.square(values).sum(axis=0)


def _chance(before: FloatArray, after: FloatArray, terms: int, freedom: Any) -> Any:
    """Return the probability that terms fitted to noise shrink the residuals this much.

    It is NaN, and so below no level, if no degree of freedom is left.
    """
    total = _squares(before)
    left = np.maximum(_squares(after), 1e-20 * total + 1e-300)
    return fdtrc(terms, freedom, np.maximum(total - left, 0) / terms / left * freedom)
