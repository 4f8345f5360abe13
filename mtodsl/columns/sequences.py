"""Sequences as the nodes of one tree of prefixes, so that equal sequences have equal codes.

Node 0 is the empty sequence. `front` and `last` are one gather each, and a parameter that recurses
on `front(g)` is computed once for each prefix. Like the strings, the tree belongs to the process.
"""

from __future__ import annotations

import threading
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns.strings import at_end_of_lease

Floats = NDArray[np.float64]
Nodes = NDArray[np.integer[Any]]


# From this many orderings on, they are numbered in a row, if each length has no more than this many older ones.
BLOCK_FROM, _MOST_GAPS = 20_000, 5000


class Block(NamedTuple):
    """`size` nodes in order. They run on from `first`, but for a few older `nodes` at the `places`."""

    first: int
    size: int
    places: Nodes
    nodes: Nodes

    @property
    def is_compact(self) -> bool:
        return len(self.places) * 16 < self.size

    def take(self, rows: Nodes) -> Nodes:
        found = rows + self.first
        low, end = rows.min(initial=self.size), rows.max(initial=-1) + 1
        near = slice(*np.searchsorted(self.places, (low, end)))
        if len(places := self.places[near]):
            is_older = np.zeros(end, bool)
            is_older[places] = True
            hits = is_older.take(rows)
            found[hits] = self.nodes[near][np.searchsorted(places, rows[hits])]
        return found

    def tail(self, size: int) -> Block:
        skipped = self.size - size
        kept = self.places >= skipped
        return Block(self.first + skipped, size, self.places[kept] - skipped, self.nodes[kept])


def _repeated(values: Nodes, counts: Nodes | int) -> Nodes:
    return values if isinstance(counts, int) and counts == 1 else np.repeat(values, counts)


class Tree:
    def __init__(self) -> None:
        self._growing = threading.RLock()
        self._users = 0
        self._clear()

    def _clear(self) -> None:
        self.count = 1
        self.alphabet: Floats = np.zeros(0)
        self.parent = np.zeros(1, np.int32)
        # The last item, as a position in the alphabet, and the length. Both widen when they have to.
        self.letter: Nodes = np.zeros(1, np.int8)
        self.length: Nodes = np.zeros(1, np.int8)
        # A node's children form a linked list, which 0 ends. Those that were added together lie side by side,
        # so a link is stored only from the first of them. Pages of zeros take no memory.
        self.child = np.zeros(1, np.int32)
        self.sibling = np.zeros(1, np.int32)
        self._letters: dict[float, int] = {}
        self._blocks: dict[bytes, Block] = {}

    def _release(self) -> None:
        with self._growing:
            self._users -= 1
            if not self._users:
                self._clear()

    def letters(self, items: Floats) -> Nodes:
        distinct, inverse = np.unique(items, return_inverse=True)
        with self._growing:
            self._users += at_end_of_lease(self._release)
            found = [self._letters.setdefault(item, len(self._letters)) for item in distinct.tolist()]
            self.alphabet = np.fromiter(self._letters, np.float64)
            if len(self.alphabet) > np.iinfo(self.letter.dtype).max:
                self.letter = self.letter.astype(np.int32)
            return np.array(found, self.letter.dtype)[inverse]

    def reserve(self, more: int) -> None:
        if self.count + more > len(self.parent):
            size = self.count + more + (self.count + more) // 4
            for name in ("parent", "letter", "length", "child", "sibling"):
                grown = np.zeros(size, getattr(self, name).dtype)
                grown[: self.count] = getattr(self, name)[: self.count]
                setattr(self, name, grown)

    def _found(self, parents: Nodes, letters: Nodes) -> tuple[Nodes, Nodes]:
        """The pairs that have a node already, and those nodes."""
        rows = np.flatnonzero(self.child[parents])
        cursor, hits, nodes = self.child[parents[rows]], [rows[:0]], [parents[:0]]
        while len(rows):
            hit = self.letter[cursor] == letters[rows]
            hits.append(rows[hit])
            nodes.append(cursor[hit])
            is_beside = (self.parent[cursor - 1] == self.parent[cursor]) & (self.sibling[cursor] == 0)
            cursor = np.where(is_beside, cursor - 1, self.sibling[cursor])
            go_on = ~hit & (cursor != 0)
            rows, cursor = rows[go_on], cursor[go_on]
        return np.concatenate(hits), np.concatenate(nodes)

    def extended(self, parents: Nodes, letters: Nodes) -> Nodes:
        """The node for each parent followed by its letter. Pairs are distinct, and equal parents adjacent."""
        with self._growing:
            rows, nodes = self._found(parents, letters)
            found, is_new = np.zeros(len(parents), np.int32), np.ones(len(parents), bool)
            found[rows], is_new[rows] = nodes, False
            parents = parents[is_new]
            starts = np.flatnonzero(np.diff(parents, prepend=-1))
            found[is_new] = self._add(parents[starts], np.diff(starts, append=len(parents)), letters[is_new])
            return found

    def _add(self, parents: Nodes, counts: Nodes | int, letters: Nodes) -> Nodes:
        """New nodes for the letters: so many for each of the parents, which are distinct."""
        self.reserve(len(letters))
        new, lengths = slice(self.count, self.count + len(letters)), self.length.take(parents)
        if lengths.max(initial=0) == np.iinfo(lengths.dtype).max:
            self.length, lengths = self.length.astype(np.int32), lengths.astype(np.int32)
        nodes = np.arange(new.start, new.stop, dtype=np.int32)
        self.parent[new], self.length[new] = _repeated(parents, counts), _repeated(lengths + 1, counts)
        self.letter[new] = letters
        lasts = nodes[counts - 1 :: counts] if isinstance(counts, int) else nodes[np.cumsum(counts) - 1]
        linked = np.flatnonzero(self.child.take(parents))
        self.sibling[lasts[linked] + 1 - np.broadcast_to(counts, lasts.shape)[linked]] = self.child[parents[linked]]
        self.child[parents] = lasts
        self.count = new.stop
        return nodes

    def appended(self, parents: Nodes, items: Floats) -> Nodes:
        """As `extended`, for any pairs."""
        letters = self.letters(items)
        pairs, inverse = np.unique((parents.astype(np.int64) << 32) | letters, return_inverse=True)
        return self.extended(pairs >> 32, (pairs & 0xFFFFFFFF).astype(np.int32))[inverse]

    def orderings(self, items: Floats, count: int) -> Block:
        """The `count` orderings of 0, 1, ... of the items; those of each length in the items' lexicographic order."""
        with self._growing:
            letters = self.letters(items)
            # `permutations(S)` and `arrangements(S)` usually come together.
            if known := self._blocks.get(items.tobytes()):
                return known
            self.reserve(count)
            level: Nodes = np.zeros(1, np.int32)
            first, place, places, older = self.count - 1, 1, [level], [level]
            unused = letters[None, :]
            for left in range(len(items), 0, -1):
                ends = unused.flatten()
                # Only an older node has children.
                tried = (places[-1][:, None] - (place - len(level))) * left + np.arange(left)
                rows, nodes = self._found(np.repeat(older[-1], left), ends[tried.ravel()])
                rows = tried.ravel()[rows]
                if len(rows) <= _MOST_GAPS and count >= BLOCK_FROM and self.count == first + place:
                    # An older node leaves a gap, which no letter leads to, so that the others keep their places.
                    ends[rows] = -1
                    level = self._add(level, left, ends)
                    level[rows] = nodes
                else:
                    level, rows = self.extended(np.repeat(level, left), ends), np.arange(len(ends))
                rows = np.sort(rows)
                places.append(rows + place)
                older.append(level[rows])
                place += len(level)
                others = np.array([[k for k in range(left) if k != used] for used in range(left)], np.intp)
                unused = unused.take(others, axis=1).reshape(len(level), left - 1)
            block = Block(first, count, np.concatenate(places), np.concatenate(older))
            self._blocks = {key: one for key, one in self._blocks.items() if one.is_compact} | {items.tobytes(): block}
            return block

    def cut(self, nodes: Nodes, lengths: Nodes) -> Nodes:
        """The ancestors of those lengths."""
        nodes, lengths = np.broadcast_arrays(nodes, lengths)
        while (longer := self.length[nodes] > lengths).any():
            nodes = np.where(longer, self.parent[nodes], nodes)
        return nodes


TREE = Tree()
