"""Random street grids, large enough for the solver's hierarchy, blocks and merged swaps."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tests.worlds import CARS, link, world

SIDE, ZONES = 15, 30


def street_grid(seed, fleet=CARS, stations=(), *, zones_are_through=False, **sections):
    """Zones 1 to 30 hang on random corners. Some streets are one-way, free, tolled or doubled."""
    rng, corners = np.random.default_rng(seed), ZONES + 1 + np.arange(SIDE**2).reshape(SIDE, SIDE)
    links = []
    for side in (corners, corners.T):
        for one, other in zip(side[:-1].ravel().tolist(), side[1:].ravel().tolist(), strict=True):
            count = rng.choice([1, 2, 3], p=[0.05, 0.9, 0.05])
            for ends in [(one, other), (other, one), (one, other)][:count]:
                time, toll = rng.choice([0, 1, 2, 3], p=[0.05, 0.35, 0.3, 0.3]), rng.random() < 0.05
                links.append(link(*ends, int(time), 1, capacity=300, toll=0.5 * toll))
    for zone in range(1, ZONES + 1):
        for corner in rng.choice(corners.ravel(), 1 + zone % 2, replace=False).tolist():
            links += [link(zone, corner, 0, capacity=1e6), link(corner, zone, 0, capacity=1e6)]
    links.append(link(1, 2, 1, capacity=1e6))
    zones = range(1, ZONES + 1)
    trips = {(a, b): int(rng.integers(1, 20)) for a in zones for b in zones if a != b}
    roads = {"time_unit": "minute", "length_unit": "km", "links": links}
    roads["first_thru_node"] = 1 if zones_are_through else ZONES + 1
    return world(links, trips, fleet, stations, roads=roads, **sections)


def least_by_dijkstra(scenario, link_costs):
    """Return each trip's least cost. Only a trip's own origin may be left if it is a zone."""
    roads, demand, count = scenario.roads, scenario.demand, len(scenario.roads.nodes)
    tail = np.where(roads.is_through[roads.tail], roads.tail, count + roads.tail)
    dense = np.full((2 * count, 2 * count), np.inf)
    np.minimum.at(dense, (tail, roads.head), link_costs)
    rows, columns = np.nonzero(np.isfinite(dense))
    starts = np.where(roads.is_through[demand.origin], demand.origin, count + demand.origin)
    graph = csr_array((dense[rows, columns] + 1e-300, (rows, columns)), shape=dense.shape)
    return dijkstra(graph)[starts, demand.destination]
