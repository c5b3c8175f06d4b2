"""A quadratic program with cones, some of which stand for equations that must hold exactly.

Clarabel solves the convex relaxation, and Newton's method then solves the optimality conditions of
the exact program to rounding error. If no equation's multiplier is negative, they are also those
of the relaxation, and so the optimum is global.

Where the relaxation gains by missing an equation, the miss is penalised. It is concave, so each
round minimises its tangent, at a weight that grows until nothing is missed: the penalty
convex-concave procedure. What that finds is a local optimum.
"""

import numpy as np
from scipy import sparse

from ...environment.arrays import BoolArray, FloatArray
from .cones import Cones
from .newton import OptimalityConditions
from .qp import Optimum, interior_point

EXACT = 1e-8
"""The most power, per unit, by which a solution may miss an equation."""
NEARLY_EXACT = 1e-4
"""The miss from which Newton's method is tried."""
SETTLED = 1e-6
PENALTY_ROUNDS = 60
PENALTY_GROWTH = 4.0


class ConeProgram:
    """A `QuadraticProgram` with `cones`, whose multipliers follow the rows' among the duals."""

    def __init__(self, matrix: sparse.csr_array, equalities: int, cones: Cones) -> None:
        self._equalities, self._cones = equalities, cones
        self._rows, self._size = matrix.shape
        norms, self._norm_bounds = cones.as_norms(self._size)
        self._relaxation = sparse.vstack([matrix, norms], format="csr")
        self.exact = OptimalityConditions(matrix, equalities, cones)
        self._last: tuple[Optimum, BoolArray] | None = None

    def solve(self, curvature: FloatArray, slope: FloatArray, bounds: FloatArray) -> Optimum:
        """Return the optimum. It has not converged if no point was found that is exact."""
        data = curvature, slope, bounds
        found = self._last and self.exact.polish(*self._last, *data)
        if not (found and (found[0].is_global or self._is_like_last(*found))):
            found = self._from_nothing(*data)
        self._last = found if found[0].converged else None
        return found[0]

    def _is_like_last(self, found: Optimum, active: BoolArray) -> bool:
        """Return whether a local optimum is the last one, moved a little."""
        assert self._last is not None
        last, was_active = self._last
        return np.array_equal(active, was_active) and np.array_equal(
            self.exact.pulls_apart(found.duals), self.exact.pulls_apart(last.duals)
        )

    def _from_nothing(
        self, curvature: FloatArray, slope: FloatArray, bounds: FloatArray
    ) -> tuple[Optimum, BoolArray]:
        def cost(point: FloatArray) -> float:
            return float((curvature * point / 2 + slope) @ point)

        cones, point = self._cones, np.zeros(self._size)
        penalty, least = np.zeros(len(cones.weight)), 0.0
        best: tuple[Optimum, BoolArray] | None = None
        for _ in range(PENALTY_ROUNDS):
            rough, active = self._relaxed(curvature, slope, bounds, penalty, point)
            if not np.isfinite(rough.point).all():
                break
            moved, point = np.abs(rough.point - point).max(), rough.point
            if (waste := cones.waste(point)) < NEARLY_EXACT:
                found = self.exact.polish(rough, active, curvature, slope, bounds, is_close=True)
                # Newton's method is as content with a saddle, which would cost more.
                margin = 10 * penalty.max(initial=0.0) * waste + SETTLED * (1 + abs(cost(point)))
                if found and (found[0].is_global or cost(found[0].point) <= cost(point) + margin):
                    return found
            if waste >= EXACT:
                least = PENALTY_GROWTH * least or 1.0
                penalty = np.maximum(PENALTY_GROWTH * penalty, least)
                if least > 1e3 * (1 + np.abs(slope).max()):
                    break
            elif least == 0 or moved < SETTLED:
                return rough, active
            else:
                # A penalty also holds the point back, so keep little more of it than is needed.
                least /= 1e3 if best is None else 1.0
                worth = -rough.duals[self._rows :] * cones.terms(point)[3]
                needed = worth / np.where(cones.weight > 0, cones.weight, np.inf)
                best, penalty = (rough, active), least + 1.5 * np.maximum(needed, 0)
        rough, active = best or (rough, active)
        return rough._replace(converged=False), active

    def _relaxed(
        self,
        curvature: FloatArray,
        slope: FloatArray,
        bounds: FloatArray,
        penalty: FloatArray,
        around: FloatArray,
    ) -> tuple[Optimum, BoolArray]:
        """Return the relaxation's optimum with waste at these penalties, and its active set."""
        cones = self._cones
        slope = slope + cones.waste_slope(around, penalty)
        all_bounds = np.r_[bounds, self._norm_bounds]
        point, duals, converged, _ = interior_point(
            curvature, slope, self._relaxation, all_bounds, self._equalities, len(cones.weight)
        )
        *_, s, t = cones.terms(point)
        multipliers = 2 * duals[self._rows :: 4] / (s + t) - penalty * cones.weight / t
        duals = np.r_[duals[: self._rows], multipliers]
        active = self.exact.is_equation | (duals > -self.exact.excess(point, bounds))
        return Optimum(point, duals, converged, is_global=not penalty.any()), active
