"""Among equally good solutions, pick the one that drivers would: an even split of tied plans."""

from collections import defaultdict
from typing import TypeAlias

import numpy as np

from ...environment.arrays import Records
from ...environment.extended import ExtendedGraph
from ...environment.routing.batch import only_plan
from ...environment.routing.costs import own_dollars
from ...environment.routing.router import Router
from ...environment.travellers import as_record
from .columns import COLUMN, Columns, sign

Arcs: TypeAlias = tuple[int, ...]

MOST_PLANS = 64
"""Ties are found by drawing plans from Python, which only a small problem can afford."""
_DRAWS_A_PLAN, _MOST_DRAWS = 16, 16_384
_BARRED_MINUTES = 1e6


def evened_out(
    graph: ExtendedGraph, router: Router, costs: Records, classes: Records, columns: Columns
) -> Columns:
    """Share each plan's vehicles among the tied plans that use the same congestible arcs."""
    rows: list[tuple[float, float, float, Arcs]] = []
    first, rng = [0], np.random.default_rng(0)
    most_draws = max(_MOST_DRAWS // max(columns.first[-1], 1), _DRAWS_A_PLAN * MOST_PLANS)
    # Outside compiled code, records need this view for their fields to be attributes.
    adjacency = router.adjacency._replace(arcs=router.adjacency.arcs.view(np.recarray))
    for index, traveller in enumerate(classes):
        groups: dict[Arcs, dict[Arcs, float]] = defaultdict(lambda: defaultdict(float))
        for plan in columns.plans[columns.first[index] : columns.first[index + 1]]:
            if arcs := tuple(columns.arcs[plan["start"] : plan["end"]].tolist()):
                groups[_congestible(graph, arcs)][arcs] += plan["flow"]
            else:
                rows.append((plan["flow"], 0.0, plan["slope"], arcs))
        for shared, flows in groups.items():
            one = classes[index : index + 1]
            if tied := _tied_plans(graph, router, costs, one, shared, most_draws, rng):
                flows = dict.fromkeys(tied, sum(flows.values()) / len(tied))
            for arcs, flow in flows.items():
                rows.append((flow, own_dollars(adjacency, as_record(traveller), arcs), 0.0, arcs))
        first.append(len(rows))

    plans = np.zeros(len(rows), COLUMN)
    for place, name in enumerate(("flow", "dollars", "slope")):
        plans[name] = [row[place] for row in rows]
    plans["end"] = np.cumsum([len(row[3]) for row in rows])
    plans["start"][1:] = plans["end"][:-1]
    all_arcs = np.array([arc for row in rows for arc in row[3]], dtype=np.int32)
    evened = Columns(np.array(first), plans, all_arcs)
    sign(evened)
    return evened


def _congestible(graph: ExtendedGraph, arcs: Arcs) -> Arcs:
    return tuple(sorted(arc for arc in arcs if graph.congestible[arc]))


def _tied_plans(
    graph: ExtendedGraph,
    router: Router,
    costs: Records,
    travellers: Records,
    shared: Arcs,
    most_draws: int,
    rng: np.random.Generator,
) -> list[Arcs]:
    """Draw best plans over these congestible arcs until no new one is to be expected."""
    barred = graph.congestible.copy()
    barred[list(shared)] = False
    costs = costs.copy()
    costs["minutes"][barred] = _BARRED_MINUTES
    found: set[Arcs] = set()
    draws = 0
    while draws < min(_DRAWS_A_PLAN * (len(found) + 1), most_draws):
        found.add(tuple(only_plan(graph, router, costs, travellers, rng).tolist()))
        draws += 1
    return sorted(arcs for arcs in found if _congestible(graph, arcs) == shared)
