"""Lower bounds on the rest of a trip, which steer a search and never change its answer.

For a destination, three rows of numbers by node: the least distance, the least cost, and the
least cost by way of a fast station. A driver whose charge cannot cover the distance is bounded by
the third. Costs come from a `floor` that no arc's real cost is below, so rows outlive small
changes in congestion. In the floor, a station's options must cost in proportion to their energy.

Least cost is concave in a driver's minutes per dollar. Rows are therefore kept for a few values,
the knots, and a straight line between two knots bounds every driver in between.
"""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, Records
from ..bundles import bundle
from ..compiled import compiled, inlined, subroutine
from .adjacency import Adjacency
from .costs import COST, arc_costs, generalized_minutes
from .heap import ENTRY
from .hierarchy import Hierarchy, build_hierarchy

KNOT = np.dtype(
    [("minutes_per_dollar", "f8"), ("minutes_per_wh", "f8"), ("charging_pays", "?")], align=True
)
STAMP = np.dtype([("destination", "i8"), ("version", "i8"), ("fill", "i8")])
HOP = np.dtype([("arc", "i4"), ("node", "i4"), ("fill", "i8")])
BOUNDS_STATE = np.dtype(
    [
        ("version", "i8"),
        ("work", "i8"),
        ("fills", "i8"),
        ("leftover_dollars_per_wh", "f8"),
        ("is_tolled", "?"),
        ("charging_pays", "?"),
        # Whether any part of a cost is negative.
        ("has_credits", "?"),
    ],
    align=True,
)

_MOST_KNOTS = 6
_MOST_BYTES = 2e9  # Only the rows that are used take memory.
_MOST_BYTES_IN_ORDER = 3e7


@bundle
class Bounds(NamedTuple):
    """Rows that are filled on first use. The last two are for a driver who can share none."""

    floor: Records
    knots: Records
    slots: IntArray
    """By destination: the first of its rows. Destinations share slots when memory is short."""
    rows: FloatArray
    hops: Records
    """By node: the next step of a cheapest way, in the tree of the row's `fill` last followed."""
    stamps: Records
    distances: Records
    heap: Records
    state: Records
    hierarchy: Hierarchy
    weights: FloatArray
    """The hierarchy's, by edge: for distance, and then for the floor at each knot."""
    weight_versions: IntArray
    by_rank: FloatArray


def build_bounds(adjacency: Adjacency, travellers: Records, *, in_order: bool) -> Bounds:
    """Make room for the bounds of these travellers. `renew` must follow each write to the floor.

    Travellers who are searched for `in_order`, one destination after another, need few rows.
    """
    weights = _knot_weights(travellers["minutes_per_dollar"])
    knots = np.zeros(len(weights), KNOT)
    knots["minutes_per_dollar"] = weights
    node_count, rows_each = len(adjacency.nodes), 1 + 2 * len(knots)
    wanted = np.bincount(travellers["destination"], minlength=node_count // adjacency.periods) > 0
    most_bytes = _MOST_BYTES_IN_ORDER if in_order else _MOST_BYTES
    slot_count = max(1, min(int(wanted.sum()), int(most_bytes / (8 * node_count * rows_each))))
    row_count = slot_count * rows_each + 2
    state = np.zeros(1, BOUNDS_STATE)
    state["leftover_dollars_per_wh"] = travellers["leftover_dollars_per_wh"].max(initial=0.0)
    hierarchy = build_hierarchy(adjacency, int(wanted.sum()))
    return Bounds(
        floor=np.zeros(len(adjacency.arcs), COST),
        knots=knots,
        slots=np.cumsum(wanted) % slot_count * rows_each,
        rows=np.empty((row_count, node_count)),
        hops=np.zeros(node_count, HOP),
        stamps=np.full(row_count, -1, STAMP),
        distances=arc_costs(adjacency.arcs["km"], np.zeros(len(adjacency.arcs))),
        heap=np.empty(
            len(adjacency.incoming) + len(adjacency.fast_options) + adjacency.periods + 1, ENTRY
        ),
        state=state,
        hierarchy=hierarchy,
        weights=np.empty((1 + len(knots), 2, len(hierarchy.upper))),
        weight_versions=np.full(1 + len(knots), -1),
        by_rank=np.empty(len(hierarchy.order)),
    )


def _knot_weights(weights: FloatArray) -> FloatArray:
    distinct, counts = np.unique(weights, return_counts=True)
    if len(distinct) <= _MOST_KNOTS:
        return distinct if len(distinct) else np.ones(1)
    spread = np.quantile(distinct, [0, 0.15, 0.5, 0.85, 1], method="nearest")
    return np.union1d(spread, distinct[np.argmax(counts)])


@compiled
def lay_floor(adjacency: Adjacency, bounds: Bounds, costs: Records) -> None:
    """Make costs that will not change the floor, so that the bounds are exact."""
    for arc in range(len(costs)):
        bounds.floor[arc] = costs[arc]
    renew(adjacency, bounds)


@subroutine
def renew(adjacency: Adjacency, bounds: Bounds) -> None:
    """Take note of a new floor."""
    state = bounds.state[0]
    state.version += 1
    state.work = len(bounds.floor)
    state.is_tolled = state.charging_pays = False
    for link in adjacency.outgoing:
        state.is_tolled |= bounds.floor[link.arc].dollars != 0.0
    state.has_credits = state.leftover_dollars_per_wh > 0.0
    for cost in bounds.floor[adjacency.link_count :]:
        state.has_credits |= cost.dollars < 0.0
    for knot in bounds.knots:
        knot.minutes_per_wh, gain_per_wh = energy_rates(
            adjacency.fast_options,
            bounds.floor,
            knot.minutes_per_dollar,
            knot.minutes_per_dollar * state.leftover_dollars_per_wh,
        )
        knot.charging_pays = gain_per_wh > 0.0
        state.charging_pays |= knot.charging_pays


@inlined
def stop_minutes(option: Any, costs: Records, minutes_per_dollar: float, worth: float) -> float:
    """Return the cost of a stop to a driver to whom a Wh is `worth` so many minutes."""
    entering = generalized_minutes(costs[option.entrance], minutes_per_dollar)
    return entering + generalized_minutes(costs[option.arc], minutes_per_dollar) - worth * option.wh


@subroutine
def energy_rates(
    options: Records, costs: Records, minutes_per_dollar: float, worth: float
) -> tuple[float, float]:
    """Return the least cost of a Wh, and the most that a stop earns a Wh. Neither is negative."""
    least, gain = np.inf, 0.0
    for option in options:
        least = min(
            least, generalized_minutes(costs[option.arc], minutes_per_dollar) / option.wh - worth
        )
        gain = max(gain, -stop_minutes(option, costs, minutes_per_dollar, worth) / option.wh)
    return (max(least, 0.0) if len(options) else 0.0), gain


@inlined
def direct_row(bounds: Bounds, destination: int, knot: int) -> int:
    """Without tolls, the cheapest way is the same at every knot."""
    return bounds.slots[destination] + 1 + (2 * knot if bounds.state[0].is_tolled else 0)
