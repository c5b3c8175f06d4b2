"""Values that can be read and run, but that more often come from a wrong unit than from a wish."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import FloatArray
from ..day import Day
from ..distributions import Quantity, quantile
from ..files.findings import shown, spans
from ..files.places import are_degrees, straight_km
from ..files.reading import Reading
from ..files.tables.layouts import LAYOUTS
from ..fleets import Fleet
from ..grid import Grid
from ..roads import Demand, Roads
from ..scenario import Scenario
from ..stations import Station

Place: TypeAlias = Callable[[str, Sequence[int]], str]
"""Says where a table's rows at some positions stand, or the table itself if there are none."""

SPEED_KPH = (3.0, 200.0)
LONGEST_USUAL_LINK_KM = 500.0
FLEET_RANGES = {
    "value_of_time": (1.0, 1000.0, "$ an hour"),
    "battery_kwh": (0.3, 2000.0, "kWh"),
    "kwh_per_km": (0.02, 5.0, "kWh a km"),
}
STATION_RANGES = {"kw": (1.0, 5000.0, "kW"), "initial_price": (2.0, 10_000.0, "$/MWh")}
LARGEST_USUAL_BUS_MW = 20_000.0
OVERLOAD = 5.0
WINDING = (0.7, 2.8)
"""Length over the straight line. Miles taken for km fall below, and feet for metres above."""
LARGEST_USUAL_MULTIPLIER = 3.0


def doubts_of(scenario: Scenario) -> tuple[str, ...]:
    """Return a sentence for each of a scenario's values that suggests a wrong unit."""
    keys = {key.partition(".")[2]: key for key in LAYOUTS}

    def place(table: str, positions: Sequence[int]) -> str:
        rows = f", row{'s' * (len(positions) > 1)} {spans(int(at) + 1 for at in positions)}"
        return keys[table] + rows * bool(len(positions))

    return tuple(_of_units(scenario, place, ""))


def doubts(reading: Reading) -> list[str]:
    """Return these doubts for the parts that could be read, and those about what is missing."""

    def place(table: str, positions: Sequence[int]) -> str:
        return (
            reading.tables[table].place(positions)
            if len(positions)
            else reading.tables[table].source
        )

    found = list(_of_units(reading, place, f"{reading.source}, "))
    roads, fleets = reading.roads, reading.fleets
    if roads and not (roads.b.any() or roads.slope.any() or reading.day):
        found.append(
            f"{place('links', ())}: no link has a capacity or a slope, so roads never congest. "
            "Add one."
        )
    if reading.stations and fleets and not any(fleet.is_electric for fleet in fleets):
        found.append(
            f"{place('stations', ())}: no fleet is electric, so nobody charges. Give one "
            "battery_kwh."
        )
    return found


def _of_units(parts: Scenario | Reading, place: Place, file: str) -> Iterator[str]:
    if parts.roads:
        yield from _roads(parts.roads, place("links", ()))
        if parts.demand:
            yield from _demand(parts.roads, parts.demand, parts.day, place("trips", ()))
    for fleet in parts.fleets or ():
        yield from _fleet(fleet, f"{file}fleets.{fleet.name}")
    if parts.stations:
        yield from _stations(parts.stations, parts.fleets or (), place)
    if parts.grid:
        yield from _grid(parts.grid, place)
        if parts.day:
            yield from _profiles(parts.grid, parts.day, f"{file}day.profiles")


def least_charging_mwh(
    scenario: Scenario, trip_km: FloatArray, vehicles: FloatArray | None = None
) -> float:
    """Return what each fleet's median driver must buy on the shortest roads, over all trips."""
    km, total_kwh = np.where(np.isfinite(trip_km), trip_km, 0.0), 0.0
    vehicles = scenario.demand.vehicles if vehicles is None else vehicles
    for fleet in scenario.fleets:
        spare_kwh = _median(fleet.initial_kwh) - _median(fleet.final_kwh)
        total_kwh += fleet.share * float(
            vehicles @ (km * _median(fleet.kwh_per_km) - spare_kwh).clip(min=0)
        )
    return total_kwh / 1000


def peak_share(demand: Demand, day: Day | None) -> float:
    """Return the share of the trips that wish to arrive in the busiest period."""
    if day is None or (demand.profile and demand.profile not in day.profiles):
        return 1.0 if day is None else 1 / day.periods
    hour = np.full(len(demand.vehicles), np.nan) if demand.hour is None else demand.hour
    fixed, profile = ~np.isnan(hour), day.profile(demand.profile)
    wished = np.bincount(day.period_of(hour[fixed]), demand.vehicles[fixed], day.periods)
    wished = wished + demand.vehicles[~fixed].sum() * profile / (profile.sum() or 1)
    return float(wished.max() / (wished.sum() or 1))


def _median(quantity: Quantity | None) -> float:
    return quantile(quantity or 0.0, 0.5)


def _roads(roads: Roads, source: str) -> Iterator[str]:
    timed = (roads.length_km > 0) & (roads.free_minutes > 0)
    if not timed.any():
        return
    kph = np.median(60 * roads.length_km[timed] / roads.free_minutes[timed])
    km = np.median(roads.length_km[timed])
    if not SPEED_KPH[0] <= kph <= SPEED_KPH[1]:
        yield (
            f"{source}: the median speed on an empty road is {_rough(kph)} km/h. "
            "Check roads.time_unit and roads.length_unit."
        )
    elif km > LONGEST_USUAL_LINK_KM:
        yield f"{source}: the median link is {_rough(km)} km long. Check roads.length_unit."
    elif not WINDING[0] <= (winding := _winding(roads)) <= WINDING[1]:
        yield (
            f"{source}: the median link is {_rough(winding)} times as long as the straight line "
            "between its nodes. Check roads.length_unit."
        )


def _winding(roads: Roads) -> float:
    """Return the median link's length over its straight line, or 1 if there is no real map."""
    places = roads.coordinates
    # A sketch has round or small coordinates, or ones that would span a continent.
    if places is None or not are_degrees(places) or np.nanmax(abs(places)) < 30:
        return 1.0
    span = np.nanmax(places, axis=0) - np.nanmin(places, axis=0)
    if span.max() > 15 or np.array_equal(places, places.round(2), equal_nan=True):
        return 1.0
    straight = straight_km(places, roads.tail, roads.head)
    known = (straight > 0) & (roads.length_km > 0)
    return float(np.median(roads.length_km[known] / straight[known])) if known.any() else 1.0


def _demand(roads: Roads, demand: Demand, day: Day | None, source: str) -> Iterator[str]:
    capacity = np.where(roads.b > 0, roads.capacity, np.inf)
    leaving = np.bincount(roads.tail, capacity, len(roads.nodes))[np.unique(demand.origin)].sum()
    # With a day, drivers may spread over it, and its capacities are hourly.
    leaving *= day.periods * day.period_hours if day else 1
    if 0 < OVERLOAD * leaving < demand.vehicles.sum() and (roads.power > 1).any():
        yield (
            f"{source}: its trips are {_rough(demand.vehicles.sum() / leaving)} times the capacity "
            "of the roads that leave their origins. If they cover a longer time than an epoch, "
            "lower demand.scale."
        )


def _fleet(fleet: Fleet, place: str) -> Iterator[str]:
    for key, (low, high, unit) in FLEET_RANGES.items():
        value = _median(getattr(fleet, key))
        if (value or fleet.is_electric) and not low <= value <= high:
            yield (
                f"{place}: {key} is {_rough(value)}, where {low:g} to {high:,g} is usual. "
                f"Give it in {unit}."
            )


def _stations(
    stations: tuple[Station, ...], fleets: tuple[Fleet, ...], place: Place
) -> Iterator[str]:
    for key, (low, high, unit) in STATION_RANGES.items():
        values = [abs(getattr(station, key) or 0.0) for station in stations]
        if odd := [row for row, value in enumerate(values) if value and not low <= value <= high]:
            yield (
                f"{place('stations', odd)}: {key} is {_rough(values[odd[0]])}, where {low:g} to "
                f"{high:,g} is usual. Give it in {unit}."
            )
    batteries = [quantile(fleet.battery_kwh or 0.0, 0.999) for fleet in fleets]
    largest = max(batteries, default=0) or np.inf
    if odd := [row for row, station in enumerate(stations) if station.options_kwh[0] > largest]:
        yield (
            f"{place('stations', odd)}: every option is larger than the batteries, so nobody can "
            "charge there. Give options_kwh in kWh."
        )


def _grid(grid: Grid, place: Place) -> Iterator[str]:
    if len(odd := np.flatnonzero(grid.load_mw > LARGEST_USUAL_BUS_MW)):
        yield (
            f"{place('buses', odd.tolist())}: one bus draws {_rough(grid.load_mw.max())} MW. "
            "If loads are in kW, set grid.load_scale to 0.001."
        )
    capacity = grid.generators.max_mw[grid.generators.in_service].sum()
    if grid.load_mw.sum() > OVERLOAD * capacity > 0:
        yield (
            f"{place('buses', ())}: the load is {_rough(grid.load_mw.sum() / capacity)} times "
            "what the generators can make. Give both in MW."
        )


def _profiles(grid: Grid, day: Day, source: str) -> Iterator[str]:
    for name in dict.fromkeys((grid.load_profile, *(grid.generators.profile or ()))):
        if name in day.profiles and (most := day.profile(name).max()) > LARGEST_USUAL_MULTIPLIER:
            yield (
                f"{source}: the series {shown(name)} reaches {_rough(most)}, and it multiplies MW. "
                "If it is in MW or in percent, divide it so that its peak is about 1."
            )


def _rough(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
