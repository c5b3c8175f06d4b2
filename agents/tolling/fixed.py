"""Tolls that do not answer to traffic."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from .base import RoadOperator, Tolling, Tolls


@dataclass(kw_only=True)
class FixedTolls(Tolling):
    """The same tolls every epoch, in $: one number, or one for each link or station."""

    links: ArrayLike | None = None
    stations: ArrayLike | None = None
    charges_congestion = False

    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        return Tolls(self.links, self.stations)

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        return itso.by_arc(Tolls(self.links, self.stations))


@dataclass
class NoTolls(Tolling):
    """No tolls beyond the network's own."""

    charges_congestion = False

    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        return Tolls()

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        return itso.graph.own_toll
