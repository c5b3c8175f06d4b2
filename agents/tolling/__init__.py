"""The ITSO's policies, by name."""

from .base import Tolling, Tolls
from .fixed import FixedTolls, NoTolls
from .marginal import AdaptiveTolls, PlannedTolls

TOLLS: dict[str, type[Tolling]] = {
    "none": NoTolls,
    "planned": PlannedTolls,
    "adaptive": AdaptiveTolls,
    "fixed": FixedTolls,
}

__all__ = ["TOLLS", "AdaptiveTolls", "FixedTolls", "NoTolls", "PlannedTolls", "Tolling", "Tolls"]
