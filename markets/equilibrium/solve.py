"""Ask for an equilibrium by name."""

import warnings

from numpy.typing import ArrayLike

from ...environment.errors import ConvergenceWarning, ScenarioError
from ...environment.extended import tolls_by_arc
from ...environment.limits import MAX_ROUNDS
from ...environment.scenario import Scenario
from ...environment.validation import one_each, require_number, require_whole_number
from ..traffic.assignment import MOST_ITERATIONS, Progress
from .result import Equilibrium
from .solver import EquilibriumSolver

KINDS = ("user", "system", "market", "social")


def solve_equilibrium(
    scenario: Scenario,
    kind: str,
    *,
    gap: float = 1e-8,
    prices: ArrayLike | None = None,
    tolls: ArrayLike | None = None,
    fees: ArrayLike | None = None,
    max_iterations: int = MOST_ITERATIONS,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve for the flows at which no driver gains by changing plan.

    The user equilibrium and the system optimum take charging prices as given (equations 19 and
    12). The market equilibrium and the social optimum (equation 22) take them from the grid. The
    two optima charge marginal tolls (equation 20), and the other two take tolls as given.

    Parameters
    ----------
    scenario
        Its own prices, tolls and fees stand for those that are not given.
    kind
        `user`, `system`, `market` or `social`.
    gap
        The relative gap at which to stop.
    prices
        $/MWh: one number, one for each station, or with a day a row of periods for each.
    tolls, fees
        $ a vehicle on each link and at each station's entrance, given likewise.
    max_iterations
        The most searches for better plans. A solver that stops short warns, and says so in `notes`.
    progress
        Is called with each iteration's number and gap.

    Returns
    -------
    Equilibrium
        Its costs are in $ an epoch, its flows in vehicles and its prices in $/MWh.
    """
    is_marginal = kind in ("system", "social")
    if kind not in KINDS:
        raise ScenarioError(f"There is no {kind!r} equilibrium. Use one of {', '.join(KINDS)}.")
    require_number("gap", gap, above=0, below=1, such_as="1e-8")
    require_whole_number("max_iterations", max_iterations, least=1, most=MAX_ROUNDS)
    if kind in ("market", "social") and prices is not None:
        raise ScenarioError(f"The {kind} equilibrium sets its own prices. Use user or system.")
    if is_marginal and (tolls is not None or fees is not None):
        raise ScenarioError(f"The {kind} equilibrium sets its own tolls. Use user or market.")

    solver = EquilibriumSolver(scenario)
    graph = solver.assignment.graph
    posted = one_each(prices, graph.initial_prices, "prices", "station", graph.periods, signed=True)
    solver.assignment.set_tolls(tolls_by_arc(graph, tolls, fees, ("tolls", "fees")), is_marginal)
    equilibrium = solver.describe(
        solver.solve(kind, gap, prices=posted, max_iterations=max_iterations, progress=progress)
    )
    if not equilibrium.converged:
        warnings.warn(equilibrium.notes[0], ConvergenceWarning, stacklevel=2)
    return equilibrium
