"""The plans of all the classes, kept in blocks of neighbouring destinations.

A block is rewritten alone, so a metropolis never needs room for its plans twice, and threads can
take one block each. Blocks do not depend on the number of threads, and so neither do results.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...environment.arrays import BoolArray, FloatArray, Records
from ...environment.extended import ExtendedGraph
from ...environment.routing.bounds import lay_floor
from ...environment.routing.router import Router, build_router
from ...environment.routing.search import search_error
from ...environment.threads import in_threads, thread_count
from .columns import (
    COLUMN,
    FULL,
    ColumnPass,
    Columns,
    Sieve,
    add_best_plans,
    add_flows,
    empty_columns,
)

_CLASSES_A_BLOCK = 4096
_BLOCKS_A_SUM = 32


@dataclass
class _Workspace:
    router: Router
    spare: Columns


class Blocks:
    """`classes` are sorted by destination."""

    def __init__(self, graph: ExtendedGraph, classes: Records) -> None:
        self._graph, self._classes = graph, classes
        destination = np.ascontiguousarray(classes["destination"])
        starts = np.searchsorted(destination, destination[::_CLASSES_A_BLOCK])
        edges = sorted({0, *starts.tolist()})
        self._rows = [slice(*ends) for ends in pairwise([*edges, len(classes)])]
        # These pick among tied plans, the same way every time.
        self._rngs = [np.random.default_rng(block) for block in range(len(self._rows))]
        self.keep([empty_columns(rows.stop - rows.start, 0, 0) for rows in self._rows])
        most = max(rows.stop - rows.start for rows in self._rows)
        self._workspaces = [
            _Workspace(
                build_router(graph, classes, in_order=True),
                empty_columns(most, 2 * most + 16, 32 * most + 256),
            )
            for _ in range(min(thread_count(), len(self._rows)))
        ]
        self.router = self._workspaces[0].router

    def __iter__(self) -> Iterator[tuple[Records, Columns]]:
        """Yield each block's classes and their plans."""
        return zip((self._classes[rows] for rows in self._rows), self._columns, strict=True)

    def keep(self, columns: list[Columns]) -> None:
        """Take these as the blocks' plans."""
        as_bytes = np.concatenate([each.plans.view(np.uint8) for each in columns])
        self.plans: Records = as_bytes.view(COLUMN)
        """Those of every block in turn. The blocks hold views of it."""
        views = np.split(self.plans, np.cumsum([len(each.plans) for each in columns])[:-1])
        self._columns = [
            each._replace(plans=view) for each, view in zip(columns, views, strict=True)
        ]

    def take_from(self, other: "Blocks", restarts: BoolArray) -> None:
        """Copy another's plans, but none of a class that `restarts` or that uses a closed arc."""
        kept, is_closed = [], ~self._graph.is_open
        for rows, (first, plans, arcs) in zip(self._rows, other._columns, strict=True):
            keeps, counts = ~restarts[rows], np.diff(first)
            if (is_closed & other._graph.is_open).any():
                closed = np.append(0, np.cumsum(is_closed[arcs]))
                is_cut = closed[plans["end"]] > closed[plans["start"]]
                keeps[np.repeat(np.arange(len(counts)), counts)[is_cut]] = False
            plans = plans if keeps.all() else plans[np.repeat(keeps, counts)]
            kept.append(Columns(np.append(0, np.cumsum(counts * keeps)), plans, arcs))
        self.keep(kept)

    def add_best_plans(self, costs: Records, vehicles: FloatArray, sieve: Sieve) -> ColumnPass:
        """Drop poor plans that are not used, and give each class its best one."""
        for workspace in self._workspaces:
            lay_floor(workspace.router.adjacency, workspace.router.bounds, costs)

        def renew(block: int, workspace: _Workspace) -> ColumnPass:
            rows, old, rng = self._rows[block], self._columns[block], self._rngs[block]
            classes, state = self._classes[rows], rng.bit_generator.state
            while True:
                new = workspace.spare
                found = add_best_plans(
                    workspace.router, costs, classes, vehicles[rows], old, new, sieve, rng
                )
                if found.code != FULL:
                    break
                workspace.spare = empty_columns(*(2 * len(each) for each in new))
                # Start quite afresh, lest ties depend on how much room this thread had.
                rng.bit_generator.state = state
                lay_floor(workspace.router.adjacency, workspace.router.bounds, costs)
            if found.code < 0:
                raise search_error(found.code, self._graph, classes[found.position])
            self._columns[block] = _trimmed(new, len(classes))
            return found

        try:
            passes = in_threads(renew, len(self._rows), self._workspaces)
        finally:
            self.keep(self._columns)
        return ColumnPass(*(sum(field) for field in zip(*passes, strict=True)))

    def arc_flows(self) -> FloatArray:
        """Return two rows by arc: the vehicles, and their values of time in $ a minute."""
        blocks = list(self)

        def add_up(piece: int, _: _Workspace) -> FloatArray:
            sums = np.zeros((2, self._graph.arc_count))
            for classes, columns in blocks[piece * _BLOCKS_A_SUM :][:_BLOCKS_A_SUM]:
                add_flows(classes, columns, *sums)
            return sums

        pieces = -(-len(blocks) // _BLOCKS_A_SUM)
        return np.asarray(np.sum(in_threads(add_up, pieces, self._workspaces[:pieces]), axis=0))


def _trimmed(columns: Columns, class_count: int) -> Columns:
    first = columns.first[: class_count + 1]
    plans = columns.plans[: first[-1]]
    arcs = columns.arcs[: plans["end"][-1] if len(plans) else 0]
    # NumPy copies records field by field, which is several times slower than their bytes.
    return Columns(first.copy(), plans.view(np.uint8).copy().view(COLUMN), arcs.copy())
