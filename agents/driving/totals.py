"""What an epoch's trips cost, summed driver by driver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...environment.arrays import FloatArray, IntArray, Records
from ...environment.compiled import compiled
from ...environment.distributions import is_drawn, quantiles
from ...environment.fleets import Fleet
from ...environment.routing.adjacency import Adjacency, drawn_wh
from ...environment.travellers import AT_HOME, SERVED
from .traffic import TrafficState
from .turns import plan_of

QUANTILES = 5
"""A fleet whose value of time is drawn is reported in this many groups."""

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
    groups: pd.DataFrame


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
) -> tuple[pd.DataFrame, FloatArray]:
    """Return each group's totals, and the values of time on each arc in $ a minute."""
    sums = np.zeros(QUANTILES * len(fleets), _SUMS)
    dollars_per_minute = np.zeros(len(rates.minutes))
    _add_up(adjacency, traffic, drivers, group, rates, sums, dollars_per_minute)
    fleet, quantile = np.divmod(np.arange(len(sums)), QUANTILES)
    is_group = (quantile == 0) | np.array([is_drawn(each.value_of_time) for each in fleets])[fleet]
    names = pd.array([fleets[row].name for row in fleet[is_group]], dtype="str")
    columns = {name: sums[name][is_group] for name in _SUMS.names or ()}
    table = pd.DataFrame({"fleet": names, "quantile": quantile[is_group] + 1} | columns)
    return table, dollars_per_minute


@compiled
def _add_up(
    adjacency: Adjacency,
    traffic: TrafficState,
    drivers: Records,
    group: IntArray,
    rates: Rates,
    sums: Records,
    dollars_per_minute: FloatArray,
) -> None:
    for row in range(len(drivers)):
        driver, total = drivers[row], sums[group[row]]
        if driver.status == AT_HOME:
            continue
        worth = 1 / driver.minutes_per_dollar
        total.drivers += 1
        total.unserved += driver.status != SERVED
        total.value_of_time += 60 * worth
        plan = plan_of(traffic, driver)
        for arc in plan:
            dollars_per_minute[arc] += worth
            total.trip_minutes += rates.clock_minutes[arc]
            total.time_cost += worth * rates.minutes[arc]
            total.bills += rates.bills[arc]
            total.tolls_paid += rates.tolls[arc]
        if driver.leftover_dollars_per_wh > 0.0:
            used_wh = drawn_wh(adjacency, plan, driver.wh_per_km)
            total.battery_cost += driver.leftover_dollars_per_wh * used_wh
