"""Candidates from SymPy's `solve`. Nothing rests on them: each is proved or checked before it is used."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy

from mtodsl.proofs import calculus
from mtodsl.proofs import terms as m
from mtodsl.proofs.terms import Formula, Term

_NATIVE = {m.Power: sympy.Pow, m.Exp: sympy.exp, m.Log: sympy.log}
_OURS = {theirs: ours for ours, theirs in _NATIVE.items()}


def roots(value: Term, x: Term) -> list[Term]:
    """Values of x at which the term may be zero."""
    if (line := m.coefficients(value, x)) and len(line) == 2:
        return [m.quotient(-line[0], line[1])]
    stand_ins: dict[Term, Term] = {}

    def native(node: Term) -> Term:
        if node.is_Symbol or (isinstance(node, m.Node) and not m.depends(node, x)):
            return stand_ins.setdefault(node, sympy.Dummy(real=True) if node == x else sympy.Dummy(positive=True))
        if isinstance(node, m.Node):
            return _NATIVE[type(node)](*map(native, node.args))
        return node.func(*map(native, node.args)) if node.args else node

    def ours(node: Term) -> Term:
        if node.is_Symbol:
            return next(original for original, stand_in in stand_ins.items() if stand_in == node)
        if node.is_Add or node.is_Mul:
            return node.func(*map(ours, node.args))
        return node if node.is_Rational else m.Exp(1) if node == sympy.E else _OURS[type(node)](*map(ours, node.args))

    found = []
    with suppress(KeyError, NotImplementedError, sympy.PolynomialError):
        for root in sympy.solve(native(value), native(x), check=False, simplify=False, cubics=False, quartics=False):
            with suppress(KeyError):
                found.append(ours(root))
    return found


def stationary_points(function: Term, x: Term, allowed: Formula) -> Iterator[Term]:
    """Where an optimum may lie: where the slope is zero, at an end of the range or a kink, or the nearer of these."""
    level = roots(calculus.derivative(function, x), x)
    yield from reversed(level)
    edges = [part.args[0] for part in m.conjuncts(allowed) if isinstance(part, m.Sign) and int(part.args[1]) & m.ZERO]
    edges += (node.args[0] - node.args[1] for node in m.subterms(function) if isinstance(node, m.Larger))
    ends = [root for edge in edges if m.depends(edge, x) for root in roots(edge, x)]
    yield from ends
    yield from (nearer(point, end) for point in reversed(level) for end in ends for nearer in (m.Larger, m.smaller))
