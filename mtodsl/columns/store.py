"""Values by position: sparse while few of a large domain's members are known, an array after that."""

from __future__ import annotations

import math

import numpy as np

from mtodsl.columns.index import as_run, searched
from mtodsl.columns.members import Floats, Ints

_ALWAYS_DENSE, _DENSE_FROM_ONE_IN = 1 << 20, 64


class Store:
    """NaN stands for a value that is not known. With `corners`, each value is four numbers."""

    def __init__(self, size: int, *, corners: bool = False) -> None:
        self.size = size
        self._trailing = (4,) if corners else ()
        # While sparse, they ascend. The last is none, and has the NaN that a failed search lands on.
        self._positions: Ints | None = np.array([np.iinfo(np.int64).max])
        self._values = np.full((1, *self._trailing), np.nan)
        # While dense, only this many values have been set to NaN. The others take no memory yet.
        self._ready = 0

    def _reach(self, end: int) -> None:
        if end > self._ready:
            self._values[self._ready : end], self._ready = np.nan, end

    def _run(self, positions: Ints) -> slice | None:
        """Makes those positions ready, and gives them as a slice if they are a long run."""
        run = as_run(positions)
        if self._ready < self.size:
            self._reach(run.stop if run else int(positions.max(initial=-1)) + 1)
        return run

    def get(self, positions: Ints) -> Floats:
        if self._positions is None:
            run = self._run(positions)
            return self._values[run].copy() if run else self._values.take(positions, axis=0)
        at = searched(self._positions, positions)
        np.putmask(at, self._positions.take(at) != positions, -1)
        return self._values.take(at, axis=0)

    def grid(self, sizes: list[int], digits: list[Ints]) -> Floats | None:
        """`get` where some digits run along the last axis and the others along the axes before it.

        That is a choice of rows and columns from a table, which needs no position for each value.
        None if the digits are not like that, or if a value is not known.
        """
        along = [axis for axis, digit in enumerate(digits) if digit.shape[-1] > 1]
        across = [axis for axis in range(len(digits)) if axis not in along]
        if self._positions is not None or not along or not across or any(digits[axis].ndim > 1 for axis in along):
            return None
        if any(digit.min() < 0 for digit in digits):
            return None
        if self._ready < self.size:
            is_whole = math.prod(sizes[axis] for axis in along) <= len(digits[along[0]])
            self._reach(self.size if is_whole else (int(digits[0].max()) + 1) * math.prod(sizes[1:]))
        table = self._values.reshape(sizes)
        chosen = tuple(digits[axis][..., 0] for axis in across)
        if math.prod(sizes[axis] for axis in along) <= len(digits[along[0]]):
            rows = table.transpose(across + along)[chosen]
            rows = rows.reshape(*rows.shape[: -len(along)], -1)
            places = digits[along[0]]
            for axis in along[1:]:
                places = places * sizes[axis] + digits[axis]
            values = rows.take(places, axis=-1, mode="clip")
            return None if np.isnan(rows).any() and np.isnan(values).any() else values
        if along != [0] or np.broadcast(*chosen).size > len(digits[0]):
            return None
        offsets = np.ravel_multi_index(chosen, sizes[1:])
        starts = digits[0] * math.prod(sizes[1:])
        values = np.empty((offsets.size, len(starts)))
        for offset, row in zip(offsets.flat, values, strict=True):
            if np.isnan(self._values[offset:].take(starts, out=row, mode="clip")).any():
                return None
        return values.reshape(*offsets.shape, -1)

    def put(self, positions: Ints, values: Floats) -> None:
        """The positions are distinct. A later value replaces an earlier one."""
        if (old := self._positions) is not None:
            if self.size <= max(_ALWAYS_DENSE, (len(positions) + len(old)) * _DENSE_FROM_ONE_IN):
                kept, self._positions, self._values = self._values[:-1], None, np.empty((self.size, *self._trailing))
                self.put(old[:-1], kept)
        if self._positions is None:
            self._values[self._run(positions) or positions] = values
            return
        order = np.argsort(positions, kind="stable")
        positions, values = positions[order], np.broadcast_to(values, (len(positions), *self._trailing))[order]
        at = np.searchsorted(self._positions, positions)
        is_new = self._positions[at] != positions
        self._values[at[~is_new]] = values[~is_new]
        self._positions = np.insert(self._positions, at[is_new], positions[is_new])
        self._values = np.insert(self._values, at[is_new], values[is_new], axis=0)

    def known(self) -> Ints:
        """Ascending."""
        if self._positions is not None:
            return self._positions[:-1]
        return np.flatnonzero(~np.isnan((self._values[:, 0] if self._trailing else self._values)[: self._ready]))
