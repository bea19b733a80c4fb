"""Tables per (state, year) that hold each distinct row once."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from ringdike._model.fields import Array

Indices = NDArray[np.int64]
Join = Callable[[Array, Array], Array]


@attrs.frozen(eq=False)
class SharedRows:
    """A table per (state, year), in which state s has the row `distinct[index[s]]`.

    A section's thousands of designs give any one mechanism a few dozen courses in time. `table[states]` gives
    the rows of some states, and `np.asarray(table)` those of all.
    """

    distinct: Array
    index: Indices

    @classmethod
    def of(cls, table: Array) -> "SharedRows":
        """The same as a table that is written out."""
        first: dict[bytes, int] = {}
        equal = [first.setdefault(row.tobytes(), number) for number, row in enumerate(table)]
        kept, index = np.unique(equal, return_inverse=True)
        return cls(table[kept], index)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, states: ArrayLike) -> Array:
        return self.distinct[self.index[np.asarray(states)]]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.distinct[self.index], dtype)


def joined(join: Join, first: SharedRows, second: SharedRows) -> SharedRows:
    """Two tables of the same states, joined state by state."""
    pairs, index = np.unique(first.index * len(second.distinct) + second.index, return_inverse=True)
    left, right = np.divmod(pairs, len(second.distinct))
    return SharedRows(join(first.distinct[left], second.distinct[right]), index)


def along(table: SharedRows, states: Indices) -> Array:
    """The values per (row, year) of states that are given per (row, year) or per (row, 1)."""
    if states.shape[1] == 1:
        return table.distinct.take(table.index.take(states[:, 0]), axis=0)
    return table.distinct[table.index[states], np.arange(states.shape[1])]
