"""Who acts: drivers, the power operator (IPSO) and the road operator (ITSO)."""

from .driver import Costs, Driver, Plan
from .ipso import IPSO
from .itso import ITSO
from .pricing import (
    CollaborativePricing,
    FixedPricing,
    GreedyPricing,
    Pricing,
    TimeOfUsePricing,
    TrialAndErrorPricing,
)
from .tolling import AdaptiveTolls, FixedTolls, NoTolls, PlannedTolls, Tolling, Tolls

__all__ = [
    "IPSO",
    "ITSO",
    "AdaptiveTolls",
    "CollaborativePricing",
    "Costs",
    "Driver",
    "FixedPricing",
    "FixedTolls",
    "GreedyPricing",
    "NoTolls",
    "Plan",
    "PlannedTolls",
    "Pricing",
    "TimeOfUsePricing",
    "Tolling",
    "Tolls",
    "TrialAndErrorPricing",
]
