"""Move vehicles between the plans in use until those cost the same: gradient projection.

Swaps are short and few, so hundreds of sweeps over them cost less than one round of searches.
"""

from typing import Any

import numpy as np

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.compiled import check_signals, compiled, inlined, prefetch, wide
from .loads import update
from .swaps import Swaps

_SWEEPS_OVER_THE_WORST = 8
_LONGEST_LEAP = 1000.0
_CHANGES_A_CACHE_LINE = 5


@compiled
def sweep(
    plans: Records,
    loads: Records,
    listed: Swaps,
    worst: IntArray,
    enough_dollars: float,
    most_sweeps: int,
) -> float:
    """Sweep until the plans' excess cost over their partners is small enough, and return it."""
    excess, count = 0.0, len(listed.swaps)
    for _ in range(most_sweeps):
        excess = 0.0
        for index, swap in enumerate(listed.swaps):
            _prefetch_plans(plans, listed, min(index + 1, count - 1))
            _equalise(plans, loads, listed, swap, True)
            excess += swap.excess_dollars
        if excess <= enough_dollars:
            break
        worst_count = 0
        for index in range(count):
            if listed.swaps[index].excess_dollars * count > excess / 2:
                worst[worst_count] = index
                worst_count += 1
        for _ in range(_SWEEPS_OVER_THE_WORST):
            check_signals()
            for place in range(worst_count):
                # A swap leads to its lists, and they to plans: three waits for memory in a city.
                if place + 3 < worst_count:
                    prefetch(listed.swaps, worst[place + 3])
                    _prefetch_lists(listed, worst[place + 2])
                    _prefetch_plans(plans, listed, worst[place + 1])
                _equalise(plans, loads, listed, listed.swaps[worst[place]], False)
    return excess


@inlined
def _prefetch_lists(listed: Swaps, index: int) -> None:
    swap = listed.swaps[index]
    prefetch(listed.members, swap.first + swap.cursor)
    for change in range(swap.start, swap.end, _CHANGES_A_CACHE_LINE):
        prefetch(listed.changes, change)


@inlined
def _prefetch_plans(plans: Records, listed: Swaps, index: int) -> None:
    member = listed.members[listed.swaps[index].first + listed.swaps[index].cursor]
    prefetch(plans, member.joined)
    prefetch(plans, member.left)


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
def _equalise(plans: Records, loads: Records, listed: Swaps, swap: Any, measures: bool) -> None:
    """Take Newton's step towards equal costs, as far as there are vehicles to move."""
    changes, weight = listed.changes[swap.start : swap.end], swap.minutes_per_dollar
    members, own = listed.members[swap.first : swap.first + swap.count], swap.own_dollars
    if swap.own_slope > 0.0:
        joined, left = plans[members[0].joined], plans[members[0].left]
        own += joined.slope * joined.flow - left.slope * left.flow
    constant, own_slope = weight * own, weight * swap.own_slope
    dearer, slope = constant, own_slope
    for change in changes:
        load = loads[change.row]
        dearer += change.amount * (load.minutes + weight * load.dollars)
        slope += change.amount * change.amount * (load.minutes_slope + weight * load.dollars_slope)
    wanted = abs(dearer) / slope if slope > 0.0 else np.inf
    movable = _movable(plans, members, swap, dearer > 0.0, np.inf if measures else wanted)
    swap.excess_dollars = movable * abs(dearer) / weight
    if swap.excess_dollars == 0.0:
        return
    step = -min(movable, wanted) if dearer > 0.0 else min(movable, wanted)
    after = constant + own_slope * step + _move(loads, changes, step, weight)
    if after * dearer < 0.0 and abs(after) > 0.5 * abs(dearer):
        # A steep curve made the step overshoot. The secant lands between the two points.
        back = -step * after / (after - dearer)
        _move(loads, changes, back, weight)
        step += back
    _hand_over(plans, members, swap, dearer > 0.0, abs(step))


@inlined
def _movable(plans: Records, members: Records, swap: Any, goes_back: bool, enough: float) -> float:
    """Return the vehicles on one side of a swap, counting no further than `enough`."""
    total, place = 0.0, wide(swap.cursor)
    for _ in range(len(members)):
        total += plans[members[place].joined if goes_back else members[place].left].flow
        if total >= enough:
            break
        place = _next(place, len(members), goes_back)
    return total


@inlined
def _hand_over(plans: Records, members: Records, swap: Any, goes_back: bool, step: float) -> None:
    """Move vehicles one whole member after another, so that most classes keep a single plan."""
    for _ in range(len(members)):
        member = members[swap.cursor]
        source = plans[member.joined if goes_back else member.left]
        taken = min(step, source.flow)
        source.flow -= taken
        plans[member.left if goes_back else member.joined].flow += taken
        step -= taken
        if step <= 0.0:
            break
        swap.cursor = _next(wide(swap.cursor), len(members), goes_back)


@inlined
def _next(place: int, count: int, goes_back: bool) -> int:
    if goes_back:
        return (place or count) - 1
    return place + 1 if place + 1 < count else 0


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
