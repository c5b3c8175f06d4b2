"""A seeded city with its trips, stations and grid, for users who have no data yet."""

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from .. import limits
from ..arrays import FloatArray
from ..errors import ScenarioError
from ..fleets import Fleet
from ..roads import Demand, Roads
from ..scenario import Scenario
from .distances import median_trip
from .placement import place_stations
from .synthetic_grid import synthetic_grid

BLOCK_KM = 1.0
ARTERIAL_EVERY = 4
STREETS, ARTERIALS = (35.0, 900.0), (65.0, 3600.0)
"""km/h, and vehicles an epoch."""
MISSING_STREETS = 0.3
"""The share of north-south side streets that are not built."""
TRIP_DECAY_KM = 8.0
UTILISATION = 0.3
"""Vehicle-km over the roads' capacity-km, where the user does not say how many vehicles."""
MOST_ZONES = 1000
MOST_NODES = 400_000
USUAL_MOST_VEHICLES = 1_000_000
EV_SHARE, BATTERY_KWH, KWH_PER_KM, VALUE_OF_TIME = 0.1, 60.0, 0.18, 15.0


def synthetic_scenario(
    nodes: int = 400,
    *,
    buses: int | None = None,
    vehicles: int | None = None,
    stations: int | None = None,
    ev_share: float = EV_SHARE,
    seed: int = 0,
) -> Scenario:
    """Return a made-up city of streets and arterials, coupled to a made-up meshed grid.

    Trips follow a gravity model. Electric vehicles start with the charge for the median trip,
    stations bring every trip into range, and each hangs on its nearest bus. Sizes that are not
    given follow from `nodes`. The same arguments always give the same scenario.

    Parameters
    ----------
    nodes
        The number of road nodes.
    buses, vehicles, stations
        The number of buses, of vehicles in an epoch, and the least number of stations.
    ev_share
        The share of vehicles that are electric, above 0 and up to 1.
    seed
        Selects one of the cities of that size.

    Returns
    -------
    Scenario
        The city, ready to run.
    """
    buses = max(nodes // 12, 3) if buses is None else buses
    for name, value, least, most in (
        ("nodes", nodes, 4, MOST_NODES),
        ("buses", buses, 1, limits.MAX_BUSES),
        ("vehicles", 1 if vehicles is None else vehicles, 1, limits.MAX_DRIVERS),
        ("stations", 1 if stations is None else stations, 1, min(nodes, limits.MAX_STATIONS)),
        ("seed", seed, 0, 2**63),
        ("ev_share", ev_share, 1e-6, 1),
    ):
        if not least <= value <= most:
            raise ScenarioError(
                f"A synthetic city cannot have {name} = {value:,}. Give {least:,} to {most:,}."
            )
    road_rng, trip_rng, grid_rng = np.random.default_rng(seed).spawn(3)
    roads, places = _roads(nodes, road_rng)
    demand = _trips(roads, places, vehicles, trip_rng)
    initial_kwh = starting_charge(roads, demand, KWH_PER_KM, BATTERY_KWH)
    fleets = (
        Fleet("ev", ev_share, VALUE_OF_TIME, BATTERY_KWH, initial_kwh, KWH_PER_KM),
        Fleet("petrol", round(1 - ev_share, 12), VALUE_OF_TIME),
    )
    city = Scenario(f"synthetic-{nodes}", roads, demand, fleets)
    city = place_stations(city, count=stations or usual_station_count(roads))

    bus_places = grid_rng.uniform(places.min(axis=0), places.max(axis=0), (buses, 2))
    feeders = KDTree(bus_places).query(places[[station.node for station in city.stations]])[1]
    charging_mw = ev_share * demand.vehicles.sum() * city.stations[0].options_kwh[0] / 1000
    grid = synthetic_grid(bus_places, feeders, max(charging_mw, 0.1), grid_rng)
    attached = zip(city.stations, feeders, strict=True)
    return replace(
        city,
        grid=grid,
        stations=tuple(replace(station, bus=grid.buses[bus]) for station, bus in attached),
    )


def starting_charge(roads: Roads, demand: Demand, kwh_per_km: float, battery_kwh: float) -> float:
    """Return the kWh of the median trip, with which about half of the drivers must charge."""
    kwh = np.nan_to_num(kwh_per_km * median_trip(roads, demand, roads.length_km))
    return float(f"{min(kwh, battery_kwh / 2):.2g}")


def usual_station_count(roads: Roads) -> int:
    """Return enough stations for drivers to have a choice, and no more than fit."""
    through = int(roads.is_through.sum())
    return min(max(round(math.sqrt(through) / 2), 3), through)


def _roads(count: int, rng: np.random.Generator) -> tuple[Roads, FloatArray]:
    """Return a lattice with shaken crossings. Rows and arterials are whole, so it is connected."""
    width = math.ceil(math.sqrt(count))
    node = np.arange(count)
    row, column = np.divmod(node, width)
    places = BLOCK_KM * (np.column_stack([column, row]) + rng.uniform(-0.25, 0.25, (count, 2)))
    places = places.round(3)
    east = node[(column < width - 1) & (node + 1 < count)]
    is_built = (column % ARTERIAL_EVERY == 0) | (rng.random(count) > MISSING_STREETS)
    north = node[is_built & (node + width < count)]
    start, end = np.append(east, north), np.append(east + 1, north + width)
    is_arterial = np.append(row[east], column[north]) % ARTERIAL_EVERY == 0
    kph, capacity = np.tile(np.where(is_arterial[:, None], ARTERIALS, STREETS).T, 2)
    tail, head = np.append(start, end), np.append(end, start)
    km = np.hypot(*(places[tail] - places[head]).T).round(3)
    zeros = np.zeros(len(tail))
    roads = Roads(
        nodes=tuple(range(1, count + 1)),
        tail=tail,
        head=head,
        length_km=km,
        free_minutes=(60 * km / kph).round(4),
        slope=zeros,
        b=zeros + 0.15,
        capacity=capacity,
        power=zeros + 4,
        toll=zeros,
        penalty_minutes=zeros,
        is_open=np.ones(len(tail), dtype=bool),
        is_through=np.ones(count, dtype=bool),
        coordinates=places,
    )
    return roads, places


def _trips(
    roads: Roads, places: FloatArray, vehicles: int | None, rng: np.random.Generator
) -> Demand:
    """Return whole trips between zones. Homes are everywhere, and jobs thicken at the centre."""
    size = int(np.clip(len(places) // 6, 4, MOST_ZONES))
    zones = np.sort(rng.choice(len(places), size, replace=False))
    at = places[zones]
    from_centre = np.hypot(*(at - places.mean(axis=0)).T)
    homes = rng.lognormal(0, 0.3, size)
    jobs = rng.lognormal(0, 0.3, size) * np.exp(-from_centre / from_centre.mean())
    km = abs(at[:, None] - at[None]).sum(axis=2)
    shares = np.outer(homes, jobs) * np.exp(-km / TRIP_DECAY_KM) * (1 - np.eye(size))
    shares /= shares.sum()
    if vehicles is None:
        filling = UTILISATION * (roads.capacity @ roads.length_km) / (shares * km).sum()
        vehicles = min(int(float(f"{filling:.2g}")), USUAL_MOST_VEHICLES)
    origin, destination = np.nonzero(shares)
    trips = rng.multinomial(vehicles, shares[origin, destination])
    made = trips > 0
    return Demand(zones[origin[made]], zones[destination[made]], trips[made].astype(np.float64))
