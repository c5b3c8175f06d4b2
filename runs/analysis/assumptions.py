"""Where the analytical values and a run do not speak of the same world."""

from collections.abc import Iterator

from ...environment.conditions import FACTORS
from ...environment.scenario import Scenario
from ...environment.travellers import type_count
from ...environment.uncertainty import Outage, outages_in
from ...markets.equilibrium import Equilibrium
from ..results.tables import RunTables
from .wording import listed

_HABITS = ("switching_threshold", "perception_noise", "memory")
_WHOLE = 0.5
"""Fewer stranded drivers than this are rounding."""


def has_factors(scenario: Scenario) -> bool:
    """Return whether demand, base load or generation is drawn at random."""
    return any(getattr(scenario.uncertainty, name) is not None for name in FACTORS)


def has_drawn_drivers(scenario: Scenario) -> bool:
    """Return whether any driver's value of time, battery or the like is drawn at random."""
    return any(type_count(scenario, fleet) > 1 for fleet in scenario.fleets)


def assumptions(results: RunTables, burn_in: int, own_draws: bool) -> Iterator[str]:
    """Yield a sentence on each thing that the analytical values take into account, or do not."""
    scenario = results.scenario
    if has_factors(scenario) and own_draws:
        yield "The analytical values are the means of equilibria solved for the run's own draws."
    elif has_factors(scenario):
        yield (
            "The analytical values are those of the scenario as written, without its random "
            "factors, and the equilibrium of the mean is not the mean of the equilibria. "
            "With own_draws (--own-draws) they are solved for each replication's draws."
        )
    yield from _outages(results, burn_in)
    if any(getattr(fleet, name) for fleet in scenario.fleets for name in _HABITS):
        yield "The analytical values assume best responses, without thresholds, memory or noise."


def why_below(
    scenario: Scenario, optimum: Equilibrium, saving: float, unserved: float, own_draws: bool
) -> str:
    """Return the sentence that goes with a cost below the optimum's, which no policy can earn."""
    reasons = {
        "more drivers were stranded, whose trips cost nothing": unserved
        > optimum.unserved + _WHOLE,
        "the optimum did not converge": not optimum.converged,
        "the run drew other conditions": has_factors(scenario) and not own_draws,
        "the run drew its own drivers": has_drawn_drivers(scenario),
        "the problem is not convex, so that the optimum may be a local one": any(
            "not convex" in note for note in optimum.notes
        ),
    }
    found = [reason for reason, holds in reasons.items() if holds]
    vehicles = scenario.demand.vehicles
    rounding = 3 * len(vehicles) ** 0.5 * abs(optimum.social_cost) / max(vehicles.sum(), 1.0)
    if not found and saving > rounding:
        return (
            "No policy can do that, so the run's accounts leave out a cost. Reserve energy at the "
            "posted price, as the paper counts it, is one such."
        )
    return f"That shows no saving, as {listed(found or ['trips are rounded to whole drivers'])}."


def stranded(scenario: Scenario, unserved: float) -> str:
    """Return a sentence, with a space before it, if a cost leaves out stranded drivers' trips."""
    if unserved < _WHOLE or is_wholly_elastic(scenario):
        return ""
    return f" The cost leaves out the trips of {unserved:,.0f} stranded drivers an epoch."


def is_wholly_elastic(scenario: Scenario) -> bool:
    """Return whether every trip has a worth, which is forgone if the trip is not made."""
    max_cost = scenario.demand.max_cost
    return max_cost is not None and bool((max_cost < float("inf")).all())


def _outages(results: RunTables, burn_in: int) -> Iterator[str]:
    uncertainty, last = results.scenario.uncertainty, results.epoch_count
    held = {o for epoch in range(burn_in + 1, last + 1) for o in outages_in(uncertainty, epoch)}
    if held:
        names = [_outage(results.scenario, o, last) for o in uncertainty.outages if o in held]
        yield f"The analytical values have the outages of the judged epochs: {listed(names)}."
    elif any(outage.first_epoch <= last for outage in uncertainty.outages):
        yield "The outages ended within the burn-in, so the analytical values have none."


def _outage(scenario: Scenario, outage: Outage, last: int) -> str:
    roads, grid, row = scenario.roads, scenario.grid, outage.positions[0]
    name = f"{outage.kind} {row + 1}"
    if len(outage.positions) > 1:
        name = f"{len(outage.positions):,} {outage.kind}s"
    elif outage.kind == "link":
        name = f"link {roads.nodes[roads.tail[row]]}-{roads.nodes[roads.head[row]]}"
    elif outage.kind == "station":
        name = f"the station at {roads.nodes[scenario.stations[row].node]}"
    elif outage.kind == "line" and grid:
        name = f"line {grid.buses[grid.lines.from_bus[row]]}-{grid.buses[grid.lines.to_bus[row]]}"
    first, end = outage.first_epoch, min(outage.last_epoch or last, last)
    return f"{name} (epoch {first})" if first == end else f"{name} (epochs {first} to {end})"
