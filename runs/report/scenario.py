"""A scenario in words, written from its own numbers."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd

from ...environment.distributions import Quantity, Uniform
from ...environment.fleets import Fleet
from ...environment.scenario import Scenario
from ..plots.labels import clock, link_names
from .page import Block, Chapter
from .words import policy_rows

_LISTED_LINKS = 20
_STATIONS = {"fast": "on the way", "origin": "at homes", "destination": "at destinations"}


def scenario_chapter(scenario: Scenario, settings: Iterable[Mapping[str, Any]]) -> Chapter:
    """Return a report's chapter on what was simulated, under the settings of each of its runs."""
    rows = dict.fromkeys(row for options in settings for row in policy_rows(scenario, options))
    policies = pd.DataFrame(list(rows), columns=["setting", "policy", "what it does"])
    order = pd.factorize(policies["setting"])[0].argsort(kind="stable")
    blocks: list[Block] = [" ".join(sentences(scenario)), policies.iloc[order]]
    delays = delay_functions(scenario)
    if len(delays) <= _LISTED_LINKS:
        blocks.append(
            pd.DataFrame({"link": list(delays), delay_heading(scenario): delays.values()})
        )
    return Chapter("The scenario and its policies", blocks)


def sentences(scenario: Scenario) -> Iterator[str]:
    """Yield what there is to know of the trips, the fleets, the stations and the grid."""
    counts, day, demand = scenario.counts(), scenario.day, scenario.demand
    is_elastic = demand.max_cost is not None and np.isfinite(demand.max_cost).any()
    yield (
        f"{'Up to ' * bool(is_elastic)}{_count(counts.get('vehicles', 0), 'vehicle')} travel each "
        f"epoch on {_count(counts.get('links', 0), 'link')} between {counts['nodes']:,} nodes."
    )
    if is_elastic:
        yield "A driver stays home if its trip would cost more than it is worth."
    if day is not None:
        yield (
            f"An epoch is a day of {_count(day.periods, 'period')} of {day.period_minutes:g} "
            f"minutes from {clock(day.start_hour)}. Queues do not pass from one period to the next."
        )
    yield from (_fleet(fleet, len(scenario.fleets) == 1) for fleet in scenario.fleets)
    if scenario.stations:
        kinds = Counter(_STATIONS[station.kind] for station in scenario.stations)
        places = ", ".join(f"{count:,} {where}" for where, count in kinds.items())
        yield f"Charging stations: {places}."
    if owners := list(dict.fromkeys(s.owner for s in scenario.stations if s.owner)):
        named = ", ".join(owners) if len(owners) <= 6 else f"{len(owners):,} firms"
        yield f"Their owners ({named}) may add up to {scenario.max_markup:,g} $/MWh to the price."
    if (grid := scenario.grid) is not None:
        buses = f"{len(grid.buses):,} bus{'es' * (len(grid.buses) > 1)}"
        lines, storage = _count(len(grid.lines.from_bus), "line"), bool(grid.storage)
        yield (
            f"The {'feeder' if grid.model == 'ac-radial' else 'grid'} has {buses}, {lines} and "
            f"{_count(len(grid.generators.bus), 'generator')}{', with storage' * storage}"
            f". Its base load is {grid.load_mw.sum():,.4g} MW"
            f"{', times a profile by the hour' * bool(grid.load_profile)}."
        )
        if grid.carbon_price:
            yield f"A tonne of CO₂ costs ${grid.carbon_price:,g}."
    for name in ("demand", "base_load", "generation"):
        if factor := getattr(scenario.uncertainty, name):
            words = name.replace("_", " ").capitalize()
            amount = _amount(factor.distribution)
            yield f"{words} is multiplied by {amount}, drawn each {factor.per}."
    if outages := scenario.uncertainty.outages:
        kinds = Counter(outage.kind for outage in outages)
        yield f"Outages: {', '.join(f'{n:,} of a {kind}' for kind, n in kinds.items())}."


def delay_functions(scenario: Scenario) -> dict[str, str]:
    """Return each link's minutes as a formula in its flow x, by the link's name."""
    roads, formulas = scenario.roads, {}
    for link, name in enumerate(link_names(scenario)):
        free, slope = roads.free_minutes[link], roads.slope[link]
        terms = [_number(free)] if free or not slope else []
        if free and roads.b[link] and np.isfinite(roads.capacity[link]):
            rise = f"(x/{_number(roads.capacity[link])}){_raised(roads.power[link])}"
            terms.append(f"{_number(free * roads.b[link])} {rise}")
        terms += [f"{_number(slope)} x"] if slope else []
        formulas[name] = " + ".join(terms) if roads.is_open[link] else "closed"
    return formulas


def delay_heading(scenario: Scenario) -> str:
    return f"minutes with x vehicles{' an hour' * bool(scenario.day)}"


def _fleet(fleet: Fleet, is_alone: bool) -> str:
    who = "Drivers" if is_alone else f"Drivers of {fleet.name} ({100 * fleet.share:.3g}%)"
    costs = [f"an hour at {_amount(fleet.value_of_time, '$')}"]
    for way, cost in (("early", fleet.early_cost), ("late", fleet.late_cost)):
        costs += [] if cost is None else [f"an hour {way} at {_amount(cost, '$')}"]
    words = f"{who} value {', '.join(costs)}"
    if fleet.battery_kwh is not None:
        words += (
            f", and start with {_amount(fleet.initial_kwh)} kWh in a battery of "
            f"{_amount(fleet.battery_kwh)}"
        )
    return f"{words}."


def _amount(quantity: Quantity, sign: str = "") -> str:
    if isinstance(quantity, int | float):
        return sign + _number(quantity)
    first, second = (sign + _number(each) for each in astuple(quantity))  # type: ignore[call-overload]
    return f"{first} to {second}" if isinstance(quantity, Uniform) else f"{first} (sd {second})"


def _number(value: float) -> str:
    digits = np.format_float_positional(value, 4, fractional=False, trim="-")
    return f"{value:,.0f}" if abs(value) >= 1000 else digits


def _raised(power: float) -> str:
    if power != int(power):
        return f"^{power:g}"
    return (
        "" if power == 1 else str(int(power)).translate(str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"))
    )


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"
