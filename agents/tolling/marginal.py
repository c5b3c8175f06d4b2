"""Tolls that charge each vehicle the delay that it causes (equation 20)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...environment.arrays import BoolArray, FloatArray
from ...environment.roads import NodeId
from ...environment.validation import require_number
from ...markets.planning.chargeable import named_arcs
from ...markets.tolls import marginal_tolls
from .base import RoadOperator, Tolling, Tolls


@dataclass(kw_only=True)
class _MarginalTolls(Tolling):
    """Tolls (20) everywhere, or only on the `links` and `stations` that are named."""

    links: Sequence[Sequence[NodeId]] | None = None
    """Pairs of nodes, from and to."""
    stations: Sequence[NodeId] | None = None
    """The stations' nodes."""

    def __post_init__(self) -> None:
        self.charges_congestion = self.links is None and self.stations is None

    def _tolled_arcs(self, itso: RoadOperator) -> BoolArray:
        graph = itso.graph
        if self.charges_congestion:
            return np.ones(graph.arc_count, dtype=bool)
        return named_arcs(graph, self.links, self.stations)


@dataclass(kw_only=True)
class PlannedTolls(_MarginalTolls):
    """Solve (12) at the posted prices and post (20) at that solution: the paper's rule."""

    gap: float = 1e-6

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("planned tolls: gap", self.gap, above=0, below=1)

    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        return itso.split(itso.plan_tolls(prices, self._tolled_arcs(itso), self.gap))

    def marginal_arcs(self, itso: RoadOperator) -> BoolArray:
        return self._tolled_arcs(itso)

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        return itso.graph.own_toll


@dataclass(kw_only=True)
class AdaptiveTolls(_MarginalTolls):
    """Know no demand: post (20) at an average of the flows that were counted."""

    averaging: float | None = None
    """The weight, below 1, of earlier epochs against the last. By default all count alike."""
    _mean: FloatArray | None = field(default=None, init=False, repr=False, compare=False)
    _counted: int = field(default=0, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_number("adaptive tolls: averaging", self.averaging, least=0, below=1, optional=True)

    def post(self, itso: RoadOperator, prices: FloatArray) -> Tolls:
        tolls = self.other_tolls(itso)
        if itso.flow is not None:
            self._mean, self._counted = self._next_mean(itso), self._counted + 1
        return itso.split(tolls)

    def other_tolls(self, itso: RoadOperator) -> FloatArray:
        """Return the tolls that are about to be posted, which no price will change."""
        arcs, graph = self._tolled_arcs(itso), itso.graph
        if itso.flow is None:
            return graph.own_toll
        return np.where(arcs, marginal_tolls(graph.latency, *self._next_mean(itso)), graph.own_toll)

    def _next_mean(self, itso: RoadOperator) -> FloatArray:
        last = np.array([itso.flow, itso.dollars_per_minute])
        weight = self._counted / (self._counted + 1) if self.averaging is None else self.averaging
        return last if self._mean is None else weight * self._mean + (1 - weight) * last
