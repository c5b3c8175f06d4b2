"""The dynamic program's labels: the least cost of being at a vertex with so much charge.

More charge at less cost is not always better, because a fuller battery may have no room for the
only option on sale. It is better for a *loose* label, whose driver may buy any option and spill
what does not fit. So loose labels dominate, and stand in one short list a vertex. A *strict*
label, which may not spill at its next `strict` stops, meets only its equals, through a hash.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Records
from ..bundles import bundle
from ..compiled import inlined
from .heap import ENTRY

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("paths", "f8"),
        ("vertex", "i4"),
        ("charge_wh", "i4"),
        ("strict", "i4"),
        ("parent", "i4"),
        ("way", "i4"),
        ("bucket", "i4"),
        ("sibling", "i4"),
        ("depth", "i4"),
        ("is_beaten", "?"),
    ],
    align=True,
)
WAY = np.dtype(
    [("parent", "i4"), ("arc", "i4"), ("other", "i4"), ("spills", "?"), ("is_stay", "?")],
    align=True,
)
"""The `arc` of a stay is its place in `Labels.parked`."""
PARKED = np.dtype(
    [("schedules", "f8"), ("charger", "i4"), ("period", "i2"), ("total", "i4")], align=True
)
FRAME = np.dtype(
    [("paths", "f8"), ("times", "f8"), ("label", "i4"), ("way", "i4"), ("lowest", "i4")], align=True
)
TALLY = np.dtype(
    [
        ("labels", "i8"),
        ("ways", "i8"),
        ("queued", "i8"),
        ("steps", "i8"),
        ("goal", "i8"),
        ("searches", "i8"),
        ("limit", "f8"),
    ]
)

NOTHING = -1
NO_PLAN = -1
"""In place of a plan's length."""
_HASH_BUCKETS = 1 << 17


@bundle
class Labels(NamedTuple):
    """Room for one search at a time. Memory that no search reaches is never touched."""

    labels: Records
    ways: Records
    """The cheapest ways into each label: several where they tie."""
    parked: Records
    """The stays that ways stand for: where, around which period, and which of the totals."""
    buckets: Records
    """The newest label of each list: first the hashed lists, then one a vertex."""
    heap: Records
    frames: Records
    trail: Records
    plan: Records
    """The arcs of the plan that was found."""
    tally: Records


class Move(NamedTuple):
    """One arc taken from the label `parent`, and the state that it leads to."""

    parent: int
    arc: int
    vertex: int
    charge_wh: int
    strict: int
    cost: float
    spills: bool
    is_stay: bool


def build_labels(vertex_count: int, most_labels: int) -> Labels:
    return Labels(
        labels=np.empty(most_labels, LABEL),
        ways=np.empty(most_labels, WAY),
        parked=np.empty(most_labels, PARKED),
        buckets=np.full(_HASH_BUCKETS + vertex_count, NOTHING, np.int32),
        heap=np.empty(most_labels, ENTRY),
        frames=np.empty(most_labels, FRAME),
        trail=np.empty(most_labels, np.int32),
        plan=np.empty(2 * most_labels, np.int32),
        tally=np.zeros(1, TALLY),
    )


@inlined
def clear(store: Labels) -> None:
    """Forget the last search."""
    tally = store.tally[0]
    for index in range(tally.labels):
        store.buckets[store.labels[index].bucket] = NOTHING
    tally.labels = tally.ways = tally.queued = tally.steps = 0
    tally.goal = NOTHING


@inlined
def newest_beats(store: Labels, vertex: int, charge_wh: int, cost: float) -> bool:
    """Return whether the vertex's newest loose label has this much charge at less cost."""
    index = store.buckets[_HASH_BUCKETS + vertex]
    if index == NOTHING:
        return False
    return store.labels[index].charge_wh >= charge_wh and store.labels[index].cost < cost


@inlined
def admit(store: Labels, move: Move, tolerance: float, spill_cost: float) -> int:
    """Return the move's new label, or NOTHING if it is beaten or ties with a label of its state.

    Spilling a Wh costs `spill_cost`: what the room for it could have earned.
    """
    labels, tally = store.labels, store.tally[0]
    bucket = _HASH_BUCKETS + move.vertex
    previous, index = NOTHING, store.buckets[bucket]
    while index != NOTHING:
        other = labels[index]
        tally.steps += 1
        spare_wh = other.charge_wh - move.charge_wh
        saving = move.cost - other.cost - spill_cost * spare_wh
        if spare_wh >= 0 and saving > tolerance:
            return NOTHING
        if move.strict == 0 and spare_wh <= 0 and saving < -tolerance:
            other.is_beaten = True
            if previous == NOTHING:
                store.buckets[bucket] = other.sibling
            else:
                labels[previous].sibling = other.sibling
        elif move.strict == 0 and spare_wh == 0:
            _add_way(store, other, move)
            return NOTHING
        else:
            previous = index
        index = other.sibling

    if move.strict > 0:
        bucket = (move.vertex * 40503 + move.charge_wh) & (_HASH_BUCKETS - 1)
        index = store.buckets[bucket]
        while index != NOTHING:
            other = labels[index]
            tally.steps += 1
            same = other.vertex == move.vertex and other.charge_wh == move.charge_wh
            if same and other.strict == move.strict:
                if move.cost < other.cost - tolerance:
                    other.is_beaten = True
                    break
                if move.cost <= other.cost + tolerance:
                    _add_way(store, other, move)
                return NOTHING
            index = other.sibling

    label = labels[tally.labels]
    label.cost, label.vertex, label.charge_wh = move.cost, move.vertex, move.charge_wh
    label.strict, label.parent, label.way = move.strict, move.parent, NOTHING
    label.paths, label.depth, label.is_beaten = -1.0, 0, False
    label.bucket, label.sibling = bucket, store.buckets[bucket]
    store.buckets[bucket] = tally.labels
    tally.labels += 1
    _add_way(store, label, move)
    return tally.labels - 1


@inlined
def _add_way(store: Labels, label: Any, move: Move) -> None:
    tally = store.tally[0]
    way = store.ways[tally.ways]
    way.parent, way.arc, way.spills, way.other = move.parent, move.arc, move.spills, label.way
    way.is_stay, label.way = move.is_stay, tally.ways
    tally.ways += 1
