"""How a run is played: the operators' and owners' policies, and how drivers learn of congestion."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..agents.driver import Driver
from ..agents.owners import OWNERS, OwnerPolicy
from ..agents.policy import describe_policy, make_policy
from ..agents.pricing import PRICING, Pricing
from ..agents.tolling import TOLLS, Tolling
from ..environment.errors import ScenarioError
from ..environment.limits import MAX_ROUNDS
from ..environment.scenario import Scenario
from ..environment.validation import require, require_choice, require_number, require_whole_number
from ..markets.competition.firms import firms_of, require_firms

INFORMATION = ("live", "yesterday")
_DEFAULT_OWNERS = "learning"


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
    owners: str | OwnerPolicy | Mapping[str, str | OwnerPolicy] = _DEFAULT_OWNERS
    """The policy of the firms that own stations, or a policy for each of some firms."""

    def __post_init__(self) -> None:
        is_pricing = isinstance(self.new_pricing(), Pricing)
        require(is_pricing, "pricing", self.pricing, "a name or a Pricing")
        require(isinstance(self.new_tolling(), Tolling), "tolls", self.tolls, "a name or a Tolling")
        for firm in self.owners if isinstance(self.owners, Mapping) else [""]:
            is_policy = isinstance(self.new_owner_policy(firm), OwnerPolicy)
            wanted = "a name, an OwnerPolicy, or a mapping from firms to such"
            require(is_policy, "owners", self.owners, wanted)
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

    def new_owner_policy(self, firm: str) -> OwnerPolicy:
        if isinstance(self.owners, Mapping):
            return make_policy(self.owners.get(firm, _DEFAULT_OWNERS), OWNERS)
        return make_policy(self.owners, OWNERS)

    def owner_policies(self, scenario: Scenario) -> dict[str, OwnerPolicy]:
        """Return a new policy for each of the scenario's firms."""
        return {firm: self.new_owner_policy(firm) for firm in firms_of(scenario.stations)}

    def check(self, scenario: Scenario) -> None:
        """Refuse, before any work, settings that cannot be played on this scenario."""
        self.driver_classes(scenario)
        self.new_pricing().check(scenario)
        self.new_tolling().check(scenario)
        if isinstance(self.owners, Mapping) and self.owners:
            require_firms(scenario, "owners", list(self.owners))
        # Markups that nobody would post are refused as well.
        for policy in self.owner_policies(scenario).values() or [self.new_owner_policy("")]:
            policy.check(scenario)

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
        """The analytical equilibrium that the operators aim at, where there is a grid."""
        charges_congestion = self.new_tolling().charges_congestion
        if self.new_pricing().follows_grid:
            return "social" if charges_congestion else "market"
        return "system" if charges_congestion else "user"

    def firms_compete(self, scenario: Scenario) -> bool:
        """Return whether there are firms and all seek profit, so that theory's answer is `nash`."""
        policies = self.owner_policies(scenario).values()
        return bool(policies) and all(policy.competes for policy in policies)

    def describe(self, scenario: Scenario | None = None) -> dict[str, Any]:
        """Return the settings as plain data. `Settings(**that)` restores all but users' classes.

        `owners` is among them if the scenario has any, or without one if it is not the default.
        """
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
        owners = self._describe_owners()
        if firms_of(scenario.stations) if scenario else owners != _DEFAULT_OWNERS:
            described["owners"] = owners
        return described

    def _describe_owners(self) -> str | dict[str, str]:
        def text(firm: str) -> str:
            return describe_policy(self.new_owner_policy(firm), OWNERS)

        if isinstance(self.owners, Mapping):
            return {firm: text(firm) for firm in self.owners}
        return text("")
