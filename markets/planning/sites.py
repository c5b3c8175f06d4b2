"""Search among sets of sites: add greedily and swap, then thin out from all and swap again.

Solving an equilibrium for every move would take thousands on a city. Moves are first screened:
each driver's best plan is found anew while congestion and prices stay as they are. That counts the
stranded exactly and estimates the saving, and only the most promising moves are then solved.
"""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from ...environment.arrays import FloatArray, IntArray
from ...environment.travellers import SERVED
from .market import Market, Status

Sites: TypeAlias = frozenset[int]
"""Positions among the candidates."""

_FEW_SETS = 128
"""Adding and swapping would solve half of so few, so all are tried."""
_THINNED = 8
"""With at most so many shortlists' worth of candidates, a second start is worth its cost."""
_RESCREENED = 3
"""Screened gains seldom grow as sites are added, so only so many shortlists' worth are renewed."""


class Score(NamedTuple):
    """The lesser is the better."""

    unserved: float
    cost: float
    """The social cost plus the sites' own, in $ an epoch."""


class SiteSearch:
    """The market's last stations are the candidates, all closed. `sites` are those now open."""

    def __init__(
        self, market: Market, cost: FloatArray, shortlist: int, progress: Status | None
    ) -> None:
        self.market, self.cost, self.shortlist, self._progress = market, cost, shortlist, progress
        self._own = np.array([station.is_open for station in market.scenario.stations])
        classes, vehicles = market.assignment.classes, market.assignment.vehicles
        self._electric = electric = classes["battery_wh"] > 0
        self._vehicles, self._worth = vehicles[electric], classes["worth_dollars"][electric]
        self.sites: Sites = frozenset()
        self.scores: dict[Sites, Score] = {}
        self._offers: dict[int, tuple[IntArray, FloatArray]] = {}
        """By site: the classes that it would serve better, and what they would then pay."""
        self.failures, self._done = 0, 0.0
        self.was_exhaustive = self.was_screened = False
        self._solve(frozenset(), market)
        self.noise = market.noise
        self._roadless = vehicles[~electric & (classes["status"] != SERVED)].sum()

    def choose(self, count: int) -> list[int]:
        """Return the best sites found, those that add most first."""
        everywhere = range(len(self.cost))
        if math.comb(len(everywhere), count) <= min(_FEW_SETS, 2 * self.shortlist):
            self.was_exhaustive = True
            sets = [frozenset(sites) for sites in combinations(everywhere, count)]
            for number, sites in enumerate(sets):
                self._done = number / len(sets)
                self._move([sites], must=not number)
            return self._ordered()
        self._add_greedily(count)
        self._swap_until(0.8)
        could_serve_more = self._estimate(frozenset(everywhere)).unserved < self.score.unserved
        if could_serve_more or len(everywhere) <= _THINNED * self.shortlist:
            from_none = self.sites
            self._move([self._thinned(count)], must=True)
            self._swap_until(1.0)
            self._move([from_none])
        return self._ordered()

    @property
    def score(self) -> Score:
        return self.scores[self.sites]

    def score_of(self, sites: Sites) -> Score:
        """Return a set's score, solving its equilibrium if that has not been done."""
        if sites not in self.scores:
            self._solve(sites, self._opened(sites))
        return self.scores[sites]

    def _add_greedily(self, count: int) -> None:
        gains = dict.fromkeys(range(len(self.cost)), Score(-np.inf, -np.inf))
        for step in range(count):
            self._done, present = 0.6 * step / count, self.sites
            ranked = list(gains)
            if len(gains) > self.shortlist:
                ranked = self._rank_lazily(gains, present)
            self._move((present | {site} for site in ranked), must=True)
            del gains[min(self.sites - present)]

    def _swap_until(self, done: float) -> None:
        self._offers.clear()
        while self._move(self._swaps()):
            self._done += (done - self._done) / 3
        self._done = done

    def _ordered(self) -> list[int]:
        is_affordable = math.comb(len(self.sites) + 1, 2) <= self.shortlist
        judge, order = self.score_of if is_affordable else self._estimate, list[int]()
        while left := sorted(self.sites.difference(order)):
            order.append(min(left, key=lambda site: judge(frozenset([*order, site]))))
        return order

    def _rank_lazily(self, gains: dict[int, Score], present: Sites) -> list[int]:
        """Renew the best of the earlier gains, until the shortlist holds only fresh ones."""
        self.was_screened, now, fresh = True, self._estimate(present), set[int]()
        while True:
            ranked = sorted(gains, key=gains.__getitem__)
            watched = self.shortlist * (1 if fresh else _RESCREENED)
            if not (stale := [site for site in ranked[:watched] if site not in fresh]):
                return ranked[: self.shortlist]
            for site in stale:
                then = self._estimate(present | {site})
                gains[site] = Score(round(then.unserved - now.unserved, 6), then.cost - now.cost)
            fresh.update(stale)

    def _swaps(self) -> list[Sites]:
        """Return the sets that differ in one site, or the most promising of those."""
        present = self.sites
        others = [site for site in range(len(self.cost)) if site not in present]
        moves = {(old, new): present - {old} | {new} for old in sorted(present) for new in others}
        known = [sites for sites in moves.values() if sites in self.scores]
        moves = {move: sites for move, sites in moves.items() if sites not in self.scores}
        if len(moves) <= self.shortlist:
            return [*known, *moves.values()]
        self.was_screened, now = True, self._least(present)
        without = {old: self._least(present - {old}) for old in sorted(present)}
        guesses = {}
        for new in others:
            if new not in self._offers:
                least = self._least(present | {new})
                self._offers[new] = np.flatnonzero(least < now), least[least < now]
            classes, dollars = self._offers[new]
            for old in sorted(present):
                # A guess, since the plans that the new site brings may stop at the old one too.
                swapped = without[old].copy()
                swapped[classes] = np.minimum(swapped[classes], dollars)
                guesses[old, new] = self._score(present - {old} | {new}, swapped)
        likely = sorted(moves, key=guesses.__getitem__)[: _RESCREENED * self.shortlist]
        estimates = {moves[move]: self._estimate(moves[move]) for move in likely}
        hopeful = [sites for sites in estimates if estimates[sites].unserved <= self.score.unserved]
        return known + sorted(hopeful, key=estimates.__getitem__)[: self.shortlist]

    def _thinned(self, count: int) -> Sites:
        """Open all sites and close the least missed. This finds those that help only together."""
        sites = frozenset(range(len(self.cost)))
        while len(sites) > count:
            loss = {site: self._estimate(sites - {site}) for site in sorted(sites)}
            needless = sorted(loss, key=loss.__getitem__)[: max((len(sites) - count) // 2, 1)]
            bar = loss[needless[-1]].unserved
            sites -= {needless[0]}
            for site in needless[1:]:
                # Of two sites that stand in for each other, neither is missed until the other goes.
                if self._estimate(sites - {site}).unserved <= bar:
                    sites -= {site}
        return sites

    def _move(self, choices: Iterable[Sites], must: bool = False) -> bool:
        """Solve these sets, and go to the best if it betters the present one, or if we `must`."""
        best, score = None, Score(np.inf, np.inf) if must else self.score
        for sites in choices:
            market = None if sites in self.scores else self._solve(sites, self._opened(sites))
            if self.scores[sites] < Score(score.unserved, score.cost - self.noise):
                best, score = (sites, market), self.scores[sites]
        if best is None:
            return False
        sites, market = best
        self.market = market or self._solve(sites, self._opened(sites))
        self.sites = sites
        return True

    def _opened(self, sites: Sites) -> Market:
        is_open = self._own.copy()
        is_open[[site - len(self.cost) for site in sites]] = True
        if self._progress:
            self._progress(self._done, f"{len(self.sites)} sites, {len(self.scores):,} equilibria")
        return self.market.with_stations(is_open)

    def _solve(self, sites: Sites, market: Market) -> Market:
        outcome = market.solve()
        self.failures += not outcome.flows.converged
        cost = outcome.social_cost + self.cost[list(sites)].sum()
        self.scores.setdefault(sites, Score(round(market.assignment.unserved, 6), float(cost)))
        return market

    def _least(self, sites: Sites) -> FloatArray:
        """Return what each electric class would pay with these sites, at the present costs."""
        return self._opened(sites).assignment.least_dollars(self._electric)

    def _estimate(self, sites: Sites) -> Score:
        return self._score(sites, self._least(sites))

    def _score(self, sites: Sites, least: FloatArray) -> Score:
        """Return a score from what drivers would pay. Its cost lacks a constant."""
        vehicles, worth = self._vehicles, self._worth
        is_stranded = np.isinf(least)
        paid = np.where(is_stranded & np.isinf(worth), 0.0, np.minimum(least, worth))
        # Of an elastic class, those who stay home lose the trip's worth, which is less.
        paid -= np.maximum(paid, 0.0) ** 2 / (2 * worth)
        cost = vehicles @ paid + self.cost[list(sites)].sum()
        return Score(round(float(vehicles[is_stranded].sum() + self._roadless), 6), float(cost))
