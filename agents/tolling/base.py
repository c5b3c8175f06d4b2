"""What a tolling policy is, and what it may know."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import BoolArray, FloatArray
from ...environment.extended import ExtendedGraph
from ...environment.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Tolls:
    """In $ a vehicle: one number, or one for each link or station. None keeps the scenario's.

    With a day, a link or station may have a row of numbers, one for each period.
    """

    links: ArrayLike | None = None
    stations: ArrayLike | None = None


class RoadOperator(Protocol):
    """The `ITSO` as its policy sees it. That class describes each member."""

    graph: ExtendedGraph
    tolls: FloatArray
    flow: FloatArray | None
    dollars_per_minute: FloatArray | None

    def plan_tolls(self, prices: FloatArray, arcs: BoolArray, gap: float) -> FloatArray: ...
    def by_arc(self, tolls: Tolls) -> FloatArray: ...
    def split(self, tolls: FloatArray) -> Tolls: ...


class Tolling(ABC):
    """How the ITSO sets tolls and plug-in fees. A subclass needs only `post`."""

    charges_congestion = True
    """Whether tolls answer to congestion everywhere, which decides the analytical counterpart."""

    @abstractmethod
    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        """Return this epoch's tolls, given its prices by station."""

    def check(self, scenario: Scenario) -> None:  # noqa: B027
        """Raise a `ScenarioError` if the policy cannot serve a scenario. It is asked of a copy."""

    def prepare(self, scenario: Scenario) -> None:  # noqa: B027
        """Study the scenario as it is written, grid included, once before the first `post`."""

    def marginal_arcs(self, itso: RoadOperator) -> BoolArray:
        """Return the arcs on which the ITSO's forecasts assume marginal tolls."""
        return np.zeros(itso.graph.arc_count, dtype=bool)

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        """Return by arc the tolls that its forecasts assume elsewhere: by default, the last."""
        return itso.tolls
