"""Collaborative pricing (Section V-B): the two operators agree on prices before they are posted."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.day import period_count
from ...environment.limits import MAX_ROUNDS
from ...environment.scenario import Scenario
from ...environment.validation import (
    require,
    require_choice,
    require_number,
    require_whole_number,
)
from ...markets.coordination.admm import Admm
from ...markets.coordination.subgradient import Subgradient
from ...markets.coordination.tiebreak import Tilt, choose_tilt
from ...markets.negotiation import Negotiation, Offer
from ...markets.power.network import PowerNetwork
from ...markets.power.ptdf import require_linear
from .base import Ask, PowerOperator, Pricing

_NAME = "collaborative pricing"
_FINE_GAP = 1e-10
"""A relative gap at which the roads notice a tilt of a cent."""
_SLOPE_SHARE = 0.1


@dataclass(kw_only=True)
class CollaborativePricing(Pricing):
    """The IPSO offers prices and the ITSO answers with loads, until the two fit each other.

    Each epoch's negotiation goes on from the last one's.
    """

    method: Literal["admm", "subgradient"] = "admm"
    """`admm` tunes itself. `subgradient` is the paper's rule, (24) to (26)."""
    max_rounds: int = 200
    """Offers in an epoch, besides the few that choose the tilt."""
    tolerance: float = 1e-4
    """How far prices may still be moving when the operators stop, in $/MWh a round."""
    tilt: float = 0.01
    """The most by which an agreed price is shifted to break drivers' ties, in $/MWh.

    Where they must be split, as on a day, the shift follows the load that they bring: it is this
    large at a bus that is a tenth off its agreed load.
    """
    step: float | None = None
    """For `subgradient`, in $/MWh per MW. By default, what the generators' costs make safe."""
    start: float | None = None
    """For `subgradient`, the first price at every bus. By default, the base load's prices."""
    diminishing: bool = False
    """For `subgradient`, divide the step by the square root of the round."""
    averaging: bool = False
    """For `subgradient`, agree on the mean of the later half of the rounds."""
    _negotiation: Negotiation | None = field(default=None, init=False, repr=False, compare=False)
    _last_tilt: Tilt | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_choice(f"{_NAME}: method", self.method, ("admm", "subgradient"))
        require_whole_number(f"{_NAME}: max_rounds", self.max_rounds, least=1, most=MAX_ROUNDS)
        require_number(f"{_NAME}: tolerance", self.tolerance, above=0)
        require_number(f"{_NAME}: tilt", self.tilt, least=0)
        require_number(f"{_NAME}: step", self.step, above=0, optional=True)
        require_number(f"{_NAME}: start", self.start, optional=True)
        for option in ("diminishing", "averaging"):
            value = getattr(self, option)
            require(isinstance(value, bool), f"{_NAME}: {option}", value, "true or false")
        for option in ("step", "start", "diminishing", "averaging"):
            value = getattr(self, option)
            is_used = self.method == "subgradient" or value is None or value is False
            require(is_used, f"{_NAME}: {option}", value, "it only with method=subgradient")

    def check(self, scenario: Scenario) -> None:
        if self.method == "subgradient" and scenario.grid is not None:
            network = PowerNetwork(scenario.grid, scenario.day)
            require_linear(network, f"{_NAME}: method=subgradient", "Use method=admm.")

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        negotiation = self._negotiation = self._negotiation or self._open(ipso)
        negotiation.reopen(ipso.supply)
        while (
            not negotiation.has_converged(self.tolerance) and negotiation.rounds < self.max_rounds
        ):
            negotiation.update(ask(negotiation.offer(), gap=negotiation.road_gap).load_mwh)
        if not negotiation.has_converged(self.tolerance):
            self._last_tilt, ipso.pricing_converged = None, False
            ipso.notice(
                f"The negotiation did not converge in {negotiation.rounds} rounds: "
                + negotiation.diagnosis()
            )
            return ipso.at_stations(negotiation.prices)
        if self.tilt == 0 or len(negotiation.prices) < 2:
            return ipso.at_stations(negotiation.prices)
        if period_count(ipso.day) == 1 and (tilt := self._tilt(ipso, ask, negotiation)).is_enough:
            return ipso.at_stations(negotiation.prices + tilt.by_bus)
        ipso.slope = self._slope(negotiation)
        return ipso.at_stations(negotiation.prices)

    def _open(self, ipso: PowerOperator) -> Negotiation:
        if self.method == "admm":
            return Admm(ipso.supply, ipso.at_buses(ipso.prices))
        return Subgradient(
            ipso.supply,
            step=self.step,
            start=self.start,
            diminishing=self.diminishing,
            averaging=self.averaging,
        )

    def _slope(self, negotiation: Negotiation) -> Offer | None:
        """Return terms that split tied drivers as agreed, where a tilt sends them all one way."""
        target = np.maximum(negotiation.target_mwh, 0.0)
        if not target.any():
            return None
        typical_mwh = float(target @ target / target.sum())
        return Offer(negotiation.prices, target, self.tilt / (_SLOPE_SHARE * typical_mwh))

    def _tilt(self, ipso: PowerOperator, ask: Ask, negotiation: Negotiation) -> Tilt:
        def load_at(prices: FloatArray) -> FloatArray:
            return ask(Offer(prices), gap=_FINE_GAP).load_mwh

        tilt = self._last_tilt
        # Agreement at once means that nothing has changed.
        if tilt is None or negotiation.rounds > 1:
            agreed = negotiation.prices, negotiation.target_mwh
            tilt = self._last_tilt = choose_tilt(ipso.supply, *agreed, load_at, self.tilt, tilt)
        return tilt
