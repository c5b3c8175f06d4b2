"""Trial-and-error pricing (Section V-C): the IPSO learns from real load, backed by reserves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, get_args

import numpy as np

from ...environment.arrays import FloatArray
from ...environment.scenario import Scenario
from ...environment.validation import (
    plain_numbers,
    require,
    require_choice,
    require_number,
)
from ...markets.power.network import PowerNetwork
from ...markets.power.ptdf import require_linear
from ...markets.power.settlement import Operation
from ...markets.reserves.procurement import ReserveMethod
from ...markets.reserves.schedule import TrialSchedule
from ...markets.reserves.trial import TrialOptions
from .base import Ask, PowerOperator, Pricing

_NAME = "trial-and-error pricing"


@dataclass(kw_only=True)
class TrialAndErrorPricing(Pricing):
    """One step of (26) an epoch, on the load that drivers brought. The ITSO is never asked.

    Generators answer the posted prices (25), and reserves bought ahead make up the difference.
    """

    step: float | None = None
    """$/MWh per MW. By default, what the generators' costs make safe."""
    start: float | None = None
    """The first price at every bus. By default, the base load's prices."""
    reserve_price: float = 55.0
    """$ for a MW held for an hour."""
    reserves: ReserveMethod | None = None
    """By default `exact` for a few charging buses, and `conservative` for many."""
    max_load_mw: float | Sequence[float] | None = None
    """The most that a station can draw. By default, the grid's spare capacity at each bus."""
    sizing: Literal["metered", "bound"] = "metered"
    """`bound` buys reserves for all that (30) allows, as the paper does. `metered` leaves out
    loads that are far from the recent ones."""
    margin: float = 1.0
    """After k epochs, far means more than `margin / sqrt(k)` times the total load."""
    distance: float | None = None
    """From the first duals to the optimal ones, in (30). By default, Appendix A's bound."""
    delta: float | None = None
    """Appendix A's cap on what a generator's limit is worth. By default, the dearest MWh's cost."""
    reserve_energy: Literal["grid", "posted"] = "grid"
    """`grid`: with the reserves' energy, the load costs at least what a dispatch of it would.
    `posted` pays only the posted price for it, as the paper does."""
    _trial: TrialSchedule | None = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        require_number(f"{_NAME}: reserve_price", self.reserve_price, above=0)
        require_number(f"{_NAME}: start", self.start, optional=True)
        for option in ("step", "distance", "delta"):
            require_number(f"{_NAME}: {option}", getattr(self, option), above=0, optional=True)
        require_number(f"{_NAME}: margin", self.margin, above=0)
        require_choice(f"{_NAME}: sizing", self.sizing, ("metered", "bound"))
        require_choice(f"{_NAME}: reserve_energy", self.reserve_energy, ("grid", "posted"))
        if self.reserves is not None:
            require_choice(f"{_NAME}: reserves", self.reserves, get_args(ReserveMethod))
        if self.max_load_mw is not None:
            self.max_load_mw = plain_numbers(f"{_NAME}: max_load_mw", self.max_load_mw, least=0)

    def check(self, scenario: Scenario) -> None:
        if scenario.grid is not None:
            network = PowerNetwork(scenario.grid, scenario.day)
            require_linear(network, _NAME.capitalize(), "Use collaborative or greedy pricing.")

    def post(self, ipso: PowerOperator, ask: Ask) -> FloatArray:
        if self._trial is None:
            self._trial = self._open(ipso)
            for text in self._caveats():
                ipso.notice(text)
        return ipso.at_stations(self._trial.prepare(ipso.supply, ipso.notice))

    def operate(self, ipso: PowerOperator, load_mwh: FloatArray) -> Operation:
        if self._trial is None:  # There is no station, and so no price to learn.
            return super().operate(ipso, load_mwh)
        return self._trial.operate(load_mwh, ipso.notice)

    def _caveats(self) -> Iterator[str]:
        if self.sizing == "metered":
            yield (
                "Trial and error sizes its reserves by a rule of thumb on metered loads, and not "
                "by the paper's bound (30). For the paper's, use trial-and-error:sizing=bound."
            )
        if self.reserve_energy == "posted":
            yield (
                "Energy from reserves is costed at the posted price, as in the paper, however "
                "much is used. The total cost can then lie below the optimum."
            )

    def _open(self, ipso: PowerOperator) -> TrialSchedule:
        max_load_mw = None
        if self.max_load_mw is not None:
            periods = ipso.supply.periods
            given, count = np.array(self.max_load_mw), len(ipso.prices) // periods
            wanted = f"one number, or one for each of the {count} stations"
            require(
                given.shape in {(), (count,)}, f"{_NAME}: max_load_mw", self.max_load_mw, wanted
            )
            max_load_mw = ipso.sum_by_bus(np.broadcast_to(given, count).repeat(periods))[::periods]
        options = TrialOptions(
            step=self.step,
            start=self.start,
            reserve_price=self.reserve_price,
            reserve_energy=self.reserve_energy,
            reserves=self.reserves,
            max_load_mw=max_load_mw,
            margin=self.margin if self.sizing == "metered" else None,
            distance=self.distance,
            delta=self.delta,
        )
        return TrialSchedule(ipso.supply, options)
