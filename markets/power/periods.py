"""A grid over a day, written out as one grid with a copy of every part for each period."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, TypeVar

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from ...environment.day import Day, in_each_period
from ...environment.errors import ScenarioError
from ...environment.grid import DcLines, Generators, Grid, Lines, Storage

Part = TypeVar("Part", Grid, Lines, Generators, Storage, DcLines)
_BUS_FIELDS = ("bus", "from_bus", "to_bus")


def unrolled(grid: Grid, day: Day | None) -> Grid:
    """Return the grid with part `i` of period `p` at `i * periods + p`, and profiles applied.

    No line joins two periods, so each has islands of its own. Only ramps and storage tie them.
    """
    if day is None:
        return grid
    copies = _repeated(grid, day.periods)
    load = np.tile(_profile(day, grid.load_profile), len(grid.buses))
    units, names = copies.generators, grid.generators.profile
    if names:
        share = np.concatenate([_profile(day, name) for name in names])
        units = replace(units, max_mw=np.where(share == 0, 0.0, units.max_mw) * share)
    return replace(
        copies,
        load_mw=load * copies.load_mw,
        load_mvar=None if copies.load_mvar is None else load * copies.load_mvar,
        generators=units,
    )


def in_period(grid: Grid, periods: int, period: int) -> Grid:
    """Return one period of an unrolled grid."""
    return _reshaped(
        grid,
        lambda count: np.arange(period, count, periods),
        lambda buses: buses[period::periods] // periods,
    )


def _profile(day: Day, name: str | None) -> FloatArray:
    if name is not None and name not in day.profiles:
        raise ScenarioError(
            f"The grid follows the profile {name!r}, which the day lacks. Add it to day.profiles."
        )
    return day.profile(name)


def _repeated(grid: Grid, periods: int) -> Grid:
    return _reshaped(
        grid,
        lambda count: np.repeat(np.arange(count), periods),
        lambda buses: in_each_period(buses, periods),
    )


def _reshaped(
    part: Part, rows: Callable[[int], IntArray], moved: Callable[[IntArray], IntArray]
) -> Part:
    """Take these `rows` of every column, but for the positions of buses, which are `moved`."""
    changes: dict[str, Any] = {}
    for name in (field.name for field in fields(part)):
        value = getattr(part, name)
        if name in _BUS_FIELDS:
            changes[name] = moved(value)
        elif isinstance(value, np.ndarray):
            changes[name] = value[rows(len(value))]
        elif isinstance(value, tuple):
            changes[name] = tuple(value[row] for row in rows(len(value)).tolist())
        elif isinstance(value, Lines | Generators | Storage | DcLines):
            changes[name] = _reshaped(value, rows, moved)  # type: ignore[type-var]
    return replace(part, **changes)
