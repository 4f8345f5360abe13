"""Operators on numbers, members, fuzzy numbers and linear forms, with MathProg's rules and errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mtodsl import tolerances
from mtodsl.columns import fuzzy
from mtodsl.columns.frame import Frame
from mtodsl.columns.fuzzy import Fuzzy, as_fuzzy
from mtodsl.columns.index import Index
from mtodsl.columns.linear import Linear, Nonlinear
from mtodsl.columns.members import (
    NUMBER,
    SEQUENCE,
    Bools,
    Floats,
    decode,
    decode_one,
    encode,
    is_coded,
    is_kind,
    literal,
    text_of,
    texts,
)
from mtodsl.diagnostics import fail
from mtodsl.syntax import tree as t

Value = Floats | Fuzzy | Linear

RELATIONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    "=": np.equal,
    ">=": np.greater_equal,
    ">": np.greater,
    "<>": np.not_equal,
}
_OPERATIONS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "div": lambda x, y: np.trunc(x / y),
    "mod": lambda x, y: np.where(y == 0, x, np.mod(x, y)),
    "less": lambda x, y: np.maximum(x - y, 0.0),
}

LONGEST_TEXT = 1_000_000


def finite(value: Any, node: t.Expr, frame: Frame) -> Any:
    """The value, unless it has overflowed."""
    if isinstance(value, Linear):
        finite(value.constant, node, frame)
        for part in value.terms:
            if not np.isfinite(part.coefficients).all():
                bad = np.zeros(frame.size, bool)
                bad[part.row_numbers()[np.broadcast_to(~np.isfinite(part.coefficients), part.positions.shape)]] = True
                frame.fail("overflow", "a coefficient is too large to compute", node.span, frame.shaped(bad))
        return value
    for array in value if isinstance(value, Fuzzy) else (value,):
        if not np.isfinite(array).all():
            frame.fail("overflow", "this is too large to compute", node.span, ~np.isfinite(array))
    return value


def as_numbers(members: Floats, node: t.Expr, frame: Frame) -> Floats:
    """Members as numbers. A string that spells a number counts as that number."""
    codes = is_coded(members)
    if not codes.any():
        return members
    distinct, inverse = np.unique(members[codes], return_inverse=True)
    numbers = members.copy()
    numbers[codes] = np.array([float(text) if NUMBER.fullmatch(text) else np.nan for text in texts(distinct)])[inverse]
    if (bad := ~np.isfinite(numbers) | is_kind(SEQUENCE, members)).any():
        frame.fail("not-a-number", f"{literal(frame.first(members, bad))} is not a number", node.span, bad)
    return numbers


def negated(value: Value) -> Value:
    return (
        value.negated() if isinstance(value, Linear) else fuzzy.negated(value) if isinstance(value, Fuzzy) else -value
    )


def total(values: Sequence[Value], signs: Sequence[str], node: t.Expr, frame: Frame) -> Value:
    """The values added from left to right, with a sign between each pair."""
    forms = [
        value if sign == "+" else value.negated()
        for sign, value in zip(("+", *signs), values, strict=True)
        if isinstance(value, Linear)
    ]
    first, *rest = (value.constant if isinstance(value, Linear) else value for value in values)
    for sign, value in zip(signs, rest, strict=True):
        if isinstance(first, Fuzzy) or isinstance(value, Fuzzy):
            first = fuzzy.added(as_fuzzy(first), as_fuzzy(value) if sign == "+" else fuzzy.negated(as_fuzzy(value)))
        else:
            first = first + value if sign == "+" else first - value
    finite(first, node, frame)
    if not forms:
        return first
    assert not isinstance(first, Fuzzy), "a transform makes a row crisp before it is extracted"
    return Linear(first, [part for form in forms for part in form.terms], any(form.nonlinear for form in forms))


def binary(node: t.Binary, left: Value, right: Value, frame: Frame, nonlinear: Nonlinear) -> Value:
    op = node.op
    if op in ("/", "div") and not isinstance(right, Linear):
        zero = (right.a <= 0) & (right.d >= 0) if isinstance(right, Fuzzy) else right == 0
        if zero.any():
            what = "a fuzzy number that reaches zero" if isinstance(right, Fuzzy) else "zero"
            frame.fail("division-by-zero", f"division by {what}", node.right.span, zero)
    result: Value
    if isinstance(left, Linear) or isinstance(right, Linear):
        if op == "*" and not isinstance(left, Linear):
            left, right = right, left
        if op == "^" or not isinstance(left, Linear) or not isinstance(right, np.ndarray):
            assert not isinstance(left, Fuzzy) and not isinstance(right, Fuzzy)
            return nonlinear.apply(op, (left, right), frame)
        result = left.scaled(right, frame, np.multiply if op == "*" else np.divide)
    elif isinstance(left, Fuzzy) or isinstance(right, Fuzzy):
        result = _of_fuzzy(node, as_fuzzy(left), as_fuzzy(right), frame)
    else:
        result = _OPERATIONS[op](left, right)
        if op == "^" and (bad := np.isnan(result) | ((left == 0) & (right < 0))).any():
            message = f"{frame.first(left, bad)} to the power {frame.first(right, bad)} is undefined"
            frame.fail("undefined", message, node.span, bad)
    return finite(result, node, frame)  # type: ignore[no-any-return]


def _of_fuzzy(node: t.Binary, left: Fuzzy, right: Fuzzy, frame: Frame) -> Fuzzy:
    if node.op != "^":
        return fuzzy.combined(_OPERATIONS[node.op], left, right)
    is_whole = (right.a == right.d) & (right.a % 1 == 0)
    if (bad := ((left.a < 0) & ~is_whole) | ((left.a <= 0) & (left.d >= 0) & (right.a < 0))).any():
        frame.fail("undefined", "this power is undefined for some values of the fuzzy number", node.span, bad)
    return fuzzy.through(np.power, left, right)


def equal_by_code(left: Floats, right: Floats) -> bool:
    """Whether equal members have equal codes, which a sequence and its text do not."""
    sides = [is_kind(SEQUENCE, side) for side in (left, right)]
    return not any(side.any() for side in sides) or all(side.all() for side in sides)


def compare(op: str, left: Floats, right: Floats, *, members: bool) -> Bools:
    """Numbers come before strings, which are ordered by their characters. A sequence compares as its text."""
    if members and op in ("=", "<>") and equal_by_code(left, right):
        return RELATIONS[op](left, right)  # type: ignore[no-any-return]
    if members and (is_coded(left).any() or is_coded(right).any()):
        distinct = np.unique(np.concatenate([left.ravel(), right.ravel()]))
        values = [(isinstance(value, str), value) for value in decode(distinct)]
        rank = {value: at for at, value in enumerate(sorted(set(values)))}
        ranks = np.array([rank[value] for value in values], np.float64)
        left, right = (ranks[np.searchsorted(distinct, side)] for side in (left, right))
    return RELATIONS[op](left, right)  # type: ignore[no-any-return]


def compare_solved(op: str, left: Floats, right: Floats) -> Bools:
    """Of terms with variables. Sides that differ only by a solver's tolerance are equal."""
    size = np.maximum(np.maximum(np.abs(left), np.abs(right)), 1.0)
    noise = np.minimum(tolerances.FEASIBILITY * size, tolerances.MARGIN / 5) + tolerances.ROUNDING * size
    return RELATIONS[op](np.where(np.abs(left - right) <= noise, right, left), right)  # type: ignore[no-any-return]


def per_tuple(function: Callable[..., float | str], *columns: Floats) -> Floats:
    """A Python function of members, called once for each distinct tuple of arguments."""
    shape = np.broadcast_shapes(*(column.shape for column in columns))
    if all(column.size == 1 for column in columns):
        return encode([function(*(decode_one(column.item()) for column in columns))]).reshape(shape)
    flat = [np.broadcast_to(column, shape).ravel() for column in columns]
    group = Index(flat).groups()
    first = np.flatnonzero(group == np.arange(len(group)))
    results = np.empty(len(group))
    results[first] = encode(map(function, *(decode(column[first]) for column in flat)))
    return results[group].reshape(shape)


def concatenated(left: Floats, right: Floats, node: t.Expr) -> Floats:
    def join(first: Any, second: Any) -> str:
        if len(text := text_of(first) + text_of(second)) > LONGEST_TEXT:
            message = f"`{node.span.text[:60]}` makes a text of more than {LONGEST_TEXT:,} characters"
            fail("too-large", message, node.span, "print a long text in pieces")
        return text

    return per_tuple(join, left, right)
