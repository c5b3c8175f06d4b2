"""What society bears, in $ an epoch. Runs, equilibria and reports all add it up here.

Tolls, fees, bills and profits pass between members of society, so they are no part of it. They
decide who bears it, which `surpluses` and `gains` show.
"""

from typing import Any

import numpy as np

SOCIAL_COSTS = (
    *("travel_cost", "battery_cost", "generation_cost", "lost_load_cost"),
    *("schedule_cost", "forgone_value", "carbon_cost"),
)
_DRIVERS_COSTS = ("schedule_cost", "battery_cost", "forgone_value", "bills", "tolls_paid")


def social_cost(figures: Any) -> Any:
    """Add up the social costs in a mapping of figures, or in a table with those columns."""
    return sum(figures[name] for name in SOCIAL_COSTS)


def total_cost(figures: Any) -> Any:
    """Return the social cost plus that of holding reserves, which an equilibrium never needs."""
    return figures["social_cost"] + figures["reserve_cost"]


def drivers_cost(figures: Any) -> Any:
    """Return all that drivers bear, from the figures of an epoch or of a group of drivers.

    With elastic demand it falls by as much as their consumer surplus rises.
    """
    time = figures["time_cost" if "time_cost" in figures else "travel_cost"]
    return time + sum(figures[name] for name in _DRIVERS_COSTS)


def surpluses(figures: Any) -> dict[str, Any]:
    """Return what each party receives less what it pays and bears, from an epoch's figures.

    They sum to minus the total cost. Only their changes have a meaning, since the worth of fixed
    trips and of the base load is not known. Those who hold reserves are paid what it costs them.
    """
    return {
        "drivers": -drivers_cost(figures),
        "station owners": figures["owner_profit"],
        "toll collector": figures["tolls_paid"],
        "generators": figures["generator_profit"],
        "base load": -figures["base_load_payments"] - figures["lost_load_cost"],
        "network": figures["congestion_rent"],
        "IPSO": figures["ipso_margin"],
        "carbon revenue": figures["carbon_cost"],
        "climate": -figures["carbon_cost"],
    }


def gains(before: Any, after: Any) -> dict[str, Any]:
    """Return what each party gains by a change. They sum to the fall in total cost.

    Parameters
    ----------
    before, after
        Figures by the names of the `epochs` table's columns: a row each, their means, or tables
        with the same index.

    Returns
    -------
    dict
        $ an epoch by party: drivers, station owners, toll collector, generators, base load,
        network, IPSO, carbon revenue and climate.
    """
    was = surpluses(before)
    return {party: surplus - was[party] for party, surplus in surpluses(after).items()}


def excess_share(cost: float, least_cost: float) -> float:
    """Return the share by which a cost exceeds the least: NaN if the least is nothing."""
    return (cost - least_cost) / (abs(least_cost) or np.nan)
