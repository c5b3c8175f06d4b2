"""Values that can be read and run, but that more often come from a wrong unit than from a wish."""

from collections.abc import Iterator

import numpy as np

from ..arrays import FloatArray
from ..distributions import Quantity, quantile
from ..files.assemble import Reading
from ..files.tables.table import Table
from ..fleets import Fleet
from ..grid import Grid
from ..roads import Demand, Roads
from ..scenario import Scenario
from ..stations import Station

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


def doubts(reading: Reading) -> list[str]:
    """Return a sentence for each implausible value in the parts that could be read."""
    found: list[str] = []
    if reading.roads:
        found += _roads(reading.roads, reading.tables["links"].source)
        if reading.demand:
            found += _demand(reading.roads, reading.demand, reading.tables["trips"].source)
    for fleet in reading.fleets or ():
        found += _fleet(fleet, f"{reading.source}, fleets.{fleet.name}")
    if reading.stations:
        found += _stations(reading.stations, reading.fleets, reading.tables["stations"])
    if reading.grid:
        found += _grid(reading.grid, reading.tables["buses"])
    return found


def least_charging_mwh(scenario: Scenario, trip_km: FloatArray) -> float:
    """Return what each fleet's median driver must buy on the shortest roads, over all trips."""
    km, total_kwh = np.where(np.isfinite(trip_km), trip_km, 0.0), 0.0
    for fleet in scenario.fleets:
        lacking_kwh = km * _median(fleet.kwh_per_km) - _median(fleet.initial_kwh)
        total_kwh += fleet.share * float(scenario.demand.vehicles @ lacking_kwh.clip(min=0))
    return total_kwh / 1000


def _median(quantity: Quantity | None) -> float:
    return quantile(quantity or 0.0, 0.5)


def _roads(roads: Roads, source: str) -> Iterator[str]:
    if not (roads.b.any() or roads.slope.any()):
        yield f"{source}: no link has a capacity or a slope, so roads never congest. Add one."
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


def _demand(roads: Roads, demand: Demand, source: str) -> Iterator[str]:
    capacity = np.where(roads.b > 0, roads.capacity, np.inf)
    leaving = np.bincount(roads.tail, capacity, len(roads.nodes))[np.unique(demand.origin)].sum()
    if 0 < OVERLOAD * leaving < demand.vehicles.sum() and (roads.power > 1).any():
        yield (
            f"{source}: its trips are {_rough(demand.vehicles.sum() / leaving)} times the capacity "
            "of the roads that leave their origins. If they are a day's, lower demand.scale."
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
    stations: tuple[Station, ...], fleets: tuple[Fleet, ...] | None, table: Table
) -> Iterator[str]:
    for key, (low, high, unit) in STATION_RANGES.items():
        values = [abs(getattr(station, key) or 0.0) for station in stations]
        if odd := [row for row, value in enumerate(values) if value and not low <= value <= high]:
            yield (
                f"{table.place(odd)}: {key} is {_rough(values[odd[0]])}, where {low:g} to "
                f"{high:,g} is usual. Give it in {unit}."
            )
    if fleets is None:
        return
    batteries = [quantile(fleet.battery_kwh or 0.0, 0.999) for fleet in fleets]
    if not any(batteries):
        yield f"{table.source}: no fleet is electric, so nobody charges. Give one battery_kwh."
    elif odd := [row for row, s in enumerate(stations) if s.options_kwh[0] > max(batteries)]:
        yield (
            f"{table.place(odd)}: every option is larger than the batteries, so nobody can charge "
            "there. Give options_kwh in kWh."
        )


def _grid(grid: Grid, buses: Table) -> Iterator[str]:
    if len(odd := np.flatnonzero(grid.load_mw > LARGEST_USUAL_BUS_MW)):
        yield (
            f"{buses.place(odd)}: one bus draws {_rough(grid.load_mw.max())} MW. "
            "If loads are in kW, set grid.load_scale to 0.001."
        )
    capacity = grid.generators.max_mw[grid.generators.in_service].sum()
    if grid.load_mw.sum() > OVERLOAD * capacity > 0:
        yield (
            f"{buses.source}: the load is {_rough(grid.load_mw.sum() / capacity)} times what the "
            "generators can make. Give both in MW."
        )


def _rough(value: float) -> str:
    return f"{value:,.0f}" if 100 <= value < 1e15 else f"{value:.3g}"
