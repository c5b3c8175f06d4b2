"""Trips between nodes, from a table of trips between nodes or zones."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...arrays import FloatArray, IntArray
from ...day import Day
from ...errors import ScenarioError
from ...roads import Demand
from ...validation import check_drivers
from ..formats.dialects import is_hourly
from ..schema import DemandSection
from ..tables.clock import clock
from ..tables.columns import plain
from ..tables.table import Table, unless_all
from .day import span_of
from .nodes import Nodes

ENDS = ("origin", "destination")


def build_demand(
    trips: Table, keys: DemandSection, nodes: Nodes | None, day: Day | None, epoch_hours: float
) -> tuple[Demand, IntArray] | None:
    """Return the pairs with trips, sorted, and the first row of the table that gives each.

    Rows that were refused are left out.
    """
    columns = trips.read(day=day is not None)
    vehicles = np.nan_to_num(columns["vehicles"]) * keys.scale
    if is_hourly(trips, "vehicles") and epoch_hours != 1:
        # Under a profile, the rows are spread over the day and are no rate of any one period.
        vehicles *= np.where(np.isnan(columns["hour"]) & (keys.profile is not None), 1, epoch_hours)
        trips.findings.notes.append(
            f"{trips.source}: its trips are vehicles an hour, so they were multiplied by the "
            f"{epoch_hours:g} hours of {'their period' if day else 'an epoch'}."
        )
    made = columns["vehicles"] > 0
    with trips.findings.collecting():
        check_drivers(trips.source, float(vehicles.sum()))
    if nodes is None:
        return None
    by_zone = _is_by_zone(trips, nodes)
    ids = nodes.zones if by_zone else nodes.ids
    origin, destination = (
        ids.positions(trips, end, np.where(made, columns[end], np.array(None))) for end in ENDS
    )
    known = (origin >= 0) & (destination >= 0)
    intrazonal = math.fsum(vehicles[known & (origin == destination)])
    if intrazonal:
        trips.findings.notes.append(
            f"{intrazonal:,.8g} trips end where they start. They use no link and are left out."
        )
    rows = np.flatnonzero(known & (origin != destination) & (vehicles > 0))
    if not len(rows) and not trips.refused_columns():
        trips.findings.problems.append(
            f"{trips.source}: there are no trips between different nodes. Add some, "
            "and keep demand.scale above zero."
        )
    period = _periods(trips, columns["hour"], rows, keys, day)
    kinds = [origin * len(ids.ids) + destination, period, columns["max_cost"]]
    rows, totals = _add_up(trips, rows, [kind[rows] for kind in kinds], vehicles[rows])
    origin, destination = origin[rows], destination[rows]
    if by_zone:
        pair, origin, destination = _between_members(trips, nodes, origin, destination)
        rows, totals = rows[pair], totals[pair] / np.bincount(pair)[pair]
    hour = unless_all(np.append(day.hours, np.nan)[period[rows]], np.nan) if day else None
    max_cost = unless_all(columns["max_cost"][rows], np.inf)
    return Demand(origin, destination, totals, intrazonal, hour, keys.profile, max_cost), rows


def _periods(
    trips: Table, hour: FloatArray, used: IntArray, keys: DemandSection, day: Day | None
) -> IntArray:
    """Return the period in which each row wishes to arrive, or -1 where the profile decides."""
    if day is None:
        if "hour" in trips.headings:
            trips.findings.notes.append(
                f"{trips.source}: there is no [day], so the column of hours is not read and all "
                "trips share one epoch."
            )
        elif "hour" in trips.cells:
            given = ~np.isnan(trips.leniently("hour"))
            trips.refuse("hour", given, "hour needs a day. Add a [day] section, or remove hour.")
        return np.full(len(trips), -1)
    is_used, is_open = np.isin(np.arange(len(trips)), used), np.isnan(hour)
    period = np.where(hour <= 24, day.period_of(np.nan_to_num(hour)), -1)
    trips.refuse(
        "hour",
        is_used & ~is_open & (period < 0),
        lambda row: (
            f"the hour {clock(hour[row])} is outside the day, which runs from {span_of(day)}. "
            "Change it, or the day."
        ),
    )
    if keys.profile is None and day.periods == 1:
        return np.zeros_like(period)
    if keys.profile is None:
        trips.refuse(
            "hour",
            is_used & is_open,
            "with a day, a trip needs an hour at which to arrive. Give one, or demand.profile.",
        )
    elif len(used) and not is_open[used].any():
        trips.findings.notes.append("Every trip has an hour, so none follows demand.profile.")
    return period


def _is_by_zone(trips: Table, nodes: Nodes) -> bool:
    """Return whether the table's ids are those of zones, and say so where that is not plain."""
    says_zones = any(re.search("zone|taz", plain(trips.headings.get(end, ""))) for end in ENDS)
    says_nodes = any("node" in plain(trips.headings.get(end, "")) for end in ENDS)
    zoned = zip(nodes.ids.ids, nodes.zone.tolist(), strict=True)
    if says_zones and not nodes.zones.ids:
        trips.findings.notes.append(
            f"{trips.source}: no node has a zone, so each zone is taken to be the node of that id."
        )
    elif not (says_zones or says_nodes) and any(
        zone >= 0 and nodes.zones.ids[zone] != node for node, zone in zoned
    ):
        trips.findings.notes.append(
            f"{trips.source}: its origins and destinations are taken to be nodes. If they are "
            "zones, name the columns o_zone_id and d_zone_id."
        )
    return says_zones and bool(nodes.zones.ids)


def _add_up(
    trips: Table, rows: IntArray, kinds: list[NDArray[Any]], vehicles: FloatArray
) -> tuple[IntArray, FloatArray]:
    """Return the first row and the vehicles of each pair, period and max_cost, in that order."""
    order = np.lexsort(kinds[::-1])
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = np.any([kind[order][1:] != kind[order][:-1] for kind in kinds], axis=0)
    first = order[is_first]
    if repeats := len(rows) - len(first):
        trips.findings.notes.append(
            f"{trips.place(np.delete(rows, first)[:10])}{' and others' * (repeats > 10)}: the pair "
            "is in an earlier row as well. Its trips were added up."
        )
    return rows[first], np.bincount(np.cumsum(is_first) - 1, vehicles[order]).astype(np.float64)


def _between_members(
    trips: Table, nodes: Nodes, origin: IntArray, destination: IntArray
) -> tuple[IntArray, IntArray, IntArray]:
    """Return every pair of the zones' nodes, sorted: its pair of zones, origin and destination."""
    members = np.flatnonzero(nodes.zone >= 0)
    members = members[np.argsort(nodes.zone[members], kind="stable")]
    sizes = np.bincount(nodes.zone[members], minlength=len(nodes.zones.ids))
    starts, counts = np.cumsum(sizes) - sizes, sizes[origin] * sizes[destination]
    if counts.sum(dtype=float) > limits.MAX_PAIRS:
        raise ScenarioError(
            f"{trips.source}: its zones make {counts.sum(dtype=float):,.0f} pairs of nodes, and "
            f"the limit is {limits.MAX_PAIRS:,}. Give each zone to one node, or a few."
        )
    if (counts > 1).any():
        trips.findings.notes.append(
            f"{trips.source}: the trips of a zone with several nodes are spread evenly over them."
        )
    pair = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(pair)) - (np.cumsum(counts) - counts)[pair]
    first, second = np.divmod(within, sizes[destination][pair])
    start, end = members[starts[origin][pair] + first], members[starts[destination][pair] + second]
    order = np.lexsort((end, start))
    return pair[order], start[order], end[order]
