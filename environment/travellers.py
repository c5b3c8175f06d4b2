"""From fleets and trips to travellers: whole drivers, or the classes of the analytical model."""

import numpy as np

from .arrays import FloatArray, IntArray, Records
from .distributions import Quantity, is_drawn, quantiles
from .fleets import Fleet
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
    ],
    align=True,
)

SERVED, NO_ROAD, OUT_OF_RANGE, AT_HOME = 0, 1, 2, 3
REASONS = {NO_ROAD: "no road", OUT_OF_RANGE: "out of range", AT_HOME: "no trip this epoch"}

# The numbers that shape a best response, then those that only disturb it.
TASTES = (
    "value_of_time",
    "initial_kwh",
    "battery_kwh",
    "kwh_per_km",
    "reserve_kwh",
    "leftover_value",
)
_HABITS = ("switching_threshold", "perception_noise")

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


def draw_drivers(scenario: Scenario, rng: np.random.Generator, factor: float = 1.0) -> Records:
    """Return one record a driver, for `factor` times the demand, sorted by destination."""
    demand = scenario.demand
    by_destination = np.lexsort((demand.origin, demand.destination))
    # Rounding pairs first, and then one fleet after another, keeps both kinds of total.
    left = whole_vehicles(factor * demand.vehicles[by_destination], rng)
    counts = np.zeros((len(left), len(scenario.fleets)), dtype=np.int64)
    for row, fleet in enumerate(scenario.fleets):
        share_left = sum(other.share for other in scenario.fleets[row:])
        if fleet.share > 0:
            counts[:, row] = whole_vehicles(left.astype(float) * (fleet.share / share_left), rng)
            left = left - counts[:, row]

    pair, fleet_row = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    drivers = np.zeros(len(pair), TRAVELLER)
    for row, (fleet, stream) in enumerate(
        zip(scenario.fleets, rng.spawn(len(scenario.fleets)), strict=True)
    ):
        members = fleet_row == row
        count = int(members.sum())
        numbers = {
            name: quantiles(_quantity(fleet, name), own.uniform(1e-12, 1, count))
            for name, own in zip(TASTES + _HABITS, stream.spawn(8), strict=True)
            if is_drawn(_quantity(fleet, name))
        }
        drivers[members] = travellers(fleet, row, count, numbers)
    drivers["origin"] = demand.origin[by_destination][pair]
    drivers["destination"] = demand.destination[by_destination][pair]
    return drivers


def driver_classes(scenario: Scenario) -> tuple[Records, FloatArray]:
    """Return the classes of Section IV-A, sorted by destination, and the vehicles in each.

    A class is a pair and a type of driver. A fleet with drawn numbers has several types.
    """
    demand = scenario.demand
    pairs = np.lexsort((demand.origin, demand.destination))
    pairs = pairs[demand.vehicles[pairs] > 0]
    types, shares = [], []
    for row, fleet in enumerate(scenario.fleets):
        if fleet.share > 0:
            types.append(_fleet_types(fleet, row, type_count(scenario, fleet)))
            shares += [fleet.share / len(types[-1])] * len(types[-1])
    classes = np.tile(np.concatenate(types, dtype=TRAVELLER), len(pairs))
    classes["origin"] = np.repeat(demand.origin[pairs], len(shares))
    classes["destination"] = np.repeat(demand.destination[pairs], len(shares))
    return classes, np.outer(demand.vehicles[pairs], shares).ravel()


def type_count(scenario: Scenario, fleet: Fleet) -> int:
    """Return how many equally common types stand for a fleet: a power of two, fewer in a city."""
    if not any(is_drawn(_quantity(fleet, name)) for name in TASTES):
        return 1
    affordable = _CLASS_BUDGET / max(len(scenario.demand.vehicles), 1)
    return int(2 ** np.floor(np.log2(np.clip(affordable, _FEWEST_TYPES, _MOST_TYPES))))


def travellers(fleet: Fleet, row: int, count: int, numbers: dict[str, FloatArray]) -> Records:
    """Return records without trips. What `numbers` leaves out is the fleet's median."""

    def number(name: str) -> FloatArray:
        return numbers.get(name, quantiles(_quantity(fleet, name), np.array([0.5])))

    records = np.zeros(count, TRAVELLER)
    records["fleet"] = row
    # A distribution may reach zero, where money would be worth infinitely many minutes.
    records["minutes_per_dollar"] = 60 / np.maximum(number("value_of_time"), 0.01)
    records["threshold_dollars"] = number("switching_threshold")
    records["noise"] = number("perception_noise")
    if fleet.is_electric:
        battery_wh = np.rint(1000 * number("battery_kwh"))
        initial_wh = np.minimum(np.rint(1000 * number("initial_kwh")), battery_wh)
        records["battery_wh"], records["initial_wh"] = battery_wh, initial_wh
        records["reserve_wh"] = np.minimum(np.rint(1000 * number("reserve_kwh")), initial_wh)
        records["wh_per_km"] = 1000 * number("kwh_per_km")
        records["leftover_dollars_per_wh"] = number("leftover_value") / 1e6
    return records


def _quantity(fleet: Fleet, name: str) -> Quantity:
    quantity: Quantity | None = getattr(fleet, name)
    return 0.0 if quantity is None else quantity


def _fleet_types(fleet: Fleet, row: int, count: int) -> Records:
    """Cut each drawn number into equally likely strata, and give each type one stratum's mean."""
    drawn = [name for name in TASTES if is_drawn(_quantity(fleet, name))]
    fine = ((np.arange(256 * count) + 0.5) / (256 * count)).reshape(count, -1)
    numbers = {
        name: quantiles(_quantity(fleet, name), fine).mean(axis=1)[strata]
        for name, strata in zip(drawn, _pairing(len(drawn), count).T, strict=True)
    }
    return travellers(fleet, row, count, numbers)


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
