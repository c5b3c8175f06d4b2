"""Linear programs, written by named groups of variables and solved by HiGHS."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from ...environment.arrays import FloatArray


class LinearProgram:
    """Add variables, then constraints on them, then minimise."""

    def __init__(self) -> None:
        self._bounds: dict[str, FloatArray] = {}
        self._rows: list[tuple[dict[str, Any], FloatArray, FloatArray]] = []
        self._assembled: LinearConstraint | None = None

    def bound(self, name: str, low: ArrayLike, high: ArrayLike) -> None:
        """Add a group of variables between these bounds, or change the group's bounds."""
        self._bounds[name] = np.array(np.broadcast_arrays(low, high), dtype=float)

    def require(
        self, terms: dict[str, Any], low: ArrayLike = -np.inf, high: ArrayLike = np.inf
    ) -> None:
        """Keep the sum of `matrix @ group` over the terms between `low` and `high`."""
        terms = {name: sparse.coo_array(matrix) for name, matrix in terms.items()}
        zeros = np.zeros(next(iter(terms.values())).shape[0])
        self._rows.append((terms, zeros + np.asarray(low), zeros + np.asarray(high)))
        self._assembled = None

    def minimise(self, costs: dict[str, ArrayLike]) -> dict[str, FloatArray] | None:
        """Return the optimal values by group, or None if no values are feasible."""
        sizes = {name: group.shape[1] for name, group in self._bounds.items()}
        if self._assembled is None:
            matrices, floors, ceilings = zip(*self._rows, strict=True)
            blocks = [
                [terms.get(name, sparse.coo_array((len(floor), n))) for name, n in sizes.items()]
                for terms, floor in zip(matrices, floors, strict=True)
            ]
            matrix = sparse.block_array(blocks, format="csc")
            self._assembled = LinearConstraint(matrix, np.hstack(floors), np.hstack(ceilings))
        # Without whole variables, `milp` is the leaner way to the same simplex method.
        found = milp(
            np.hstack([np.broadcast_to(costs.get(name, 0.0), n) for name, n in sizes.items()]),
            bounds=Bounds(*np.hstack(list(self._bounds.values()))),
            constraints=self._assembled,
        )
        if found.status == 2:
            return None
        if not found.success:
            raise RuntimeError(f"A linear program was not solved: {found.message}")
        return dict(zip(sizes, np.split(found.x, np.cumsum(list(sizes.values()))), strict=False))
