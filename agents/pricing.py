"""The IPSO's pricing policies, by name."""

from .pricing_collaborative import CollaborativePricing
from .pricing_policy import FixedPricing, GreedyPricing, Pricing
from .pricing_trial import TrialAndErrorPricing

PRICING: dict[str, type[Pricing]] = {
    "fixed": FixedPricing,
    "greedy": GreedyPricing,
    "collaborative": CollaborativePricing,
    "trial-and-error": TrialAndErrorPricing,
}

__all__ = [
    "PRICING",
    "CollaborativePricing",
    "FixedPricing",
    "GreedyPricing",
    "Pricing",
    "TrialAndErrorPricing",
]
