"""The ITSO's policies."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..environment.arrays import BoolArray, FloatArray
from ..environment.errors import ScenarioError
from ..environment.roads import NodeId
from ..markets.tolls import marginal_tolls
from .itso import ITSO, Tolls


class Tolling(ABC):
    """How the ITSO sets tolls and plug-in fees. A subclass needs only `post`."""

    charges_congestion = True
    """Whether tolls answer to congestion everywhere, which decides the analytical counterpart."""

    @abstractmethod
    def post(self, itso: ITSO, prices: FloatArray) -> Tolls:
        """Return this epoch's tolls, given its prices by station."""

    def marginal_arcs(self, itso: ITSO) -> BoolArray:
        """Return the arcs on which the ITSO's forecasts assume marginal tolls."""
        return np.zeros(itso.graph.arc_count, dtype=bool)

    def other_tolls(self, itso: ITSO) -> FloatArray:
        """Return by arc the tolls that its forecasts assume elsewhere: by default, the last."""
        return itso.tolls


@dataclass(kw_only=True)
class FixedTolls(Tolling):
    """The same tolls every epoch, in $: one number, or one for each link or station."""

    links: ArrayLike | None = None
    stations: ArrayLike | None = None
    charges_congestion = False

    def post(self, itso: ITSO, prices: FloatArray) -> Tolls:
        return Tolls(self.links, self.stations)

    def other_tolls(self, itso: ITSO) -> FloatArray:
        return itso.by_arc(Tolls(self.links, self.stations))


@dataclass
class NoTolls(Tolling):
    """No tolls beyond the network's own."""

    charges_congestion = False

    def post(self, itso: ITSO, prices: FloatArray) -> Tolls:
        return Tolls()

    def other_tolls(self, itso: ITSO) -> FloatArray:
        return itso.graph.own_toll


@dataclass(kw_only=True)
class _MarginalTolls(Tolling):
    """Tolls (20) everywhere, or only on the `links` and `stations` that are named."""

    links: Sequence[Sequence[NodeId]] | None = None
    """Pairs of nodes, from and to."""
    stations: Sequence[NodeId] | None = None
    """The stations' nodes."""

    def __post_init__(self) -> None:
        self.charges_congestion = self.links is None and self.stations is None

    def _tolled_arcs(self, itso: ITSO) -> BoolArray:
        graph = itso.graph
        if self.charges_congestion:
            return np.ones(graph.arc_count, dtype=bool)
        names = [str(node) for node in graph.roads.nodes]
        ends = zip(graph.roads.tail, graph.roads.head, strict=True)
        links = _named([(names[tail], names[head]) for tail, head in ends], self.links, "link")
        stations = [(names[station.node],) for station in graph.stations]
        return graph.by_arc(links, _named(stations, self.stations, "station")) > 0


@dataclass(kw_only=True)
class PlannedTolls(_MarginalTolls):
    """Solve (12) at the posted prices and post (20) at that solution: the paper's rule."""

    gap: float = 1e-6

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.gap, Real) and 0 < self.gap < 1):
            raise ScenarioError(f"planned tolls: gap is {self.gap!r}. Give a number such as 1e-6.")

    def post(self, itso: ITSO, prices: FloatArray) -> Tolls:
        return itso.split(itso.plan_tolls(prices, self._tolled_arcs(itso), self.gap))

    def marginal_arcs(self, itso: ITSO) -> BoolArray:
        return self._tolled_arcs(itso)

    def other_tolls(self, itso: ITSO) -> FloatArray:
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
        weight = self.averaging
        if weight is not None and not (isinstance(weight, Real) and 0 <= weight < 1):
            raise ScenarioError(
                f"adaptive tolls: averaging is {weight!r}. Give a number from 0 to below 1."
            )

    def post(self, itso: ITSO, prices: FloatArray) -> Tolls:
        tolls = self.other_tolls(itso)
        if itso.flow is not None:
            self._mean, self._counted = self._next_mean(itso), self._counted + 1
        return itso.split(tolls)

    def other_tolls(self, itso: ITSO) -> FloatArray:
        """Return the tolls that are about to be posted, which no price will change."""
        arcs, graph = self._tolled_arcs(itso), itso.graph
        if itso.flow is None:
            return graph.own_toll
        return np.where(arcs, marginal_tolls(graph.latency, *self._next_mean(itso)), graph.own_toll)

    def _next_mean(self, itso: ITSO) -> FloatArray:
        last = np.array([itso.flow, itso.dollars_per_minute])
        weight = self._counted / (self._counted + 1) if self.averaging is None else self.averaging
        return last if self._mean is None else weight * self._mean + (1 - weight) * last


TOLLS: dict[str, type[Tolling]] = {
    "none": NoTolls,
    "planned": PlannedTolls,
    "adaptive": AdaptiveTolls,
    "fixed": FixedTolls,
}


def _named(names: Sequence[tuple[str, ...]], chosen: object, kind: str) -> FloatArray:
    """Return 1 for each link or station that is among those chosen, and 0 for the others."""
    items = () if chosen is None else chosen
    if not isinstance(items, list | tuple | np.ndarray):
        items = [items]
    wanted = {tuple(map(str, np.ravel(np.array(item, dtype=object)))) for item in items}
    if unknown := sorted(wanted - set(names)):
        form = "[from, to] pairs, as in links=[[1,2]]" if kind == "link" else "their nodes"
        raise ScenarioError(
            f"tolls: there is no {kind} {' to '.join(unknown[0])}. Name {kind}s by {form}."
        )
    return np.array([name in wanted for name in names], dtype=float)
