"""What a sound scenario will probably do that its author does not expect."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..environment.arrays import FloatArray
from ..environment.authoring.distances import Distances
from ..environment.authoring.plausibility import least_charging_mwh
from ..environment.distributions import quantile
from ..environment.extended import extended_graph
from ..environment.scenario import Scenario
from .hosting import MOST_TRIED, carries

LEAST_USUAL_MARKUP = 2.0


def outlook(scenario: Scenario, trip_km: FloatArray) -> Iterator[str]:
    """Yield doubts about shed load, trips that nobody makes and markups, each after its key."""
    demand = scenario.demand
    is_fixed = True if demand.max_cost is None else np.isinf(demand.max_cost)
    # Those who may stay home need not charge at any price.
    needed_mwh = least_charging_mwh(scenario, trip_km, demand.vehicles * is_fixed)
    if scenario.grid and scenario.stations and needed_mwh:
        yield from _shedding(scenario, needed_mwh / scenario.epoch_hours / scenario.periods)
    yield from _trips_not_worth_making(scenario)
    owners = {station.owner for station in scenario.stations if station.is_open}
    if len(owners) == 1 and None not in owners and needed_mwh:
        yield (
            "charging: one firm owns every station, and drivers who must charge cannot stay home, "
            f"so its markups will reach charging.max_markup, {scenario.max_markup:g} $/MWh. Add a "
            "rival, or give the trips a max_cost."
        )
    if owners - {None} and 0 < scenario.max_markup < LEAST_USUAL_MARKUP:
        yield f"charging: max_markup is {scenario.max_markup:g}. Give it in $/MWh."


def _shedding(scenario: Scenario, needed_mw: float) -> Iterator[str]:
    """Compare means over the day, since drivers may move their charging to where there is room."""
    grid, day = scenario.grid, scenario.day
    assert grid is not None
    units, load = grid.generators, day.profile(grid.load_profile) if day else np.ones(1)
    names = units.profile or [None] * len(units.bus)
    available = np.array([day.profile(name).mean() if day else 1.0 for name in names])
    spare_mw = (units.max_mw * available)[units.in_service].sum() - grid.load_mw.sum() * load.mean()
    need = f"the fleets need at least {needed_mw:,.4g} MW{' on average' * (scenario.periods > 1)}"
    remedy = f"Lower the electric share{', or raise grid.epoch_hours' * (day is None)}."
    if 0 <= spare_mw < needed_mw:
        yield (
            f"grid: {need}, and the generators have {spare_mw:,.4g} MW to spare, so load will be "
            f"shed. {remedy}"
        )
    elif grid.model == "ac-radial":
        share, mvar = float(load.min()), grid.load_mvar
        quiet = replace(
            grid, load_mw=share * grid.load_mw, load_mvar=None if mvar is None else share * mvar
        )
        buses = list(dict.fromkeys(s.bus for s in scenario.stations if s.bus is not None))
        trials = [buses, *([bus] for bus in buses[:MOST_TRIED])]
        if carries(quiet, [], 0.0) and not any(carries(quiet, some, needed_mw) for some in trials):
            yield (
                f"grid: {need}. The feeder carries that neither spread over the stations' buses "
                f"nor at any one of them, so load will probably be shed. {remedy}"
            )


def _trips_not_worth_making(scenario: Scenario) -> Iterator[str]:
    demand, roads = scenario.demand, scenario.roads
    if demand.max_cost is None:
        return
    per_minute = min(quantile(fleet.value_of_time, 0.01) for fleet in scenario.fleets) / 60
    least_toll = extended_graph(scenario).own_toll[: len(roads.tail) * scenario.periods]
    least_toll = least_toll.reshape(-1, scenario.periods).min(axis=1)
    by_link = per_minute * (roads.free_minutes + roads.penalty_minutes) + least_toll
    dollars = Distances(roads, by_link).of_trips(demand)
    if (idle := np.isfinite(dollars) & (dollars >= demand.max_cost)).any():
        yield (
            f"demand.trips: {demand.vehicles[idle].sum():,.6g} trips cost more than their max_cost "
            "even on empty roads, so nobody makes them. Give max_cost in $ a trip."
        )
