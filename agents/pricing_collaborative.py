"""Collaborative pricing (Section V-B): the two operators agree on prices before they are posted."""

from dataclasses import dataclass, field
from numbers import Integral
from typing import Literal

import numpy as np

from ..environment.arrays import FloatArray
from ..markets.negotiation import Negotiator, Offer
from ..markets.power.subgradient import Subgradient
from ..markets.power.tilt import Tilt, choose_tilt
from .ipso import IPSO, Ask
from .pricing_policy import Pricing, require, require_number

_NAME = "collaborative"
_FINE_GAP = 1e-10
"""A relative gap at which the roads notice a tilt of a cent."""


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
    """The most by which an agreed price is shifted to break drivers' ties, in $/MWh."""
    step: float | None = None
    """For `subgradient`, in $/MWh per MW. By default, what the generators' costs make safe."""
    start: float | None = None
    """For `subgradient`, the first price at every bus. By default, the base load's prices."""
    diminishing: bool = False
    """For `subgradient`, divide the step by the square root of the round."""
    averaging: bool = False
    """For `subgradient`, agree on the mean of the later half of the rounds."""
    _talks: Negotiator | Subgradient | None = field(
        default=None, init=False, repr=False, compare=False
    )
    _last_tilt: Tilt | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        is_known = self.method in ("admm", "subgradient")
        require(is_known, _NAME, "method", self.method, "admm or subgradient")
        is_count = isinstance(self.max_rounds, Integral) and self.max_rounds >= 1
        require(is_count, _NAME, "max_rounds", self.max_rounds, "a whole number, 1 or more")
        require_number(_NAME, "tolerance", self.tolerance, above=0)
        require_number(_NAME, "tilt", self.tilt, least=0)
        require_number(_NAME, "step", self.step, above=0, optional=True)
        require_number(_NAME, "start", self.start, optional=True)
        for option in ("diminishing", "averaging"):
            value = getattr(self, option)
            require(isinstance(value, bool), _NAME, option, value, "true or false")
        for option in ("step", "start", "diminishing", "averaging"):
            value = getattr(self, option)
            is_used = self.method == "subgradient" or value is None or value is False
            require(is_used, _NAME, option, value, "it only with method=subgradient")

    def post(self, ipso: IPSO, ask: Ask) -> FloatArray:
        talks = self._talks = self._talks or self._open(ipso)
        talks.reopen(ipso.supply)
        while not talks.has_converged(self.tolerance) and talks.rounds < self.max_rounds:
            talks.hear(ask(talks.offer(), gap=talks.road_gap).load_mwh)
        if not talks.has_converged(self.tolerance):
            self._last_tilt, ipso.pricing_converged = None, False
            ipso.notice(
                f"The negotiation did not converge in {talks.rounds} rounds: {talks.diagnosis()}"
            )
            return ipso.at_stations(talks.prices)
        return ipso.at_stations(talks.prices + self._tilt(ipso, ask, talks))

    def _open(self, ipso: IPSO) -> Negotiator | Subgradient:
        if self.method == "admm":
            return Negotiator(ipso.supply, ipso.at_buses(ipso.prices))
        return Subgradient(
            ipso.supply,
            step=self.step,
            start=self.start,
            diminishing=self.diminishing,
            averaging=self.averaging,
        )

    def _tilt(self, ipso: IPSO, ask: Ask, talks: Negotiator | Subgradient) -> FloatArray:
        if self.tilt == 0 or len(talks.prices) < 2:
            return np.zeros(len(talks.prices))

        def load_at(prices: FloatArray) -> FloatArray:
            return ask(Offer(prices), gap=_FINE_GAP).load_mwh

        tilt = self._last_tilt
        if tilt is None or talks.rounds > 1:  # Agreement at once means that nothing has changed.
            agreed = talks.prices, talks.target_mwh
            tilt = self._last_tilt = choose_tilt(ipso.supply, *agreed, load_at, self.tilt, tilt)
        if not tilt.is_enough:
            ipso.notice(
                "No tilt of the agreed prices steers drivers to the agreed load. "
                f"Expect about ${tilt.loss:,.2f} an epoch more than the optimum."
            )
        return tilt.by_bus
