"""Closed forms of sums. Each rule is an identity whose exceptions stand in the result as a `Choice`."""

from __future__ import annotations

from functools import cache
from math import comb, factorial
from typing import NamedTuple

import sympy
from sympy import S
from sympy.concrete.gosper import gosper_term
from sympy.functions.combinatorial.numbers import stirling

from mtodsl.proofs import terms as m
from mtodsl.proofs.terms import Choice, Formula, Sign, Term, both, depends, either, substituted

MOST_WRITTEN_OUT = 60


class Open(m.Binder):
    """A sum for which no closed form is known."""


class Closed(NamedTuple):
    """`value` is the sum wherever `valid` holds. For an infinite sum, `valid` also shows that it converges."""

    value: Term
    valid: Formula


@cache
def closed(total: Term) -> Closed:
    body, index, count = total.args
    if count.is_Integer and count <= MOST_WRITTEN_OUT:
        return Closed(sympy.Add(*(substituted(body, {index: sympy.Integer(at)}) for at in range(count))), m.TRUE)
    # An inner sum in closed form may be one that the outer sum can add up.
    inner = {part: _inner(part) for part in m.subterms(body) if isinstance(part, m.Total) and depends(part, index)}
    body = substituted(body, inner)
    if branched := _by_branches(body, index, count):
        return branched
    pieces = [(factor, _piece(rest, index, count)) for rest, factor in _by_linearity(body, index).items()]
    value = sympy.Add(*(factor * piece.value for factor, piece in pieces))
    valid = both(*(piece.valid for _, piece in pieces))
    return Closed(value if count == S.Infinity else Choice(Sign(count, m.AT_LEAST), value, 0), valid)


def _inner(total: Term) -> Term:
    found = closed(total)
    return found.value if found.valid == m.TRUE else total


def _part(body: Term, index: Term, start: Term, count: Term) -> Closed:
    total = m.Total(substituted(body, {index: index + start}), index, count)
    return closed(total) if isinstance(total, m.Total) else Closed(total, m.TRUE)


def _by_branches(body: Term, index: Term, count: Term) -> Closed | None:
    """Cuts the range where a condition that is linear in the index changes."""
    for node in m.subterms(body):
        if not isinstance(node, Sign | m.Larger) or not depends(node, index):
            continue
        tested = node.args[0] if isinstance(node, Sign) else node.args[0] - node.args[1]
        line = m.coefficients(tested, index)
        if not line or len(line) != 2 or not line[1].is_Rational or _bound_inside(tested, body):
            continue
        below, at, above = (
            substituted(body, {node: _when(node, sign * sympy.sign(line[1]))}) for sign in (S.NegativeOne, 0, S.One)
        )
        root = -line[0] / line[1]
        first_count, start = -m.Floor(-root), m.Larger(m.Floor(root) + 1, 0)
        first = _part(below, index, S.Zero, first_count if count == S.Infinity else m.smaller(count, first_count))
        middle = Choice(both(m.whole(root), m.counted(root, count)), substituted(at, {index: root}), 0)
        last = _part(above, index, start, count if count == S.Infinity else count - start)
        return Closed(first.value + middle + last.value, both(first.valid, last.valid))
    return None


def _bound_inside(value: Term, body: Term) -> bool:
    return any(depends(value, node.args[1]) for node in m.subterms(body) if isinstance(node, m.Binder))


def _when(node: Term, tested: Term) -> Term:
    return Sign(tested, node.args[1]) if isinstance(node, Sign) else node.args[0 if tested > 0 else 1]


def _by_linearity(body: Term, index: Term) -> dict[Term, Term]:
    """The body as a sum of products: each part that varies, with the factor that does not."""
    if not depends(body, index):
        return {S.One: body}
    found: dict[Term, Term] = {}
    if body.is_Add:
        for part in body.args:
            for rest, factor in _by_linearity(part, index).items():
                found[rest] = found.get(rest, 0) + factor
        return found
    if body.is_Mul or (body.is_Pow and body.exp > 1):
        left, right = body.as_two_terms() if body.is_Mul else (body.base, body.base ** (body.exp - 1))
        rights = _by_linearity(right, index)
        for one, factor in _by_linearity(left, index).items():
            for other, further in rights.items():
                found[one * other] = found.get(one * other, 0) + factor * further
        return found
    if isinstance(body, Choice) and not depends(body.args[0], index):
        condition, then, otherwise = body.args
        thens, others = _by_linearity(then, index), _by_linearity(otherwise, index)
        # A part of one branch may be undefined in the other, but there its factor is 0.
        return {rest: Choice(condition, thens.get(rest, 0), others.get(rest, 0)) for rest in thens | others}
    return {body: S.One}


def _piece(body: Term, index: Term, count: Term) -> Closed:
    """The sum of one product, for a count that is not negative."""
    unknown = Open(body, index, count)
    found = _geometric(body, index, count) or _telescoping(body, index, count)
    if count == S.Infinity:
        return found or Closed(unknown, m.FALSE)
    return Closed(Choice(found.valid, found.value, unknown) if found else unknown, m.TRUE)


def _geometric(body: Term, index: Term, count: Term) -> Closed | None:
    """The sum of first * index^degree * ratio^index, which may be divided by a factorial if it is infinite."""
    first, ratio, degree, valid = S.One, S.One, 0, m.TRUE
    shift: int | None = None
    for factor in sympy.Mul.make_args(body):
        node, times = factor.args if factor.is_Pow else (factor, 1)
        if not depends(node, index):
            first *= factor
        elif node == index and times > 0:
            degree = int(times)
        elif isinstance(node, m.Product) and times == -1 and node.args[0] == node.args[1] + 1 and shift is None:
            if not (ahead := node.args[2] - index).is_Integer or not 0 <= ahead <= MOST_WRITTEN_OUT:
                return None
            shift = int(ahead)
        elif isinstance(node, m.Power | m.Exp) and (line := m.coefficients(node.args[-1], index)) and len(line) == 2:
            if isinstance(node, m.Exp):
                first, ratio = first * m.Exp(line[0] * times), ratio * m.Exp(line[1] * times)
                continue
            base, start, step = node.args[0], line[0] * times, line[1] * times
            if depends(base, index):
                return None
            first, ratio = first * m.Power(base, start), ratio * m.Power(base, step)
            at_zero = both(Sign(base, m.ZERO), Sign(start, m.AT_LEAST), Sign(step, m.AT_LEAST))
            negative = both(Sign(base, m.NEGATIVE), m.whole(start), m.whole(step))
            valid = both(valid, either(Sign(base, m.POSITIVE), at_zero, negative))
        else:
            return None
    if shift is not None:
        valid = both(valid, Sign(ratio, m.NONZERO) if shift else m.TRUE)
        return Closed(first * _exponential_series(degree, ratio, shift), valid) if count == S.Infinity else None
    if count == S.Infinity:
        small = both(Sign(1 - ratio, m.POSITIVE), Sign(1 + ratio, m.POSITIVE))
        return Closed(-first * _antidifference(degree, ratio, S.Zero), both(valid, small))
    plain = (sympy.bernoulli(degree + 1, index) - sympy.bernoulli(degree + 1, 0)) / (degree + 1)
    weighted = _antidifference(degree, ratio, count) * m.Power(ratio, count) - _antidifference(degree, ratio, S.Zero)
    return Closed(first * Choice(Sign(ratio - 1, m.ZERO), substituted(plain, {index: count}), weighted), valid)


def _exponential_series(degree: int, ratio: Term, shift: int) -> Term:
    """The sum of k^degree * ratio^k / (k + shift)!, from the moments of the whole series."""
    moments = [sympy.Add(*(stirling(power, k) * ratio**k for k in range(power + 1))) for power in range(degree + 1)]
    whole = sum(comb(degree, power) * (-shift) ** (degree - power) * moment for power, moment in enumerate(moments))
    head = sum((k - shift) ** degree * ratio**k / factorial(k) for k in range(shift))
    return (whole * m.Exp(ratio) - head) * m.Power(ratio, -shift)


def _antidifference(degree: int, ratio: Term, at: Term) -> Term:
    """G(at), for the polynomial with ratio * G(k + 1) - G(k) = k^degree. The ratio is not 1."""
    found = {degree: m.quotient(S.One, ratio - 1)}
    for power in reversed(range(degree)):
        carried = sum(comb(higher, power) * factor for higher, factor in found.items())
        found[power] = m.quotient(-ratio * carried, ratio - 1)
    return sympy.Add(*(factor * at**power for power, factor in found.items()))


def _telescoping(body: Term, index: Term, count: Term) -> Closed | None:
    """Gosper's algorithm proposes an antidifference of a rational function, and subtraction checks it."""
    if any(isinstance(node, m.Node) for node in m.subterms(body)) or not (factor := gosper_term(body, index)):
        return None
    primitive = sympy.cancel(factor * body)
    if sympy.cancel(primitive.subs(index, index + 1) - primitive - body) != 0:
        return None
    numerator, denominator = sympy.fraction(primitive)
    valid = m.Every(Sign(denominator, m.NONZERO), index, count if count == S.Infinity else count + 1)
    start = substituted(primitive, {index: S.Zero})
    if count != S.Infinity:
        return Closed(substituted(primitive, {index: count}) - start, valid)
    top, bottom = sympy.Poly(numerator, index), sympy.Poly(denominator, index)
    if top.degree() > bottom.degree():
        return None
    limit = top.nth(bottom.degree()) / bottom.LC()
    return Closed(limit - start, both(Sign(bottom.LC(), m.NONZERO), valid))
