"""Distances between points, given in degrees of longitude and latitude or on a plane."""

import numpy as np

from ..arrays import FloatArray, IntArray

EARTH_KM = 6371.0088


def are_degrees(points: FloatArray) -> bool:
    """Return whether rows of x and y, NaN where unknown, can be longitudes and latitudes."""
    known = points[np.isfinite(points).all(axis=1)]
    return bool(len(known) and (abs(known) <= (180, 90)).all())


def in_space(points: FloatArray) -> FloatArray:
    """Return longitudes and latitudes as km from the earth's centre. Short chords equal arcs."""
    east, north = np.radians(points).T
    across = np.cos(north)
    axes = [across * np.cos(east), across * np.sin(east), np.sin(north)]
    return np.asarray(EARTH_KM * np.column_stack(axes))


def straight_km(points: FloatArray, start: IntArray, end: IntArray) -> FloatArray:
    """Return the distances between pairs of points in degrees."""
    space = in_space(points)
    return np.asarray(np.linalg.norm(space[start] - space[end], axis=1))


def nearest(points: FloatArray, among: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return each point's distance to the nearest of the others, and which that is.

    Where either is unknown, that is infinity and -1.
    """
    from scipy.spatial import KDTree

    asked, offered = (np.flatnonzero(np.isfinite(rows).all(axis=1)) for rows in (points, among))
    distance, found = np.full(len(points), np.inf), np.full(len(points), -1)
    if len(asked) and len(offered):
        distance[asked], at = KDTree(among[offered]).query(points[asked])
        found[asked] = offered[at]
    return distance, found
