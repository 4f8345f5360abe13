"""The iterated operators: each is a group-by from a domain's frame back to the frame around it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mtodsl.columns import fuzzy
from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import Fuzzy
from mtodsl.columns.linear import Linear
from mtodsl.columns.members import Floats
from mtodsl.evaluation.arithmetic import Value, finite
from mtodsl.evaluation.domains import expand
from mtodsl.syntax import tree as t

if TYPE_CHECKING:
    from mtodsl.evaluation.evaluator import Evaluator

_REDUCTIONS = {
    "sum": (np.add, 0.0),
    "prod": (np.multiply, 1.0),
    "min": (np.minimum, np.inf),
    "max": (np.maximum, -np.inf),
}
SLICE = 1 << 18
_FEWEST = {"min": 1, "max": 1, "argmin": 1, "argmax": 1, "trimmed_mean": 3}


def reduce(op: str, values: Floats, inner: Frame, frame: Frame) -> Floats:
    """Terms are taken in order, so that sums round as they do in MathProg."""
    operation, neutral = _REDUCTIONS[op]
    count = inner.size // frame.size
    if inner.size and inner.only_extends(frame) and count <= frame.size:
        added = inner.shape[: len(inner.shape) - len(frame.shape)]
        trailing = values.shape[-len(frame.shape) :]
        values = np.broadcast_to(values, (*added, *(1,) * (len(frame.shape) - len(trailing)), *trailing))
        places = (place[::-1] for place in np.ndindex(added[::-1]))
        result = values[next(places)].copy()
        for place in places:
            operation(result, values[place], out=result)
        return result
    rows, flat = inner.rows_in(frame), inner.flat(values)
    if op == "sum":
        return frame.shaped(np.bincount(rows, flat, frame.size).astype(np.float64, copy=False))
    result = np.full(frame.size, neutral)
    if inner.size:
        starts = np.flatnonzero(np.append(True, rows[1:] != rows[:-1]))
        result[rows.take(starts)] = operation.reduceat(flat, starts)
    return frame.shaped(result)


def _counts(inner: Frame, frame: Frame) -> NDArray[Any]:
    if inner.size == 0 or frame.size == 1 or inner.only_extends(frame):
        return np.array([inner.size // frame.size])
    return frame.shaped(np.bincount(inner.rows_in(frame), minlength=frame.size))


def aggregate(evaluator: Evaluator, node: t.Iterated, frame: Frame) -> Value:
    op = node.op
    inner = expand(evaluator, node.domain, frame)
    if op in _FEWEST and (few := (counts := _counts(inner, frame)) < _FEWEST[op]).any():
        if op == "trimmed_mean":
            message = f"`trimmed_mean` needs at least 3 values, but has {frame.first(counts, few)}"
            frame.fail("empty-domain", message, node.domain.span, few, "it drops the highest and the lowest")
        frame.fail("empty-domain", f"`{op}` goes over an empty set", node.domain.span, few)
    is_plain = frame.size == 1 and len(inner.shape) == 1 and not (node.type.variable or node.body.type.fuzzy)
    body = (
        _in_slices(evaluator, node.body, inner)
        if is_plain and inner.size > 4 * SLICE
        else evaluator.value(node.body, inner)
    )
    result: Value
    if isinstance(body, Linear) and op == "prod":
        result = evaluator.nonlinear.product(body, inner, frame)
    elif isinstance(body, Linear):
        result = Linear(reduce(op, body.constant, inner, frame), body.moved(inner.rows_in(frame)), body.nonlinear)
    elif op in ("argmin", "argmax"):
        assert not isinstance(body, Fuzzy)
        if frame.size == 1:
            return inner.columns(node.domain.indices)[0][[getattr(inner.flat(body), op)()]]
        rows = inner.rows_in(frame)
        best = np.flatnonzero(inner.flat(body) == frame.flat(reduce(op[3:], body, inner, frame)).take(rows))
        first = best.take(np.searchsorted(rows.take(best), np.arange(frame.size)))
        return frame.shaped(inner.columns(node.domain.indices)[0].take(first))
    elif op == "prod" and isinstance(body, Fuzzy):
        result = _fuzzy_product(body, inner, frame)
    else:

        def corner(values: Floats) -> Floats:
            return _trimmed_mean(values, inner, frame) if op == "trimmed_mean" else reduce(op, values, inner, frame)

        result = body.each(corner) if isinstance(body, Fuzzy) else corner(body)
    finite(result.constant if isinstance(result, Linear) else result, node, frame)
    return result


def _in_slices(evaluator: Evaluator, body: t.Expr, inner: Frame) -> Floats:
    """Which keeps the temporaries small."""
    values = np.empty(inner.size)
    for start in range(0, inner.size, SLICE):
        part = inner.selected(np.arange(start, min(start + SLICE, inner.size)))
        values[start : start + SLICE] = evaluator.in_bulk(body, part, evaluator.number)
    return values


def _trimmed_mean(values: Floats, inner: Frame, frame: Frame) -> Floats:
    rows, flat = inner.rows_in(frame), inner.flat(values)
    inside = (rows[1:-1] == rows[:-2]) & (rows[1:-1] == rows[2:])
    kept, owners = flat[np.lexsort((flat, rows))][1:-1][inside], rows[1:-1][inside]
    return frame.shaped(np.bincount(owners, kept, frame.size) / np.bincount(owners, minlength=frame.size))


def by_place(inner: Frame, frame: Frame) -> list[NDArray[np.int64]]:
    """The inner rows that are first in their group, then those that are second, and so on."""
    rows = inner.rows_in(frame)
    places = np.arange(inner.size) - np.searchsorted(rows, rows)
    return np.split(np.argsort(places, kind="stable"), np.cumsum(np.bincount(places))[:-1])


def _fuzzy_product(body: Fuzzy, inner: Frame, frame: Frame) -> Fuzzy:
    rows, factors = inner.rows_in(frame), np.stack(body.each(inner.flat))
    product = np.ones((4, frame.size))
    for now in by_place(inner, frame):
        product[:, rows[now]] = fuzzy.combined(np.multiply, Fuzzy(*product[:, rows[now]]), Fuzzy(*factors[:, now]))
    return Fuzzy(*product).each(frame.shaped)
