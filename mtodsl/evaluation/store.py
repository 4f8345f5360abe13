"""Values by position: sparse while few of a large domain's members are known, an array after that."""

from __future__ import annotations

import numpy as np

from mtodsl.data.members import Floats, Ints
from mtodsl.evaluation.index import Lookup

_ALWAYS_DENSE, _DENSE_FROM_ONE_IN = 1 << 20, 64


class Store:
    """NaN stands for a value that is not known. With `corners`, each value is four numbers."""

    def __init__(self, size: int, *, corners: bool = False) -> None:
        self.size = size
        self._trailing = (4,) if corners else ()
        self._positions: Ints | None = np.zeros(0, np.int64)
        self._lookup: Lookup | None = None
        # While sparse, the last value is the NaN that a failed search lands on.
        self._values = np.full((1, *self._trailing), np.nan)

    def get(self, positions: Ints) -> Floats:
        if self._positions is None:
            return self._values.take(positions, axis=0)
        self._lookup = self._lookup or Lookup(self._positions)
        return self._values.take(self._lookup.find(positions), axis=0)

    def put(self, positions: Ints, values: Floats) -> None:
        """The positions are distinct. A later value replaces an earlier one."""
        if self._positions is None:
            self._values[positions] = values
            return
        values = np.broadcast_to(values, (len(positions), *self._trailing))
        known = np.concatenate([positions, self._positions])
        if self.size <= max(_ALWAYS_DENSE, len(known) * _DENSE_FROM_ONE_IN):
            dense = np.full((self.size, *self._trailing), np.nan)
            dense[self._positions] = self._values[:-1]
            dense[positions] = values
            self._positions, self._values = None, dense
        else:
            self._positions, self._values = known, np.concatenate([values, self._values])
        self._lookup = None

    def known(self) -> Ints:
        """Ascending."""
        if self._positions is not None:
            return np.unique(self._positions)
        return np.flatnonzero(~np.isnan(self._values[:, 0] if self._trailing else self._values))
