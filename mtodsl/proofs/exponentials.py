"""Roots, powers, exponentials and logarithms as atoms, and what is known about the curve that they lie on.

Every logarithm and exponential is a point (u, e^u). The exponents of a case's basis are linearly independent, and any
other point is written through them: that is how the laws of exponents become identities of polynomials.
"""

from __future__ import annotations

from contextlib import suppress
from itertools import combinations, permutations

import sympy
from sympy import S

from mtodsl.proofs import terms as m
from mtodsl.proofs.case import Case, Point, SplitError
from mtodsl.proofs.points import enclosure
from mtodsl.proofs.polynomials import prime_powers
from mtodsl.proofs.terms import Formula, Term, both, either

HIGHEST_ROOT = 100
_HIGHEST_POWER = 400
_MOST_PAIRED = 8


def _positive_parts(case: Case, value: Term) -> dict[Term, int]:
    """A rational function that is not negative, nor plainly 0, as powers of polynomials that are not negative."""
    constant, powers = case.algebra.factors(value)
    parts = prime_powers(abs(constant))
    for base, power in powers.items():
        parts[case.magnitude(base)] = power
    return parts


def rational_power(case: Case, value: Term, exponent: Term) -> Term:
    """For a value that is not negative, and is positive if the exponent is negative."""
    if exponent.is_Integer or case.algebra.factors(value).constant == 0:
        return value**exponent if exponent.is_Integer else S.Zero
    result = S.One
    for base, power in _positive_parts(case, value).items():
        times, left = divmod((share := power * exponent).p, share.q)
        if times < 0 and not case.has_sign(base, m.POSITIVE):
            return S.Zero
        result *= base**times * case.root(base, share.q) ** left
    return result


def _on_curve(case: Case, point: Point) -> Formula:
    """The logarithm has the sign of v - 1."""
    u, v = point
    return both(*(m.equivalent(case.signed(u, side), case.signed(v - 1, side)) for side in (m.POSITIVE, m.NEGATIVE)))


def _note(case: Case, point: Point) -> None:
    if point not in case.points and point.exponent != 0:
        case.points.append(point)


def constant_bounds(case: Case, atom: Term, meaning: Term) -> None:
    if not meaning.free_symbols and (ends := enclosure(meaning)):
        case.describe(atom, m.Sign(atom - ends[0], m.AT_LEAST), m.Sign(atom - ends[1], m.AT_MOST))


def logarithm(case: Case, value: Term) -> Term:
    """For a positive value."""
    result = sympy.Add(*(power * _logarithm(case, base) for base, power in _positive_parts(case, value).items()))
    _note(case, Point(result, case.algebra.factors(value).term()))
    return result


def _logarithm(case: Case, base: Term) -> Term:
    if not case.has_sign(base, m.POSITIVE):
        return S.Zero  # only a case without points gets here
    if base in case.roots.values():
        degree, radicand = case.algebra.relations[base]
        return _logarithm(case, radicand) / degree
    for point in case.basis:
        if point.value == base:
            return point.exponent
    point = Point(atom := case.atom(base), base)
    case.describe(atom, _on_curve(case, point))
    constant_bounds(case, atom, m.Log(base))
    case.basis.append(point)
    if not base.is_Rational:
        _note(case, point)
    return atom


def exponential(case: Case, exponent: Term) -> Term:
    constant, powers = case.algebra.factors(exponent)
    result = _from_basis(case, exponent)
    if result is None:
        below = sympy.Mul(*(base**power for base, power in powers.items() if power < 0))
        above = sympy.expand(sympy.Mul(constant, *(base**power for base, power in powers.items() if power > 0)))
        result = sympy.Mul(*(_simple_exponential(case, part * below) for part in sympy.Add.make_args(above)))
    _note(case, Point(case.algebra.factors(exponent).term(), result))
    return result


def _from_basis(case: Case, exponent: Term) -> Term | None:
    weights = case.algebra.combination(exponent, [point.exponent for point in case.basis])
    if weights is None or any(weight.q > HIGHEST_ROOT or abs(weight.p) > _HIGHEST_POWER for weight in weights):
        return None
    return sympy.Mul(*(rational_power(case, point.value, w) for point, w in zip(case.basis, weights, strict=True) if w))


def _simple_exponential(case: Case, exponent: Term) -> Term:
    if (known := _from_basis(case, exponent)) is not None:
        return known
    # A whole multiple of a smaller exponent needs no root later.
    factor, rest = exponent.as_coeff_Mul()
    times = factor.p if abs(factor.p) <= 12 else sympy.sign(factor)
    exponent = rest * factor / times
    if (key := (m.Exp, exponent)) not in case.atoms:
        atom = case.atoms[key] = case.atom(exponent, signs=m.POSITIVE)
        case.describe(atom, _on_curve(case, point := Point(exponent, atom)))
        constant_bounds(case, atom, m.Exp(exponent))
        case.basis.append(point)
    return case.atoms[key] ** times


def _compared(case: Case, polynomial: Term) -> list[Point]:
    """Points that turn a comparison of two products of powers into one of their logarithms, and the reverse."""
    found = []
    parts = sympy.Add.make_args(polynomial)
    values = {point.value for point in case.basis if point.value in case.axioms}
    groups: dict[Term, Term] = {}
    for part in parts if values & polynomial.free_symbols else ():
        factor, shape = part.as_independent(*values, as_Add=False)
        groups[shape] = groups.get(shape, 0) + factor
    if len(groups) == 2:
        (one, factor), (other, further) = groups.items()
        if case.entails(case.signed(factor * further, m.NEGATIVE)):
            ratio = -factor * one / (further * other)
            found.append(Point(logarithm(case, ratio), ratio))
    logarithms = [point.exponent for point in case.basis if point.exponent in case.axioms]
    if len(polynomial.free_symbols.intersection(logarithms)) > 1:
        if (value := _from_basis(case, polynomial)) is not None:
            found.append(Point(polynomial, value))
    return found


def curve_facts(case: Case, level: int) -> list[Formula]:
    """True statements about the points, more of them at each level from 1 to 3. They may add atoms to the case."""
    points = list(case.points)
    facts = [_on_curve(case, point) for point in points]
    tested = [node.args[0] for one in case.conditions for node in m.subterms(one) if isinstance(node, m.Sign)]
    for polynomial in dict.fromkeys(tested):
        with suppress(SplitError):
            facts += (_on_curve(case, point) for point in _compared(case, polynomial))
    case.points = points
    paired = list(combinations(points[-_MOST_PAIRED:], 2))
    facts += (_on_curve(case, Point(a.exponent - b.exponent, a.value / b.value)) for a, b in paired)
    if level >= 2:
        origin = Point(S.Zero, S.One)
        facts += (_tangent(case, *pair) for point in points for pair in ((origin, point), (point, origin)))
    if level >= 3:
        facts += (_tangent(case, a, b) for pair in paired for a, b in permutations(pair))
        facts += _congruences(case)
    return facts


def _tangent(case: Case, at: Point, other: Point) -> Formula:
    """The curve lies above its tangent, and touches it once."""
    gap = other.value - at.value * (1 + other.exponent - at.exponent)
    touching = both(case.signed(other.exponent - at.exponent, m.ZERO), case.signed(gap, m.ZERO))
    return either(case.signed(gap, m.POSITIVE), touching)


def _congruences(case: Case) -> list[Formula]:
    """The basis too lies on a rising curve."""
    basis = [point for point in case.basis if point.value.free_symbols][-_MOST_PAIRED:]
    return [_on_curve(case, Point(a.exponent - b.exponent, a.value / b.value)) for a, b in combinations(basis, 2)]
