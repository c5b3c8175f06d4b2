"""Kinds of vehicle and how their drivers decide."""

from dataclasses import dataclass
from typing import Literal

from .distributions import Quantity


@dataclass(frozen=True)
class Fleet:
    """A share of every pair's trips. Without a battery the fleet is conventional.

    Its drivers give their best response, but for a threshold, noise, memory or a charging habit.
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
    early_cost: Quantity | None = None
    """$ for each hour by which a driver arrives early. Without it, none does."""
    late_cost: Quantity | None = None
    """$ for each hour by which a driver arrives late. Without it, none does."""
    home_hours: Quantity = 12.0
    """How long the car is parked before the period of its trip."""
    stay_hours: Quantity = 8.0
    """How long it is parked after that period."""
    final_kwh: Quantity = 0.0
    """The charge that it must hold when its stay ends. A draw above the battery is cut down."""
    charge_timing: Literal["cheapest", "timer", "immediate"] = "cheapest"
    """A parked car charges in any of the cheapest hours, in the earliest of them, or at once."""

    @property
    def is_electric(self) -> bool:
        return self.battery_kwh is not None
