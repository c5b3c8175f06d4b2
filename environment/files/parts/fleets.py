"""The fleets that make the trips."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ... import limits
from ...distributions import Lognormal, Normal, Quantity, Uniform, quantile
from ...errors import ScenarioError
from ...fleets import Fleet
from ..findings import Findings, check_count, shown
from ..schema import FleetSection, read_section
from ..units import KM_PER

DEFAULT_FLEETS = {"cars": {"value_of_time": 15.0}}
ELECTRIC_KEYS = (
    "initial_kwh",
    "kwh_per_km",
    "kwh_per_mile",
    "reserve_kwh",
    "leftover_value",
    "final_kwh",
)
LARGEST_DRAW = {"battery_kwh": 1e6, "kwh_per_km": 1e3, "kwh_per_mile": 1e3}
"""Charge is counted in whole Wh, which must not overflow."""


def build_fleets(given: object, source: str) -> tuple[Fleet, ...]:
    """Return the fleets. One of them may leave out its share and take what is left."""
    given = given or DEFAULT_FLEETS
    if not isinstance(given, Mapping):
        raise ScenarioError(f"{source}, fleets: give each fleet a section, such as [fleets.ev].")
    check_count(f"{source}, fleets", len(given), "fleets", limits.MAX_FLEETS)
    fleets, findings = [], Findings()
    for name, keys in given.items():
        with findings.collecting():
            key = f"fleets.{name if name.isprintable() else shown(name)}"
            fleets.append(
                _fleet(name, read_section(FleetSection, keys, source, key), f"{source}, {key}")
            )
    findings.raise_problems()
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
        for key in ("initial_kwh", "reserve_kwh", "final_kwh"):
            charge, battery = getattr(keys, key), keys.battery_kwh
            if isinstance(charge, float) and isinstance(battery, float) and charge > battery:
                faults.append(f"{key} = {charge:g} is above battery_kwh = {battery:g}. Lower it.")
    for key, most in LARGEST_DRAW.items():
        if not quantile(getattr(keys, key) or 0.0, 1 - 1e-9) <= most:
            faults.append(f"{key} can be above {most:,.0f}. Check its unit.")
    for key in ("home_hours", "stay_hours"):
        if quantile(getattr(keys, key), 0.5) > 24:
            faults.append(f"{key} is above 24. Give the hours of one day.")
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
        early_cost=keys.early_cost,
        late_cost=keys.late_cost,
        home_hours=keys.home_hours,
        stay_hours=keys.stay_hours,
        final_kwh=keys.final_kwh,
        charge_timing=keys.charge_timing,
    )


def _per_km(per_mile: float | Uniform | Normal | Lognormal) -> Quantity:
    if isinstance(per_mile, int | float):
        return per_mile / KM_PER["mile"]
    return type(per_mile)(*(value / KM_PER["mile"] for value in vars(per_mile).values()))
