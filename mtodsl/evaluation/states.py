"""Merges the orderings that leave a recursion in the same state, as dynamic programming does.

Take a parameter whose formula sees `g` only through `last(g)`, `length(g)` and its own members at `front(g)`.
Two orderings are alike if they end in the same item, and their fronts hold the same items and have the same
values of that parameter. Whatever sees `g` only in those ways is then computed for one of each kind.

This is only a shortcut. At a mistake, or if few orderings are alike, it is given up, and each is computed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mtodsl.columns.frame import Frame
from mtodsl.columns.index import Index
from mtodsl.columns.members import Floats, Ints
from mtodsl.columns.relation import Orderings
from mtodsl.columns.sequences import TREE, Nodes
from mtodsl.diagnostics import ModelError
from mtodsl.syntax import tree as t
from mtodsl.syntax.walk import children, map_children

if TYPE_CHECKING:
    from mtodsl.evaluation.evaluator import Evaluator

# Merging is given up unless each kind has this many orderings on average.
FEWEST_ALIKE = 12
_AT_ONCE, _WIDEST_STATE = 1 << 15, 64


class OverOrderings(NamedTuple):
    """A parameter whose first index runs over orderings, and whose formula alone gives its values."""

    dummy: str
    formula: t.Expr
    orderings: Orderings
    evaluator: Evaluator
    width: int  # its members for each ordering
    compute: Callable[[Ints], Floats]  # those members, a row of them for each of some rows of the orderings
    keep: Callable[[Ints, Floats], None]


class _NoShortcutError(Exception):
    pass


def _is_call(node: t.Node, index: str, *names: str) -> bool:
    return isinstance(node, t.Call) and node.name in names and node.arguments == (t.Dummy(index),)


def _reach(node: t.Node, index: str, evaluator: Evaluator, chain: tuple[OverOrderings, ...] = ()) -> set[Any]:
    """The parameters that are read at `front(index)`, and the orderings of those that are read at `index` itself."""
    if (isinstance(node, t.Expr) and index not in node.type.dummies) or _is_call(node, index, "last", "length"):
        return set()
    found: set[Any] = set()
    below = [*children(node), *(node.arguments if isinstance(node, t.Apply) and node.built_in else ())]
    if isinstance(node, t.Dummy | t.Result):
        raise _NoShortcutError
    if isinstance(node, t.Ref) and (below[0] == t.Dummy(index) or _is_call(below[0], index, "front")):
        read, is_front = evaluator.entity(node.name).over_orderings, isinstance(below.pop(0), t.Call)
        if read is None or (read in chain and not is_front):
            raise _NoShortcutError
        found = {read} if is_front else _reach(read.formula, read.dummy, read.evaluator, (*chain, read))
        found.add(read.orderings)
    return found.union(*(_reach(child, index, evaluator, chain) for child in below))


def _recursion(node: t.Expr, index: str, evaluator: Evaluator) -> OverOrderings | None:
    """The parameter whose state settles the node's value, if there is one."""
    try:
        found = _reach(node, index, evaluator)
        states = [one for one in found if isinstance(one, OverOrderings)]
        found = found.union(*(_reach(one.formula, one.dummy, one.evaluator) for one in states))
    except _NoShortcutError:
        return None
    # `permutations(S)` is the end of `arrangements(S)`, which starts with the empty sequence.
    ends = {one.block.first + one.size for one in found if isinstance(one, Orderings)}
    if len(states) != 1 or len(ends) != 1 or sum(isinstance(one, OverOrderings) for one in found) != 1:
        return None
    is_whole = not TREE.length[states[0].orderings.block.take(np.zeros(1, np.int64))[0]]
    return states[0] if is_whole and 0 < states[0].width <= _WIDEST_STATE else None


def _kinds(recursion: OverOrderings) -> tuple[Nodes, Ints, Ints]:
    """The kind of each ordering, the first ordering of each kind, and where the kinds of each length end."""
    block = recursion.orderings.block
    count = int(TREE.length[block.take(np.array([block.size - 1]))[0]])
    letters = np.sort(TREE.letter[block.take(np.arange(1, count + 1))])
    kinds, firsts, total = np.zeros(block.size, np.int32), [np.zeros(1, np.int64)], 1
    # The orderings of one length lie from `start` to `end`. Each is followed by each item that is left, in order.
    start, end, held = 0, 1, np.zeros(1, np.int64)
    for left in range(count, 0, -1):
        rows = firsts[-1]
        values = np.concatenate([recursion.compute(rows[at : at + _AT_ONCE]) for at in range(0, len(rows), _AT_ONCE)])
        same = Index([held, *values.view(np.int64).T]).groups()
        is_first = same == np.arange(len(rows))
        recursion.keep(rows[is_first], values[is_first])
        following = (total + (np.cumsum(is_first) - 1)[same] * left)[:, None] + np.arange(left)
        following = np.concatenate([np.zeros((total - len(rows), left), np.int32), following], dtype=np.int32)
        size = (end - start) * left
        for at in range(start, end, _AT_ONCE):
            into = kinds[end + (at - start) * left :][: (min(at + _AT_ONCE, end) - at) * left]
            following.take(kinds[at : min(at + _AT_ONCE, end)], axis=0, out=into.reshape(-1, left), mode="clip")
        firsts.append(((end + (rows[is_first] - start) * left)[:, None] + np.arange(left)).ravel())
        held = np.repeat(held[is_first], left) | 1 << np.searchsorted(letters, TREE.letter[block.take(firsts[-1])])
        start, end, total = end, end + size, total + len(firsts[-1])
        if total * FEWEST_ALIKE > block.size:
            raise _NoShortcutError
    return kinds, np.concatenate(firsts), np.cumsum([len(rows) for rows in firsts])


class Merger:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._rewritten: dict[int, tuple[t.Expr, t.Expr]] = {}
        self._kinds: dict[OverOrderings, tuple[Nodes, Ints, Ints]] = {}
        self._is_on = True

    def read(self, node: t.Expr, frame: Frame, read: Callable[[t.Expr, Frame], Floats], is_large: bool) -> Floats:
        """`read(node, frame)`. From its first large frame on, the parts that a state settles come from tables."""
        if self._is_on:
            try:
                if is_large and id(node) not in self._rewritten:
                    self._rewritten[id(node)] = self._rewrite(node), node
                if (rewritten := self._rewritten.get(id(node), (node,))[0]) is not node:
                    return read(rewritten, frame)
            except (ModelError, _NoShortcutError):
                self._is_on = False
        return read(node, frame)

    def _rewrite(self, node: Any) -> Any:
        if isinstance(node, t.Expr) and len(node.type.dummies) == 1:
            kind, (index,) = node.type, node.type.dummies
            is_plain = kind.kind in (t.Kind.NUMBER, t.Kind.SYMBOL) and not (kind.random or kind.variable or kind.fuzzy)
            if is_plain and (recursion := _recursion(node, index, self._evaluator)):
                key = t.Dummy(index, type=t.Type(t.Kind.SYMBOL, dummies=kind.dummies))
                lookup = self._table(node, index, recursion)
                return t.Derived(f"#{id(lookup)}", (key,), lookup=lookup, span=node.span, type=kind)
        # A block's names mean nothing here. A built-in abbreviation checks its arguments, and its body alone would not.
        is_closed = isinstance(node, t.Result) or (isinstance(node, t.Apply) and node.built_in)
        return node if is_closed else map_children(node, self._rewrite)

    def _table(self, node: t.Expr, index: str, recursion: OverOrderings) -> Callable[[list[Floats]], Floats]:
        table = np.zeros(0)

        def lookup(keys: list[Floats]) -> Floats:
            nonlocal table
            rows = recursion.orderings.find(keys)
            if rows.min() < 0 or not self._is_on:
                raise _NoShortcutError
            if recursion not in self._kinds:
                with self._plainly():
                    self._kinds[recursion] = _kinds(recursion)
            kinds, firsts, ends = self._kinds[recursion]
            table = table if len(table) else np.full(len(firsts), np.nan)
            wanted = kinds.take(rows)
            # All the kinds of one length are computed together.
            while np.isnan((values := table.take(wanted)).max()):
                length = np.searchsorted(ends, wanted.flat[values.argmax()], side="right")
                for at in range(ends[length - 1] if length else 0, ends[length], _AT_ONCE):
                    part = slice(at, min(at + _AT_ONCE, ends[length]))
                    frame = Frame.of([index], recursion.orderings.take(firsts[part]), part.stop - at)
                    with self._plainly():
                        table[part] = self._evaluator.raw(node, frame)
                    assert not np.isnan(table[part]).any()
            return values

        return lookup

    @contextmanager
    def _plainly(self) -> Iterator[None]:
        was_on, self._is_on = self._is_on, False
        try:
            yield
        finally:
            self._is_on = was_on
