"""What reading a scenario leaves, whether or not all of it could be read."""

from dataclasses import dataclass, field

import numpy as np

from ..arrays import FloatArray, IntArray
from ..day import Day
from ..fleets import Fleet
from ..grid import Grid
from ..roads import Demand, Roads
from ..scenario import Scenario
from ..stations import Station
from .findings import Findings
from .tables.table import Table


@dataclass
class Reading:
    """A scenario if it has no problem, and in any case those of its parts that can be used."""

    source: str
    findings: Findings
    scenario: Scenario | None = None
    roads: Roads | None = None
    demand: Demand | None = None
    fleets: tuple[Fleet, ...] | None = None
    stations: tuple[Station, ...] | None = None
    grid: Grid | None = None
    day: Day | None = None
    tables: dict[str, Table] = field(default_factory=dict)
    """By their layout's name, to say where something stands."""
    trip_rows: IntArray = field(default_factory=lambda: np.empty(0, np.int64))
    """By pair of `demand`: its position in the table of trips."""
    node_degrees: FloatArray | None = None
    bus_places: FloatArray | None = None
    """By bus: x and y, NaN where unknown."""
