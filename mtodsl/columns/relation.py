"""The values of set expressions: one set, or a set for each row of a frame."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mtodsl.columns import limits
from mtodsl.columns.frame import Frame
from mtodsl.columns.index import LONG_RUN, Index, Keys, Lookup, runs
from mtodsl.columns.members import SEQUENCE, Floats, Ints, coded, serial
from mtodsl.columns.sequences import Block
from mtodsl.diagnostics import Span


class Groups(NamedTuple):
    """A table's rows by key: `rows[starts[g] : starts[g] + counts[g]]` share the key of row `g`."""

    keys: Index
    rows: Ints
    starts: Ints
    counts: Ints

    @classmethod
    def of(cls, columns: Sequence[Keys]) -> Groups:
        index = Index(columns)
        group = index.groups()
        # One more count, which is 0, serves the keys that are not found.
        counts = np.bincount(group, minlength=len(group) + 1)
        return cls(index, np.argsort(group, kind="stable"), np.cumsum(counts) - counts, counts)


class Relation:
    """An ordered set of tuples, as columns."""

    def __init__(self, columns: Sequence[Floats]) -> None:
        self.columns = list(columns)
        self.size = len(columns[0])
        self.width = len(columns)

    @classmethod
    def empty(cls, width: int) -> Relation:
        return cls([np.zeros(0)] * max(width, 1))

    @cached_property
    def index(self) -> Index:
        return Index(self.columns)

    @cached_property
    def _groups(self) -> dict[tuple[int, ...], Groups]:
        return {}

    def find(self, keys: Sequence[Floats]) -> Ints:
        if self.size >= LONG_RUN and all(map(np.array_equal, keys, self.columns)):
            return np.arange(self.size)
        return self.index.find(keys)

    def take(self, rows: Ints) -> list[Floats]:
        return [column.take(rows) for column in self.columns]

    def grouped(self, by: tuple[int, ...]) -> Groups:
        if by not in self._groups:
            self._groups[by] = Groups.of([self.columns[component] for component in by])
        return self._groups[by]


class Progression(Relation):
    """`start .. stop by step`, which is searched by arithmetic and listed only when it has to be."""

    def __init__(self, start: float, step: float, size: int) -> None:
        self.start, self.step, self.size, self.width = start, step, size, 1

    @cached_property
    def columns(self) -> list[Floats]:  # type: ignore[override]
        return self.take(np.arange(self.size))

    def take(self, rows: Ints) -> list[Floats]:
        return [np.add(rows if self.step == 1 else rows * self.step, self.start, dtype=np.float64)]

    def find(self, keys: Sequence[Floats]) -> Ints:
        with np.errstate(all="ignore"):
            steps = keys[0] - self.start
            rows = (steps + 0.5 if self.step == 1 else steps / self.step + 0.5).astype(np.int64)
            np.putmask(rows, (rows.view(np.uint64) >= self.size) | (self.take(rows)[0] != keys[0]), -1)
        return rows


class Orderings(Relation):
    """Sequences whose nodes are nearly all in a row, so that they too are searched by arithmetic."""

    def __init__(self, block: Block) -> None:
        self.block, self.size, self.width = block, block.size, 1
        self._older = Lookup(block.nodes.astype(np.int64))

    @property
    def columns(self) -> list[Floats]:  # type: ignore[override]
        return self.take(np.arange(self.size))

    def take(self, rows: Ints) -> list[Floats]:
        return [coded(SEQUENCE, self.block.take(rows))]

    def find(self, keys: Sequence[Floats]) -> Ints:
        rows = serial(SEQUENCE, keys[0], self.block.first)
        # The first place may be that of the empty sequence, whose node is 0.
        is_outside = rows.view(np.uint64) >= self.size
        if len(self.block.places) and not self.block.places[0]:
            is_outside |= rows == 0
        if is_outside.any():
            older = self._older.find(rows[is_outside] + self.block.first)
            rows[is_outside] = np.append(self.block.places, -1)[older]
        return rows


class Family(NamedTuple):
    """A set for each row of a frame: row r has the tuples from `starts[group[r]]` up to the next start."""

    group: Ints
    starts: Ints
    columns: list[Floats]

    @property
    def counts(self) -> Ints:
        return np.diff(self.starts)

    def tagged(self) -> Relation:
        """The tuples, each with its group's number in front."""
        counts = self.counts
        return Relation([np.repeat(np.arange(len(counts), dtype=np.float64), counts), *self.columns])


Sets = Relation | Family
# The sets of all rows of a frame as one table: the row that owns each tuple, ascending, and the tuples.
Listing = tuple[Ints, list[Floats]]


def listing(sets: Sets, frame: Frame, span: Span) -> Listing:
    if isinstance(sets, Family):
        group = frame.flat(sets.group)
        counts = sets.counts.take(group)
        limits.check_size(int(counts.sum()), span)
        owners, at = runs(sets.starts.take(group), counts)
        return owners, [column.take(at) for column in sets.columns]
    limits.check_size(sets.size * frame.size, span)
    if frame.size == 1:
        return np.zeros(sets.size, np.int64), sets.columns
    return np.repeat(np.arange(frame.size), sets.size), [np.tile(column, frame.size) for column in sets.columns]


def from_listing(listed: Listing, frame: Frame) -> Sets:
    owners, columns = listed
    if frame.size == 1:
        return Relation(columns)
    starts = np.append(0, np.cumsum(np.bincount(owners, minlength=frame.size)))
    return Family(frame.shaped(np.arange(frame.size)), starts, columns)
