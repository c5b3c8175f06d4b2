"""A seeded meshed grid that can always serve its load, but not always cheaply."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.sparse.linalg import spsolve
from scipy.spatial import Delaunay

from ..arrays import FloatArray, IntArray
from ..grid import Generators, Grid, Lines

LINES_PER_BUS = 1.4
BUSES_PER_PLANT = 4
BASE_OVER_CHARGING = 8.0
SPARE_CAPACITY = 1.6
LINE_MARGIN = 1.25
LEAST_RATING = 0.4
"""As a share of the mean load of a bus."""
PEAKER_PRICE = 120.0


def synthetic_grid(
    places: FloatArray, feeders: IntArray, charging_mw: float, rng: np.random.Generator
) -> Grid:
    """Return a grid with buses at these places, for about this much charging at the `feeders`.

    Lines are rated for the base load with every plant at the same share of its capacity, so that
    load is feasible and the cheap plants congest them. Each feeder has a dear local peaker.
    """
    count = len(places)
    load = rng.lognormal(0, 0.5, count)
    load = _rounded(load * BASE_OVER_CHARGING * charging_mw / load.sum())
    plants = np.sort(rng.choice(count, max(count // BUSES_PER_PLANT, min(count, 2)), replace=False))
    capacity = rng.lognormal(0, 0.4, len(plants))
    capacity = _rounded(capacity * SPARE_CAPACITY * load.sum() / capacity.sum())

    start, end = _line_ends(places)
    reactance = _rounded(0.01 + 0.01 * np.hypot(*(places[start] - places[end]).T))
    injection = np.bincount(plants, capacity * load.sum() / capacity.sum(), count) - load
    flow = _flows(start, end, reactance, injection)
    limit = _rounded(LINE_MARGIN * abs(flow) + LEAST_RATING * load.mean())
    lines = Lines(start, end, reactance, np.zeros(len(start)), limit, np.ones(len(start), bool))

    peakers = np.unique(feeders)
    max_mw = np.append(capacity, _rounded(np.full(len(peakers), 4 * charging_mw)))
    linear = np.append(rng.uniform(15, 45, len(plants)), np.full(len(peakers), PEAKER_PRICE))
    zeros = np.zeros(len(max_mw))
    generators = Generators(
        bus=np.append(plants, peakers),
        min_mw=zeros,
        max_mw=max_mw,
        quadratic=_rounded(15 / max_mw),  # the marginal cost rises by $30 over the unit's range
        linear=linear.round(1),
        constant=zeros,
        cost_points=(None,) * len(max_mw),
        in_service=np.ones(len(max_mw), dtype=bool),
    )
    return Grid(tuple(range(1, count + 1)), load, lines, generators)


def _rounded(values: FloatArray) -> FloatArray:
    return np.array([float(f"{value:.4g}") for value in values])


def _line_ends(places: FloatArray) -> tuple[IntArray, IntArray]:
    """Return the shortest tree over the places, and the shortest other lines between neighbours."""
    count = len(places)
    if count < 4:
        start, end = np.triu_indices(count, 1)
        return start, end
    triangles = Delaunay(places).simplices
    sides = np.vstack([triangles[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    start, end = np.unique(np.sort(sides), axis=0).T
    km = np.hypot(*(places[start] - places[end]).T)
    tree = sparse.csr_array(
        minimum_spanning_tree(sparse.csr_array((km, (start, end)), (count,) * 2))
    )
    in_tree = (tree + tree.T)[start, end] > 0
    built = np.sort(np.lexsort((km, ~in_tree))[: round(LINES_PER_BUS * count)])
    return start[built].astype(np.int64), end[built].astype(np.int64)


def _flows(start: IntArray, end: IntArray, reactance: FloatArray, mw: FloatArray) -> FloatArray:
    """Return the DC flows for these injections, which add up to zero."""
    if not len(start):
        return np.empty(0)
    identity = sparse.eye_array(len(mw), format="csr")
    incidence = (identity[start] - identity[end])[:, 1:]
    by_angle = sparse.diags_array(1 / reactance) @ incidence
    angles = np.atleast_1d(spsolve((incidence.T @ by_angle).tocsc(), mw[1:]))
    return np.asarray(by_angle @ angles)
