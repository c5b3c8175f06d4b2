"""Constraints `a^2 + b^2 <= s * t`, whose four terms are linear in four variables."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...environment.arrays import FloatArray, IntArray

_SECOND_DERIVATIVES = np.array([[2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 0, -1], [0, 0, -1, 0.0]])
_AS_NORM = np.array([[0, 0, 1, 1], [2, 0, 0, 0], [0, 2, 0, 0], [0, 0, 1, -1.0]])
"""The same constraint is `|(2a, 2b, s - t)| <= s + t`, the form that Clarabel takes."""


class Cones(NamedTuple):
    """Rotated second-order cones: `(a, b, s, t) = factors @ x[variables] + constants`."""

    variables: IntArray
    factors: FloatArray
    constants: FloatArray
    weight: FloatArray
    """Above 0 where the cone relaxes an equation: the power that a unit too much of `s` wastes."""

    def terms(self, point: FloatArray) -> FloatArray:
        """Return the rows a, b, s and t."""
        return np.asarray(
            np.einsum("kij,kj->ik", self.factors, point[self.variables]) + self.constants.T
        )

    def excess(self, point: FloatArray) -> FloatArray:
        """Return `a^2 + b^2 - s * t`."""
        a, b, s, t = self.terms(point)
        return np.asarray(a * a + b * b - s * t)

    def waste(self, point: FloatArray) -> float:
        """Return the most power by which any relaxed equation is missed."""
        missed = self.excess(point) / np.maximum(self.terms(point)[3], 1e-9)
        return float(np.abs(self.weight * missed).max(initial=0.0))

    def gradients(self, point: FloatArray) -> FloatArray:
        """Return the derivatives of each excess by its four variables."""
        by_term = _SECOND_DERIVATIVES @ self.terms(point)
        return np.asarray(np.einsum("ik,kij->kj", by_term, self.factors))

    def hessians(self) -> FloatArray:
        """Return the second derivatives of each excess, which are constant."""
        return np.asarray(self.factors.transpose(0, 2, 1) @ _SECOND_DERIVATIVES @ self.factors)

    def waste_slope(self, point: FloatArray, price: FloatArray) -> FloatArray:
        """Return by variable the slope of the sum of `price * weight * (s - (a^2 + b^2) / t)`."""
        a, b, _, t = self.terms(point)
        a, b = (each / np.maximum(t, 1e-9) for each in (a, b))
        by_term = price * self.weight * np.array([-2 * a, -2 * b, np.ones(len(a)), a * a + b * b])
        return self.by_variable(np.einsum("ik,kij->kj", by_term, self.factors), len(point))

    def by_variable(self, values: FloatArray, size: int) -> FloatArray:
        """Add up, by variable, four values for each cone."""
        return np.bincount(self.variables.ravel(), values.ravel(), size).astype(float)

    def as_norms(self, size: int) -> tuple[sparse.csr_array, FloatArray]:
        """Return the matrix and bounds that put each four of `bounds - matrix @ x` in a cone."""
        count = 4 * len(self.weight)
        places = np.repeat(np.arange(count), 4), np.repeat(self.variables, 4, axis=0).ravel()
        matrix = sparse.csr_array((-(_AS_NORM @ self.factors).ravel(), places), shape=(count, size))
        matrix.eliminate_zeros()
        return matrix, (self.constants @ _AS_NORM.T).ravel()
