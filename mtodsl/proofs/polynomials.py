"""Rational functions as products of irreducible polynomials, which is the form that shows their zeros and signs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy
from sympy import QQ, S
from sympy.polys.matrices import DomainMatrix
from sympy.polys.rings import PolyRing

from mtodsl.proofs import terms as m
from mtodsl.proofs.terms import Term

# Factoring beyond these sizes costs more than it saves.
_MOST_TERMS, _HIGHEST_DEGREE = 400, 80
_SMALL_PRIMES = 10_000


class Factors(NamedTuple):
    constant: Term
    powers: dict[Term, int]

    def term(self) -> Term:
        return sympy.Mul(self.constant, *(base**power for base, power in self.powers.items()))


class Relation(NamedTuple):
    """A symbol to the power `degree` is `value`, a polynomial in older symbols."""

    degree: int
    value: Term


def ordered(symbols: Any) -> list[Term]:
    return sorted(symbols, key=lambda symbol: symbol.name)


class Algebra:
    """Factors rational functions, knowing powers of some symbols and the values of others."""

    def __init__(self, other: Algebra | None = None) -> None:
        self.relations: dict[Term, Relation] = dict(other.relations) if other else {}
        self._replaced: dict[Term, Term] = dict(other._replaced) if other else {}
        self._known: dict[Term, Factors] = dict(other._known) if other else {}

    def replace(self, symbol: Term, value: Term) -> None:
        self._replaced[symbol] = value
        self._known = {}

    def factors(self, value: Term) -> Factors:
        if value not in self._known:
            self._known[value] = self._factors(value)
        return self._known[value]

    def _factors(self, value: Term) -> Factors:
        if value.is_Rational:
            return Factors(value, {})
        if value.is_Symbol:
            return self.factors(self._replaced[value]) if value in self._replaced else Factors(S.One, {value: 1})
        if value.is_Add:
            return self._added([self.factors(part) for part in value.args])
        if value.is_Pow:
            return _multiplied([(self.factors(value.base), int(value.exp))])
        assert value.is_Mul, value
        return _multiplied([(self.factors(part), 1) for part in value.args])

    def _added(self, parts: list[Factors]) -> Factors:
        common, polynomials = self._over_common(parts)
        rest = sum(polynomials[1:], polynomials[0])
        return _multiplied([(Factors(S.One, common), 1), (_irreducibles(rest), 1)])

    def _over_common(self, parts: Sequence[Factors]) -> tuple[dict[Term, int], list[Any]]:
        """The greatest common factor, and the polynomial that is left of each part."""
        present = [part for part in parts if part.constant != 0]
        bases = dict.fromkeys(base for part in present for base in part.powers)
        common = {base: min(part.powers.get(base, 0) for part in present) for base in bases}
        symbols = {symbol for base in bases for symbol in base.free_symbols}
        for symbol, relation in reversed(self.relations.items()):
            if symbol in symbols:
                symbols |= relation.value.free_symbols
        ring = PolyRing(ordered(symbols), QQ)
        converted = {base: ring(base) for base in bases}
        polynomials = []
        for part in parts:
            polynomial = ring(part.constant)
            for base in bases if polynomial else ():
                polynomial *= converted[base] ** (part.powers.get(base, 0) - common[base])
            polynomials.append(self._reduced(polynomial))
        return common, polynomials

    def _reduced(self, polynomial: Any) -> Any:
        ring = polynomial.ring
        for symbol, (degree, value) in reversed(self.relations.items()):
            if symbol in ring.symbols and polynomial.degree(at := ring.symbols.index(symbol)) >= degree:
                lower, old, polynomial = ring(value), polynomial, ring.zero
                for powers, factor in old.items():
                    times, left = divmod(powers[at], degree)
                    polynomial += ring({(*powers[:at], left, *powers[at + 1 :]): factor}) * lower**times
        return polynomial

    def combination(self, target: Term, basis: Sequence[Term]) -> list[Term] | None:
        """Rational weights that make the target from the basis, if there are any."""
        _, columns = self._over_common([self.factors(value) for value in (*basis, target)])
        monomials = dict.fromkeys(monomial for column in columns for monomial in column)
        rows = [[column.get(monomial, QQ.zero) for column in columns] for monomial in monomials]
        weights = [S.Zero] * len(basis)
        if rows:
            echelon, pivots = DomainMatrix(rows, (len(rows), len(columns)), QQ).rref()
            if len(basis) in pivots:
                return None
            for row, column in enumerate(pivots):
                weights[column] = echelon.to_Matrix()[row, len(basis)]
        return weights


def _multiplied(parts: list[tuple[Factors, int]]) -> Factors:
    constant, powers = S.One, dict[Term, int]()
    for part, times in parts:
        if part.constant == 0:
            return Factors(S.Zero, {})
        constant *= part.constant**times
        for base, power in part.powers.items():
            powers[base] = powers.get(base, 0) + power * times
    return Factors(constant, {base: power for base, power in powers.items() if power})


def _irreducibles(polynomial: Any) -> Factors:
    if polynomial.is_ground:
        return Factors(QQ.to_sympy(polynomial.LC), {})
    symbols = polynomial.ring.symbols
    lowest, highest = polynomial.tail_degrees(), polynomial.degrees()
    alone = Factors(S.One, {symbol: low for symbol, low in zip(symbols, lowest, strict=True) if low})
    used = [at for at in range(len(symbols)) if highest[at] > lowest[at]]
    terms = frozenset((tuple(powers[at] - lowest[at] for at in used), factor) for powers, factor in polynomial.items())
    return _multiplied([(alone, 1), (_factored(tuple(symbols[at] for at in used), terms), 1)])


@lru_cache(maxsize=4096)
def _factored(symbols: tuple[Term, ...], terms: frozenset[tuple[tuple[int, ...], Any]]) -> Factors:
    """For a polynomial that no single symbol divides."""
    polynomial = PolyRing(symbols, QQ)(dict(terms))
    if polynomial.is_ground:
        return Factors(QQ.to_sympy(polynomial.LC), {})
    # Linear in some symbol: each factor but one divides both coefficients. That spares SymPy's slow general method.
    lines = (
        polynomial.coeff_wrt(at, power) for at, top in enumerate(polynomial.degrees()) if top == 1 for power in (0, 1)
    )
    if (shortest := min(lines, key=len, default=None)) is not None:
        constant, found = QQ.one, []
        for divisor in map(polynomial.ring, _irreducibles(shortest).powers):
            times = 0
            while not (divided := polynomial.div(divisor))[1]:
                polynomial, times = divided[0], times + 1
            found += [(divisor, times)] if times else []
        found.append((polynomial, 1))
    elif len(terms) > _MOST_TERMS or max(polynomial.degrees()) > _HIGHEST_DEGREE:
        constant, found = QQ.one, [(polynomial, 1)]
    else:
        constant, found = polynomial.factor_list()
    powers = {}
    for base, power in found:
        scale = base.content() * (1 if base.LC > 0 else -1)
        constant *= scale**power
        powers[base.quo_ground(scale).as_expr()] = power
    return Factors(QQ.to_sympy(constant), powers)


def prime_powers(number: Term) -> dict[Term, int]:
    """A positive rational as a product of whole numbers' powers; large factors stay as they are."""
    found = {}
    for whole, times in ((number.p, 1), (number.q, -1)):
        for base, power in sympy.factorint(whole, limit=_SMALL_PRIMES, use_rho=False, use_pm1=False).items():
            found[sympy.Integer(base)] = int(power) * times
    return found


def by_power(polynomial: Term, symbol: Term) -> dict[int, Term]:
    """The coefficients of an expanded polynomial in one symbol."""
    found: dict[int, list[Term]] = {}
    for part in sympy.Add.make_args(polynomial):
        factor, power = part.as_coeff_exponent(symbol)
        found.setdefault(int(power), []).append(factor)
    return {power: sympy.Add(*parts) for power, parts in found.items()}


def product_signs(left: int, right: int) -> int:
    zero = (left | right) & m.ZERO
    return zero | (right & m.NONZERO if left & m.POSITIVE else 0) | (m.flipped(right) if left & m.NEGATIVE else 0)


def power_signs(signs: int, power: int) -> int:
    return signs if power % 2 else signs & m.ZERO | (m.POSITIVE if signs & m.NONZERO else 0)


def evident_signs(value: Term, known: Mapping[Term, int]) -> int:
    """The signs that a polynomial can have, judged term by term."""
    if value.is_Rational:
        return m.sign_of(value)
    signs = m.ANY_SIGN
    if value.is_Pow:
        signs = power_signs(evident_signs(value.base, known), int(value.exp))
    elif value.is_Mul:
        signs = m.POSITIVE
        for part in value.args:
            signs = product_signs(signs, evident_signs(part, known))
    elif value.is_Add:
        parts = [evident_signs(part, known) for part in value.args]
        signs = next((side for side in (m.AT_LEAST, m.AT_MOST) if not any(part & ~side for part in parts)), signs)
        if signs != m.ANY_SIGN and not all(part & m.ZERO for part in parts):
            signs &= m.NONZERO
    return signs & known.get(value, m.ANY_SIGN)
