"""Kinds of vehicle and how their drivers decide."""

from dataclasses import dataclass

from .distributions import Quantity


@dataclass(frozen=True)
class Fleet:
    """A share of every pair's trips. Without a battery the fleet is conventional.

    With the last five fields at zero, its drivers give their best response. They combine freely.
    """

    name: str
    share: float
    value_of_time: Quantity
    """$ an hour, above zero."""
    battery_kwh: Quantity | None = None
    initial_kwh: Quantity = 0.0
    """The state of charge on leaving. A draw above the driver's battery is cut down to it."""
    kwh_per_km: Quantity = 0.0
    reserve_kwh: Quantity = 0.0
    """Range anxiety: charge kept in hand all the way, unless no plan allows it."""
    leftover_value: Quantity = 0.0
    """What charge left on arrival is worth to the driver, in $/MWh."""
    switching_threshold: Quantity = 0.0
    """$ that a new plan must save before the driver leaves the old one."""
    perception_noise: Quantity = 0.0
    """Standard deviation of the logarithm of perceived over actual minutes, arc by arc."""
    memory: float = 0.0
    """Weight, below 1, of remembered costs against those seen now."""

    @property
    def is_electric(self) -> bool:
        return self.battery_kwh is not None
