"""The extended graph (Alizadeh et al. 2017, Section III-C), where charging is a kind of travel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .arrays import BoolArray, FloatArray, IntArray, Records
from .day import Day, by_hour, in_each_period, period_count
from .latency import LATENCY, charging_minutes, entrance_latency, link_latency
from .roads import NodeId, Roads
from .scenario import Scenario
from .stations import Station
from .validation import one_each

WH_PER_MWH = 1e6


@dataclass(frozen=True, eq=False)
class ExtendedGraph:
    """Road arcs, then one entrance arc a station, then one charging arc an option.

    Arrays "by arc" follow that order. Bypass arcs cost nothing and carry whoever does not stop,
    so they have no place in those arrays; `arcs` and `to_networkx` show them.

    With a day, each arc stands once for each period, in a row. Whatever is said to be by link or
    by station is then by period within that, and a trip keeps to the links of one period.
    """

    roads: Roads
    stations: tuple[Station, ...]
    latency: Records
    station: IntArray
    """By arc: the station that it belongs to, or -1."""
    charge_wh: IntArray
    """By arc: the energy that it sells."""
    own_toll: FloatArray
    """By arc: the tolls and plug-in fees that the scenario itself sets, in $."""
    day: Day | None = None

    @property
    def periods(self) -> int:
        return period_count(self.day)

    @property
    def arc_count(self) -> int:
        return len(self.latency)

    @property
    def links(self) -> slice:
        return slice(0, len(self.roads.tail) * self.periods)

    @property
    def entrances(self) -> slice:
        return slice(self.links.stop, self.links.stop + len(self.stations) * self.periods)

    @property
    def charges(self) -> slice:
        return slice(self.entrances.stop, self.arc_count)

    @cached_property
    def congestible(self) -> BoolArray:
        """By arc: whether its minutes rise with its flow."""
        return np.asarray((self.latency["slope"] > 0) | (self.latency["scale"] > 0))

    @cached_property
    def length_km(self) -> FloatArray:
        """By arc."""
        return self.by_arc(self.each_period(self.roads.length_km))

    @cached_property
    def is_open(self) -> BoolArray:
        open_stations = self.each_period([s.is_open for s in self.stations]).astype(bool)
        return np.r_[
            self.each_period(self.roads.is_open), open_stations[self.station[self.links.stop :]]
        ]

    @property
    def initial_prices(self) -> FloatArray:
        return self.each_period([station.initial_price for station in self.stations]).astype(float)

    @cached_property
    def node_ids(self) -> Any:
        return id_column(self.roads.nodes)

    def each_period(self, values: ArrayLike) -> Any:
        """Give each link or station its one value in every period."""
        return np.repeat(values, self.periods)

    def by_arc(self, links: FloatArray | float, stations: FloatArray | float = 0.0) -> FloatArray:
        """Lay numbers by link and by station out by arc, the latter on the entrances."""
        values = np.zeros(self.arc_count)
        values[self.links], values[self.entrances] = links, stations
        return values

    def clock_minutes(self, minutes: FloatArray) -> FloatArray:
        """Return the arcs' minutes without the penalties that are felt but take no time."""
        return minutes - self.by_arc(self.each_period(self.roads.penalty_minutes))

    def bills(self, prices: FloatArray) -> FloatArray:
        """Return what each arc's energy costs, in $, at these prices by station."""
        bills = np.zeros(self.arc_count)
        charges = self.charges
        bills[charges] = prices[self.station[charges]] * self.charge_wh[charges] / WH_PER_MWH
        return bills

    def station_mwh(self, flow: FloatArray) -> FloatArray:
        """Return the energy that these arc flows buy at each station: equation (10)."""
        sold_wh = (flow * self.charge_wh)[self.charges]
        count = len(self.stations) * self.periods
        return np.bincount(self.station[self.charges], sold_wh, count) / WH_PER_MWH

    def link_table(self, flow: FloatArray, minutes: FloatArray, tolls: FloatArray) -> pd.DataFrame:
        """Return one row a link from these arrays by arc."""
        nodes, links = self.node_ids, self.links
        names = pd.DataFrame({"from": nodes[self.roads.tail], "to": nodes[self.roads.head]})
        return by_hour(names, self.day).assign(
            flow=flow[links], minutes=self.clock_minutes(minutes)[links], toll=tolls[links]
        )

    def station_table(
        self, flow: FloatArray, minutes: FloatArray, tolls: FloatArray, prices: FloatArray
    ) -> pd.DataFrame:
        """Return one row a station from these arrays by arc and prices by station."""
        names = {
            "node": self.node_ids[[station.node for station in self.stations]],
            "bus": id_column([station.bus for station in self.stations]),
        }
        return by_hour(pd.DataFrame(names), self.day).assign(
            price=prices,
            fee=tolls[self.entrances],
            stops=flow[self.entrances],
            energy_mwh=self.station_mwh(flow),
            wait_minutes=minutes[self.entrances],
        )

    @cached_property
    def arcs(self) -> pd.DataFrame:
        """One row an arc, in the order of the arrays, and then the bypass arcs.

        A road leaves the vertex `node` and reaches `node`, or `"node (arrive)"` where there is a
        fast station. A trip that may charge at home starts from `"node (home)"`, and one that may
        charge at its destination ends at `"node (parked)"`.
        """
        nodes = self.roads.nodes
        fast = {station.node for station in self.stations if station.kind == "fast"}

        def arrival(node: int) -> NodeId:
            return f"{nodes[node]} (arrive)" if node in fast else nodes[node]

        ends: list[tuple[str, NodeId, NodeId]] = [
            ("road", nodes[tail], arrival(head))
            for tail, head in zip(self.roads.tail, self.roads.head, strict=True)
        ]
        charging = []
        bypasses: dict[tuple[str, NodeId, NodeId], None] = {}
        for number, station in enumerate(self.stations, 1):
            name = nodes[station.node]
            before, after = arrival(station.node), name
            if station.kind == "origin":
                before, after = f"{name} (home)", before
            elif station.kind == "destination":
                before, after = after, f"{name} (parked)"
            plug = f"{name} (station {number})"
            ends.append(("entrance", before, plug))
            charging += [("charge", plug, after)] * len(station.options_kwh)
            bypasses["bypass", before, after] = None
        table = pd.DataFrame([*ends, *charging, *bypasses], columns=["kind", "from", "to"])
        table = by_hour(table, self.day)
        numbers = {
            "free_minutes": self.clock_minutes(self.latency["free"]),
            "length_km": self.length_km,
            "charge_kwh": self.charge_wh / 1000,
            "toll": self.own_toll,
        }
        padded = {
            name: np.pad(values, (0, len(table) - len(values))) for name, values in numbers.items()
        }
        return table.assign(**padded).rename_axis("arc")

    def to_networkx(self) -> Any:
        """Return a `networkx.MultiDiGraph` whose edges are keyed by arc and carry `arcs`' row."""
        import networkx as nx

        return nx.from_pandas_edgelist(
            self.arcs.reset_index(), "from", "to", True, nx.MultiDiGraph, edge_key="arc"
        )


def extended_graph(scenario: Scenario) -> ExtendedGraph:
    """Return the scenario's roads with the virtual arcs of its stations.

    Parameters
    ----------
    scenario
        The roads and stations, and the day if there is one.

    Returns
    -------
    ExtendedGraph
        Its arrays are by arc, with time in minutes, energy in Wh and tolls in $.
    """
    roads, stations, periods = scenario.roads, scenario.stations, scenario.periods
    options = [(row, kwh) for row, station in enumerate(stations) for kwh in station.options_kwh]
    charging = np.zeros(len(options), LATENCY)
    charging["free"] = [charging_minutes(stations[row], kwh) for row, kwh in options]
    # A day's capacities and slopes are hourly. Otherwise they are the epoch's own.
    hours = 1.0 if scenario.day is None else scenario.day.period_hours
    latency = link_latency(roads, hours), entrance_latency(stations, scenario.epoch_hours, hours)
    link_count = len(roads.tail)
    station = [-1] * link_count + [*range(len(stations))] + [row for row, _ in options]
    charge_wh = [0] * (link_count + len(stations)) + [round(1000 * kwh) for _, kwh in options]
    own_toll = np.concatenate([roads.toll, [each.fee for each in stations], np.zeros(len(options))])
    own_toll = own_toll[:, None].repeat(periods, axis=1)
    profiles = [*(roads.toll_profile or [None] * link_count), *(s.fee_profile for s in stations)]
    for arc, name in enumerate(profiles):
        if name is not None and scenario.day is not None:
            own_toll[arc] *= scenario.day.profile(name)
    return ExtendedGraph(
        roads=roads,
        stations=stations,
        latency=np.concatenate([*latency, charging]).repeat(periods),
        station=in_each_period(np.array(station), periods),
        charge_wh=np.repeat(charge_wh, periods),
        own_toll=own_toll.ravel(),
        day=scenario.day,
    )


def id_column(ids: Sequence[int | str | None]) -> Any:
    """Return ids as a table's column: integers if they all are, otherwise text."""
    if all(isinstance(item, int | np.integer) for item in ids):
        return np.array(ids, dtype=np.int64)
    return pd.Series([None if item is None else str(item) for item in ids], dtype="str").array


def tolls_by_arc(
    graph: ExtendedGraph, links: ArrayLike | None, stations: ArrayLike | None, names: Sequence[str]
) -> FloatArray:
    """Check a caller's tolls and fees, which errors call `names`. None keeps the graph's own."""
    return graph.by_arc(
        one_each(links, graph.own_toll[graph.links], names[0], "link", graph.periods),
        one_each(stations, graph.own_toll[graph.entrances], names[1], "station", graph.periods),
    )
