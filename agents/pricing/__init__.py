"""The IPSO's pricing policies, by name."""

from .base import Ask, Pricing
from .collaborative import CollaborativePricing
from .simple import FixedPricing, GreedyPricing, TimeOfUsePricing
from .trial import TrialAndErrorPricing

PRICING: dict[str, type[Pricing]] = {
    "fixed": FixedPricing,
    "time-of-use": TimeOfUsePricing,
    "greedy": GreedyPricing,
    "collaborative": CollaborativePricing,
    "trial-and-error": TrialAndErrorPricing,
}

__all__ = [
    "PRICING",
    "Ask",
    "CollaborativePricing",
    "FixedPricing",
    "GreedyPricing",
    "Pricing",
    "TimeOfUsePricing",
    "TrialAndErrorPricing",
]
