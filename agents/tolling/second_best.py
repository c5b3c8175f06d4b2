"""Tolls that were designed beforehand for the few links and stations that can be charged."""

import json
from dataclasses import dataclass, field, fields
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ...environment.errors import ScenarioError
from ...environment.scenario import Scenario
from ...markets.planning.brief import TollBrief
from ...markets.planning.chargeable import Links, Stations
from ...markets.planning.tolls import optimal_tolls
from .base import RoadOperator, Tolling, Tolls

# Every replication would otherwise repeat the same search.
_DESIGNS: "WeakKeyDictionary[Scenario, dict[str, Tolls]]" = WeakKeyDictionary()


@dataclass(kw_only=True)
class SecondBestTolls(Tolling):
    """Post every epoch what `optimal_tolls` finds with these arguments.

    The design is made once, for the scenario as it is written. It does not follow outages or
    changes in demand.
    """

    links: Links = None
    stations: Stations = None
    objective: str = "welfare"
    uniform: bool = False
    by_period: bool = True
    min_toll: float = 0.0
    max_toll: float | None = None
    markups: ArrayLike | None = None
    starts: int = 8
    gap: float = 1e-9
    charges_congestion = False
    _tolls: Tolls | None = field(default=None, init=False, repr=False, compare=False)

    def check(self, scenario: Scenario) -> None:
        TollBrief(scenario, **self._arguments())

    def prepare(self, scenario: Scenario) -> None:
        designs, arguments = _DESIGNS.setdefault(scenario, {}), self._arguments()
        key = json.dumps(arguments, default=lambda value: np.asarray(value).tolist())
        if key not in designs:
            design = optimal_tolls(scenario, **arguments)
            designs[key] = Tolls(design.tolls, design.fees)
        self._tolls = designs[key]

    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        return self._designed()

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        return itso.by_arc(self._designed())

    def _designed(self) -> Tolls:
        if self._tolls is None:
            raise ScenarioError("second-best tolls: call prepare(scenario) before they are posted.")
        return self._tolls

    def _arguments(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self) if each.init}
