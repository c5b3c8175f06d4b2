"""Made-up trips for streets that come without any."""

import numpy as np

from .. import limits
from ..arrays import IntArray
from ..errors import ScenarioError
from ..files.parts.matching import usable_nodes
from ..roads import Demand, Roads
from ..validation import require_whole_number
from .distances import Distances
from .synthetic import USUAL_MOST_VEHICLES

MOST_ZONES = 150
UTILISATION = 0.1
"""Vehicle-minutes over the roads' capacity-minutes. Most of a street network is nearly empty."""
WITHOUT_CAPACITIES = 1000


def gravity_trips(roads: Roads, vehicles: int | None = None, seed: int = 0) -> Demand:
    """Return whole trips between zones, which fall off exponentially with the minutes between.

    The zones are the centroids if there are any, and else nodes drawn from the network's core,
    so that they are thickest where the streets are. All have the same weight.
    """
    require_whole_number("--seed", seed, least=0)
    require_whole_number(
        "--vehicles", 1 if vehicles is None else vehicles, least=1, most=limits.MAX_DRIVERS
    )
    rng, centroids = np.random.default_rng(seed), ~roads.is_through
    nodes = np.flatnonzero(centroids if centroids.sum() > 1 else usable_nodes(roads))
    zones = np.sort(rng.choice(nodes, min(len(nodes), MOST_ZONES), replace=False))
    distances = Distances(roads, roads.free_minutes + 1e-9)
    minutes = np.full((len(zones), len(zones)), np.inf)
    for rows in distances.batches(len(zones)):
        minutes[rows] = distances.leaving(zones[rows])[:, zones]
    origin, destination = np.nonzero(np.isfinite(minutes) & ~np.eye(len(zones), dtype=bool))
    if not len(origin):
        raise ScenarioError("No two nodes are joined by a road, so no trips can be made up.")
    apart = minutes[origin, destination]
    shares = np.exp(-apart / apart.mean())
    shares /= shares.sum()
    trips = rng.multinomial(
        vehicles or _usual_vehicles(roads, zones, float(shares @ apart)), shares
    )
    made = trips > 0
    return Demand(zones[origin[made]], zones[destination[made]], trips[made].astype(np.float64))


def _usual_vehicles(roads: Roads, zones: IntArray, mean_minutes: float) -> int:
    limited = (
        np.isfinite(roads.capacity) & roads.is_through[roads.tail] & roads.is_through[roads.head]
    )
    filling = UTILISATION * (roads.capacity[limited] @ roads.free_minutes[limited]) / mean_minutes
    leaving = UTILISATION * roads.capacity[np.isin(roads.tail, zones)].sum()
    return (
        min(int(float(f"{min(filling, leaving):.2g}")), USUAL_MOST_VEHICLES) or WITHOUT_CAPACITIES
    )
