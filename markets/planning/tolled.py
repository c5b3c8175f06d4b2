"""A scenario that charges a design's tolls as its own."""

from dataclasses import replace

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario


def with_tolls(scenario: Scenario, tolls: FloatArray, fees: FloatArray) -> Scenario:
    """Return the scenario with these tolls by link and fees by station, in $."""
    rows = np.r_[tolls, fees].reshape(-1, scenario.periods)
    if (rows != rows[:, :1]).any():
        return scenario
    on_links, fees = np.split(rows[:, 0], [len(scenario.roads.tail)])
    stations = (replace(s, fee=float(fee)) for s, fee in zip(scenario.stations, fees, strict=True))
    return replace(scenario, roads=replace(scenario.roads, toll=on_links), stations=tuple(stations))
