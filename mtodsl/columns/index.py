"""Finding rows by key, for whole columns at once: what joins, subscripts and `in` are made of."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.members import SMALLEST_NUMBER, Ints

Keys = NDArray[Any]
# How an array lies in memory. In the order "F" of a frame's rows, flattening it needs no copy.
Order = Literal["K", "F"]

# A table with a slot for every possible key may be this much larger than the keys it holds.
_SLACK, _SMALL_TABLE = 8, 1 << 16
LONG_RUN = 4096


class Lookup:
    """Finds the first row of one column that has a key, or -1: by direct address if keys lie close together."""

    def __init__(self, keys: Keys) -> None:
        self.keys = keys
        self._table: Ints | None = None
        self._order: Ints | None = None
        self._as_bits = False
        if not len(keys):
            return
        low, high = keys.min(), keys.max()
        self._as_bits = keys.dtype.kind == "f" and low > 0 and high < SMALLEST_NUMBER
        slots = self._whole(keys)
        if self._as_bits or keys.dtype.kind != "f" or (max(-low, high) < 2.0**53 and (slots == keys).all()):
            self._low = int(slots.min())
            self._span = int(slots.max()) - self._low + 1
            if self._span <= max(_SLACK * len(keys), _SMALL_TABLE):
                if self._span != len(keys) or not (slots[1:] > slots[:-1]).all():
                    # The extra slot at each end catches keys out of range.
                    self._table = np.full(self._span + 2, -1, np.int64)
                    self._table[slots[::-1] - (self._low - 1)] = np.arange(len(keys) - 1, -1, -1)
                return
        self._order = np.argsort(keys, kind="stable")
        self._sorted = keys[self._order]

    def _whole(self, keys: Keys) -> Ints:
        if self._as_bits:
            return keys.view(np.int64)
        with np.errstate(invalid="ignore"):
            return keys.astype(np.int64, copy=False)

    def find(self, wanted: Keys) -> Ints:
        if not len(self.keys):
            return np.full(wanted.shape, -1, np.int64)
        if self._order is not None:
            at = searched(self._sorted, wanted)
            return np.where(self._sorted.take(at, mode="clip") == wanted, self._order.take(at, mode="clip"), -1)
        slots = self._whole(wanted)
        if self._table is not None:
            rows = self._table.take(slots - (self._low - 1), mode="clip")
        else:
            rows = slots - self._low
            np.putmask(rows, rows.view(np.uint64) >= self._span, -1)
        if wanted.dtype.kind == "f" and not self._as_bits:
            np.putmask(rows, slots != wanted, -1)
        return rows

    def first_rows(self) -> Ints:
        """The rows at which a key appears for the first time, ascending."""
        if self._order is not None:
            return np.sort(self._order[np.append(True, self._sorted[1:] != self._sorted[:-1])])
        return np.arange(len(self.keys)) if self._table is None else np.sort(self._table[self._table >= 0])


def searched(ascending: Keys, wanted: Keys) -> Ints:
    """In a table beyond the processor's cache, searching for keys in their order repays sorting them."""
    if min(len(ascending), wanted.size) < _SMALL_TABLE or wanted.ndim > 1 or np.mean(wanted[1:] < wanted[:-1]) < 0.2:
        return np.searchsorted(ascending, wanted)
    order, at = np.argsort(wanted), np.empty(len(wanted), np.int64)
    at[order] = np.searchsorted(ascending, wanted.take(order))
    return at


class Index:
    """As `Lookup`, for tuples: each column's distinct values are the digits of one whole-number key."""

    def __init__(self, columns: Sequence[Keys]) -> None:
        self._digits: list[tuple[Lookup | None, Lookup]] = []
        key, bound = columns[0], 1
        if len(columns) > 1:
            key = np.zeros(len(columns[0]), np.int64)
            for column in columns:
                digits, squeeze = distinct_keys(column), None
                if bound * len(digits.keys) >= 1 << 62:
                    squeeze = distinct_keys(key)
                    key, bound = squeeze.find(key), len(squeeze.keys)
                key = key * len(digits.keys) + digits.find(column)
                bound *= len(digits.keys)
                self._digits.append((squeeze, digits))
        self.lookup = Lookup(key)

    def find(self, wanted: Sequence[Keys]) -> Ints:
        """The columns broadcast against each other."""
        if not self._digits:
            return self.lookup.find(wanted[0])
        key = np.zeros(1, np.int64)
        for (squeeze, digits), column in zip(self._digits, wanted, strict=True):
            key = append_digit(squeeze.find(key) if squeeze else key, len(digits.keys), digits.find(column))
        return self.lookup.find(key)

    def groups(self) -> Ints:
        """For each row, the first row with the same tuple."""
        return self.lookup.find(self.lookup.keys)


def append_digit(key: Ints, base: int, digit: Ints, order: Order = "K") -> Ints:
    """`key * base + digit`; negative wherever either is."""
    result: Ints = np.add(key * base, digit, order=order)
    for part in (key, digit):
        if part.size and part.min() < 0:
            result = np.where(part < 0, -1, result)
    return result


def distinct_keys(column: Keys) -> Lookup:
    """Its keys are in the order of their first use."""
    return Lookup(column[Lookup(column).first_rows()])


def first_true(mask: NDArray[np.bool_]) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def as_run(rows: Ints) -> slice | None:
    """Many rows in a run are reached several times as fast by a slice."""
    if rows.ndim != 1 or len(rows) < LONG_RUN or rows[-1] - rows[0] != len(rows) - 1 or rows[0] < 0:
        return None
    return slice(int(rows[0]), int(rows[-1]) + 1) if (rows[1:] > rows[:-1]).all() else None


def ascending_distinct(positions: Ints) -> Ints:
    if len(positions) < 2 or (positions[1:] > positions[:-1]).all():
        return positions
    if len(positions) >= LONG_RUN and (positions[1:] - positions[:-1]).view(np.uint64).max() <= 1:
        return np.arange(positions[0], positions[-1] + 1)
    low = int(positions.min())
    span = int(positions.max()) - low + 1
    if span > _SLACK * len(positions):
        ordered = np.sort(positions, kind="stable")  # which merges the ascending runs that they come in
        return ordered.compress(np.append(True, ordered[1:] != ordered[:-1]))
    present = np.zeros(span, bool)
    present[positions - low] = True
    return np.flatnonzero(present) + low


def runs(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Lay the runs `start, start + 1, ...` end to end. Gives which run each place is in, and its value."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (starts - (np.cumsum(counts) - counts))[owners]
