"""Everything that a run takes as given."""

from dataclasses import dataclass, field

from .fleets import Fleet
from .grid import Grid
from .roads import Demand, Roads
from .stations import Station
from .uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Scenario:
    """Roads, trips and fleets, with stations and a grid if there are any."""

    name: str
    roads: Roads
    demand: Demand
    fleets: tuple[Fleet, ...]
    stations: tuple[Station, ...] = ()
    grid: Grid | None = None
    epoch_hours: float = 1.0
    """MWh charged in an epoch are drawn evenly over this time."""
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    notes: tuple[str, ...] = ()
    """What the reader of the files wants the user to know, such as trips that use no link."""
