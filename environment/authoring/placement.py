"""Stations for a city that has none yet, and buses for stations that have none."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..distributions import Quantity, Uniform, quantile
from ..errors import ScenarioError
from ..fleets import Fleet
from ..grid import BusId, Grid
from ..routing.costs import CONVERSION_NOISE_WH
from ..scenario import Scenario
from ..stations import Station
from .distances import Distances

WORST_SHARE = 0.001
"""Of a number drawn without bounds, the share of drivers that placement may leave out."""
PAIRS_CONSULTED = (200, 2000)
"""How many of the largest waiting pairs vote on a station, in a huge and in a small city."""
MOST_CELLS = 1_000_000_000
"""Origins and destinations times nodes."""


def place_stations(
    scenario: Scenario,
    *,
    count: int = 1,
    kw: float = 150.0,
    options_kwh: Sequence[float] | None = None,
    wait_slope: float = 0.002,
) -> Scenario:
    """Return the scenario with new fast stations in place of its own, at least `count` of them.

    Each goes where it brings the most vehicles into range, until the driver with the least charge
    can make every trip that stations can make possible. Any more go near the busiest origins.
    By default they sell a sixth, a third and two thirds of the smallest battery.

    Parameters
    ----------
    scenario
        A scenario with an electric fleet.
    count
        The least number of stations.
    kw
        Their charging power, in kW.
    options_kwh
        The amounts that they sell, in kWh.
    wait_slope
        The wait that each vehicle that stops adds, in minutes.

    Returns
    -------
    Scenario
        A copy with the new stations, which have no bus until `attach_buses` gives them one.
    """
    fleets = [fleet for fleet in scenario.fleets if fleet.is_electric and fleet.share > 0]
    if not fleets:
        raise ScenarioError(
            f"{scenario.name}: no fleet is electric, so no station is needed. Give one battery_kwh."
        )
    free = scenario.roads.is_through.copy()
    if count > free.sum():
        raise ScenarioError(
            f"{scenario.name}: {count:,} stations do not fit on the {free.sum():,} nodes that "
            "routes may pass through. Ask for fewer."
        )
    if options_kwh is None:
        battery = min(_extreme(fleet.battery_kwh or 0.0, WORST_SHARE) for fleet in fleets)
        options_kwh = usual_options(battery)
    options = tuple(sorted(set(map(float, options_kwh))))
    if not (options and all(0 < value < np.inf for value in (*options, kw)) and wait_slope >= 0):
        raise ScenarioError("kw and options_kwh must be above zero, and wait_slope not below it.")
    nodes: list[int] = []
    for fleet in fleets:
        _Coverage(scenario, fleet, options, nodes).complete(free)
    _add_near_origins(scenario, nodes, free, count)
    station = Station(0, options, kw=kw, wait_slope=wait_slope)
    return replace(scenario, stations=tuple(replace(station, node=node) for node in sorted(nodes)))


def charge_to_reach_stations(scenario: Scenario, kwh_per_km: float) -> float:
    """Return the kWh, rounded up, with which every trip reaches its end or a fast station."""
    roads, demand = scenario.roads, scenario.demand
    distances = Distances(roads, np.ceil(1000 * kwh_per_km * roads.length_km))
    nodes = np.unique([s.node for s in scenario.stations if s.kind == "fast" and s.is_open])
    wh = distances.of_trips(demand)
    has_road = np.isfinite(wh)
    for batch in distances.batches(len(nodes)):
        wh = np.minimum(wh, distances.reaching(nodes[batch]).min(axis=0)[demand.origin])
    return float(np.ceil(wh[has_road].max(initial=0) / 100) / 10)


def usual_options(battery_kwh: float) -> list[float]:
    """Return a sixth, a third and two thirds of a battery, in round kWh."""
    return [max(float(f"{battery_kwh * sixths / 6:.3g}"), 0.001) for sixths in (1, 2, 4)]


def attach_buses(scenario: Scenario, *, buses: Sequence[BusId] | None = None) -> Scenario:
    """Return the scenario with a bus for each station that has none.

    `buses` take turns: by default those with load, the largest first. Geography plays no part:
    where buses have coordinates, loading the scenario has already matched stations to them.

    Parameters
    ----------
    scenario
        A scenario with a grid.
    buses
        The ids of the buses to use, in turn.

    Returns
    -------
    Scenario
        A copy in which every station has a bus.
    """
    if scenario.grid is None:
        raise ScenarioError(f"{scenario.name}: there is no grid to attach stations to. Add one.")
    chosen = load_buses(scenario.grid) if buses is None else list(buses)
    if not chosen or not set(chosen) <= set(scenario.grid.buses):
        raise ScenarioError(f"{scenario.name}: buses must list one or more of the grid's buses.")
    turns = cycle(chosen)
    stations = tuple(
        replace(station, bus=next(turns)) if station.bus is None else station
        for station in scenario.stations
    )
    return replace(scenario, stations=stations)


def load_buses(grid: Grid) -> list[BusId]:
    """Return the buses with load, the largest first, or all buses if none has any."""
    order = np.argsort(-grid.load_mw, kind="stable")
    return [grid.buses[bus] for bus in order[: np.count_nonzero(grid.load_mw > 0) or None]]


def _extreme(quantity: Quantity, probability: float) -> float:
    probability = round(probability) if isinstance(quantity, Uniform) else probability
    return quantile(quantity, probability)


class _Coverage:
    """Where a fleet's worst-placed driver can get, as stations are added to `nodes`. In Wh."""

    def __init__(
        self, scenario: Scenario, fleet: Fleet, options_kwh: tuple[float, ...], nodes: list[int]
    ) -> None:
        roads, self.demand, self.nodes = scenario.roads, scenario.demand, nodes
        battery = _extreme(fleet.battery_kwh or 0.0, WORST_SHARE)
        initial = min(_extreme(fleet.initial_kwh, WORST_SHARE), battery)
        wh_per_km = 1000 * _extreme(fleet.kwh_per_km, 1 - WORST_SHARE)
        self.distances = Distances(
            roads, np.ceil(roads.length_km * wh_per_km - CONVERSION_NOISE_WH) + 0.0
        )
        # A stop gives the largest option, or else fills the battery to within one step of options.
        fitting = [0.0, *(kwh for kwh in options_kwh if kwh <= battery)]
        step = max(np.diff(fitting), default=0.0)
        self.leg = round(1000 * min(fitting[-1], battery - step))
        origins, self.origin_row = np.unique(self.demand.origin, return_inverse=True)
        ends, self.end_row = np.unique(self.demand.destination, return_inverse=True)
        size = self.distances.size
        if (len(origins) + len(ends)) * size > MOST_CELLS:
            raise ScenarioError(
                f"{scenario.name}: {len(origins):,} origins on {size:,} nodes are too many to "
                "place stations for. Gather the trips into zones, or give a table of stations."
            )
        self.reached = np.empty((len(origins), size), dtype=bool)
        """By origin and node: whether a driver can get there."""
        self.leads = np.empty((len(ends), size), dtype=bool)
        """By destination and node: whether a stop there would get a driver home."""
        for rows in self.distances.batches(len(origins)):
            found = self.distances.leaving(origins[rows], round(1000 * initial))
            self.reached[rows] = np.isfinite(found)
        for rows in self.distances.batches(len(ends)):
            self.leads[rows] = np.isfinite(self.distances.reaching(ends[rows], self.leg))
        self.after: dict[int, BoolArray] = {}
        self.before: dict[int, BoolArray] = {}
        for node in nodes:
            self._open(node)

    def complete(self, free: BoolArray) -> None:
        demand, consulted = self.demand, int(np.clip(5e6 / len(free), *PAIRS_CONSULTED))
        waiting = np.argsort(-demand.vehicles, kind="stable")
        waiting = waiting[np.isfinite(self.distances.of_trips(demand))[waiting]]
        while True:
            waiting = waiting[~self.reached[self.origin_row[waiting], demand.destination[waiting]]]
            if not len(waiting):
                return
            gain = np.zeros(len(free))
            for pair in waiting[:consulted]:
                helps = self.reached[self.origin_row[pair]] & self.leads[self.end_row[pair]]
                gain[helps & free] += demand.vehicles[pair]
            if gain.any():
                self._add(int(gain.argmax()), free)
                continue
            # No one station will do for any of these pairs, so each is bridged on its own.
            tried = 1
            while not self._bridge(waiting[tried - 1], free) and tried < len(waiting[:consulted]):
                tried += 1
            waiting = waiting[tried:]

    def _bridge(self, pair: int, free: BoolArray) -> bool:
        """Add stations ever nearer to the pair's destination, and return whether it is reached."""
        reached, end = self.reached[self.origin_row[pair]], self.demand.destination[pair]
        left = self.distances.reaching(end)
        ahead = reached & free
        chain: list[int] = []
        while ahead.any():
            node = int(np.where(ahead, left, np.inf).argmin())
            if not ahead[node] or (chain and left[node] >= left[chain[-1]]):
                break
            chain.append(node)
            if self.leads[self.end_row[pair], node]:
                for stop in chain:
                    self._add(stop, free)
                return True
            ahead = _spread(node, self.after | {node: self._within_leg(node)}) & free
        return False

    def _within_leg(self, node: int) -> BoolArray:
        return np.isfinite(self.distances.leaving(node, self.leg))

    def _add(self, node: int, free: BoolArray) -> None:
        self.nodes.append(node)
        free[node] = False
        self._open(node)

    def _open(self, node: int) -> None:
        self.after[node] = self._within_leg(node)
        self.before[node] = np.isfinite(self.distances.reaching(node, self.leg))
        self.reached[self.reached[:, node]] |= _spread(node, self.after)
        self.leads[self.leads[:, node]] |= _spread(node, self.before)


def _spread(start: int, near: dict[int, BoolArray]) -> BoolArray:
    """Return the nodes near a station, or near any station that such steps lead to."""
    found, others = near[start].copy(), set(near) - {start}
    while entered := {node for node in others if found[node]}:
        others -= entered
        for node in entered:
            found |= near[node]
    return found


def _add_near_origins(scenario: Scenario, nodes: list[int], free: BoolArray, count: int) -> None:
    """Add stations one by one, each beside the origin with most vehicle-km to its nearest."""
    roads, demand = scenario.roads, scenario.demand
    distances = Distances(roads, roads.length_km)
    far = roads.length_km.sum() + 1
    vehicles = np.bincount(demand.origin, demand.vehicles, len(free))
    nearest: FloatArray = np.full(len(free), far)
    for node in nodes:
        nearest = np.minimum(nearest, distances.reaching(node))
    while len(nodes) < count:
        origin = int(np.argmax(vehicles * (nearest + 1e-3)))
        vehicles[origin] /= 2  # its nearest free node may be no nearer than a station it has
        node = int(np.where(free, distances.leaving(origin).clip(max=far), np.inf).argmin())
        nodes.append(node)
        free[node] = False
        nearest = np.minimum(nearest, distances.reaching(node))
