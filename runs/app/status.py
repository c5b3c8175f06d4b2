"""Where a live run stands: its tables, the theory beside them, and a verdict in plain words."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario
from ...environment.uncertainty import Uncertainty
from ...markets.equilibrium import Equilibrium, solve_equilibrium
from ...markets.welfare import total_cost
from ..analysis.dynamics import LEAST_EPOCHS
from ..analysis.verdict import Verdict
from ..model import CoupledModel
from ..montecarlo.live import results_of
from ..montecarlo.results import Results
from ..plots.style import dollars
from ..results.burn_in import default_burn_in
from ..settings import Settings
from .controls import Controls, Posted

_ROUNDS_TO_REST = 8
_NEGLIGIBLE_SHARE = 2e-6
"""Of the social cost. Whole drivers cannot be relied on to come closer to the optimum."""


@dataclass(frozen=True, eq=False)
class RunStatus:
    """A run after an epoch. The verdict and the loss count only epochs under today's settings."""

    results: Results
    controls: Controls
    changes: Mapping[int, Mapping[str, Any]]
    """The settings, by the epoch from which they held."""
    driver_count: int
    equilibrium: Equilibrium
    optimum: Equilibrium

    @property
    def epoch(self) -> int:
        return self.results.epoch_count

    @property
    def burn_in(self) -> int:
        """The epochs before the last change, and about half of those since."""
        before = max(self.changes) - 1
        since = self.epoch - before
        return before + min(default_burn_in(since), max(since - LEAST_EPOCHS, since > 1))

    @property
    def losses(self) -> FloatArray:
        """By epoch: the social cost, with that of any reserves, over the optimum's."""
        epochs = self.results.epochs
        return np.asarray(total_cost(epochs) - self.optimum.social_cost)

    def headline(self) -> tuple[str, str]:
        """Return the verdict's kind and a sentence on it. The kind is `early` if there is none."""
        wait = LEAST_EPOCHS - (self.epoch - self.burn_in)
        if wait > 0:
            loss = self._in_words(self.losses[-1])
            return "early", f"Too early for a verdict; society {loss} in this epoch."
        verdict = self.results.verdict(burn_in=self.burn_in)
        loss = self._in_words(self.losses[self.burn_in :].mean())
        return verdict.kind, f"{self._motion(verdict)}; society {loss} an epoch."

    def score(self) -> float | None:
        """Return the share, up to 1, that the last epoch saved of what doing nothing loses.

        There is no score where doing nothing loses nothing.
        """
        at_stake = self.idle_loss
        if at_stake <= self._negligible:
            return None
        return min(1 - float(self.losses[-1]) / at_stake, 1.0)

    @property
    def idle_loss(self) -> float:
        """What society loses in an epoch at the scenario's own prices and tolls."""
        epochs = _played(self.results.scenario, self.controls.seed, "fixed", "none")["epochs"]
        return float(total_cost(epochs).iloc[0] - self.optimum.social_cost)

    def answer(self) -> Posted:
        """Return what collaborating operators post: the optimum's prices, with ties broken."""
        tables = _played(self.results.scenario, self.controls.seed, "collaborative", "planned")
        columns = (tables["links"]["toll"], tables["stations"]["price"], tables["stations"]["fee"])
        return Posted(*(tuple(column.round(6).tolist()) for column in columns))

    @property
    def _negligible(self) -> float:
        return _NEGLIGIBLE_SHARE * abs(self.optimum.social_cost)

    def _in_words(self, loss: float) -> str:
        # Outages and random demand can make an epoch cheaper than the scenario as written.
        if loss < -self._negligible:
            return f"pays {dollars(-loss, 0)} less than at the usual optimum"
        return f"loses {dollars(max(loss, 0), 2 if loss < 10 else 0)}"

    def _motion(self, verdict: Verdict) -> str:
        if verdict.kind == "converged":
            has_prices = bool(self.results.scenario.stations)
            return "Prices and traffic have settled" if has_prices else "Traffic has settled"
        subject = (verdict.quantity or "things").capitalize()
        if verdict.kind == "cycle":
            return f"{subject} cycle every {verdict.period} epochs"
        return f"{subject} have not settled yet"


def assess(
    model: CoupledModel, controls: Controls, changes: Mapping[int, Mapping[str, Any]]
) -> RunStatus:
    results, posted = results_of(model, seed=controls.seed), None
    if controls.is_by_hand:  # The IPSO raises a price to the floor, so read what it posted.
        posted = replace(controls.posted, prices=tuple(model.ipso.prices.tolist()))
    return RunStatus(
        results=results,
        controls=controls,
        changes=changes,
        driver_count=len(model.drivers),
        equilibrium=_solved(model.world, results.counterpart, posted),
        optimum=_solved(model.world, "social", None),
    )


@lru_cache(maxsize=64)
def _solved(world: Scenario, kind: str, posted: Posted | None) -> Equilibrium:
    return solve_equilibrium(world, kind, **(asdict(posted) if posted else {}))


@lru_cache(maxsize=16)
def _played(world: Scenario, seed: int, pricing: str, tolls: str) -> dict[str, pd.DataFrame]:
    """Return the tables of one epoch on an ordinary day.

    Drivers are run, since where their plans tie a solver's pick may load the grid otherwise.
    """
    settings = Settings(pricing=pricing, tolls=tolls, rounds=_ROUNDS_TO_REST)
    model = CoupledModel(replace(world, uncertainty=Uncertainty()), settings, rng=seed)
    model.step()
    return model.tables()
