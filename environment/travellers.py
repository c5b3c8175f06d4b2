"""From fleets and trips to travellers: whole drivers, or the classes of the analytical model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import FloatArray, IntArray, Records
from .day import Day
from .distributions import Quantity, is_drawn, quantiles
from .fleets import Fleet
from .memory import check_classes_fit
from .scenario import Scenario

TRAVELLER = np.dtype(
    [
        ("origin", "i4"),
        ("destination", "i4"),
        ("minutes_per_dollar", "f8"),
        ("wh_per_km", "f8"),
        ("leftover_dollars_per_wh", "f8"),
        ("battery_wh", "i4"),
        ("initial_wh", "i4"),
        ("reserve_wh", "i4"),
        ("threshold_dollars", "f4"),
        ("noise", "f4"),
        ("fleet", "i2"),
        ("status", "i1"),
        ("drops_reserve", "?"),
        # Where the traveller's plans stand in the store of whoever keeps them.
        ("first", "i4"),
        ("count", "i4"),
        # What the trip is worth, or the most that any of a class's trips is. It may be infinite.
        ("worth_dollars", "f8"),
        # For each period of shift from the wished one. Infinite where there is no shifting.
        ("early_dollars", "f8"),
        ("late_dollars", "f8"),
        ("final_wh", "i4"),
        ("period", "i2"),
        ("home_periods", "i2"),
        ("stay_periods", "i2"),
        ("timing", "i1"),
        ("stays_home", "?"),
    ],
    align=True,
)

SERVED, NO_ROAD, OUT_OF_RANGE, NO_TRIP, REMOVED = range(5)
REASONS = {
    NO_ROAD: "no road",
    OUT_OF_RANGE: "out of range",
    NO_TRIP: "no trip this epoch",
    REMOVED: "removed",
}
CHEAPEST, TIMER, IMMEDIATE = range(3)
_TIMINGS = {"cheapest": CHEAPEST, "timer": TIMER, "immediate": IMMEDIATE}

# Each number is drawn from the stream of its place here, so new ones go last.
_DRAWN = (
    *("value_of_time", "initial_kwh", "battery_kwh", "kwh_per_km", "reserve_kwh", "leftover_value"),
    *("switching_threshold", "perception_noise"),
    *("early_cost", "late_cost", "final_kwh", "home_hours", "stay_hours"),
)
TASTES = tuple(name for name in _DRAWN if name not in ("switching_threshold", "perception_noise"))
"""The numbers that shape a best response. The others only disturb it."""

_CLASS_BUDGET = 200_000
_FEWEST_TYPES, _MOST_TYPES = 4, 128


def whole_vehicles(vehicles: FloatArray, rng: np.random.Generator) -> IntArray:
    """Round each number up or down, without bias, so that the total is kept to within one.

    This is systematic sampling of the fractional parts, in random order.
    """
    whole = np.floor(vehicles + 1e-9)
    order = rng.permutation(len(vehicles))
    running = np.round(np.cumsum(np.maximum(vehicles - whole, 0.0)[order]), 6)
    whole[order] += np.diff(np.floor(running + rng.random()), prepend=0.0)
    return whole.astype(np.int64)


class Trips(NamedTuple):
    """The demand with one row for each wished period, sorted by destination."""

    origin: IntArray
    destination: IntArray
    period: IntArray
    worth_dollars: FloatArray
    vehicles: FloatArray

    def give_to(self, travellers: Records, rows: IntArray) -> None:
        """Send each traveller on the trip of its row."""
        for name in self._fields[:-1]:
            travellers[name] = getattr(self, name)[rows]


def wished_trips(scenario: Scenario) -> Trips:
    """Return the trips, with those that name no hour spread over the day by the profile."""
    demand, day = scenario.demand, scenario.day
    rows = np.lexsort((demand.origin, demand.destination))
    period, vehicles = np.zeros(len(rows), np.int64), demand.vehicles[rows]
    if day is not None:
        hour = np.full(len(rows), np.nan) if demand.hour is None else demand.hour[rows]
        profile, is_spread = day.profile(demand.profile), np.isnan(hour)
        busy = np.flatnonzero(profile)
        copies = np.where(is_spread, len(busy), 1)
        period = day.period_of(np.nan_to_num(hour)).repeat(copies)
        rows, vehicles = rows.repeat(copies), vehicles.repeat(copies)
        is_spread = is_spread.repeat(copies)
        period[is_spread] = np.resize(busy, is_spread.sum())
        vehicles[is_spread] *= profile[period[is_spread]] / profile.sum()
    worth = np.full(len(rows), np.inf) if demand.max_cost is None else demand.max_cost[rows]
    return Trips(demand.origin[rows], demand.destination[rows], period, worth, vehicles)


def draw_drivers(scenario: Scenario, rng: np.random.Generator, factor: float = 1.0) -> Records:
    """Return one record a driver, for `factor` times the demand, sorted by destination."""
    trips = wished_trips(scenario)
    # Rounding OD pairs first, and then one fleet after another, keeps both kinds of total.
    left = whole_vehicles(factor * trips.vehicles, rng)
    counts = np.zeros((len(left), len(scenario.fleets)), dtype=np.int64)
    for row, fleet in enumerate(scenario.fleets):
        share_left = sum(other.share for other in scenario.fleets[row:])
        if fleet.share > 0:
            counts[:, row] = whole_vehicles(left.astype(float) * (fleet.share / share_left), rng)
            left = left - counts[:, row]

    trip, fleet_row = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    drivers = np.zeros(len(trip), TRAVELLER)
    *streams, worths = rng.spawn(len(scenario.fleets) + 1)
    for row, (fleet, stream) in enumerate(zip(scenario.fleets, streams, strict=True)):
        members = fleet_row == row
        count = int(members.sum())
        numbers = {
            name: quantiles(_quantity(fleet, name), own.uniform(1e-12, 1, count))
            for name, own in zip(_DRAWN, stream.spawn(len(_DRAWN)), strict=True)
            if is_drawn(_quantity(fleet, name))
        }
        drivers[members] = travellers(fleet, row, count if numbers else 1, numbers, scenario.day)
    trips.give_to(drivers, trip)
    if scenario.demand.max_cost is not None:
        drivers["worth_dollars"] *= _even_shares(counts.ravel(), worths)
    return drivers


def _even_shares(counts: IntArray, rng: np.random.Generator) -> FloatArray:
    """Give each of a group's `n` members a share drawn from its own `n`th of the range 0 to 1."""
    sizes = counts.repeat(counts)
    rank = np.arange(len(sizes)) - (np.cumsum(counts) - counts).repeat(counts)
    return np.asarray((rank + rng.uniform(1e-12, 1, len(sizes))) / sizes)


def driver_classes(scenario: Scenario) -> tuple[Records, FloatArray]:
    """Return the classes of Section IV-A, sorted by destination, and the vehicles in each.

    A class is a trip and a type of driver. A fleet with drawn numbers has several types.
    """
    trips = wished_trips(scenario)
    made = np.flatnonzero(trips.vehicles > 0)
    types, shares = [], []
    for row, fleet in enumerate(scenario.fleets):
        if fleet.share > 0:
            types.append(_fleet_types(fleet, row, type_count(scenario, fleet), scenario.day))
            shares += [fleet.share / len(types[-1])] * len(types[-1])
    check_classes_fit(scenario, len(made) * len(shares))
    classes = np.tile(np.concatenate(types, dtype=TRAVELLER), len(made))
    classes["timing"] = CHEAPEST  # The other timings are frictions, which theory leaves out.
    trips.give_to(classes, made.repeat(len(shares)))
    return classes, np.outer(trips.vehicles[made], shares).ravel()


def type_count(scenario: Scenario, fleet: Fleet) -> int:
    """Return how many equally common types stand for a fleet: a power of two, fewer in a city."""
    if not any(is_drawn(_quantity(fleet, name)) for name in TASTES):
        return 1
    demand, day = scenario.demand, scenario.day
    spread = np.count_nonzero(day.profile(demand.profile)) if day and demand.profile else 1
    affordable = _CLASS_BUDGET / max(len(demand.vehicles) * spread, 1)
    return int(2 ** np.floor(np.log2(np.clip(affordable, _FEWEST_TYPES, _MOST_TYPES))))


def travellers(
    fleet: Fleet, row: int, count: int, numbers: dict[str, FloatArray], day: Day | None
) -> Records:
    """Return records without trips. What `numbers` leaves out is the fleet's median."""

    def number(name: str) -> FloatArray:
        return numbers.get(name, quantiles(_quantity(fleet, name), np.array([0.5])))

    records = np.zeros(count, TRAVELLER)
    records["fleet"] = row
    # A distribution may reach zero, where money would be worth infinitely many minutes.
    records["minutes_per_dollar"] = 60 / np.maximum(number("value_of_time"), 0.01)
    records["threshold_dollars"] = number("switching_threshold")
    records["noise"] = number("perception_noise")
    records["worth_dollars"] = np.inf
    for way in ("early", "late"):
        may_shift = day is not None and getattr(fleet, f"{way}_cost") is not None
        hours = day.period_hours if day else 0.0
        records[f"{way}_dollars"] = number(f"{way}_cost") * hours if may_shift else np.inf
    if fleet.is_electric:
        battery_wh = np.rint(1000 * number("battery_kwh"))
        initial_wh = np.minimum(np.rint(1000 * number("initial_kwh")), battery_wh)
        records["battery_wh"], records["initial_wh"] = battery_wh, initial_wh
        records["reserve_wh"] = np.minimum(np.rint(1000 * number("reserve_kwh")), initial_wh)
        records["wh_per_km"] = 1000 * number("kwh_per_km")
        records["leftover_dollars_per_wh"] = number("leftover_value") / 1e6
        records["final_wh"] = np.minimum(np.rint(1000 * number("final_kwh")), battery_wh)
        records["timing"] = _TIMINGS[fleet.charge_timing]
        parked = _parked_periods(number("home_hours"), number("stay_hours"), day)
        records["home_periods"], records["stay_periods"] = parked
    return records


def _parked_periods(home: FloatArray, stay: FloatArray, day: Day | None) -> tuple[Any, Any]:
    """Return the whole periods in these hours. Stays that would meet round the clock are cut."""
    if day is None or day.periods == 1:
        return 1, 1
    home, stay = (
        np.minimum(np.floor(hours / day.period_hours + 1e-9), day.periods - 1)
        for hours in (home, stay)
    )
    return home, np.minimum(stay, day.periods - 1 - home) if day.wraps else stay


def arrivals_table(
    day: Day, travellers: Records, vehicles: ArrayLike, arrived: FloatArray
) -> pd.DataFrame:
    """Return by hour how many of these travellers' vehicles wished to arrive, and how many did."""
    wished = np.bincount(travellers["period"], np.asarray(vehicles, dtype=float), day.periods)
    return pd.DataFrame({"hour": day.hours, "wished": wished, "arrived": arrived})


def as_record(traveller: Any) -> Any:
    """Return a traveller with its fields as attributes, as compiled functions read them."""
    return traveller.view((np.record, TRAVELLER))


def _quantity(fleet: Fleet, name: str) -> Quantity:
    quantity: Quantity | None = getattr(fleet, name)
    return 0.0 if quantity is None else quantity


def _fleet_types(fleet: Fleet, row: int, count: int, day: Day | None) -> Records:
    """Cut each drawn number into equally likely strata, and give each type one stratum's mean."""
    drawn = [name for name in TASTES if is_drawn(_quantity(fleet, name))]
    fine = ((np.arange(256 * count) + 0.5) / (256 * count)).reshape(count, -1)
    numbers = {
        name: quantiles(_quantity(fleet, name), fine).mean(axis=1)[strata]
        for name, strata in zip(drawn, _pairing(len(drawn), count).T, strict=True)
    }
    return travellers(fleet, row, count, numbers, day)


def _pairing(dimensions: int, count: int) -> IntArray:
    """Return each type's stratum in each dimension, spread evenly over their combinations."""
    if dimensions < 2:
        return np.tile(np.arange(count)[:, None], dimensions)
    from scipy.stats import qmc  # Slow to import, and seldom needed.

    candidates = [
        (qmc.Sobol(dimensions, seed=seed).random(count) * count).astype(np.int64)
        for seed in range(16)
    ]
    return min(candidates, key=lambda strata: float(np.abs(np.corrcoef(strata.T)).sum()))
