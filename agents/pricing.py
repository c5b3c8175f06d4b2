"""The IPSO's pricing policies, by name."""

from .pricing_policy import FixedPricing, GreedyPricing, Pricing

PRICING: dict[str, type[Pricing]] = {
    "fixed": FixedPricing,
    "greedy": GreedyPricing,
}

__all__ = ["PRICING", "FixedPricing", "GreedyPricing", "Pricing"]
