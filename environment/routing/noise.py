"""Perception noise, drawn only on the arcs that a driver's search reaches.

An arc's lognormal factor is a fixed function of the arc and of the turn's seed: the quantile at a
hashed uniform number. The least of those among all the arcs is drawn first, from its own
distribution, and the others given that it is the least. So the factors are exactly independent, and
yet the search knows beforehand a factor that none is below, by which its bounds stay true.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address
from scipy.special import ndtri

from ..arrays import FloatArray, Records
from ..bundles import bundle
from ..compiled import inlined, scrambled, wide

NOISE_STATE = np.dtype(
    [
        ("sd", "f8"),
        ("least_uniform", "f8"),
        ("least_factor", "f8"),
        ("seed", "i8"),
        ("extreme_arc", "i8"),
        ("turn", "i8"),
        ("count", "i8"),
    ]
)
CHANGE = np.dtype([("arc", "i8"), ("minutes", "f8")])

# SciPy's normal quantile, called by a name: code that held its address could not be kept on disk.
add_symbol("gridroad_ndtri", get_cython_function_address("scipy.special.cython_special", "ndtri"))
_ndtri = types.ExternalFunction("gridroad_ndtri", types.float64(types.float64, types.intc))

_CELLS, _TAIL_CELLS = 512, 8


def _quantile_cubics() -> FloatArray:
    """Between the tails, Hermite's cubics give the quantile to 2e-6, and sooner than SciPy."""
    normal = ndtri(np.arange(_TAIL_CELLS, _CELLS - _TAIL_CELLS + 1) / _CELLS)
    slope = math.sqrt(math.tau) * np.exp(normal**2 / 2) / _CELLS
    rise, first, last = np.diff(normal), slope[:-1], slope[1:]
    return np.c_[first + last - 2 * rise, 3 * rise - 2 * first - last, first, normal[:-1]]


_CUBICS = _quantile_cubics()


@bundle
class Noise(NamedTuple):
    """Noise is put on the costs in place, and taken off again after the search."""

    state: Records
    turns: Records
    """By arc: the last turn in which it was revealed."""
    changes: Records
    """The arcs revealed in this turn, with their true minutes."""


def build_noise(arc_count: int) -> Noise:
    state = np.zeros(1, NOISE_STATE)
    state["least_factor"] = 1.0
    return Noise(state, np.zeros(arc_count, np.int64), np.empty(arc_count, CHANGE))


@inlined
def draw_noise(noise: Noise, sd: float, rng: np.random.Generator) -> None:
    """Settle a turn's factors, whose logarithms have this standard deviation."""
    state, count = noise.state[0], len(noise.turns)
    state.sd, state.seed = sd, wide(rng.random() * 2.0**53)
    state.extreme_arc = wide(rng.random() * count)
    state.least_uniform = max(-math.expm1(math.log1p(-rng.random()) / count), 1e-300)


@inlined
def factor(state: Any, arc: int) -> float:
    """Return what the driver multiplies an arc's minutes by. Its mean is 1."""
    uniform = (scrambled(state.seed + arc) >> np.uint64(16)) / 2.0**48
    above = (1 - state.least_uniform) * uniform * (arc != state.extreme_arc)
    return _lognormal(state.sd, state.least_uniform + above)


@inlined
def _lognormal(sd: float, uniform: float) -> float:
    return math.exp(sd * (_normal(uniform) - sd / 2))


@inlined
def _normal(uniform: float) -> float:
    cell = wide(uniform * _CELLS)
    if not _TAIL_CELLS <= cell < _CELLS - _TAIL_CELLS:
        return float(_ndtri(uniform, 0))
    cubic, along = _CUBICS[cell - _TAIL_CELLS], uniform * _CELLS - cell
    return float(((cubic[0] * along + cubic[1]) * along + cubic[2]) * along + cubic[3])


@inlined
def begin_revealing(noise: Noise) -> None:
    """Have searches put the noise on their costs as they go, until `end_revealing`."""
    state = noise.state[0]
    state.turn, state.count = state.turn + 1, 0
    least = min(_lognormal(state.sd, state.least_uniform), 1.0)
    state.least_factor = max(least * (1 - 1e-12), 1e-300)


@inlined
def reveal(noise: Noise, costs: Records, arc: int) -> None:
    state = noise.state[0]
    if noise.turns[arc] != state.turn and costs[arc].minutes > 0.0:
        noise.turns[arc], change = state.turn, noise.changes[state.count]
        change.arc, change.minutes = arc, costs[arc].minutes
        state.count += 1
        costs[arc].minutes *= factor(state, arc)


@inlined
def is_revealing(noise: Noise) -> bool:
    return bool(noise.state[0].least_factor < 1.0)


@inlined
def end_revealing(noise: Noise, costs: Records) -> None:
    """Give the arcs their true minutes back."""
    for change in noise.changes[: noise.state[0].count]:
        costs[change.arc].minutes = change.minutes
    noise.state[0].count, noise.state[0].least_factor = 0, 1.0
