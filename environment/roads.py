"""The road network and the trips made on it."""

from dataclasses import dataclass
from typing import TypeAlias

from .arrays import BoolArray, FloatArray, IntArray

NodeId: TypeAlias = int | str


@dataclass(frozen=True, eq=False)
class Roads:
    """Directed links in input order. `tail` and `head` are positions in `nodes`.

    A link takes `free_minutes * (1 + b * (flow / capacity) ** power) + slope * flow` minutes.
    """

    nodes: tuple[NodeId, ...]
    tail: IntArray
    head: IntArray
    length_km: FloatArray
    free_minutes: FloatArray
    slope: FloatArray
    """Minutes added by each vehicle."""
    b: FloatArray
    capacity: FloatArray
    """Vehicles an epoch, or an hour if there is a day. Read only where `b` is above 0."""
    power: FloatArray
    toll: FloatArray
    """The network's own toll, in $."""
    penalty_minutes: FloatArray
    """TNTP's weighted toll and distance: felt like time, but not on the clock."""
    is_open: BoolArray
    is_through: BoolArray
    """By node: whether a route may pass through it, not just start or end there."""
    coordinates: FloatArray | None = None
    """By node: x and y, NaN where unknown."""
    toll_profile: tuple[str | None, ...] | None = None
    """By link: the day's series that multiplies its toll, if any."""


@dataclass(frozen=True, eq=False)
class Demand:
    """Vehicles an epoch between distinct nodes, already scaled.

    There is one row for each OD pair, and within that for each `hour` and `max_cost`.
    """

    origin: IntArray
    destination: IntArray
    vehicles: FloatArray
    intrazonal_vehicles: float = 0.0
    """Trips that end where they start. They use no link and are only reported."""
    hour: FloatArray | None = None
    """With a day: the start of the period in which to arrive. NaN where `profile` decides."""
    profile: str | None = None
    """With a day: the series by which the rows without an hour are spread over the periods."""
    max_cost: FloatArray | None = None
    """$ at which none of a row's trips are made. Infinite where demand is fixed."""
