"""The firms that own stations, and their policies by name."""

from .base import OwnerPolicy
from .learning import LearningMarkups
from .owner import Owner
from .simple import AtCost, BestResponseMarkups, FixedMarkups

OWNERS: dict[str, type[OwnerPolicy]] = {
    "learning": LearningMarkups,
    "best-response": BestResponseMarkups,
    "fixed": FixedMarkups,
    "at-cost": AtCost,
}

__all__ = [
    "OWNERS",
    "AtCost",
    "BestResponseMarkups",
    "FixedMarkups",
    "LearningMarkups",
    "Owner",
    "OwnerPolicy",
]
