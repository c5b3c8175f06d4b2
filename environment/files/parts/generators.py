"""Generators and their costs, from one table or several."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...arrays import FloatArray
from ...day import Day
from ...grid import Generators
from ..tables.ids import Ids
from ..tables.table import LARGEST, Columns, Table, is_none, unless_all
from .day import refuse_profiles

CONVEXITY_TOLERANCE = 1e-4
"""$/MWh by which a slope may fall, since published cost points are rounded."""


def build_generators(
    tables: Sequence[Table], buses: Ids, is_feeder: bool, day: Day | None
) -> Generators:
    """Return the generators of all the tables, in their order."""
    parts = [_checked(table, buses, is_feeder, day) for table in tables]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Generators(
        columns["bus"],
        columns["min_mw"],
        columns["max_mw"],
        columns["quadratic"],
        columns["linear"],
        columns["constant"],
        tuple(columns["cost_points"]),
        columns["in_service"],
        min_mvar=unless_all(columns["min_mvar"], np.nan),
        max_mvar=unless_all(columns["max_mvar"], np.nan),
        profile=None if is_none(columns["profile"]).all() else tuple(columns["profile"]),
        ramp_mw_per_hour=unless_all(columns["ramp_mw_per_hour"], np.inf),
        co2_t_per_mwh=unless_all(columns["co2_t_per_mwh"], 0),
    )


def _checked(table: Table, buses: Ids, is_feeder: bool, day: Day | None) -> Columns:
    columns = table.read(feeder=is_feeder)
    live, low, high = columns["in_service"], columns["min_mw"], columns["max_mw"]
    table.refuse(
        "min_mw",
        live & (low > high),
        lambda row: (
            f"the least output, {low[row]:g} MW, is above the most, {high[row]:g}. Change one."
        ),
    )
    table.refuse(
        "quadratic",
        live & (columns["quadratic"] < 0),
        "the cost is not convex: its quadratic term is negative. Make it zero or more.",
    )
    coefficients = [columns[name] for name in ("quadratic", "linear", "constant")]
    table.refuse(
        "cost_points",
        ~is_none(columns["cost_points"]) & np.any(coefficients, axis=0),
        "the cost is given both by points and by coefficients. Keep one of the two.",
    )
    table.refuse(
        "min_mvar",
        live & (columns["min_mvar"] > columns["max_mvar"]),
        "min_mvar is above max_mvar. Change one.",
    )
    for name, other, sign in (("min_mvar", "max_mvar", 1), ("max_mvar", "min_mvar", -1)):
        table.refuse(
            name,
            live & (sign * columns[name] > 0) & np.isnan(columns[other]),
            f"{name} lies beyond the default {other} of 0. Give {other} too.",
        )
    refuse_profiles(table, "profile", columns["profile"], day)
    table.refuse(
        "max_mw",
        ~is_none(columns["profile"]) & np.isinf(high),
        "a profile multiplies max_mw, which is unlimited here. Give a finite one.",
    )
    return columns | {
        "bus": buses.positions(table, "bus", columns["bus"]),
        "cost_points": _cost_points(table, columns),
    }


def _cost_points(table: Table, columns: Columns) -> NDArray[np.object_]:
    curves, faults = np.full((2, len(table)), None)
    for row, values in enumerate(columns["cost_points"]):
        curves[row] = None if values is None or len(values) % 2 else np.reshape(values, (-1, 2))
        if values is not None and columns["in_service"][row]:
            faults[row] = _fault(curves[row])
    table.refuse("cost_points", ~is_none(faults), lambda row: str(faults[row]))
    return np.asarray(curves)


def _fault(points: FloatArray | None) -> str | None:
    if points is None or len(points) < 2 or abs(points).max() > LARGEST:
        return "the cost points are not two or more pairs of MW and $ an hour. Give such pairs."
    mw, dollars = np.diff(points, axis=0).T
    if (mw < 1 / LARGEST).any():
        return "the cost points' MW do not rise. Put them in rising order."
    slopes = dollars / mw
    if (falls := np.flatnonzero(np.diff(slopes) < -CONVEXITY_TOLERANCE)).size:
        at = falls[0]
        return (
            f"the cost is not convex: its slope falls from {slopes[at]:g} to {slopes[at + 1]:g} "
            f"$/MWh at {points[at + 1, 0]:g} MW. Remove that point."
        )
    return None
