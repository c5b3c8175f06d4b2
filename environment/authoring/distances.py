"""Shortest distances on the open roads, by any measure of a link."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..arrays import FloatArray, IntArray
from ..roads import Demand, Roads

CELLS_AT_ONCE = 4_000_000


class Distances:
    """Least sums of `by_link` over routes that pass only through nodes that allow it."""

    def __init__(self, roads: Roads, by_link: FloatArray) -> None:
        self.size = len(roads.nodes)
        # Links leave a node that cannot be passed from a twin of it, which nothing enters.
        self._start = np.arange(self.size) + self.size * ~roads.is_through
        cheapest_first = np.flatnonzero(roads.is_open)[np.argsort(by_link[roads.is_open])]
        ends = np.column_stack([self._start[roads.tail], roads.head])[cheapest_first]
        ends, first = np.unique(ends, axis=0, return_index=True)
        self._forward = csr_array(
            (by_link[cheapest_first[first]], tuple(ends.T.astype(np.int32))),
            shape=(2 * self.size,) * 2,
        )
        self._backward = self._forward.T.tocsr()

    def leaving(self, nodes: IntArray | int, limit: float = np.inf) -> FloatArray:
        """Return the distance from each of these nodes to every node, infinite past `limit`."""
        found = dijkstra(self._forward, indices=self._start[nodes], limit=limit)
        return np.asarray(found[..., : self.size])

    def reaching(self, nodes: IntArray | int, limit: float = np.inf) -> FloatArray:
        """Return the distance to each of these nodes from every node, infinite past `limit`."""
        return np.asarray(dijkstra(self._backward, indices=nodes, limit=limit)[..., self._start])

    def batches(self, count: int) -> Iterator[slice]:
        """Cut this many nodes into batches whose distances fit in memory."""
        step = max(CELLS_AT_ONCE // self.size, 1)
        return (slice(start, start + step) for start in range(0, count, step))

    def of_trips(self, demand: Demand) -> FloatArray:
        """Return the distance of each pair, infinite where there is no road."""
        origins, row = np.unique(demand.origin, return_inverse=True)
        found = np.empty(len(row))
        for batch in self.batches(len(origins)):
            pairs = (row >= batch.start) & (row < batch.stop)
            rows = self.leaving(origins[batch])
            found[pairs] = rows[row[pairs] - batch.start, demand.destination[pairs]]
        return found


def median_trip(roads: Roads, demand: Demand, by_link: FloatArray) -> float:
    """Return the distance that half of the vehicles with a road exceed, or NaN if none has one."""
    distances = Distances(roads, by_link).of_trips(demand)
    made = np.isfinite(distances)
    if not made.any():
        return np.nan
    weights = demand.vehicles[made]
    return float(np.quantile(distances[made], 0.5, weights=weights, method="inverted_cdf"))
