"""Write a sparse program by groups of variables and of rows, without a matrix in sight."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...environment.arrays import FloatArray, IntArray


class Rows:
    """A group of constraints `sum of terms == bounds`, or `<= bounds`."""

    def __init__(self, bounds: ArrayLike) -> None:
        self.bounds = np.array(bounds, dtype=float)
        self.terms: list[tuple[IntArray, IntArray, FloatArray]] = []
        self.at = slice(0)
        """Where the group stands among all rows, once the program is assembled."""

    def add(self, variables: IntArray, factor: ArrayLike, rows: IntArray | None = None) -> "Rows":
        """Add `factor * variable` to each of these rows: by default, one variable to each row."""
        rows = np.arange(len(variables)) if rows is None else rows
        self.terms.append((rows, variables, np.full(len(variables), factor, dtype=float)))
        return self


class Program:
    """Minimise `sum(curvature * x^2) / 2 + slope . x` over bounded variables and linear rows."""

    def __init__(self) -> None:
        self.low, self.high, self.slope, self.curvature = np.zeros((4, 0))
        self._equal: list[Rows] = []
        self._at_most: list[Rows] = []

    def variables(
        self,
        count: int,
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
        slope: ArrayLike = 0.0,
        curvature: ArrayLike = 0.0,
    ) -> IntArray:
        """Add variables, and return their positions."""
        first = len(self.low)
        self.low = np.append(self.low, np.full(count, low))
        self.high = np.append(self.high, np.full(count, high))
        self.slope = np.append(self.slope, np.full(count, slope))
        self.curvature = np.append(self.curvature, np.full(count, curvature))
        return np.arange(first, first + count)

    def equal(self, bounds: ArrayLike) -> Rows:
        """Add rows that must equal these bounds."""
        self._equal.append(Rows(bounds))
        return self._equal[-1]

    def at_most(self, bounds: ArrayLike) -> Rows:
        """Add rows that must not exceed these bounds."""
        self._at_most.append(Rows(bounds))
        return self._at_most[-1]

    def assemble(self) -> tuple[sparse.csr_array, FloatArray, int]:
        """Return the matrix and bounds of all rows, and how many come first as equalities."""
        is_fixed = self.low == self.high
        fixed, above, below = (
            Rows(sign * bound[which]).add(np.flatnonzero(which), sign)
            for sign, bound, which in (
                (1, self.low, is_fixed),
                (1, self.high, np.isfinite(self.high) & ~is_fixed),
                (-1, self.low, np.isfinite(self.low) & ~is_fixed),
            )
        )
        groups, count = [*self._equal, fixed, above, below, *self._at_most], 0
        for group in groups:
            group.at = slice(count, count := count + len(group.bounds))
        terms = [(each.at.start + row, *rest) for each in groups for row, *rest in each.terms]
        rows, variables, factors = (np.concatenate(part) for part in zip(*terms, strict=True))
        matrix = sparse.csr_array((factors, (rows, variables)), shape=(count, len(self.low)))
        matrix.eliminate_zeros()
        self._limits, self._others = (
            slice(fixed.at.start, below.at.stop),
            slice(below.at.stop, count),
        )
        self._by_limit, self._by_other = matrix[self._limits].T, matrix[self._others].T
        return matrix, np.concatenate([group.bounds for group in groups]), fixed.at.stop

    def limit_prices(self, duals: FloatArray) -> FloatArray:
        """Return by variable the dual of its upper limit less that of its lower one."""
        return np.asarray(self._by_limit @ duals[self._limits])

    def row_prices(self, duals: FloatArray) -> FloatArray:
        """Return by variable what one more of it costs in the rows made by `at_most`."""
        return np.asarray(self._by_other @ duals[self._others])
