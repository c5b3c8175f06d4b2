"""Who acts: drivers, the power operator (IPSO), the road operator (ITSO) and station owners."""

from .driver import Costs, Driver, Plan
from .ipso import IPSO
from .itso import ITSO
from .owners import AtCost, BestResponseMarkups, FixedMarkups, LearningMarkups, Owner, OwnerPolicy
from .pricing import (
    CollaborativePricing,
    FixedPricing,
    GreedyPricing,
    Pricing,
    TimeOfUsePricing,
    TrialAndErrorPricing,
)
from .tolling import (
    AdaptiveTolls,
    FixedTolls,
    NoTolls,
    PlannedTolls,
    SecondBestTolls,
    Tolling,
    Tolls,
)

__all__ = [
    "IPSO",
    "ITSO",
    "AdaptiveTolls",
    "AtCost",
    "BestResponseMarkups",
    "CollaborativePricing",
    "Costs",
    "Driver",
    "FixedMarkups",
    "FixedPricing",
    "FixedTolls",
    "GreedyPricing",
    "LearningMarkups",
    "NoTolls",
    "Owner",
    "OwnerPolicy",
    "Plan",
    "PlannedTolls",
    "Pricing",
    "SecondBestTolls",
    "TimeOfUsePricing",
    "Tolling",
    "Tolls",
    "TrialAndErrorPricing",
]
