"""What an owner's policy is, and what it may know."""

from abc import ABC, abstractmethod
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ...environment.arrays import BoolArray, FloatArray, IntArray
from ...environment.scenario import Scenario


class Firm(Protocol):
    """An `Owner` as its policy sees it. That class describes each member."""

    name: str
    stations: IntArray
    max_markup: float
    markups: FloatArray
    sales_mwh: FloatArray | None
    is_open: BoolArray
    wholesale_prices: FloatArray
    last_prices: FloatArray | None

    @property
    def profit(self) -> float: ...
    @property
    def rng(self) -> np.random.Generator: ...
    def best_reply(self) -> FloatArray: ...
    def profit_at(self, markups: ArrayLike) -> float: ...


class OwnerPolicy(ABC):
    """How a firm sets its markups. A subclass needs only `post`, and each firm has its own copy."""

    competes: ClassVar[bool] = True
    """Whether the firm seeks profit. If all do, the analytical counterpart is `nash`."""
    knows_demand: ClassVar[bool] = False
    """Whether it may call the firm's `best_reply` and `profit_at`."""

    @abstractmethod
    def post(self, firm: Firm) -> ArrayLike:
        """Return this epoch's markup in $/MWh: one number, or one for each of `firm.stations`."""

    def check(self, scenario: Scenario) -> None:  # noqa: B027
        """Raise a `ScenarioError` if the policy cannot serve a scenario. It is asked of a copy."""
