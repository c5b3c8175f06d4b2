"""Places to charge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from .arrays import IntArray
from .day import in_each_period
from .grid import BusId


@dataclass(frozen=True)
class Station:
    """A charger at a road node that sells one of `options_kwh` a visit.

    A `fast` station serves anyone at its node, for a wait plus `kWh / kw` of charging time.
    An `origin` charger serves only trips that start there, and a `destination` charger those that
    end there. These cost no time, and sell one option in each period that the car is parked.
    """

    node: int
    """Position in `Roads.nodes`."""
    options_kwh: tuple[float, ...]
    """Distinct and ascending."""
    initial_price: float = 50.0
    """$/MWh."""
    bus: BusId | None = None
    kind: Literal["fast", "origin", "destination"] = "fast"
    kw: float | None = None
    """Required at a fast station."""
    fee: float = 0.0
    """The station's own plug-in fee, in $."""
    wait_minutes: float = 0.0
    wait_slope: float = 0.0
    """Minutes of waiting added by each stop."""
    plugs: int | None = None
    """With plugs, a queue adds to the wait."""
    service_minutes: float | None = None
    """How long a stop holds a plug; by default, the charging time of the mean option."""
    is_open: bool = True
    owner: str | None = None
    """The firm that adds a markup to the station's price."""
    fee_profile: str | None = None
    """The day's series that multiplies its fee."""


def charging_buses(
    stations: Sequence[Station], periods: int = 1
) -> tuple[tuple[BusId, ...], IntArray]:
    """Return the distinct buses in order of first appearance, and each station's place among them.

    A station has no bus only in a scenario without a grid. Its place is then -1. Places are by
    station and period, and count each bus once for each period.
    """
    buses = tuple(dict.fromkeys(station.bus for station in stations if station.bus is not None))
    place: dict[BusId | None, int] = {bus: index for index, bus in enumerate(buses)}
    places = np.array([place.get(station.bus, -1) for station in stations], dtype=np.int64)
    return buses, in_each_period(places, periods)
