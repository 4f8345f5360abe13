"""Set expressions, and the tests `in` and `within`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mtodsl.columns import limits
from mtodsl.columns.frame import Frame
from mtodsl.columns.index import Index, first_true, runs
from mtodsl.columns.members import Bools, Floats, Ints, from_numbers, is_coded, row_of, tuple_text
from mtodsl.columns.relation import Listing, Progression, Relation, Sets, from_listing, listing
from mtodsl.diagnostics import Span, fail
from mtodsl.evaluation.domains import expand
from mtodsl.syntax import tree as t

if TYPE_CHECKING:
    from mtodsl.evaluation.evaluator import Evaluator

SPLIT_FROM, _MOST_PARTS = 4096, 8


def _taken(listed: Listing, rows: Ints | Bools) -> Listing:
    return listed[0][rows], [column[rows] for column in listed[1]]


def _keys(listed: Listing, frame: Frame) -> list[Floats]:
    return listed[1] if frame.size == 1 else [listed[0].astype(np.float64), *listed[1]]


def _distinct(listed: Listing, frame: Frame) -> Listing:
    return _taken(listed, Index(_keys(listed, frame)).lookup.first_rows())


def _merged(*parts: Listing) -> Listing:
    owners = np.concatenate([part[0] for part in parts])
    columns = [np.concatenate(pieces) for pieces in zip(*(part[1] for part in parts), strict=True)]
    return _taken((owners, columns), np.argsort(owners, kind="stable"))


def gathered(parts: list[tuple[Sets, Frame]], frame: Frame, span: Span) -> Sets:
    """One value from sets on disjoint selections of a frame."""
    listings = [(inner.rows_in(frame), listing(members, inner, span)) for members, inner in parts]
    return from_listing(_merged(*((rows.take(owners), columns) for rows, (owners, columns) in listings)), frame)


def components(evaluator: Evaluator, node: t.Expr, frame: Frame) -> list[Floats]:
    return [evaluator.member(item, frame) for item in (node.items if isinstance(node, t.Tuple) else (node,))]


def evaluate(evaluator: Evaluator, node: t.Expr, frame: Frame, width: int) -> Sets:
    def listed(part: t.Expr) -> Listing:
        return listing(evaluator.set(part, frame, width), frame, part.span)

    match node:
        case t.Range():
            return _range(evaluator, node, frame)
        case t.SetLiteral(items):
            return _literal(evaluator, items, frame) if items else Relation.empty(width)
        case t.Domain(entries, None) if len(entries) == 1 and len(entries[0].slots) == len(node.indices):
            return evaluator.set(entries[0].set, frame, width)
        case t.Domain():
            inner = expand(evaluator, node, frame)
            return from_listing((inner.rows_in(frame), inner.columns(node.indices)), frame)
        case t.Iterated(_, domain, body):
            inner = expand(evaluator, domain, frame)
            columns = [inner.flat(column) for column in components(evaluator, body, inner)]
            return from_listing(_distinct((inner.rows_in(frame), columns), frame), frame)
        case t.Conditional(condition, then, otherwise) if otherwise:
            holds = evaluator.truth(condition, frame)
            if holds.all() or not holds.any():
                return evaluator.set(then if holds.all() else otherwise, frame, width)
            branches = ((then, frame.where(holds)), (otherwise, frame.where(~holds)))
            return gathered([(evaluator.set(b, inner, width), inner) for b, inner in branches], frame, node.span)
        case t.Binary("cross", left, right):
            first, second = (evaluator.set(side, frame, 1) for side in (left, right))
            sizes = frame.flat(cardinality(first) * cardinality(second))
            limits.check_size(float(sizes.sum()), node.span)
            owners, columns = listing(first, frame, left.span)
            other = listing(second, frame, right.span)
            counts = np.bincount(other[0], minlength=frame.size)
            rows, at = runs((np.cumsum(counts) - counts).take(owners), counts.take(owners))
            paired = [*(column.take(rows) for column in columns), *(column.take(at) for column in other[1])]
            return from_listing((owners.take(rows), paired), frame)
        case t.Binary("union", left, right):
            return from_listing(_distinct(_merged(listed(left), listed(right)), frame), frame)
        case t.Binary(op, left, right):
            kept = _sieved(evaluator, listed(left), right, frame, keep=op == "inter")
            if op == "symdiff":
                kept = _merged(kept, _sieved(evaluator, listed(right), left, frame, keep=False))
            return from_listing(kept, frame)
        case t.Call():
            from mtodsl.evaluation import sequence_functions

            return sequence_functions.set_function(evaluator, node, frame)
    raise TypeError(node)


def _sieved(evaluator: Evaluator, listed: Listing, other: t.Expr, frame: Frame, *, keep: bool) -> Listing:
    inner = frame.selected(listed[0])
    return _taken(listed, inner.flat(contains(evaluator, other, listed[1], inner)) == keep)


def cardinality(sets: Sets) -> Floats:
    return np.array([float(sets.size)]) if isinstance(sets, Relation) else sets.counts.take(sets.group).astype(float)


def _literal(evaluator: Evaluator, items: tuple[t.Expr, ...], frame: Frame) -> Sets:
    tuples = [components(evaluator, item, frame) for item in items]
    columns = [np.stack([frame.flat(part) for part in parts], axis=1).ravel() for parts in zip(*tuples, strict=True)]
    listed = (np.repeat(np.arange(frame.size), len(items)), columns)
    first = Index(_keys(listed, frame)).groups()
    if (row := first_true(first != np.arange(len(first)))) is not None:
        message = f"{tuple_text(row_of(columns, int(row)))} is in this set twice"
        fail("duplicate-member", message, items[row % len(items)].span)
    return from_listing(listed, frame)


def progression(evaluator: Evaluator, node: t.Range, frame: Frame) -> tuple[Floats, Floats, Floats]:
    """The start, the step and the number of members."""
    start, stop = evaluator.number(node.start, frame), evaluator.number(node.stop, frame)
    step = from_numbers(evaluator.number(node.step, frame)) if node.step else np.ones(1)
    if not step.all():
        frame.fail("bad-range", "a range cannot have a step of 0", node.span, step == 0)
    with np.errstate(all="ignore"):
        return from_numbers(start), step, np.clip(np.floor((stop - start) / step) + 1, 0, t.INFINITY)


def by_length(evaluator: Evaluator, domain: t.Domain, frame: Frame) -> list[Frame]:
    """A large frame in parts, if the domain is a range such as `1..n[i]` that has few lengths.

    Within each part the range is one set, and so an axis.
    """
    members = domain.entries[0].set
    if frame.size < SPLIT_FROM or domain.predicate or not isinstance(members, t.Range) or members.start.type.dummies:
        return [frame]
    count = progression(evaluator, members, frame)[2]
    shortest, longest = int(count.min()), int(count.max())
    if not 0 < longest - shortest < _MOST_PARTS:
        return [frame]
    return [part for length in range(shortest, longest + 1) if (part := frame.where(count == length)).size]


def _range(evaluator: Evaluator, node: t.Range, frame: Frame) -> Sets:
    return stepped(*progression(evaluator, node, frame), node, frame)


def stepped(start: Floats, step: Floats, count: Floats, node: t.Range, frame: Frame) -> Sets:
    if all((part == part.flat[0]).all() for part in (count, start, step)):
        limits.check_size(count.flat[0], node.span)
        return Progression(float(start.flat[0]), float(step.flat[0]), int(count.flat[0]))
    limits.check_size(float(np.minimum(frame.flat(count), 1e40).sum()), node.span)
    owners, steps = runs(np.zeros(frame.size, np.int64), frame.flat(count).astype(np.int64))
    return from_listing((owners, [frame.flat(start).take(owners) + steps * frame.flat(step).take(owners)]), frame)


def contains(evaluator: Evaluator, node: t.Expr, keys: list[Floats], frame: Frame) -> Bools:
    """Whether each row's tuple is in its set, without listing a set that need not be."""
    if frame.size == 0:
        return np.zeros(0, bool)

    def where(mask: Bools, part: t.Expr, wanted: list[Floats]) -> Bools:
        """`contains` where the mask holds, and false elsewhere."""
        if mask.all():
            return contains(evaluator, part, wanted, frame)
        inner = frame.where(mask)
        found = np.zeros(frame.size, bool)
        found[inner.rows_in(frame)] = contains(evaluator, part, [inner.inherit(key) for key in wanted], inner)
        return frame.shaped(found)

    match node:
        case t.Apply(_, _, body):
            return contains(evaluator, body, keys, frame)
        case t.Range():
            start, step, count = progression(evaluator, node, frame)
            with np.errstate(all="ignore"):
                steps = np.floor((keys[0] - start) / step + 0.5)
                found: Bools = (steps >= 0) & (steps < count) & (from_numbers(start + steps * step) == keys[0])
            return found & ~is_coded(keys[0])
        case t.Binary("cross", left, right):
            split = left.type.dimen or 1
            return where(contains(evaluator, left, keys[:split], frame), right, keys[split:])
        case t.Binary(op, left, right):
            first = contains(evaluator, left, keys, frame)
            if op == "symdiff":
                return first ^ contains(evaluator, right, keys, frame)
            if op == "union":
                return first | where(~first, right, keys)
            return where(first, right, keys) if op == "inter" else first & ~where(first, right, keys)
        case t.Conditional(condition, then, otherwise) if otherwise:
            holds = evaluator.truth(condition, frame)
            return where(holds, then, keys) | where(~holds, otherwise, keys)
        case t.Domain():
            return in_domain(evaluator, node, keys, frame)
    sets = evaluator.set(node, frame, len(keys))
    if isinstance(sets, Relation):
        return sets.find(keys) >= 0
    return sets.tagged().find([sets.group.astype(np.float64), *keys]) >= 0


def in_domain(evaluator: Evaluator, domain: t.Domain, keys: list[Floats], frame: Frame) -> Bools:
    inner = Frame(frame.shape, dict(zip(domain.indices, keys, strict=True)), frame)
    for entry in domain.entries:
        if inner.size:
            slots = [inner.column(s.name) if isinstance(s, t.Bind) else evaluator.member(s, inner) for s in entry.slots]
            inner = inner.where(contains(evaluator, entry.set, slots, inner))
    if domain.predicate and inner.size:
        inner = inner.where(evaluator.truth(domain.predicate, inner))
    found = np.zeros(frame.size, bool)
    found[inner.rows_in(frame)] = True
    return frame.shaped(found)


def outside(evaluator: Evaluator, listed: Listing, superset: t.Expr, frame: Frame) -> Ints:
    """The rows of a listing that are not in their superset."""
    inner = frame.selected(listed[0])
    return np.flatnonzero(~inner.flat(contains(evaluator, superset, listed[1], inner)))


def within(evaluator: Evaluator, node: t.Within, frame: Frame) -> Bools:
    listed = listing(evaluator.set(node.left, frame, node.right.type.dimen), frame, node.left.span)
    holds = np.ones(frame.size, bool)
    holds[listed[0].take(outside(evaluator, listed, node.right, frame))] = False
    return frame.shaped(holds)
