"""Places to charge."""

from dataclasses import dataclass
from typing import Literal

from .grid import BusId


@dataclass(frozen=True)
class Station:
    """A charger at a road node that sells one of `options_kwh` a visit.

    A `fast` station serves anyone at its node, for a wait plus `kWh / kw` of charging time.
    An `origin` charger serves only trips that start there, and costs no time.
    """

    node: int
    """Position in `Roads.nodes`."""
    options_kwh: tuple[float, ...]
    """Distinct and ascending."""
    initial_price: float = 50.0
    """$/MWh."""
    bus: BusId | None = None
    kind: Literal["fast", "origin"] = "fast"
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
