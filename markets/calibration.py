"""Give observed trips a demand curve: a straight line with a chosen elasticity."""

import warnings
from dataclasses import replace

import numpy as np

from ..environment.arrays import FloatArray
from ..environment.errors import ConvergenceWarning, ScenarioError
from ..environment.scenario import Scenario
from ..environment.travellers import wished_trips
from ..environment.validation import require_number
from .equilibrium.solver import EquilibriumSolver

_GAP, _CLOSE_ENOUGH, _MOST_PASSES = 1e-9, 1e-5, 20


def calibrate_demand(scenario: Scenario, elasticity: float = -0.3) -> Scenario:
    """Return the scenario with linear demand that reproduces its trips without new tolls.

    If `q` trips cost `c` each at the market equilibrium, the line through that point with
    elasticity `-e` has `max_cost = c * (1 + 1 / e)` and `vehicles = q * (1 + e)`. Drivers of one
    trip may differ in cost, so that the line changes their mix; the fit is then repeated. The
    lines are fixed afterwards, so that a toll deters trips and a new road induces them.

    Parameters
    ----------
    scenario
        Its demand is fixed, and is taken as observed. Stations sell at cost.
    elasticity
        Of each OD pair's trips to their whole cost in time and money: a negative number.

    Returns
    -------
    Scenario
        Each trip has a `max_cost` in $, and as `vehicles` those that would travel at no cost. With
        a day there is a row for each wished period.
    """
    require_number("elasticity", elasticity, least=-100, below=0, such_as="-0.3")
    if scenario.demand.max_cost is not None:
        raise ScenarioError(
            f"{scenario.name}: the trips already have a max_cost, so their vehicles are not "
            "observed trips. Remove max_cost to calibrate them."
        )
    fitted = observed = _by_wished_period(scenario)
    costs, shares, has_converged = _trip_costs(observed)
    trips = observed.demand.vehicles * (shares * np.isfinite(costs)).sum(axis=1)
    miss = np.inf
    for _ in range(_MOST_PASSES):
        max_cost = _max_cost(costs, shares, -elasticity)
        made = _share_made(costs, shares, max_cost)
        vehicles = np.divide(trips, made, out=observed.demand.vehicles.copy(), where=made > 0)
        if fitted.demand.max_cost is not None:
            now = fitted.demand.vehicles * _share_made(costs, shares, fitted.demand.max_cost)
            miss = np.abs(now - trips).sum() / max(trips.sum(), 1e-300)
        if miss <= _CLOSE_ENOUGH:
            break
        demand = replace(observed.demand, vehicles=vehicles, max_cost=max_cost)
        fitted = replace(observed, demand=demand)
        costs, shares, has_converged = _trip_costs(fitted)

    notes = []
    if miss > _CLOSE_ENOUGH or not has_converged:
        notes.append(f"The calibration did not converge: it misses {miss:.2%} of the trips.")
        warnings.warn(notes[0], ConvergenceWarning, stacklevel=2)
    if (unfitted := np.isinf(max_cost)).any():
        notes.append(
            f"{vehicles[unfitted].sum():,.6g} trips cost nothing or cannot be made, so they have "
            "no elasticity and stay fixed."
        )
    return replace(fitted, notes=(*fitted.notes, *notes))


def _by_wished_period(scenario: Scenario) -> Scenario:
    """Give each wished period of each trip a row, in the order of the solver's classes."""
    trips, day = wished_trips(scenario), scenario.day
    made = trips.vehicles > 0
    demand = replace(
        scenario.demand,
        origin=trips.origin[made],
        destination=trips.destination[made],
        vehicles=trips.vehicles[made],
        hour=None if day is None else day.hours[trips.period[made]],
        profile=None,
    )
    return replace(scenario, demand=demand)


def _trip_costs(scenario: Scenario) -> tuple[FloatArray, FloatArray, bool]:
    """Return by trip and type of driver the least cost in $, and the type's share."""
    solver, rows = EquilibriumSolver(scenario), scenario.demand.vehicles
    has_converged = solver.solve("market", _GAP).flows.converged
    shape = len(rows), len(solver.assignment.vehicles) // max(len(rows), 1)
    shares = solver.assignment.vehicles.reshape(shape) / rows[:, None]
    return solver.assignment.least_dollars().reshape(shape), shares, has_converged


def _max_cost(costs: FloatArray, shares: FloatArray, elasticity: float) -> FloatArray:
    """Fit each line to the mean cost of the types that travel. The dearest may drop out."""
    max_cost = np.full(len(costs), np.inf)
    for _ in range(costs.shape[1]):
        weights = shares * (costs < max_cost[:, None])
        paid = (weights * np.where(weights > 0, costs, 0.0)).sum(axis=1)
        mean = np.divide(paid, weights.sum(axis=1), out=np.full(len(costs), np.inf), where=paid > 0)
        max_cost, last = mean * (1 + 1 / elasticity), max_cost
        if np.array_equal(max_cost, last):
            break
    return max_cost


def _share_made(costs: FloatArray, shares: FloatArray, max_cost: FloatArray) -> FloatArray:
    is_served = np.isfinite(costs)
    willing = 1 - np.where(is_served, costs, 0.0) / max_cost[:, None]
    return np.asarray((shares * is_served * willing.clip(0, 1)).sum(axis=1))
