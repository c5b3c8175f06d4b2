"""A sparse convex quadratic program that is solved many times with nearby data."""

from typing import Any, NamedTuple

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...environment.arrays import BoolArray, FloatArray

INTERIOR_TOLERANCE = 1e-10
PRIMAL_TOLERANCE = 1e-11
DUAL_TOLERANCE = 1e-9
REGULARISATION = 1e-9
REFINEMENTS = 8
ACTIVE_SET_GUESSES = 4


class Optimum(NamedTuple):
    point: FloatArray
    duals: FloatArray
    """By constraint: the fall in cost when its bound rises by one."""
    converged: bool
    is_global: bool = True
    """False for an optimum that may be only local."""


def interior_point(
    curvature: FloatArray,
    slope: FloatArray,
    matrix: sparse.csr_array,
    bounds: FloatArray,
    equalities: int,
    norms: int = 0,
) -> Optimum:
    """Solve a program with Clarabel. Its last rows form `norms` second-order cones of four."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = INTERIOR_TOLERANCE
    settings.reduced_tol_gap_abs = settings.reduced_tol_gap_rel = 1e-7
    settings.reduced_tol_feas = 1e-7
    cones = [
        clarabel.ZeroConeT(equalities),
        clarabel.NonnegativeConeT(len(bounds) - equalities - 4 * norms),
        *[clarabel.SecondOrderConeT(4)] * norms,
    ]
    hessian, rows = sparse.csc_matrix(sparse.diags_array(curvature)), sparse.csc_matrix(matrix)
    found = clarabel.DefaultSolver(hessian, slope, rows, bounds, cones, settings).solve()
    status = str(found.status)
    if "Infeasible" in status:
        return Optimum(np.full(len(slope), np.nan), np.full(len(bounds), np.nan), False)
    return Optimum(np.array(found.x), np.array(found.z), status.endswith("Solved"))


class QuadraticProgram:
    """Minimise `sum(curvature * x^2) / 2 + slope . x` subject to `matrix @ x <= bounds`.

    The first `equalities` rows hold with equality. An interior-point method finds which of the
    others are active, and one linear system then gives the optimum to rounding error. The next
    solve tries the same active set first, which costs a back-substitution when it still holds.
    """

    def __init__(self, matrix: sparse.csr_array, equalities: int) -> None:
        self._matrix = sparse.csr_array(matrix)
        self._equalities = equalities
        self._last: tuple[Optimum, BoolArray] | None = None
        self._factored: tuple[bytes, sparse.csc_array, Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_factored": None}  # SuperLU's factors cannot be copied

    def solve(self, curvature: FloatArray, slope: FloatArray, bounds: FloatArray) -> Optimum:
        """Return the optimum, which has not converged if the program is infeasible."""
        if self._last and (optimum := self._polish(*self._last, curvature, slope, bounds)):
            return optimum
        rough = interior_point(curvature, slope, self._matrix, bounds, self._equalities)
        active = rough.duals > bounds - self._matrix @ rough.point
        active[: self._equalities] = True
        if not np.isfinite(rough.point).all():
            return rough
        return self._polish(rough, active, curvature, slope, bounds) or rough

    def _polish(
        self,
        start: Optimum,
        active: BoolArray,
        curvature: FloatArray,
        slope: FloatArray,
        bounds: FloatArray,
    ) -> Optimum | None:
        """Return a point that meets every optimality condition, if one lies near `start`."""
        size = len(slope)
        for _ in range(ACTIVE_SET_GUESSES):
            system, factors = self._factor(active, curvature)
            goal = np.concatenate([-slope, bounds[active]])
            unknowns = np.concatenate([start.point, start.duals[active]])
            # Refining from the start leaves what is not unique where it was.
            for _ in range(REFINEMENTS):
                unknowns += factors.solve(goal - system @ unknowns)
                error = np.abs(goal - system @ unknowns)
                solved = (error[:size] < DUAL_TOLERANCE).all() and (
                    error[size:] < PRIMAL_TOLERANCE / 10
                ).all()
                if solved:
                    break
            point, duals = unknowns[:size], np.zeros(len(bounds))
            duals[active] = unknowns[size:]
            violated = self._matrix @ point - bounds > PRIMAL_TOLERANCE
            wrong = np.where(active, duals < -DUAL_TOLERANCE, violated)
            wrong[: self._equalities] = False
            if not wrong.any():
                if not solved:
                    return None
                self._last = Optimum(point, duals, True), active
                return self._last[0]
            active = active ^ wrong
        return None

    def _factor(self, active: BoolArray, curvature: FloatArray) -> tuple[sparse.csc_array, Any]:
        key = active.tobytes() + curvature.tobytes()
        if self._factored is None or self._factored[0] != key:
            rows = self._matrix[active].tocoo()
            row, diagonal = rows.row + len(curvature), np.arange(sum(rows.shape))
            places = np.r_[row, rows.col, diagonal], np.r_[rows.col, row, diagonal]

            def system(on_diagonal: FloatArray) -> sparse.csc_array:
                return sparse.csc_array((np.r_[rows.data, rows.data, on_diagonal], places))

            exact = np.pad(curvature, (0, rows.shape[0]))
            # Ties between generators or lines make the system singular. Prices are thousands of
            # times larger than powers, hence the two weights.
            nudge = np.repeat([REGULARISATION, -REGULARISATION * 1e-3], rows.shape[::-1])
            self._factored = key, system(exact), splu(system(exact + nudge))
        return self._factored[1:]
