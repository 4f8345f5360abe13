"""One case of a proof: what is known, as conditions on the signs of polynomials.

The polynomials are in the claim's symbols and in atoms, which are symbols that stand for roots, logarithms and the
like. Every atom has a real value at every point of the case, and all that is said of it is true of that value. So if
the conditions cannot hold together, the case has no point. Where an atom would need a sign that is not known,
`SplitError` asks for two cases.
"""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import NamedTuple

import sympy

from mtodsl.proofs import terms as m
from mtodsl.proofs.polynomials import Algebra, Relation, by_power, evident_signs
from mtodsl.proofs.solver import Answer, Solver
from mtodsl.proofs.terms import Formula, Sign, Term, both, either

_MOST_ROOTS = 4
_SIDE_QUESTION = 0.25  # of the solver's effort


class SplitError(Exception):
    """The work must be done once where the condition holds, and once where it does not."""

    def __init__(self, condition: Formula) -> None:
        self.condition = condition


class Point(NamedTuple):
    """`value` is e to the power `exponent`."""

    exponent: Term
    value: Term


class Case:
    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.algebra = Algebra()
        self.conditions: list[Formula] = []
        self.signs: dict[Term, int] = {}
        self.decided: dict[Formula, bool] = {}
        self.integers: set[Term] = set()
        self.axioms: dict[Term, Formula] = {}  # each atom's, needed only where the atom occurs
        self.roots: dict[Term, Term] = {}  # the root that was taken of a polynomial
        self.pinned: set[Term] = set()  # the symbols that atoms are functions of
        self.atoms: dict[object, Term] = {}
        self.values: dict[Term, Term] = {}
        self.basis: list[Point] = []  # with linearly independent exponents
        self.points: list[Point] = []
        self.universals: list[Formula] = []
        self.algebraic = True  # whether the axioms say all that there is to say about the atoms

    def copy(self) -> Case:
        twin = copy.copy(self)
        vars(twin).update(
            {name: part.copy() for name, part in vars(self).items() if isinstance(part, list | dict | set)}
        )
        twin.algebra = Algebra(self.algebra)
        return twin

    def atom(self, *arguments: Term, signs: int = m.ANY_SIGN, algebraic: bool = False) -> Term:
        atom = m.fresh("~")
        self.pinned.update(symbol for argument in arguments for symbol in argument.free_symbols)
        self.algebraic &= algebraic
        self.signs[atom] = signs
        self.axioms[atom] = Sign(atom, signs)
        return atom

    def describe(self, atom: Term, *axioms: Formula) -> None:
        self.axioms[atom] = both(self.axioms[atom], *axioms)
        self.pinned.add(atom)

    def root(self, base: Term, degree: int) -> Term:
        """The root of an expanded polynomial that is not negative. Roots of one base are powers of one atom."""
        if degree == 1:
            return base
        if base in self.roots:
            root = self.roots[base]
            known = self.algebra.relations[root].degree
            shared = int(sympy.gcd(known, degree))
            return self.root(root, degree // shared) ** (known // shared)
        strict = not self.evident(base) & m.ZERO
        root = self.roots[base] = self.atom(base, signs=m.POSITIVE if strict else m.AT_LEAST, algebraic=True)
        self.algebra.relations[root] = Relation(degree, base)
        self.describe(root, Sign(root**degree - base, m.ZERO))
        return root

    def evident(self, polynomial: Term) -> int:
        return evident_signs(polynomial, self.signs) & m.flipped(self.signs.get(-polynomial, m.ANY_SIGN))

    # From rational functions to conditions

    def signed(self, value: Term, mask: int) -> Formula:
        """The condition that a rational function, whose denominators are not zero, has one of those signs."""
        constant, powers = self.algebra.factors(value)
        if constant == 0:
            return Sign(constant, mask)
        rest = {wanted: Sign(constant, wanted) for wanted in (mask, m.flipped(mask))}
        for base, power in powers.items():
            if power % 2 == 0:
                nonzero = m.TRUE if power < 0 else self._factor_signed(base, m.NONZERO)
                join = m.implies if mask & m.ZERO else both
                rest = {wanted: join(nonzero, formula) for wanted, formula in rest.items()}
            else:
                rest = {wanted: self._times(base, wanted, rest[wanted], rest[m.flipped(wanted)]) for wanted in rest}
        return rest[mask]

    def _times(self, base: Term, mask: int, same: Formula, opposite: Formula) -> Formula:
        """The sign condition of base * rest, from those under which the rest has that sign or the opposite."""
        outcomes = ((m.POSITIVE, same), (m.NEGATIVE, opposite), (m.ZERO, Sign(0, mask)))
        enough = sum(sign for sign, formula in outcomes if formula == m.TRUE)
        further = (both(self._factor_signed(base, s), f) for s, f in outcomes if f not in (m.TRUE, m.FALSE))
        return either(self._factor_signed(base, enough), *further)

    def _factor_signed(self, base: Term, mask: int) -> Formula:
        possible = self.evident(base)
        if not possible & mask or not possible & ~mask:
            return m.TRUE if possible & mask else m.FALSE
        return self._without_root(base, mask) or Sign(base, mask)

    def _without_root(self, base: Term, mask: int) -> Formula | None:
        """For a + b * root^k, compares powers of the two parts. Those often factor where the sum does not."""
        roots = [root for root in self.roots.values() if root in base.free_symbols]
        shapes = {part.as_independent(*roots, as_Add=False)[1] for part in sympy.Add.make_args(base)} if roots else ()
        for root in reversed(roots) if len(shapes) <= _MOST_ROOTS else ():
            parts = by_power(base, root)
            degree, radicand = self.algebra.relations[root]
            if base == root:
                return self.signed(radicand, mask & m.AT_LEAST | (m.NEGATIVE if mask & m.ZERO else 0))
            if len(parts) != 2 or 0 not in parts:
                break
            a, (power, b) = parts.pop(0), parts.popitem()
            if degree > 2 and a.is_Add + b.is_Add:
                break
            if degree % 2:
                return self.signed(a**degree + b**degree * radicand**power, mask)
            excess, b = a**degree - b**degree * radicand**power, b * root
            if mask in (m.ZERO, m.NONZERO):
                zero = both(self.signed(excess, m.ZERO), self.signed(a * b, m.AT_MOST))
                return zero if mask == m.ZERO else m.negation(zero)
            side = -1 if mask in (m.NEGATIVE, m.AT_LEAST) else 1
            a_wins = both(self.signed(side * a, m.POSITIVE), self.signed(excess, m.POSITIVE))
            b_wins = both(self.signed(side * b, m.POSITIVE), self.signed(excess, m.NEGATIVE))
            agree = both(self.signed(side * a, m.POSITIVE), self.signed(side * b, m.POSITIVE))
            beyond = either(a_wins, b_wins, agree)
            return m.negation(beyond) if mask & m.ZERO else beyond
        return None

    # Knowledge

    def add(self, condition: Formula) -> None:
        for part in m.conjuncts(condition):
            self.conditions.append(part)
            self.decided[part] = True
            if isinstance(part, Sign):
                base, mask = part.args
                self.signs[base] = self.signs.get(base, m.ANY_SIGN) & int(mask)
                if not self.signs[base]:
                    self.conditions.append(m.FALSE)
                elif self.signs[base] == m.ZERO:
                    self._solve(base)

    def _solve(self, polynomial: Term) -> None:
        """Uses an equation to replace a symbol, so that factoring sees what follows from it."""
        polynomial = sympy.expand(polynomial)
        if self.algebra.factors(polynomial).powers != {polynomial: 1}:
            return
        free = sorted(polynomial.free_symbols - self.pinned, key=lambda symbol: (symbol in self.integers, symbol.name))
        choices = []
        for symbol in free:
            parts = by_power(polynomial, symbol)
            if max(parts) == 1 and not self.evident(parts[1]) & m.ZERO:
                value = -parts.get(0, sympy.S.Zero) / parts[1]
                if symbol not in self.integers or m.plainly_whole(value, self.integers):
                    choices.append((symbol, value, parts[1]))
        if choices:
            symbol, value, _ = min(choices, key=lambda choice: (choice[2].is_Add, choice[0] in self.signs))
            self.algebra.replace(symbol, value)
            self.add(self.signed(value, self.signs.get(symbol, m.ANY_SIGN)))

    @property
    def closed(self) -> bool:
        return m.FALSE in self.conditions

    def check(self, extra: Iterable[Formula] = (), *, whole_case: bool = True) -> Answer:
        """Whether the case has a point that meets the extra conditions. Its unrelated conditions can be left out."""
        chosen = list(extra)
        waiting = [(condition, condition.free_symbols) for condition in dict.fromkeys(self.conditions)]
        if whole_case:
            chosen, waiting = [*(condition for condition, _ in waiting), *chosen], []
        symbols = {symbol for formula in chosen for symbol in formula.free_symbols}
        described: set[Term] = set()
        while True:
            atoms = [atom for atom in self.axioms if atom in symbols and atom not in described]
            more = [self.axioms[atom] for atom in atoms] + [one for one, used in waiting if used & symbols or not used]
            if not more:
                return self.solver.check(chosen, self.integers, 1.0 if whole_case else _SIDE_QUESTION)
            waiting = [(one, used) for one, used in waiting if used and not used & symbols]
            described.update(atoms)
            chosen += more
            symbols.update(symbol for formula in more for symbol in formula.free_symbols)

    def entails(self, condition: Formula) -> bool:
        if condition in (m.TRUE, m.FALSE):
            return bool(condition == m.TRUE)
        if (
            condition not in self.decided
            and self.check([m.negation(condition)], whole_case=False).status == "impossible"
        ):
            self.add(condition)
            self.decided[condition] = True
        return self.decided.get(condition, False)

    def holds(self, condition: Formula) -> bool:
        """Whether a condition holds in this case, which is split if that depends on the point."""
        if condition in self.decided:
            return self.decided[condition]
        if self.entails(condition):
            return True
        if self.entails(m.negation(condition)):
            return False
        raise SplitError(condition)

    def has_sign(self, value: Term, mask: int) -> bool:
        return self.holds(self.signed(value, mask))

    def halves(self, condition: Formula) -> tuple[Case, Case]:
        one, other = self.copy(), self.copy()
        one.add(condition)
        other.add(m.negation(condition))
        one.decided[condition], other.decided[condition] = True, False
        return one, other

    def magnitude(self, base: Term) -> Term:
        """The absolute value of a polynomial, which is then evidently not negative."""
        if self.entails(self.signed(base, m.POSITIVE)):
            size, signs = base, m.POSITIVE
        elif self.entails(self.signed(base, m.NEGATIVE)):
            size, signs = -base, m.POSITIVE
        else:
            size, signs = base if self.has_sign(base, m.AT_LEAST) else -base, m.AT_LEAST
        self.signs[size] = self.signs.get(size, m.ANY_SIGN) & signs
        return size
