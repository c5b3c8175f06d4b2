"""The links and stations that may be charged, and the tolls that a search may vary."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from ...environment.arrays import BoolArray, FloatArray
from ...environment.errors import ScenarioError
from ...environment.extended import ExtendedGraph
from ...environment.roads import NodeId

Links: TypeAlias = Sequence[Sequence[NodeId]] | Literal["all"] | None
Stations: TypeAlias = Sequence[NodeId] | Literal["all"] | None

_LINK_FORM = "Name links by [from, to] pairs, as in links=[[1,2]]."


def named_arcs(graph: ExtendedGraph, links: Links, stations: Stations) -> BoolArray:
    """Return by arc whether it is among these links, or the entrance to a station at these nodes.

    A pair of nodes names all the parallel links between them, and a node all its stations.
    """
    names = [str(node) for node in graph.roads.nodes]
    ends = zip(graph.roads.tail, graph.roads.head, strict=True)
    on_links = _named([(names[tail], names[head]) for tail, head in ends], links, "link")
    at_stations = _named([(names[each.node],) for each in graph.stations], stations, "station")
    return graph.by_arc(graph.each_period(on_links), graph.each_period(at_stations)) > 0


def _named(names: Sequence[tuple[str, ...]], chosen: Any, kind: str) -> FloatArray:
    """Return 1 for each link or station that is among those chosen, and 0 for the others."""
    if isinstance(chosen, str) and chosen == "all":
        return np.ones(len(names))
    items = () if chosen is None else chosen
    if isinstance(items, str) or not isinstance(items, Iterable):
        items = [items]
    wanted = {tuple(map(str, np.ravel(np.array(item, dtype=object)))) for item in items}
    if unknown := sorted(wanted - set(names)):
        first = unknown[0]
        remedy = _LINK_FORM if kind == "link" else "Name stations by their nodes."
        if len(first) == 2 and first[::-1] in names:
            remedy = f"Links are one-way, and there is one from {first[1]} to {first[0]}."
        raise ScenarioError(f"tolls: there is no {kind} {' to '.join(first)}. {remedy}")
    return np.array([name in wanted for name in names], dtype=float)


def chargeable_arcs(graph: ExtendedGraph, links: Links, stations: Stations) -> BoolArray:
    """Return the arcs that a design may charge. Where nothing is named, that is all of them."""
    if links is None and not named_arcs(graph, None, stations).any():
        links, stations = "all", "all" if stations is None else stations
    if not (arcs := named_arcs(graph, links, stations)).any():
        raise ScenarioError(f"tolls: no link or station is named to be charged. {_LINK_FORM}")
    return arcs


class Charges:
    """The variables of a search. Each is the toll on one or more arcs, in place of their own."""

    def __init__(
        self, graph: ExtendedGraph, is_chargeable: BoolArray, uniform: bool, by_period: bool
    ) -> None:
        self.arcs, self._own = np.flatnonzero(is_chargeable), graph.own_toll
        item, period = np.divmod(self.arcs, graph.periods)
        keys = item * graph.periods * (not uniform) + period * by_period
        self._variable = np.unique(keys, return_inverse=True)[1]
        self.count = int(self._variable.max()) + 1

    def tolls(self, values: FloatArray) -> FloatArray:
        """Return the tolls on all arcs."""
        tolls = self._own.copy()
        tolls[self.arcs] = values[self._variable]
        return tolls

    def only(self, by_arc: FloatArray) -> FloatArray:
        """Return these numbers with zeros on the arcs that are not charged."""
        return np.bincount(self.arcs, by_arc[self.arcs], len(by_arc)).astype(float)

    def total(self, by_arc: FloatArray) -> FloatArray:
        """Return the sum over each variable's arcs."""
        return np.bincount(self._variable, by_arc[self.arcs]).astype(float)

    def mean(self, by_arc: FloatArray) -> FloatArray:
        """Return the mean over each variable's arcs."""
        return self.total(by_arc) / np.bincount(self._variable)
