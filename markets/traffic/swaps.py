"""The ways to move vehicles between plans in use.

A swap pairs a class's busiest plan with one of its others, and lists the arcs on which they differ.
In a city, thousands of classes differ in the same few arcs, as TAPAS's paired alternative segments
do (Bar-Gera 2010). They become members of one swap, which takes one step for them all.
"""

from typing import Any, NamedTuple

import numpy as np

from ...environment.arrays import FloatArray, Records
from ...environment.bundles import bundle
from ...environment.compiled import compiled, inlined, scrambled, wide
from .blocks import Blocks
from .columns import Columns

SWAP = np.dtype(
    [
        ("key", "u8"),
        ("minutes_per_dollar", "f8"),
        ("own_dollars", "f8"),
        ("own_slope", "f8"),
        ("excess_dollars", "f8"),
        ("start", "i8"),
        ("end", "i8"),
        ("first", "i4"),
        ("count", "i4"),
        ("cursor", "i4"),
        ("last_class", "i4"),
    ]
)
"""Its changes are those from `start` to `end`, and its members `count` from `first`."""
MEMBER = np.dtype([("joined", "i4"), ("left", "i4"), ("swap", "i4")])
CHANGE = np.dtype([("row", "i4"), ("amount", "f8")])
COUNTS = np.dtype([(name, "i8") for name in ("swaps", "changes", "members", "classes", "plans")])

_EMPTY = -1


@bundle
class Swaps(NamedTuple):
    """A vehicle that takes a swap leaves a member's plan `left` for its `joined`."""

    swaps: Records
    changes: Records
    """What that adds to rows of the loads. Some room between swaps is unused."""
    members: Records


@bundle
class _Room(NamedTuple):
    swaps: Records
    members: Records
    table: Records
    """The swaps by their keys, with open addressing."""
    counts: Records


def list_swaps(blocks: Blocks, loads: Records, last_swaps: int) -> Swaps:
    """List the swaps, with room at first for twice as many as there were last time."""
    swap_room = 2 ** (2 * last_swaps + 15).bit_length()
    room = _Room(
        np.empty(swap_room, SWAP),
        np.empty(len(blocks.plans), MEMBER),
        np.full(2 * swap_room, _EMPTY, np.int32),
        np.zeros(1, COUNTS),
    )
    counts, met = room.counts[0], []
    for classes, columns in blocks:
        done, first_swap = 0, counts["swaps"]
        while (done := _list(classes, columns, room, done)) < len(classes):
            room = _grown(room)
        met.append((columns, counts["plans"], first_swap, counts["swaps"]))
        counts["classes"] += len(classes)
        counts["plans"] += len(columns.plans)
    # Room that is never written takes no memory.
    changes, members = np.empty(counts["changes"], CHANGE), np.empty(counts["members"], MEMBER)
    listed = Swaps(room.swaps[: counts["swaps"]], changes, members)
    _group(room.members, listed)

    def spell_out(group: range) -> None:
        marks, end = np.zeros(len(loads)), _EMPTY
        for block in group:
            end = _spell_out(*met[block], loads, listed, marks, end)

    blocks.in_groups(spell_out)
    return listed


def _grown(room: _Room) -> _Room:
    larger, count = np.empty(4 * len(room.swaps), SWAP), room.counts[0]["swaps"]
    larger[:count] = room.swaps[:count]
    room = room._replace(swaps=larger, table=np.full(2 * len(larger), _EMPTY, np.int32))
    _index(room)
    return room


@compiled
def _list(classes: Records, columns: Columns, room: _Room, start: int) -> int:
    """List a block's swaps from the class `start`. Return the class at which room ran out."""
    plans, counts = columns.plans, room.counts[0]
    for index in range(start, len(classes)):
        first, end = columns.first[index], columns.first[index + 1]
        if end - first < 2:
            continue
        if counts.swaps + end - first > len(room.swaps):
            return index
        busiest = first
        for plan in range(first + 1, end):
            if _is_busier(plans[plan], plans[busiest]):
                busiest = plan
        for plan in range(first, end):
            if plan != busiest:
                weight = classes[index].minutes_per_dollar
                _enrol(columns, room, counts.classes + index, weight, plan, busiest)
    return len(classes)


@inlined
def _is_busier(plan: Any, other: Any) -> bool:
    """Staying home never is, so that only one of a class's swaps has its slope."""
    if plan.slope != other.slope:
        return plan.slope == 0.0
    return plan.flow > other.flow if plan.flow + other.flow > 0.0 else plan.minutes < other.minutes


@inlined
def _enrol(columns: Columns, room: _Room, row: int, weight: float, one: int, other: int) -> None:
    """Make two plans of the class `row` a member of their swap, which may be new."""
    counts, joined, left = room.counts[0], columns.plans[one], columns.plans[other]
    key, own_dollars = joined.signature - left.signature, joined.dollars - left.dollars
    own_slope = joined.slope + left.slope
    member = room.members[counts.members]
    counts.members += 1
    member.joined, member.left = counts.plans + one, counts.plans + other
    slot = _slot(room, key, weight)
    # Keys that agree by chance are as rare as 64 bits make them: one listing in millions.
    while own_slope == 0.0 and room.table[slot] != _EMPTY:
        swap = room.swaps[room.table[slot]]
        is_same = swap.key == key and swap.own_dollars == own_dollars
        is_reverse = swap.key + key == 0 and swap.own_dollars == -own_dollars
        if (is_same or is_reverse) and swap.minutes_per_dollar == weight and swap.last_class != row:
            if not is_same:
                member.joined, member.left = member.left, member.joined
            member.swap, swap.last_class = room.table[slot], row
            swap.count += 1
            return
        slot = (slot + 1) & (len(room.table) - 1)

    swap, member.swap = room.swaps[counts.swaps], counts.swaps
    if own_slope == 0.0:
        room.table[slot] = counts.swaps
    counts.swaps += 1
    swap.key, swap.minutes_per_dollar, swap.count, swap.last_class = key, weight, 1, row
    swap.own_dollars, swap.own_slope, swap.start = own_dollars, own_slope, counts.changes
    # At most, every arc of both plans changes, and a bus with each.
    counts.changes += 2 * wide(joined.end - joined.start + left.end - left.start)


@inlined
def _slot(room: _Room, key: Any, weight: float) -> int:
    """Return where to look for a swap first, whichever way round it is."""
    bits = min(key, np.uint64(0) - key) + scrambled(1e6 * weight)
    return wide(bits & np.uint64(len(room.table) - 1))


@compiled
def _index(room: _Room) -> None:
    for number in range(room.counts[0].swaps):
        swap = room.swaps[number]
        if swap.own_slope == 0.0:
            slot = _slot(room, swap.key, swap.minutes_per_dollar)
            while room.table[slot] != _EMPTY:
                slot = (slot + 1) & (len(room.table) - 1)
            room.table[slot] = number


@compiled
def _group(listed: Records, swaps: Swaps) -> None:
    """Put each swap's members together."""
    end = 0
    for swap in swaps.swaps:
        end += swap.count
        swap.first, swap.cursor = end, 0
    for index in range(len(swaps.members) - 1, -1, -1):
        swap = swaps.swaps[listed[index].swap]
        swap.first -= 1
        swaps.members[swap.first] = listed[index]


@compiled
def _spell_out(
    columns: Columns,
    first_plan: int,
    first_swap: int,
    end_swap: int,
    loads: Records,
    listed: Swaps,
    marks: FloatArray,
    end: int,
) -> int:
    """List the changes of the swaps first met in one block, from `end` on, and return their end.

    A group of blocks starts where its first swap has room. `marks` are all zero between swaps.
    """
    for swap in listed.swaps[first_swap:end_swap]:
        member = listed.members[swap.first]
        one = columns.plans[member.joined - first_plan]
        other = columns.plans[member.left - first_plan]
        joined, left = columns.arcs[one.start : one.end], columns.arcs[other.start : other.end]
        if end != _EMPTY:
            swap.start = end
        end = swap.start + _list_changes(loads, marks, joined, left, listed.changes[swap.start :])
        swap.end = end
    return end


@inlined
def _list_changes(
    loads: Records, marks: FloatArray, joined: Records, left: Records, changes: Records
) -> int:
    shortest, head, tail = min(len(joined), len(left)), 0, 0
    while head < shortest and joined[head] == left[head]:
        head += 1
    last_joined, last_left = len(joined) - 1, len(left) - 1
    while head + tail < shortest and joined[last_joined - tail] == left[last_left - tail]:
        tail += 1
    joined, left = joined[head : len(joined) - tail], left[head : len(left) - tail]
    for arc in joined:
        marks[arc] += 1.0
    for arc in left:
        marks[arc] -= 1.0
    count = 0
    for arcs in (joined, left):
        for arc in arcs:
            count = _take_mark(marks, arc, changes, count)
    arc_changes = changes[:count]
    for change in arc_changes:
        if loads[change.row].bus >= 0:
            marks[loads[change.row].bus] += change.amount * loads[change.row].mwh
    for change in arc_changes:
        if loads[change.row].bus >= 0:
            count = _take_mark(marks, loads[change.row].bus, changes, count)
    return count


@inlined
def _take_mark(marks: FloatArray, row: int, changes: Records, count: int) -> int:
    if marks[row] == 0.0:
        return count
    changes[count].row, changes[count].amount = row, marks[row]
    marks[row] = 0.0
    return count + 1
