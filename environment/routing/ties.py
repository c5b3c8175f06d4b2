"""Draw one of the cheapest plans, each as likely as any other.

Walking back from the goal, each tied way is taken in proportion to the number of cheapest paths
that lead to it, where a stay counts for each of its tied schedules. A path never repeats a label,
so cycles that cost nothing add none.
"""

import numpy as np

from ..compiled import inlined, subroutine
from .labels import NOTHING, Labels

ROOT = 0
SPILLED = -1

# Counting paths through free cycles takes exponential time. Past this many steps, which takes a
# cluster of ten or so nodes all joined at no cost, a loop-erased random walk picks instead.
_MOST_COUNTING_STEPS = 200_000


@inlined
def draw_trail(store: Labels, goal: int, rng: np.random.Generator) -> int:
    """Write a cheapest plan's ways to `store.trail`, last first. Return how many, or SPILLED."""
    labels, ways, trail = store.labels, store.ways, store.trail
    labels[ROOT].paths = 1.0
    store.tally[0].steps = 0
    length, index = 0, goal
    while index != ROOT:
        labels[index].depth = 1
        way = labels[index].way
        if ways[way].other != NOTHING:
            way = _draw_way(store, way, rng)
        trail[length] = way
        length += 1
        index = ways[way].parent
        if labels[index].depth > 0:
            length -= 1
            while ways[trail[length - 1]].parent != index:
                labels[ways[trail[length - 1]].parent].depth = 0
                length -= 1

    for step in range(length):
        if ways[trail[step]].spills:
            return SPILLED
    return length


@inlined
def _schedules(store: Labels, way: int) -> float:
    """Return how many plans one way stands for."""
    return store.parked[store.ways[way].arc].schedules if store.ways[way].is_stay else 1.0


@subroutine
def _draw_way(store: Labels, way: int, rng: np.random.Generator) -> int:
    chosen, total = way, 0.0
    while way != NOTHING:
        paths = _schedules(store, way) * _count_paths(store, store.ways[way].parent)
        total += paths
        if rng.random() * total < paths:
            chosen = way
        way = store.ways[way].other
    return chosen


@inlined
def _count_paths(store: Labels, start: int) -> float:
    """Count the paths from the root to a label that avoid the labels in use (`depth` above 0).

    A depth-first search. A label's count is kept only if the search below it met neither it nor a
    label above it, for only then is it on no cycle and its count the same from everywhere.
    """
    labels, frames, tally = store.labels, store.frames, store.tally[0]
    most_steps = _MOST_COUNTING_STEPS + 2 * tally.ways
    if tally.steps > most_steps:
        return 1.0
    top, index, times = 0, start, 1.0
    frames[0].paths, frames[0].way, frames[0].lowest = 0.0, NOTHING, 0
    while True:
        label, frame = labels[index], frames[top]
        tally.steps += 1
        if label.depth > 0:
            frame.lowest = min(frame.lowest, label.depth)
        elif label.paths >= 0.0:
            frame.paths += times * label.paths
        elif tally.steps > most_steps:
            frame.paths += 1.0
        else:
            top += 1
            frames[top].times = times
            frame, label.depth = frames[top], top + 1
            frame.label, frame.way, frame.paths, frame.lowest = index, label.way, 0.0, top + 2

        while top > 0 and frames[top].way == NOTHING:
            done, above = frames[top], frames[top - 1]
            if done.lowest > top + 1:
                labels[done.label].paths = done.paths
            labels[done.label].depth = 0
            above.paths += done.times * done.paths
            above.lowest = min(above.lowest, done.lowest)
            top -= 1
        if top == 0:
            return frames[0].paths
        way, times = store.ways[frames[top].way], _schedules(store, frames[top].way)
        index, frames[top].way = way.parent, way.other
