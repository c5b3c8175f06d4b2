"""A scenario that charges a design's tolls as its own."""

from dataclasses import replace
from itertools import count

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.extended import ExtendedGraph
from ...environment.scenario import Scenario


def with_tolls(scenario: Scenario, graph: ExtendedGraph, tolls: FloatArray) -> Scenario:
    """Return the scenario with these tolls by arc of its graph, in $.

    A toll that differs by period is written as its peak, and a new profile of the day.
    """
    roads, day, link_count = scenario.roads, scenario.day, len(scenario.roads.tail)
    old, new = (
        by_arc[: graph.entrances.stop].reshape(-1, graph.periods)
        for by_arc in (graph.own_toll, tolls)
    )
    amounts = np.r_[roads.toll, [station.fee for station in scenario.stations]]
    names = [*(roads.toll_profile or [None] * link_count)]
    names += [station.fee_profile for station in scenario.stations]
    profiles = dict(day.profiles) if day else {}
    unused = (name for number in count(1) if (name := f"toll_{number}") not in profiles)
    name_of: dict[bytes, str] = {}
    for row in np.flatnonzero((old != new).any(axis=1)):
        amounts[row], names[row] = new[row].max(), None
        if new[row].min() < amounts[row]:
            shares = new[row] / amounts[row]
            names[row] = name = name_of.get(shares.tobytes()) or next(unused)
            name_of[shares.tobytes()], profiles[name] = name, shares

    on_links = tuple(names[:link_count])
    fees = zip(scenario.stations, amounts[link_count:].tolist(), names[link_count:], strict=True)
    return replace(
        scenario,
        roads=replace(
            roads, toll=amounts[:link_count], toll_profile=on_links if any(on_links) else None
        ),
        stations=tuple(replace(each, fee=fee, fee_profile=name) for each, fee, name in fees),
        day=day and replace(day, profiles=profiles),
    )
