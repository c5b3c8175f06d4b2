"""What an epoch's trips cost, summed driver by driver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.compiled import compiled
from ...environment.distributions import is_drawn, quantiles
from ...environment.fleets import Fleet
from ...environment.routing.adjacency import Adjacency
from ...environment.routing.costs import battery_dollars, period_driven, schedule_dollars
from ...environment.travellers import NO_TRIP, REMOVED, SERVED
from .traffic import TrafficState
from .turns import plan_of

QUANTILES = 5
"""A fleet whose value of time is drawn is reported in this many groups."""
COUNTED = ("drivers", "unserved", "stayed_home")

_SUMS = np.dtype(
    [
        (name, "f8")
        for name in (
            "drivers",
            "unserved",
            "value_of_time",
            "trip_minutes",
            "time_cost",
            "bills",
            "tolls_paid",
            "battery_cost",
            "schedule_cost",
            "stayed_home",
            "forgone_value",
            "consumer_surplus",
        )
    ]
)


class Rates(NamedTuple):
    """What a vehicle spends on each arc."""

    minutes: FloatArray
    clock_minutes: FloatArray
    bills: FloatArray
    tolls: FloatArray


@dataclass(frozen=True, eq=False)
class EpochTraffic:
    """What the drivers did in an epoch. Arrays are by arc."""

    flow: FloatArray
    dollars_per_minute: FloatArray
    """The values of time of the vehicles on the arc, summed."""
    rates: Rates
    figures: dict[str, float]
    tables: dict[str, pd.DataFrame]
    """`groups`, and with a day `arrivals`."""


def group_of(fleets: tuple[Fleet, ...], drivers: Records) -> IntArray:
    """Return each driver's group: its fleet, and its quantile of that fleet's values of time."""
    group = QUANTILES * drivers["fleet"].astype(np.int64)
    for row, fleet in enumerate(fleets):
        if is_drawn(fleet.value_of_time):
            members = drivers["fleet"] == row
            edges = quantiles(fleet.value_of_time, np.arange(1, QUANTILES) / QUANTILES)
            group[members] += np.searchsorted(edges, 60 / drivers["minutes_per_dollar"][members])
    return group


def sum_groups(
    fleets: tuple[Fleet, ...],
    adjacency: Adjacency,
    traffic: TrafficState,
    drivers: Records,
    group: IntArray,
    rates: Rates,
) -> tuple[Records, FloatArray, FloatArray]:
    """Return sums by group, values of time by arc in $ a minute, and arrivals by period."""
    sums = np.zeros(QUANTILES * len(fleets), _SUMS)
    dollars_per_minute, arrivals = np.zeros(len(rates.minutes)), np.zeros(adjacency.periods)
    _add_up(adjacency, traffic, drivers, group, rates, sums, dollars_per_minute, arrivals)
    return sums, dollars_per_minute, arrivals


def groups_table(fleets: tuple[Fleet, ...], sums: Records, *, is_elastic: bool) -> pd.DataFrame:
    """Return a row for each group, with its mean value of time and its mean trip."""
    fleet, quantile = np.divmod(np.arange(len(sums)), QUANTILES)
    is_group = (quantile == 0) | np.array([is_drawn(each.value_of_time) for each in fleets])[fleet]
    names = pd.array([fleets[row].name for row in fleet[is_group]], dtype="str")
    columns = {name: sums[name][is_group] for name in _SUMS.names or ()}
    with np.errstate(invalid="ignore"):  # A group may be empty.
        columns["value_of_time"] /= columns["drivers"]
        columns["trip_minutes"] /= columns["drivers"] - columns["unserved"] - columns["stayed_home"]
    if not is_elastic:
        columns["consumer_surplus"][:] = np.nan
    columns |= {name: columns[name].astype(np.int64) for name in COUNTED}
    return pd.DataFrame({"fleet": names, "quantile": quantile[is_group] + 1} | columns)


@compiled
def _add_up(
    adjacency: Adjacency,
    traffic: TrafficState,
    drivers: Records,
    group: IntArray,
    rates: Rates,
    sums: Records,
    dollars_per_minute: FloatArray,
    arrivals: FloatArray,
) -> None:
    for row in range(len(drivers)):
        driver, total = drivers[row], sums[group[row]]
        if driver.status in (NO_TRIP, REMOVED):
            continue
        worth = 1 / driver.minutes_per_dollar
        total.drivers += 1
        total.unserved += driver.status != SERVED
        total.value_of_time += 60 * worth
        plan = plan_of(traffic, driver)
        spent = 0.0
        for arc in plan:
            spent += worth * rates.minutes[arc] + rates.bills[arc] + rates.tolls[arc]
            dollars_per_minute[arc] += worth
            total.trip_minutes += rates.clock_minutes[arc]
            total.time_cost += worth * rates.minutes[arc]
            total.bills += rates.bills[arc]
            total.tolls_paid += rates.tolls[arc]
        battery = battery_dollars(adjacency, driver, plan)
        schedule = schedule_dollars(adjacency, driver, plan)
        total.battery_cost += battery
        total.schedule_cost += schedule
        total.stayed_home += driver.stays_home
        if len(plan):
            arrivals[period_driven(adjacency, plan)] += 1
        if driver.worth_dollars < np.inf and len(plan):
            total.consumer_surplus += driver.worth_dollars - spent - battery - schedule
        elif driver.worth_dollars < np.inf:
            total.forgone_value += driver.worth_dollars
