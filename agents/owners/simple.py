"""The owners' policies that learn nothing."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario
from ...environment.validation import plain_numbers, require_number
from ...markets.competition.firms import check_markups
from .base import Firm, OwnerPolicy

_BRINK = 0.05
"""A firm is on a brink if a slightly higher markup would cost it this share of its profit."""


@dataclass
class AtCost(OwnerPolicy):
    """No markup: drivers pay the IPSO's price."""

    competes: ClassVar[bool] = False

    def post(self, firm: Firm) -> float:
        return 0.0


@dataclass
class FixedMarkups(OwnerPolicy):
    """The same markups every epoch, in $/MWh: one number, or one for each station of the scenario.

    A station without an owner has a 0 in that list.
    """

    markups: ArrayLike = 0.0
    competes: ClassVar[bool] = False

    def __post_init__(self) -> None:
        self.markups = plain_numbers("fixed owners: markups", self.markups)

    def check(self, scenario: Scenario) -> None:
        check_markups(scenario, self.markups, "fixed owners: markups")

    def post(self, firm: Firm) -> FloatArray:
        markups = np.atleast_1d(np.array(self.markups, dtype=float))
        return markups[firm.stations % len(markups)]


@dataclass(kw_only=True)
class BestResponseMarkups(OwnerPolicy):
    """Know demand, and post the best reply to the rivals' last markups."""

    averaging: float = 0.0
    """The weight, below 1, of the firm's last markups against its reply."""
    undercut: float = 1.0
    """$/MWh by which it stays below a markup at which drivers would leave all at once."""
    knows_demand: ClassVar[bool] = True

    def __post_init__(self) -> None:
        require_number("best-response owners: averaging", self.averaging, least=0, below=1)
        require_number("best-response owners: undercut", self.undercut, least=0)

    def post(self, firm: Firm) -> FloatArray:
        reply = firm.best_reply()
        higher, lower = reply + self.undercut, np.maximum(reply - self.undercut, 0.0)
        # No reply is best there: a smaller lead always earns more, until drivers cannot see it.
        if firm.profit_at(higher) < (1 - _BRINK) * firm.profit_at(lower):
            reply = lower
        return self.averaging * firm.markups + (1 - self.averaging) * reply
