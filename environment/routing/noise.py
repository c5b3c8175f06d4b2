"""Perception noise, drawn only on the arcs that a driver's search reaches.

An arc's lognormal factor is a fixed function of the arc and of the turn's seed, by the method of
Box and Muller. The largest radius among all the arcs is drawn first, from its own distribution, and
the others given that it is the largest. So the factors are exactly independent, and yet the search
knows beforehand a factor that none is below, by which its bounds stay true.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Records
from ..compiled import inlined, scrambled, wide
from .adjacency import Adjacency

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
    bits = scrambled(state.seed + arc)
    uniform, turn = (bits >> np.uint64(32)) / 2.0**32, (bits & np.uint64(2**32 - 1)) / 2.0**32
    uniform = state.least_uniform + (1 - state.least_uniform) * uniform * (arc != state.extreme_arc)
    return _lognormal(state.sd, uniform, math.cos(2 * math.pi * turn))


@inlined
def _lognormal(sd: float, uniform: float, cosine: float) -> float:
    return math.exp(sd * (math.sqrt(-2 * math.log(uniform)) * cosine - sd / 2))


@inlined
def begin_revealing(noise: Noise) -> None:
    """Have searches put the noise on their costs as they go, until `end_revealing`."""
    state = noise.state[0]
    state.turn, state.count = state.turn + 1, 0
    least = _lognormal(state.sd, state.least_uniform, -1.0)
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
def reveal_node(adjacency: Adjacency, noise: Noise, costs: Records, node: int) -> None:
    """Put the noise on every arc that takes time and can be taken from a node."""
    here = adjacency.nodes[node]
    for link in adjacency.outgoing[here.first_out : here.end_out]:
        reveal(noise, costs, wide(link.arc))
    for option in adjacency.fast_options[here.first_fast : here.end_fast]:
        reveal(noise, costs, wide(option.entrance))
        reveal(noise, costs, wide(option.arc))


@inlined
def end_revealing(noise: Noise, costs: Records) -> None:
    """Give the arcs their true minutes back."""
    for change in noise.changes[: noise.state[0].count]:
        costs[change.arc].minutes = change.minutes
    noise.state[0].count, noise.state[0].least_factor = 0, 1.0
