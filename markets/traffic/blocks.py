"""The plans of all the classes, kept in blocks of neighbouring destinations.

A block is rewritten alone, so a metropolis never needs room for its plans twice, and threads can
take one block each. Blocks do not depend on the number of threads, and so neither do results.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...environment.arrays import BoolArray, FloatArray, Records
from ...environment.extended import ExtendedGraph
from ...environment.routing.bounds import lay_floor
from ...environment.routing.router import Router, build_router
from ...environment.routing.search import search_error
from ...environment.threads import Result, in_threads, thread_count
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
_BLOCKS_A_GROUP = 32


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
        most = max(rows.stop - rows.start for rows in self._rows)
        self._workspaces = [
            _Workspace(
                build_router(graph, classes, in_order=True),
                empty_columns(most, 2 * most + 16, 32 * most + 256),
            )
            for _ in range(min(thread_count(), len(self._rows)))
        ]
        self.router = self._workspaces[0].router
        self.keep([empty_columns(rows.stop - rows.start, 0, 0) for rows in self._rows])

    def __iter__(self) -> Iterator[tuple[Records, Columns]]:
        """Yield each block's classes and their plans."""
        return zip((self._classes[rows] for rows in self._rows), self._columns, strict=True)

    def in_groups(self, work: Callable[[range], Result]) -> list[Result]:
        """Share light work among the threads, by groups of blocks, and return its results."""
        blocks = range(len(self._rows))
        groups = [blocks[first:][:_BLOCKS_A_GROUP] for first in blocks[::_BLOCKS_A_GROUP]]
        threads = self._workspaces[: len(groups)]
        return in_threads(lambda group, _: work(groups[group]), len(groups), threads)

    def keep(self, columns: list[Columns]) -> None:
        """Take these as the blocks' plans."""
        ends = np.cumsum([len(each.plans) for each in columns])
        plans, self._columns = np.empty(ends[-1], COLUMN), columns
        views = np.split(plans, ends[:-1])

        def move(group: range) -> None:
            for block in group:
                columns[block] = _with_plans_in(views[block], columns[block])

        self.in_groups(move)
        self.plans: Records = plans
        """Those of every block in turn. The blocks hold views of it."""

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

        def add_up(group: range) -> FloatArray:
            sums = np.zeros((2, self._graph.arc_count))
            for block in group:
                add_flows(*blocks[block], *sums)
            return sums

        return np.asarray(np.sum(self.in_groups(add_up), axis=0))


def _trimmed(columns: Columns, class_count: int) -> Columns:
    first = columns.first[: class_count + 1]
    plans = columns.plans[: first[-1]]
    arcs = columns.arcs[: plans["end"][-1] if len(plans) else 0]
    return _with_plans_in(np.empty_like(plans), Columns(first.copy(), plans, arcs.copy()))


def _with_plans_in(room: Records, columns: Columns) -> Columns:
    # NumPy copies records field by field, which is several times slower than their bytes.
    room.view(np.uint8)[:] = columns.plans.view(np.uint8)
    return columns._replace(plans=room)
