"""Markups from which no firm gains by moving: a Nash equilibrium in pure strategies.

A firm foresees the drivers' equilibrium, and takes wholesale prices and tolls as given. Firms
reply to each other in turn, and after each round the grid prices the load anew. Wherever that
ends, every firm's best reply to that one point is searched afresh, and is the certificate.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.travellers import type_count
from ..competition.demand import StationDemand
from ..competition.reply import MOST_PASSES, Reply, find_reply
from ..traffic.assignment import Progress
from .result import Equilibrium
from .solver import EquilibriumSolver, Solution

_FINER = 100
"""Drivers are solved this much more finely than asked, so that their slack passes for no gain."""
_FINEST_GAP = 1e-13
_PATIENCE = 5
"""Rounds that come no nearer to an equilibrium, after which the replies are taken to cycle."""
_NEARER = 0.8
_ATTEMPTS = ((0.0, 1.0), (1.0, 0.5))
"""The share of the cap at which markups start, and the share of the way to its reply that a firm
then moves. Half steps settle on some equilibria that whole ones circle."""
_MOST_CHECKS = 3


@dataclass(frozen=True, eq=False)
class _Candidate:
    equilibrium: Equilibrium
    markups: FloatArray
    replies: dict[str, Reply]
    share: float
    """The largest gain of a firm, as a share of its best profit."""
    drivers_gap: float
    """The widest at which the search for the replies left the drivers."""


class NashSolver:
    """The firms' game, at given wholesale `prices` by station, or else at the grid's."""

    def __init__(
        self,
        solver: EquilibriumSolver,
        gap: float,
        *,
        prices: FloatArray | None,
        max_iterations: int,
        progress: Progress | None = None,
    ) -> None:
        self._solver, self._gap, self._prices = solver, gap, prices
        self._max_iterations, self._progress = max_iterations, progress
        self._fine_gap = max(gap / _FINER, _FINEST_GAP)
        self._enough = gap**0.5
        """The share of its profit that a firm may still be able to gain at an equilibrium."""
        self._demand = StationDemand(solver.assignment, self._fine_gap)
        self._firms, self._cap = solver.firms, solver.scenario.max_markup
        self._rounds = 0

    def solve(self) -> Equilibrium:
        """Return an equilibrium, or the nearest that was found, which then says that it is none."""
        nearest = None
        for candidate in self._candidates():
            if nearest is None or candidate.share < nearest.share:
                nearest = candidate
            if nearest.share <= self._enough:
                break
        assert nearest is not None
        return self._report(nearest)

    def best_reply(self, markups: FloatArray, firm: str) -> tuple[Reply, float]:
        """Return a firm's best reply, and the widest gap at which drivers were left on the way."""
        flows = self._clear_market(markups).flows
        self._demand.worst_gap = flows.relative_gap
        sales = self._solver.assignment.graph.station_mwh(flows.arc_flow)
        return self._reply(markups, firm, self._gap, sales), self._demand.worst_gap

    def _candidates(self) -> Iterator[_Candidate]:
        """Yield each point at which the rounds come to rest, and last the nearest of the others."""
        is_owned = np.array([each.owner is not None for each in self._solver.scenario.stations])
        restless = []
        for level, step in _ATTEMPTS:
            markups = level * self._cap * is_owned
            for _ in range(_MOST_CHECKS):
                markups, share = self._play(markups, step)
                if share > self._enough:
                    restless.append((markups, share))
                    break
                yield (candidate := self._certify(markups, self._enough / _FINER))
                # The fuller search has found a way out, from which the rounds go on.
                markups = max(candidate.replies.values(), key=self._share).markups
        if restless:
            markups, share = min(restless, key=lambda pair: pair[1])
            candidate = self._certify(markups, min(share, 1.0) / _FINER)
            # A coarse search can refute an equilibrium, but cannot confirm one.
            is_refuted = candidate.share > self._enough
            yield candidate if is_refuted else self._certify(markups, self._enough / _FINER)

    def _play(self, markups: FloatArray, step: float) -> tuple[FloatArray, float]:
        """Play rounds while they gain less and less. Return where the least gainful one ended."""
        nearest, least, share, idle = markups, np.inf, 1.0, 0
        while self._rounds < self._max_iterations:
            if self._rounds == 0 or (self._prices is None and self._solver.supply is not None):
                self._clear_market(markups)
            tolerance, share = max(share / _FINER, self._fine_gap), 0.0
            for firm in self._firms:
                reply = self._reply(markups, firm, tolerance)
                markups = markups + step * (reply.markups - markups)
                share = max(share, self._share(reply))
            self._rounds += 1
            if self._progress:
                self._progress(self._rounds, share)
            # A coarse search that finds nothing shows only that little is left to find.
            share = max(share, tolerance)
            idle = 0 if share < _NEARER * least else idle + 1
            if share < least:
                nearest, least = markups, share
            if least <= self._fine_gap or idle >= (2 if least <= self._enough else _PATIENCE):
                break
        return nearest, least

    def _certify(self, markups: FloatArray, tolerance: float) -> _Candidate:
        equilibrium = self._solver.describe(self._clear_market(markups))
        sales = equilibrium.stations["energy_mwh"].to_numpy()
        self._demand.worst_gap = 0.0
        replies = {firm: self._reply(markups, firm, tolerance, sales) for firm in self._firms}
        share = max(map(self._share, replies.values()))
        return _Candidate(equilibrium, markups, replies, share, self._demand.worst_gap)

    def _clear_market(self, markups: FloatArray) -> Solution:
        """Solve for the drivers and the grid, which leaves the wholesale prices in place."""
        self._solver.set_markups(markups)
        kind = "market" if self._prices is None else "user"
        solution = self._solver.solve(kind, self._fine_gap, prices=self._prices)
        flows = replace(solution.flows, converged=solution.flows.relative_gap <= self._gap)
        return solution._replace(flows=flows)

    def _reply(
        self, markups: FloatArray, firm: str, tolerance: float, sales: FloatArray | None = None
    ) -> Reply:
        """Search in one pass, or in full if the market's own `sales` are there to be beaten."""
        own, passes = self._firms[firm], 1 if sales is None else MOST_PASSES
        self._demand.gap = float(np.clip(tolerance * self._enough, self._fine_gap, self._gap))
        sales = None if sales is None else sales.reshape(len(markups), -1).sum(axis=1)
        return find_reply(
            self._demand, markups, own, self._cap, tolerance, sales_mwh=sales, passes=passes
        )

    def _share(self, reply: Reply) -> float:
        # A firm that earns nothing is still allowed what the drivers' own gap is worth.
        least_profit = self._enough * self._solver.assignment.chosen_dollars
        return reply.gain / (max(reply.profit, least_profit) or 1.0)

    def _report(self, found: _Candidate) -> Equilibrium:
        equilibrium, gains = found.equilibrium, [reply.gain for reply in found.replies.values()]
        doubts = list(self._doubts(found))
        assert equilibrium.owners is not None
        return replace(
            equilibrium,
            kind="nash",
            converged=equilibrium.converged and not doubts,
            iterations=self._rounds,
            deviation_gain=max(gains),
            owners=equilibrium.owners.assign(deviation_gain=gains),
            notes=(*doubts, *equilibrium.notes, *self._notes(found)),
        )

    def _doubts(self, found: _Candidate) -> Iterator[str]:
        if found.share > self._enough:
            firm = max(found.replies, key=lambda name: self._share(found.replies[name]))
            reply, own = found.replies[firm], self._firms[firm]
            why = "the firms' best replies to each other do not settle, so there may be none"
            if self._rounds >= self._max_iterations:
                why = "the search was cut short, so raise max_iterations"
            yield (
                f"No equilibrium in pure strategies was found in {self._rounds} rounds: {why}. "
                f"These figures are those of the nearest markups, at which {firm} would gain "
                f"${reply.gain:,.2f} ({self._share(reply):.2%} of its best profit) by moving from "
                f"{_listed(found.markups[own])} to {_listed(reply.markups[own])} $/MWh."
                + self._blame_on_types(found.share)
            )
        if found.drivers_gap > self._gap:
            yield (
                "The deviation gain is not certified: at some markups that were tried, the "
                f"drivers' gap stayed at {found.drivers_gap:.2g}. Ask for a wider gap."
            )

    def _blame_on_types(self, share: float) -> str:
        scenario = self._solver.scenario
        counts = [type_count(scenario, fleet) for fleet in scenario.fleets if fleet.is_electric]
        fewest = min((count for count in counts if count > 1), default=0)
        if not fewest or share > len(self._firms) / fewest:
            return ""
        return (
            f" So small a gain may come only of the {fewest} types that stand for a fleet's drawn "
            "numbers, which put steps in demand that its drivers do not have."
        )

    def _notes(self, found: _Candidate) -> Iterator[str]:
        sales = found.equilibrium.stations["energy_mwh"].to_numpy().reshape(len(found.markups), -1)
        is_capped = (found.markups >= self._cap * (1 - 1e-4)) & (sales.sum(axis=1) > 1e-9)
        if capped := [firm for firm, own in self._firms.items() if is_capped[own].any()]:
            yield (
                f"Markups of {', '.join(capped)} are at the cap of {self._cap:,g} $/MWh: their "
                "drivers are captive at that price, so charging.max_markup sets it, and not "
                "competition."
            )
        if any(len(own) > 1 for own in self._firms.values()):
            yield (
                "For a firm with several stations, the deviation gain covers the whole range of "
                "each markup and of their joint rise or fall, but not every combination."
            )


def _listed(markups: FloatArray) -> str:
    shown = ", ".join(f"{markup:,.6g}" for markup in markups[:6])
    return shown if len(markups) == 1 else f"({shown}{', ...' if len(markups) > 6 else ''})"
