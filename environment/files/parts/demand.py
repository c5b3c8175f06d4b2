"""Trips, and the fleets that make them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ... import limits
from ...distributions import Lognormal, Normal, Quantity, Uniform
from ...errors import ScenarioError
from ...fleets import Fleet
from ...roads import Demand
from ..findings import Findings, shown
from ..schema import FleetSection, read_section
from ..tables.ids import Ids
from ..tables.table import Table
from ..units import KM_PER

DEFAULT_FLEETS = {"cars": {"value_of_time": 15.0}}
ELECTRIC_KEYS = ("initial_kwh", "kwh_per_km", "kwh_per_mile", "reserve_kwh", "leftover_value")


def build_demand(trips: Table, scale: float, nodes: Ids | None) -> Demand | None:
    """Return one row for each pair with trips, sorted, so that the table's order has no effect."""
    columns = trips.read()
    vehicles = np.nan_to_num(columns["vehicles"]) * scale
    made = columns["vehicles"] > 0
    with trips.findings.collecting():
        check_drivers(trips.source, float(vehicles.sum()))
    if nodes is None:
        return None
    origin, destination = (
        nodes.positions(trips, name, np.where(made, columns[name], np.array(None)))
        for name in ("origin", "destination")
    )
    known = (origin >= 0) & (destination >= 0)
    intrazonal = math.fsum(vehicles[known & (origin == destination)])
    keep = known & (origin != destination) & (vehicles > 0)
    count = len(nodes.ids)
    pairs, pair_of = np.unique(origin[keep] * count + destination[keep], return_inverse=True)
    if repeats := len(pair_of) - len(pairs):
        later = np.delete(np.flatnonzero(keep), np.unique(pair_of, return_index=True)[1])
        trips.findings.notes.append(
            f"{trips.place(later[:10])}{' and others' * (repeats > 10)}: the pair is in an "
            "earlier row as well. Its trips were added up."
        )
    if intrazonal:
        trips.findings.notes.append(
            f"{intrazonal:,.6g} trips end where they start. They use no link and are left out."
        )
    if not len(pairs) and np.array_equal(known, made) and not np.isnan(columns["vehicles"]).any():
        trips.findings.problems.append(
            f"{trips.source}: there are no trips between different nodes. Add some, "
            "and keep demand.scale above zero."
        )
    totals = np.bincount(pair_of, vehicles[keep]).astype(np.float64)
    return Demand(pairs // count, pairs % count, totals, intrazonal)


def check_drivers(place: str, drivers: float) -> None:
    if drivers > limits.MAX_DRIVERS:
        raise ScenarioError(
            f"{place}: this asks for {drivers:,.0f} drivers, and the limit is "
            f"{limits.MAX_DRIVERS:,}. Lower demand.scale or the trips."
        )


def build_fleets(given: object, source: str, findings: Findings) -> tuple[Fleet, ...]:
    """Return the fleets. One of them may leave out its share and take what is left."""
    given = given or DEFAULT_FLEETS
    if not isinstance(given, Mapping):
        raise ScenarioError(f"{source}, fleets: give each fleet a section, such as [fleets.ev].")
    fleets = []
    for name, keys in given.items():
        with findings.collecting():
            key = f"fleets.{name if name.isprintable() else shown(name)}"
            fleets.append(
                _fleet(name, read_section(FleetSection, keys, source, key), f"{source}, {key}")
            )
    if len(fleets) < len(given):
        return tuple(fleets)
    rest = [fleet.name for fleet in fleets if math.isnan(fleet.share)]
    total = math.fsum(fleet.share for fleet in fleets if fleet.name not in rest)
    if len(rest) > 1:
        raise ScenarioError(f"{source}, fleets: {len(rest)} fleets have no share. Only one may.")
    if total > 1 + 1e-6 or (not rest and total < 1 - 1e-6):
        raise ScenarioError(
            f"{source}, fleets: the shares add up to {total:.7g}, not 1. Change them, or leave "
            "one fleet's share out so that it takes the rest."
        )
    return tuple(replace(f, share=max(1 - total, 0.0)) if f.name in rest else f for f in fleets)


def _fleet(name: str, keys: FleetSection, place: str) -> Fleet:
    faults = []
    if keys.battery_kwh is None:
        if stray := [key for key in ELECTRIC_KEYS if getattr(keys, key)]:
            faults.append(
                f"without battery_kwh the fleet is conventional and has no {', '.join(stray)}. "
                "Add battery_kwh, or remove these."
            )
    else:
        if keys.initial_kwh is None:
            faults.append("initial_kwh is missing. Add the charge that its drivers start with.")
        if (keys.kwh_per_km is None) == (keys.kwh_per_mile is None):
            faults.append("its consumption needs one of kwh_per_km and kwh_per_mile. Give one.")
        for key in ("initial_kwh", "reserve_kwh"):
            charge, battery = getattr(keys, key), keys.battery_kwh
            if isinstance(charge, float) and isinstance(battery, float) and charge > battery:
                faults.append(f"{key} = {charge:g} is above battery_kwh = {battery:g}. Lower it.")
    if faults:
        raise ScenarioError("\n".join(f"{place}: {fault}" for fault in faults))
    return Fleet(
        name=name,
        share=math.nan if keys.share is None else keys.share,
        value_of_time=keys.value_of_time,
        battery_kwh=keys.battery_kwh,
        initial_kwh=keys.initial_kwh or 0.0,
        kwh_per_km=keys.kwh_per_km or _per_km(keys.kwh_per_mile or 0.0),
        reserve_kwh=keys.reserve_kwh,
        leftover_value=keys.leftover_value,
        switching_threshold=keys.switching_threshold,
        perception_noise=keys.perception_noise,
        memory=keys.memory,
    )


def _per_km(per_mile: float | Uniform | Normal | Lognormal) -> Quantity:
    if isinstance(per_mile, int | float):
        return per_mile / KM_PER["mile"]
    return type(per_mile)(*(value / KM_PER["mile"] for value in vars(per_mile).values()))
