"""What society bears, in $ an epoch. Runs, equilibria and reports all add it up here.

Tolls, fees, bills and profits pass between members of society, so they are no part of it.
"""

from typing import Any

import numpy as np

SOCIAL_COSTS = (
    *("travel_cost", "battery_cost", "generation_cost", "lost_load_cost"),
    *("schedule_cost", "forgone_value", "carbon_cost"),
)


def social_cost(figures: Any) -> Any:
    """Add up the social costs in a mapping of figures, or in a table with those columns."""
    return sum(figures[name] for name in SOCIAL_COSTS)


def total_cost(figures: Any) -> Any:
    """Return the social cost plus that of holding reserves, which an equilibrium never needs."""
    return figures["social_cost"] + figures["reserve_cost"]


def excess_share(cost: float, least_cost: float) -> float:
    """Return the share by which a cost exceeds the least: NaN if the least is nothing."""
    return (cost - least_cost) / (abs(least_cost) or np.nan)
