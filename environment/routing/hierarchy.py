"""Least costs to a destination from every node, without a priority queue.

This is a customizable contraction hierarchy (Dibbelt, Strasser and Wagner 2016), which is Gaussian
elimination with min and + in place of + and *. The order of elimination and the shortcuts that it
fills in depend on the roads alone. Each set of costs is factorised once, and each destination then
takes one sweep up the order and one down, many times faster than Dijkstra's algorithm.
"""

import heapq
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray, Records
from ..bundles import bundle
from ..compiled import inlined, subroutine
from .adjacency import Adjacency
from .costs import generalized_minutes

_FEWEST_NODES, _FEWEST_DESTINATIONS = 200, 20
_MOST_WORK_A_LINK = 200
"""Roads fill in little. A graph that would take more than this is left to Dijkstra's algorithm."""


@bundle
class Hierarchy(NamedTuple):
    """The through nodes by rank. It has none where it would not pay."""

    order: Records
    first: Records
    """The edges from a rank to higher ones are those from `first[rank]` to `first[rank + 1]`."""
    upper: Records
    """By edge: its higher rank, ascending within each lower one."""
    link_edges: Records
    """By outgoing link: twice its edge, plus one if it leads down. -1 if it touches a zone."""
    zones: Records
    """The nodes that are not through nodes."""


def build_hierarchy(adjacency: Adjacency, destinations: int) -> Hierarchy:
    nodes = adjacency.nodes
    if len(nodes) < _FEWEST_NODES or destinations < _FEWEST_DESTINATIONS:
        return _no_hierarchy()
    tail = np.repeat(np.arange(len(nodes)), nodes["end_out"] - nodes["first_out"])
    links = np.array([tail, adjacency.outgoing["node"]], dtype=np.int64)
    return _hierarchy_of(links.tobytes(), nodes["is_through"].tobytes())


def _no_hierarchy() -> Hierarchy:
    unsigned, signed = np.empty(0, np.uint32), np.empty(0, np.int32)
    return Hierarchy(unsigned, signed, unsigned, signed, signed)


@lru_cache(maxsize=2)
def _hierarchy_of(link_bytes: bytes, through_bytes: bytes) -> Hierarchy:
    links = np.frombuffer(link_bytes, np.int64).reshape(2, -1)
    is_through = np.frombuffer(through_bytes, bool)
    is_inner = is_through[links].all(axis=0) & (links[0] != links[1])
    above = _eliminate(links[:, is_inner], np.flatnonzero(is_through))
    if not above:
        return _no_hierarchy()
    count, rank = len(above), np.full(len(is_through), -1)
    rank[list(above)] = np.arange(count)
    degrees = [len(each) for each in above.values()]
    lower = np.repeat(np.arange(count), degrees)
    edges = np.sort(count * lower + rank[[node for each in above.values() for node in each]])
    ends = rank[links]
    edge = np.searchsorted(edges, count * ends.min(axis=0) + ends.max(axis=0))
    return Hierarchy(
        order=np.array(list(above), np.uint32),
        first=np.cumsum([0, *degrees]).astype(np.int32),
        upper=(edges % count).astype(np.uint32),
        link_edges=np.where(is_inner, 2 * edge + (ends[0] > ends[1]), -1).astype(np.int32),
        zones=np.flatnonzero(~is_through).astype(np.int32),
    )


def _eliminate(links: IntArray, nodes: IntArray) -> dict[int, set[int]]:
    """Remove nodes by least degree, joining their neighbours. Return those, or none past budget."""
    neighbours: dict[int, set[int]] = {node: set() for node in nodes.tolist()}
    for tail, head in links.T.tolist():
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    # Among equal degrees, nodes far from earlier removals go first, which keeps the order shallow.
    depth = dict.fromkeys(neighbours, 0)
    queue = sorted((len(each), 0, node) for node, each in neighbours.items())
    above, budget = {}, _MOST_WORK_A_LINK * links.shape[1]
    while queue:
        degree, level, node = heapq.heappop(queue)
        if node in above or (degree, level) != (len(neighbours[node]), depth[node]):
            continue
        if (budget := budget - degree**2) < 0:
            return {}
        above[node] = around = neighbours[node]
        for other in around:
            theirs = neighbours[other]
            theirs |= around
            theirs -= {other, node}
            depth[other] = max(depth[other], level + 1)
            heapq.heappush(queue, (len(theirs), depth[other], other))
    return above


@subroutine
def factorise(
    adjacency: Adjacency,
    hierarchy: Hierarchy,
    costs: Records,
    minutes_per_dollar: float,
    weights: FloatArray,
) -> None:
    """Write the least minutes up each edge, and down it, by way of lower nodes alone."""
    first, upper, up, down = hierarchy.first, hierarchy.upper, weights[0], weights[1]
    for edge in range(len(upper)):
        up[edge] = down[edge] = np.inf
    for link, place in enumerate(hierarchy.link_edges):
        if place >= 0:
            minutes = generalized_minutes(costs[adjacency.outgoing[link].arc], minutes_per_dollar)
            weights[place & 1, place >> 1] = min(weights[place & 1, place >> 1], minutes)
    for rank in range(len(hierarchy.order)):
        for edge in range(first[rank], first[rank + 1]):
            across = np.int64(first[upper[edge]])
            for later in range(edge + 1, first[rank + 1]):
                while upper[across] != upper[later]:
                    across += 1
                up[across] = min(up[across], down[edge] + up[later])
                down[across] = min(down[across], down[later] + up[edge])


@inlined
def substitute(
    hierarchy: Hierarchy, weights: FloatArray, least: FloatArray, by_rank: FloatArray
) -> None:
    """Lower each through node's cost in `least` to that of going to any other and paying its."""
    order, first, upper = hierarchy.order, hierarchy.first, hierarchy.upper
    up, down = weights[0], weights[1]
    for rank in range(len(order)):
        by_rank[rank] = least[order[rank]]
    for rank in range(len(order)):
        cost = by_rank[rank]
        if cost < np.inf:
            for edge in range(first[rank], first[rank + 1]):
                by_rank[upper[edge]] = min(by_rank[upper[edge]], cost + down[edge])
    for rank in range(len(order) - 1, -1, -1):
        cost = by_rank[rank]
        for edge in range(first[rank], first[rank + 1]):
            cost = min(cost, up[edge] + by_rank[upper[edge]])
        least[order[rank]] = by_rank[rank] = cost
