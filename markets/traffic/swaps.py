"""Move vehicles between the plans in use until those cost the same: gradient projection.

A swap pairs a class's busiest plan with one of its others, and lists the arcs on which they differ.
Those lists are short and few, so hundreds of sweeps over them cost less than one round of searches.
"""

from typing import Any, NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.compiled import compiled, inlined
from .columns import FULL, Columns
from .loads import update

SWAP = np.dtype(
    [
        ("plan", "i4"),
        ("busiest", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("minutes_per_dollar", "f8"),
        ("excess_dollars", "f8"),
    ]
)
CHANGE = np.dtype([("row", "i8"), ("amount", "f8")])

_SWEEPS_OVER_THE_WORST = 8
_LONGEST_LEAP = 1000.0


class Swaps(NamedTuple):
    """A vehicle that leaves `busiest` for `plan` alters the loads by `changes[start:end]`."""

    swaps: Records
    changes: Records
    worst: IntArray
    marks: FloatArray
    """By row of the loads; all zero between uses."""


def empty_swaps(swap_room: int, change_room: int, row_count: int) -> Swaps:
    return Swaps(
        np.empty(swap_room, SWAP),
        np.empty(change_room, CHANGE),
        np.empty(swap_room, np.int64),
        np.zeros(row_count),
    )


@compiled
def list_swaps(classes: Records, columns: Columns, loads: Records, room: Swaps) -> int:
    """List the swaps and return how many there are, or FULL."""
    plans, count, end = columns.plans, 0, 0
    for index in range(len(classes)):
        busiest = columns.first[index]
        for plan in range(busiest + 1, columns.first[index + 1]):
            if plans[plan].flow > plans[busiest].flow:
                busiest = plan
        for plan in range(columns.first[index], columns.first[index + 1]):
            if plan == busiest:
                continue
            joined = columns.arcs[plans[plan].start : plans[plan].end]
            left = columns.arcs[plans[busiest].start : plans[busiest].end]
            if count == len(room.swaps) or end + 2 * (len(joined) + len(left)) > len(room.changes):
                return FULL
            swap = room.swaps[count]
            swap.plan, swap.busiest, swap.start = plan, busiest, end
            swap.minutes_per_dollar = classes[index].minutes_per_dollar
            swap.end = end = _list_changes(loads, room, joined, left, end)
            count += 1
    return count


@inlined
def _list_changes(loads: Records, room: Swaps, joined: Records, left: Records, start: int) -> int:
    for arc in joined:
        room.marks[arc] += 1.0
    for arc in left:
        room.marks[arc] -= 1.0
    end = start
    for arcs in (joined, left):
        for arc in arcs:
            end = _take_mark(room, arc, end)
    arc_changes = room.changes[start:end]
    for change in arc_changes:
        if loads[change.row].bus >= 0:
            room.marks[loads[change.row].bus] += change.amount * loads[change.row].mwh
    for change in arc_changes:
        if loads[change.row].bus >= 0:
            end = _take_mark(room, loads[change.row].bus, end)
    return end


@inlined
def _take_mark(room: Swaps, row: int, end: int) -> int:
    if room.marks[row] == 0.0:
        return end
    room.changes[end].row, room.changes[end].amount = row, room.marks[row]
    room.marks[row] = 0.0
    return end + 1


@compiled
def sweep(
    plans: Records, loads: Records, room: Swaps, count: int, enough_dollars: float, most_sweeps: int
) -> float:
    """Sweep until the plans' excess cost over their partners is small enough, and return it."""
    excess = 0.0
    for _ in range(most_sweeps):
        excess = 0.0
        for swap in room.swaps[:count]:
            _equalise(plans, loads, room.changes, swap)
            excess += swap.excess_dollars
        if excess <= enough_dollars:
            break
        worst_count = 0
        for index in range(count):
            if room.swaps[index].excess_dollars * count > excess / 2:
                room.worst[worst_count] = index
                worst_count += 1
        for _ in range(_SWEEPS_OVER_THE_WORST):
            for index in room.worst[:worst_count]:
                _equalise(plans, loads, room.changes, room.swaps[index])
    return excess


def extrapolate(plans: Records, loads: Records, old_flow: FloatArray, old_loads: Records) -> bool:
    """Carry the plans' last change on for as long as it pays. Return whether any flow changed.

    Two swaps can undo each other's congestion, so that together they gain a little however far
    they go, while each alone can take only a tiny step. Sweeps would creep along such a valley.
    """
    change = plans["flow"] - old_flow
    vehicles, worth = (loads[name] - old_loads[name] for name in ("flow", "dollars_per_minute"))
    old_slope, slope = (
        change @ (plans["dollars"] + plans["slope"] * flow)
        + worth @ at["minutes"]
        + vehicles @ at["dollars"]
        for flow, at in ((old_flow, old_loads), (plans["flow"], loads))
    )
    falling = change < 0
    leap = (plans["flow"][falling] / -change[falling]).min(initial=_LONGEST_LEAP)
    if slope > old_slope:
        leap = min(leap, slope / (old_slope - slope))
    if slope >= 0 or leap < 1:
        return False
    plans["flow"] = np.maximum(plans["flow"] + leap * change, 0.0)
    return True


@inlined
def _equalise(plans: Records, loads: Records, all_changes: Records, swap: Any) -> None:
    """Take Newton's step towards equal costs, as far as there are vehicles to move."""
    plan, busiest = plans[swap.plan], plans[swap.busiest]
    changes, weight = all_changes[swap.start : swap.end], swap.minutes_per_dollar
    own = plan.dollars - busiest.dollars + plan.slope * plan.flow - busiest.slope * busiest.flow
    constant, own_slope = weight * own, weight * (plan.slope + busiest.slope)
    dearer, slope = constant, own_slope
    for change in changes:
        load = loads[change.row]
        dearer += change.amount * (load.minutes + weight * load.dollars)
        slope += change.amount * change.amount * (load.minutes_slope + weight * load.dollars_slope)
    movable = plan.flow if dearer > 0.0 else busiest.flow
    swap.excess_dollars = movable * abs(dearer) / weight
    if swap.excess_dollars == 0.0:
        return
    step = min(movable, abs(dearer) / slope) if slope > 0.0 else movable
    step = -step if dearer > 0.0 else step
    after = constant + own_slope * step + _move(loads, changes, step, weight)
    if after * dearer < 0.0 and abs(after) > 0.5 * abs(dearer):
        # A steep curve made the step overshoot. The secant lands between the two points.
        back = -step * after / (after - dearer)
        _move(loads, changes, back, weight)
        step += back
    plan.flow += step
    busiest.flow -= step


@inlined
def _move(loads: Records, changes: Records, vehicles: float, minutes_per_dollar: float) -> float:
    """Move vehicles to a swap's plan and return what it then costs more, in minutes."""
    dearer, dollars_per_minute = 0.0, vehicles / minutes_per_dollar
    for change in changes:
        load = loads[change.row]
        load.flow += change.amount * vehicles
        load.dollars_per_minute += change.amount * dollars_per_minute
        update(load)
        dearer += change.amount * (load.minutes + minutes_per_dollar * load.dollars)
    return dearer
