"""A linear programme that is built up piece by piece, and its solution by HiGHS."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ringdike as rd

Variables = NDArray[np.int64]
_OPTIMAL, _OUT_OF_TIME, _INFEASIBLE = range(3)


class Solution(NamedTuple):
    """The best values found, if any, and an objective that none go below: infinite if there are none."""

    values: rd.Array | None
    bound: float


class Linear:
    """Variables from 0 to a limit, each with a cost, and rows that limit their weighted sums."""

    def __init__(self) -> None:
        self._columns: list[list[rd.Array]] = []
        self._entries: list[tuple[Any, Any, Any]] = []
        self._limits: list[list[rd.Array]] = []
        self._width = self._height = 0

    def variables(self, cost: rd.Array, upper: ArrayLike = 1.0, whole: ArrayLike = True) -> Variables:
        """Add a variable for each cost."""
        self._columns.append(list(np.broadcast_arrays(cost, upper, whole)))
        self._width += len(cost)
        return np.arange(self._width - len(cost), self._width)

    def rows(self, *parts: tuple[Any, Variables], most: ArrayLike, equal: bool = False) -> None:
        """Require that the sum of each matrix times its variables is at most `most`, or equal to it."""
        from scipy import sparse

        for matrix, variables in parts:
            if sparse.issparse(matrix):
                entries = matrix.tocoo()
                row, column, value = entries.row, entries.col, entries.data
            else:
                row, column = np.nonzero(matrix)
                value = matrix[row, column]
            self._entries.append((value.astype(float), row + self._height, variables[column]))
        count = parts[0][0].shape[0]
        self._limits.append([np.full(count, most, dtype=float), np.full(count, equal)])
        self._height += count

    def solve(self, gap: float, seconds: float) -> Solution:
        """The least cost, to within the relative `gap`."""
        from scipy import optimize

        (cost, upper, whole), matrix, (most, equal) = self._assembled()
        # HiGHS's presolve has called programmes infeasible that are not, which would pass for a proof.
        with _quiet():
            found = optimize.milp(
                cost,
                integrality=whole,
                bounds=optimize.Bounds(0, upper),
                constraints=optimize.LinearConstraint(matrix, np.where(equal, most, -np.inf), most),
                options={"mip_rel_gap": gap, "presolve": False, "time_limit": _limit(seconds)},
            )
        # SciPy gives the same status to a programme that HiGHS could not read.
        if found.status == _INFEASIBLE and "infeasible" in found.message.casefold():
            return Solution(None, np.inf)
        if found.status not in (_OPTIMAL, _OUT_OF_TIME):
            raise rd.RingdikeError(f"the integer programme failed: {found.message}")
        proven = found.fun if found.status == _OPTIMAL and found.mip_dual_bound is None else found.mip_dual_bound
        return Solution(found.x, -np.inf if proven is None else proven)

    def relaxed(self, seconds: float) -> tuple[rd.Array, float, rd.Array] | None:
        """The best values if none need be whole, their cost, and the least that each variable adds to it by being 1.

        None if HiGHS finds none.
        """
        from scipy import optimize

        (cost, upper, _), matrix, (most, equal) = self._assembled()
        with _quiet():
            found = optimize.linprog(
                cost,
                A_ub=matrix[~equal],
                b_ub=most[~equal],
                A_eq=matrix[equal],
                b_eq=most[equal],
                bounds=np.column_stack([np.zeros(len(upper)), upper]),
                options={"time_limit": _limit(seconds)},
            )
        return (found.x, found.fun, found.lower.marginals) if found.status == _OPTIMAL else None

    def _assembled(self) -> tuple[list[Any], Any, list[Any]]:
        from scipy import sparse

        columns, (value, row, column), limits = (
            [np.concatenate(pieces) for pieces in zip(*each, strict=True)]
            for each in (self._columns, self._entries, self._limits)
        )
        return columns, sparse.csr_array((value, (row, column)), shape=(self._height, self._width)), limits


def _limit(seconds: float) -> float:
    return min(max(seconds, 0.01), 1e9)


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Keep the lines that some versions of HiGHS print off standard output, where the JSON goes."""
    saved, sink = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    try:
        os.dup2(sink, 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
        os.close(sink)
