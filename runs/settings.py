"""How a run is played: the operators' policies, and how drivers learn of congestion."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..agents.driver import Driver
from ..agents.policy import describe_policy, make_policy
from ..agents.pricing import PRICING, Pricing
from ..agents.tolling import TOLLS, Tolling
from ..environment.errors import ScenarioError
from ..environment.limits import MAX_ROUNDS
from ..environment.scenario import Scenario
from ..environment.validation import require, require_choice, require_number, require_whole_number

INFORMATION = ("live", "yesterday")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A policy is an object, or its name with any options: "greedy:averaging=0.5"."""

    pricing: str | Pricing = "greedy"
    tolls: str | Tolling = "none"
    information: str = "live"
    """`live`: drivers replan one at a time and see the traffic that the others leave.
    `yesterday`: they all answer the last epoch's traffic at once."""
    replan_share: float = 1.0
    """The chance that a driver reconsiders its plan in an epoch."""
    rounds: int = 4
    """The most turns that a driver takes in an epoch, with live information."""
    driver: type[Driver] | Mapping[str, type[Driver]] = Driver
    """The drivers' class, or a class for each of some fleets."""

    def __post_init__(self) -> None:
        is_pricing = isinstance(self.new_pricing(), Pricing)
        require(is_pricing, "pricing", self.pricing, "a name or a Pricing")
        require(isinstance(self.new_tolling(), Tolling), "tolls", self.tolls, "a name or a Tolling")
        require_choice("information", self.information, INFORMATION)
        require_number("replan_share", self.replan_share, least=0, most=1)
        require_whole_number("rounds", self.rounds, least=1, most=MAX_ROUNDS)
        classes = self.driver.values() if isinstance(self.driver, Mapping) else [self.driver]
        require(
            all(isinstance(kind, type) and issubclass(kind, Driver) for kind in classes),
            "driver",
            self.driver,
            "a subclass of Driver, or a mapping from fleet names to such",
        )

    def new_pricing(self) -> Pricing:
        return make_policy(self.pricing, PRICING)

    def new_tolling(self) -> Tolling:
        return make_policy(self.tolls, TOLLS)

    def check(self, scenario: Scenario) -> None:
        """Refuse, before any work, settings that cannot be played on this scenario."""
        self.driver_classes(scenario)
        self.new_pricing().check(scenario)
        self.new_tolling().check(scenario)

    def driver_classes(self, scenario: Scenario) -> list[type[Driver]]:
        """Return the class of each fleet's drivers."""
        names = [fleet.name for fleet in scenario.fleets]
        if not isinstance(self.driver, Mapping):
            return [self.driver] * len(names)
        if unknown := sorted(set(self.driver) - set(names)):
            raise ScenarioError(
                f"driver: there is no fleet {unknown[0]!r}. The fleets are {', '.join(names)}."
            )
        return [self.driver.get(name, Driver) for name in names]

    @property
    def counterpart(self) -> str:
        """The analytical equilibrium that these policies aim at, where there is a grid."""
        charges_congestion = self.new_tolling().charges_congestion
        if self.new_pricing().follows_grid:
            return "social" if charges_congestion else "market"
        return "system" if charges_congestion else "user"

    def describe(self) -> dict[str, Any]:
        """Return the settings as plain data. `Settings(**that)` restores all but users' classes."""
        described: dict[str, Any] = {
            "pricing": describe_policy(self.new_pricing(), PRICING),
            "tolls": describe_policy(self.new_tolling(), TOLLS),
            "information": self.information,
            "replan_share": float(self.replan_share),
            "rounds": int(self.rounds),
        }
        if isinstance(self.driver, Mapping):
            described["driver"] = {name: kind.__qualname__ for name, kind in self.driver.items()}
        elif self.driver is not Driver:
            described["driver"] = self.driver.__qualname__
        return described
