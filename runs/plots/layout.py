"""Where to draw a network's nodes."""

from collections import defaultdict
from functools import lru_cache

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra, shortest_path
from scipy.spatial.distance import cdist

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.grid import Grid
from ...environment.roads import Roads

_WIDTH_OVER_HEIGHT = 1.6
_PIVOTS = 50
_REFINED_NODES = 600
_REFINEMENTS = 150


def is_schematic(roads: Roads) -> bool:
    """Return whether too few nodes have coordinates for a map to use them."""
    return roads.coordinates is None or np.isfinite(roads.coordinates).all(axis=1).mean() <= 0.5


@lru_cache(maxsize=8)
def road_positions(roads: Roads) -> FloatArray:
    """Return x and y by node: the nodes' own coordinates, if most have them."""
    if (given := roads.coordinates) is None or is_schematic(roads):
        return diagram(len(roads.nodes), roads.tail, roads.head, is_directed=True)
    positions = _beside_neighbours(given, roads.tail, roads.head)
    centre, span = positions.mean(axis=0), np.ptp(positions, axis=0).max()
    if abs(centre[0]) <= 180 and 3 * span < abs(centre[1]) < 85:  # Longitude and latitude.
        positions[:, 0] *= np.cos(np.radians(centre[1]))
    return positions


@lru_cache(maxsize=8)
def bus_positions(grid: Grid) -> FloatArray:
    """Return x and y by bus. A feeder is drawn as a tree, with its substation on the left."""
    if grid.model == "dc":
        return diagram(len(grid.buses), grid.lines.from_bus, grid.lines.to_bus)
    depth, parent = upstream(grid, grid.lines.in_service)
    depth, reach = np.where(np.isfinite(depth), depth, 0), np.zeros(len(depth))
    children: dict[int, list[int]] = defaultdict(list)
    for bus in np.argsort(-depth, kind="stable").tolist():
        children[max(parent[bus], -1)].append(bus)
        if parent[bus] >= 0:
            reach[parent[bus]] = max(reach[parent[bus]], reach[bus] + 1)
    # The longest branch carries on its parent's row, and each other one starts a new row.
    rows, row, waiting = np.zeros(len(depth)), 0, children[-1][::-1]
    while waiting:
        rows[bus := waiting.pop()] = row
        waiting += sorted(children[bus], key=lambda child: reach[child])
        row += not children[bus]
    return np.column_stack([depth, -rows * max(depth.max(), 1) / max(row, 2) / _WIDTH_OVER_HEIGHT])


def upstream(grid: Grid, in_service: BoolArray) -> tuple[FloatArray, IntArray]:
    """Return how many lines part each bus from its feeder's first generator, and the bus before.

    A bus that no generator reaches is infinitely far. It has a negative one before it, as roots do.
    """
    count, ends = len(grid.buses), (grid.lines.from_bus[in_service], grid.lines.to_bus[in_service])
    lines = coo_array((np.ones(len(ends[0])), ends), shape=(count, count)).tocsr()
    sources = grid.generators.bus[grid.generators.in_service]
    feeder = connected_components(lines, directed=False)[1]
    roots = sources[np.unique(feeder[sources], return_index=True)[1]]
    if not len(roots):
        return np.full(count, np.inf), np.full(count, -1)
    depth, parent, _ = dijkstra(lines, False, roots, return_predecessors=True, min_only=True)
    return depth, parent


def diagram(count: int, tail: IntArray, head: IntArray, is_directed: bool = False) -> FloatArray:
    """Return positions whose distances follow the number of edges between nodes.

    Pivot scaling (Brandes and Pich 2007) gives the shape in linear time, and stress majorization
    refines it where the network is small. networkx's layouts take seconds at 500 nodes.
    """
    if count <= 2:
        return np.outer(np.arange(count), [1.0, 0.0])
    edges = coo_array((np.ones(len(tail)), (tail, head)), shape=(count, count)).tocsr()
    is_small = count <= _REFINED_NODES
    pivots = np.linspace(0, count - 1, count if is_small else _PIVOTS).round().astype(int)
    hops = shortest_path(edges, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = 0.7 * hops[np.isfinite(hops)].max() + 1  # Islands stand apart.
    squares = hops**2
    positions: FloatArray = _principal_plane(squares - squares.mean(axis=1, keepdims=True))
    if is_small:
        positions = _principal_plane(_relax(positions, hops))
    # The first node goes to the upper left, where readers start.
    positions *= np.where(positions[0] * (1, -1) > 0, -1, 1)
    ways = positions[head] - positions[tail]
    x, y = drift = ways.sum(axis=0)
    if is_directed and np.hypot(x, y) > 0.3 * np.linalg.norm(ways, axis=1).sum():
        # One-way roads run from left to right, with the first branch on top.
        positions = positions @ np.c_[drift, (-y, x)] / np.hypot(x, y)
        positions[:, 1] *= 1 if positions[head[0], 1] >= positions[tail[0], 1] else -1
    width, height = np.ptp(positions, axis=0)
    if height > 0.2 * width:
        positions[:, 1] *= width / height / _WIDTH_OVER_HEIGHT
    return positions


def _principal_plane(points: FloatArray) -> FloatArray:
    left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return np.asarray(left[:, :2] * sizes[:2])


def _relax(positions: FloatArray, hops: FloatArray) -> FloatArray:
    """Lower the sum over pairs of ((distance - hops) / hops)^2."""
    count = len(hops)
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / count)
    # Nodes with the same neighbours start on one spot, and a nudge parts them.
    nudge = np.random.default_rng(0).normal(0, 0.01, positions.shape)
    positions = positions * hops.max() / max(np.ptp(positions[:, 0]), 1e-9) + nudge
    for _ in range(_REFINEMENTS):
        pull = weight * hops / np.maximum(cdist(positions, positions), 1e-9)
        positions = inverse @ (pull.sum(axis=1)[:, None] * positions - pull @ positions)
    return np.asarray(positions)


def _beside_neighbours(given: FloatArray, tail: IntArray, head: IntArray) -> FloatArray:
    """Put each node without coordinates amid its neighbours."""
    is_known = np.asarray(np.isfinite(given).all(axis=1))
    positions = np.where(is_known[:, None], given, given[is_known].mean(axis=0))
    ends, others = np.r_[tail, head], np.r_[head, tail]
    degree = np.bincount(ends, minlength=len(given))
    is_free = ~is_known & (degree > 0)
    for _ in range(30 if is_free.any() else 0):
        sums = np.zeros_like(positions)
        np.add.at(sums, ends, positions[others])
        positions[is_free] = sums[is_free] / degree[is_free, None]
    return positions
