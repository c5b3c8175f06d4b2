"""A planner's questions: which tolls to charge where not all can be, and where to build."""

from .designs import Siting, TollDesign
from .siting import site_stations
from .tolls import optimal_tolls

__all__ = ["Siting", "TollDesign", "optimal_tolls", "site_stations"]
