"""Ask for an equilibrium by name."""

import warnings

from numpy.typing import ArrayLike

from ...environment.arrays import FloatArray
from ...environment.errors import ConvergenceWarning, ScenarioError
from ...environment.extended import tolls_by_arc
from ...environment.limits import MAX_ROUNDS
from ...environment.scenario import Scenario
from ...environment.validation import one_each, require_number, require_whole_number
from ..competition.firms import check_markups, require_firms
from ..competition.reply import Reply
from ..traffic.assignment import MOST_ITERATIONS, Progress
from .nash import NashSolver
from .result import Equilibrium
from .solver import EquilibriumSolver

KINDS = ("user", "system", "market", "social", "nash")


def solve_equilibrium(
    scenario: Scenario,
    kind: str,
    *,
    gap: float = 1e-8,
    prices: ArrayLike | None = None,
    tolls: ArrayLike | None = None,
    fees: ArrayLike | None = None,
    markups: ArrayLike | None = None,
    max_iterations: int = MOST_ITERATIONS,
    progress: Progress | None = None,
) -> Equilibrium:
    """Solve for the flows at which no driver gains by changing plan.

    The user equilibrium and the system optimum take charging prices as given (equations 19 and
    12). The market equilibrium and the social optimum (equation 22) take them from the grid. The
    two optima charge marginal tolls (equation 20), and the other two take tolls as given.

    `nash` is the market equilibrium at markups from which no station owner gains by moving. Its
    certificate is `deviation_gain`. Where no such markups are found, it has not `converged`.

    Parameters
    ----------
    scenario
        Its own prices, tolls and fees stand for those that are not given.
    kind
        `user`, `system`, `market`, `social` or `nash`.
    gap
        The relative gap at which to stop. For `nash`, no firm may be able to add more than its
        square root, as a share, to its profit.
    prices
        $/MWh: one number, one for each station, or with a day a row of periods for each. They
        come before any markup. `nash` takes them too, in place of the grid's.
    tolls, fees
        $ a vehicle on each link and at each station's entrance, given likewise.
    markups
        $/MWh that owners add: one number, or one for each station. By default there are none.
    max_iterations
        The most searches for better plans, or for `nash` rounds of replies. A solver that stops
        short warns, and says so in `notes`.
    progress
        Is called with each iteration's number and gap.

    Returns
    -------
    Equilibrium
        Its costs are in $ an epoch, its flows in vehicles and its prices in $/MWh.
    """
    if kind not in KINDS:
        raise ScenarioError(f"There is no {kind!r} equilibrium. Use one of {', '.join(KINDS)}.")
    require_number("gap", gap, above=0, below=1, such_as="1e-8")
    require_whole_number("max_iterations", max_iterations, least=1, most=MAX_ROUNDS)
    is_marginal = kind in ("system", "social")
    if kind in ("market", "social") and prices is not None:
        raise ScenarioError(f"The {kind} equilibrium sets its own prices. Use user or system.")
    if is_marginal and (tolls is not None or fees is not None):
        raise ScenarioError(f"The {kind} equilibrium sets its own tolls. Use user or market.")
    if kind == "nash":
        require_firms(scenario, "The nash equilibrium")
        if markups is not None:
            raise ScenarioError("The nash equilibrium sets its own markups. Use user or market.")

    given = check_markups(scenario, markups)
    solver, posted = _prepare(scenario, prices, tolls, fees, is_marginal)
    if kind == "nash":
        equilibrium = NashSolver(
            solver, gap, prices=posted, max_iterations=max_iterations, progress=progress
        ).solve()
    else:
        solver.set_markups(given)
        equilibrium = solver.describe(
            solver.solve(kind, gap, prices=posted, max_iterations=max_iterations, progress=progress)
        )
    if not equilibrium.converged:
        warnings.warn(equilibrium.notes[0], ConvergenceWarning, stacklevel=2)
    return equilibrium


def best_reply(
    scenario: Scenario,
    firm: str,
    *,
    markups: ArrayLike | None = None,
    gap: float = 1e-8,
    prices: ArrayLike | None = None,
    tolls: ArrayLike | None = None,
    fees: ArrayLike | None = None,
) -> Reply:
    """Find the markups that earn a firm most, if its rivals keep theirs.

    The firm foresees the drivers' equilibrium, and takes wholesale prices and tolls as given.

    Parameters
    ----------
    scenario
        Some of its stations have an `owner`.
    firm
        That owner's name.
    markups
        $/MWh as they stand: one number, or one for each station. By default there are none.
    gap
        The share of its profit to within which the reply is sought.
    prices
        Wholesale prices in $/MWh. By default they are the grid's under `markups`.
    tolls, fees
        As in `solve_equilibrium`.

    Returns
    -------
    Reply
        Its `markups` are in $/MWh by station, and its `profit` and `gain` in $ an epoch.
    """
    require_firms(scenario, "best_reply", [firm])
    require_number("gap", gap, above=0, below=1, such_as="1e-8")
    given = check_markups(scenario, markups)
    solver, posted = _prepare(scenario, prices, tolls, fees, False)
    game = NashSolver(solver, gap, prices=posted, max_iterations=MOST_ITERATIONS)
    reply, reached = game.best_reply(given, firm)
    if reached > gap:
        text = f"The reply may not be the best: the drivers' gap stayed at {reached:.2g}."
        warnings.warn(text, ConvergenceWarning, stacklevel=2)
    return reply


def _prepare(
    scenario: Scenario,
    prices: ArrayLike | None,
    tolls: ArrayLike | None,
    fees: ArrayLike | None,
    is_marginal: bool,
) -> tuple[EquilibriumSolver, FloatArray | None]:
    """Return a solver that has its tolls, and any prices by station and period."""
    solver = EquilibriumSolver(scenario)
    graph = solver.assignment.graph
    posted = one_each(prices, graph.initial_prices, "prices", "station", graph.periods, signed=True)
    solver.assignment.set_tolls(tolls_by_arc(graph, tolls, fees, ("tolls", "fees")), is_marginal)
    return solver, None if prices is None else posted
