"""Newton's method on the optimality conditions of a program whose relaxed cones are equations."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...environment.arrays import BoolArray, FloatArray
from .cones import Cones
from .qp import ACTIVE_SET_GUESSES, REGULARISATION, Optimum

PRIMAL_TOLERANCE = 1e-12
DUAL_TOLERANCE = 1e-11
"""As a share of the largest dual."""
NEWTON_STEPS = 20
CAREFUL_GUESSES = 10


class OptimalityConditions:
    """Constraints are the matrix's rows and then the cones, and `active` marks those that bind."""

    def __init__(self, matrix: sparse.csr_array, equalities: int, cones: Cones) -> None:
        self._matrix, self._cones, self._hessians = matrix, cones, cones.hessians()
        self._entries, self._transposed = matrix.tocoo(), matrix.T
        self._rows, self._size = matrix.shape
        self._is_relaxed = np.r_[np.zeros(self._rows, dtype=bool), cones.weight > 0]
        self.is_equation = self._is_relaxed | (np.arange(len(self._is_relaxed)) < equalities)
        self._factored: tuple[bytes, Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_factored": None}  # SuperLU's factors cannot be copied

    def jacobian(self, point: FloatArray) -> sparse.csr_array:
        """Return the derivatives of every row, and then of every cone's excess."""
        values, rows, columns = self._derivatives(point)
        return sparse.csr_array((values, (rows, columns)), (len(self.is_equation), self._size))

    def pulls_apart(self, duals: FloatArray) -> BoolArray:
        """Return the equations that the relaxation would gain by missing."""
        return np.asarray(self._is_relaxed & (duals < -100 * _dual_tolerance(duals)))

    def excess(self, point: FloatArray, bounds: FloatArray) -> FloatArray:
        """Return by constraint its left side less its right side."""
        return np.concatenate([self._matrix @ point - bounds, self._cones.excess(point)])

    def polish(
        self,
        start: Optimum,
        active: BoolArray,
        curvature: FloatArray,
        slope: FloatArray,
        bounds: FloatArray,
        is_close: bool = False,
    ) -> tuple[Optimum, BoolArray] | None:
        """Return a point that meets every optimality condition, if one lies near `start`.

        If that `is_close` to the optimum already, the active set is changed a little at a time.
        """
        slack = np.maximum(-self.excess(start.point, bounds), 1e-15)
        tried: set[bytes] = set()
        for _ in range(CAREFUL_GUESSES if is_close else ACTIVE_SET_GUESSES):
            point, duals, solved, _ = self._newton(start, active, curvature, slope, bounds)
            excess = self.excess(point, bounds)
            violated = excess > 10 * PRIMAL_TOLERANCE
            is_slack = duals < -_dual_tolerance(duals)
            wrong = np.where(active, is_slack, violated) & ~self.is_equation
            if not wrong.any():
                is_global = not self.pulls_apart(duals).any()
                return (Optimum(point, duals, True, is_global), active) if solved else None
            if is_close and (wrong & active).any():
                # Of two limits that cannot both be met, both look wrong: free the less certain.
                wrong &= solved | (duals < 0.01 * duals[wrong].min())
                wrong = _lower_half(np.maximum(start.duals, 1e-15) / slack, wrong & active)
            elif is_close:
                wrong = _lower_half(slack / np.maximum(excess, 1e-15), wrong)
            tried.add(active.tobytes())
            if (active := active ^ wrong).tobytes() in tried:
                break
        return None

    def _newton(
        self,
        start: Optimum,
        active: BoolArray,
        curvature: FloatArray,
        slope: FloatArray,
        bounds: FloatArray,
    ) -> Optimum:
        """Solve the conditions with the active constraints as equations, reusing factors."""
        cones, size, key = self._cones, self._size, active.tobytes() + curvature.tobytes()
        point, duals, last_error = start.point, np.where(active, start.duals, 0.0), np.inf
        stalls = 0
        for _ in range(NEWTON_STEPS):
            pull = cones.by_variable(duals[self._rows :, None] * cones.gradients(point), size)
            gradient = curvature * point + slope + self._transposed @ duals[: self._rows] + pull
            excess = self.excess(point, bounds)[active]
            error = max(
                np.abs(gradient).max() / _dual_tolerance(duals),
                np.abs(excess).max() / PRIMAL_TOLERANCE,
            )
            if error < 1:
                return Optimum(point, duals, True)
            stalls += not error < last_error / 2
            if stalls > 2 or not np.abs(point).max() < 1e6:
                break
            if self._factored is None or self._factored[0] != key or error > last_error / 30:
                try:
                    self._factored = key, splu(self._system(point, duals, active, curvature))
                except RuntimeError:  # It is singular.
                    break
            step, last_error = self._factored[1].solve(np.concatenate([gradient, excess])), error
            point, duals = point - step[:size], duals.copy()
            duals[active] -= step[size:]
        self._factored = None
        return Optimum(point, duals, False)

    def _derivatives(self, point: FloatArray) -> tuple[FloatArray, Any, Any]:
        entries, cones = self._entries, self._cones
        return (
            np.concatenate([entries.data, cones.gradients(point).ravel()]),
            np.concatenate([entries.row, self._rows + np.arange(cones.variables.size) // 4]),
            np.concatenate([entries.col, cones.variables.ravel()]),
        )

    def _system(
        self, point: FloatArray, duals: FloatArray, active: BoolArray, curvature: FloatArray
    ) -> sparse.csc_array:
        """Return the derivatives of the optimality conditions, nudged as in `QuadraticProgram`."""
        values, rows, columns = self._derivatives(point)
        kept = active[rows] & (values != 0)
        values, columns = values[kept], columns[kept]
        rows = (self._size - 1 + np.cumsum(active))[rows[kept]]
        cone, first, second = np.nonzero(self._hessians)
        bends = duals[self._rows + cone] * self._hessians[cone, first, second]
        first, second = self._cones.variables[cone, first], self._cones.variables[cone, second]
        nudged = np.r_[curvature + REGULARISATION, np.full(active.sum(), -1e-3 * REGULARISATION)]
        diagonal = np.arange(len(nudged))
        places = np.r_[rows, columns, first, diagonal], np.r_[columns, rows, second, diagonal]
        return sparse.csc_array((np.r_[values, values, bends, nudged], places))


def _lower_half(scores: FloatArray, among: BoolArray) -> BoolArray:
    """Return those of `among` whose score is in the lower half of their range, in logarithms."""
    middle = np.sqrt(scores[among].min() * scores[among].max())
    return np.asarray(among & (scores <= 1.001 * middle))


def _dual_tolerance(duals: FloatArray) -> float:
    return DUAL_TOLERANCE * max(float(np.abs(duals).max()), 10.0)
