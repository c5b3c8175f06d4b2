"""A quadratic program with cones, some of which stand for equations that must hold exactly.

Clarabel solves the convex relaxation, and Newton's method then solves the optimality conditions of
the exact program to rounding error. If no equation's multiplier is negative, they are also those
of the relaxation, and so the optimum is global.

Where the relaxation gains by missing an equation, the miss is penalised. It is concave, so each
round minimises its tangent, at a weight that grows until nothing is missed: the penalty
convex-concave procedure. What that finds is a local optimum.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...environment.arrays import BoolArray, FloatArray
from .cones import Cones
from .qp import ACTIVE_SET_GUESSES, REGULARISATION, Optimum, interior_point

EXACT = 1e-8
"""The most power, per unit, by which a solution may miss an equation."""
NEARLY_EXACT = 1e-4
SETTLED = 1e-6
PRIMAL_TOLERANCE = 1e-12
DUAL_TOLERANCE = 1e-11
"""As a share of the largest dual."""
NEWTON_STEPS = 20
CAREFUL_GUESSES = 10
PENALTY_ROUNDS = 60
PENALTY_GROWTH = 4.0


class ConeProgram:
    """A `QuadraticProgram` with `cones`, whose multipliers follow the rows' among the duals."""

    def __init__(self, matrix: sparse.csr_array, equalities: int, cones: Cones) -> None:
        self._matrix, self._equalities, self._cones = matrix, equalities, cones
        self._entries, self._transposed, self._hessians = matrix.tocoo(), matrix.T, cones.hessians()
        self._rows, self._size = matrix.shape
        norms, self._norm_bounds = cones.as_norms(self._size)
        self._relaxation = sparse.vstack([matrix, norms], format="csr")
        self._is_relaxed = np.r_[np.zeros(self._rows, dtype=bool), cones.weight > 0]
        self._is_equation = self._is_relaxed | (np.arange(len(self._is_relaxed)) < equalities)
        self._last: tuple[Optimum, BoolArray] | None = None
        self._factored: tuple[bytes, Any] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_factored": None}  # SuperLU's factors cannot be copied

    def solve(self, curvature: FloatArray, slope: FloatArray, bounds: FloatArray) -> Optimum:
        """Return the optimum. It has not converged if no point was found that is exact."""
        data = curvature, slope, bounds
        found = self._last and self._polish(*self._last, *data)
        if not (found and (found[0].is_global or self._is_like_last(*found))):
            found = self._from_nothing(*data)
        self._last = found if found[0].converged else None
        return found[0]

    def jacobian(self, point: FloatArray) -> sparse.csr_array:
        """Return the derivatives of every row, and then of every cone's excess."""
        values, rows, columns = self._derivatives(point)
        return sparse.csr_array((values, (rows, columns)), (len(self._is_equation), self._size))

    def _is_like_last(self, found: Optimum, active: BoolArray) -> bool:
        """Return whether a local optimum is the last one, moved a little."""
        assert self._last is not None
        last, was_active = self._last
        return np.array_equal(active, was_active) and np.array_equal(
            self._pulls_apart(found.duals), self._pulls_apart(last.duals)
        )

    def _pulls_apart(self, duals: FloatArray) -> BoolArray:
        """Return the equations that the relaxation would gain by missing."""
        return np.asarray(self._is_relaxed & (duals < -100 * _dual_tolerance(duals)))

    def _from_nothing(
        self, curvature: FloatArray, slope: FloatArray, bounds: FloatArray
    ) -> tuple[Optimum, BoolArray]:
        def cost(point: FloatArray) -> float:
            return float((curvature * point / 2 + slope) @ point)

        cones, penalty, point = self._cones, 0.0, np.zeros(self._size)
        best: tuple[Optimum, BoolArray] | None = None
        for _ in range(PENALTY_ROUNDS):
            rough, active = self._relaxed(curvature, slope, bounds, penalty, point)
            if not np.isfinite(rough.point).all():
                break
            moved, point = np.abs(rough.point - point).max(), rough.point
            if (waste := cones.waste(point)) < NEARLY_EXACT:
                found = self._polish(rough, active, curvature, slope, bounds, is_close=True)
                # Newton's method is as content with a saddle, which would cost more.
                allowed = cost(point) + 10 * penalty * waste + SETTLED * (1 + abs(cost(point)))
                if found and (found[0].is_global or cost(found[0].point) <= allowed):
                    return found
            if waste >= EXACT:
                penalty = max(PENALTY_GROWTH * penalty, 1.0)
                if penalty > 1e3 * (1 + np.abs(slope).max()):
                    break
            elif penalty == 0 or moved < SETTLED:
                return rough, active
            else:
                best = rough, active
        rough, active = best or (rough, active)
        return rough._replace(converged=False), active

    def _relaxed(
        self,
        curvature: FloatArray,
        slope: FloatArray,
        bounds: FloatArray,
        penalty: float,
        around: FloatArray,
    ) -> tuple[Optimum, BoolArray]:
        """Return the relaxation's optimum with waste at this penalty, and what is active there."""
        cones = self._cones
        if penalty:
            slope = slope + penalty * cones.waste_slope(around)
        all_bounds = np.r_[bounds, self._norm_bounds]
        point, duals, converged, _ = interior_point(
            curvature, slope, self._relaxation, all_bounds, self._equalities, len(cones.weight)
        )
        *_, s, t = cones.terms(point)
        multipliers = 2 * duals[self._rows :: 4] / (s + t) - penalty * cones.weight / t
        duals = np.r_[duals[: self._rows], multipliers]
        active = self._is_equation | (duals > -self._excess(point, bounds))
        return Optimum(point, duals, converged, is_global=penalty == 0), active

    def _excess(self, point: FloatArray, bounds: FloatArray) -> FloatArray:
        return np.concatenate([self._matrix @ point - bounds, self._cones.excess(point)])

    def _polish(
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
        slack = np.maximum(-self._excess(start.point, bounds), 1e-15)
        for _ in range(CAREFUL_GUESSES if is_close else ACTIVE_SET_GUESSES):
            point, duals, solved, _ = self._newton(start, active, curvature, slope, bounds)
            excess = self._excess(point, bounds)
            violated = excess > 10 * PRIMAL_TOLERANCE
            is_slack = duals < -_dual_tolerance(duals)
            wrong = np.where(active, is_slack, violated) & ~self._is_equation
            if not wrong.any():
                is_global = not self._pulls_apart(duals).any()
                return (Optimum(point, duals, True, is_global), active) if solved else None
            if is_close and (wrong & active).any():
                # Of two limits that cannot both be met, both look wrong: free the less certain.
                wrong &= solved | (duals < 0.01 * duals[wrong].min())
                wrong = _lower_half(np.maximum(start.duals, 1e-15) / slack, wrong & active)
            elif is_close:
                wrong = _lower_half(slack / np.maximum(excess, 1e-15), wrong)
            active = active ^ wrong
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
            excess = self._excess(point, bounds)[active]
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
