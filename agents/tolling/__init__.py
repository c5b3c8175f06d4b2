"""The ITSO's policies, by name."""

from .base import Tolling, Tolls
from .fixed import FixedTolls, NoTolls
from .marginal import AdaptiveTolls, PlannedTolls
from .second_best import SecondBestTolls

TOLLS: dict[str, type[Tolling]] = {
    "none": NoTolls,
    "planned": PlannedTolls,
    "adaptive": AdaptiveTolls,
    "fixed": FixedTolls,
    "second-best": SecondBestTolls,
}

__all__ = [
    "TOLLS",
    "AdaptiveTolls",
    "FixedTolls",
    "NoTolls",
    "PlannedTolls",
    "SecondBestTolls",
    "Tolling",
    "Tolls",
]
